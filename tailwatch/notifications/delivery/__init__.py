"""Delivery: the messages that wait in the outbox become one digest for each receiver."""
