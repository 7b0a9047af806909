"""The sentences of the alerts. Each is made from the alert's figures alone."""
