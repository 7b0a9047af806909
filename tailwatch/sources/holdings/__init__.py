"""Reading a portfolio's positions from a broker's or a fund's file."""
