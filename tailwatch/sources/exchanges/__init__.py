"""Daily closes and live quotes from exchanges, through ccxt."""
