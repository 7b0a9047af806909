"""The rules that find alerts, and the ledger that decides what is news."""
