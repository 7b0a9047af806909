"""Portfolios: their valuation, currencies, risk contributions and historical scenarios."""
