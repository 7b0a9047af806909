"""Members to a book: its value, currencies, shares and replays."""
