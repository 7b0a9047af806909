"""From the messages that wait in the outbox to a digest that has reached its receiver."""
