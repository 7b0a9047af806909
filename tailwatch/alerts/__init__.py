"""The alert rules, and the sentences that describe what they find.

Each module of `rules/` defines one `Rule`, and `registry` collects them. Who is notified of an
alert is decided in `tailwatch.notifications`.
"""
