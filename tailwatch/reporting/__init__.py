"""The HTML report, the exports, and the sentences that the report shares with the terminal."""
