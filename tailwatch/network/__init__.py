"""Helpers for network calls: time limits, proxies, and keeping secrets out of messages."""
