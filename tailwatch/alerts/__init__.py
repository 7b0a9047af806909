"""The rules that find alerts, the sentences that tell them, and the ledger that decides on news.

A new rule is a file in `rules/`, a line in `all_rules.RULES`, and its wording in `sentences/`.
"""
