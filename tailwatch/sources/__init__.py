"""Reading closes, quotes and holdings from exchanges, files and URLs."""
