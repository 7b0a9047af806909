"""Daily closes from exchanges and from files."""
