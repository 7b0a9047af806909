"""Decides who is notified of which alert, and delivers the messages.

`notifier.Notifier` is the one entry point. No other package writes an alert or a message.
"""
