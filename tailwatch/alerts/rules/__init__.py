"""The alert rules. Every module here must define its `Rule` under the name `RULE`."""
