"""Cleaning of a live quote: a price that can be used at once, or the reason why there is none.

A bad close shows when the price comes back. A live check cannot wait for that, so it uses the order
book: one stray trade can print any price, but in a crash nobody still bids the old one.
"""

from dataclasses import dataclass

_OLDEST = 3600.0  # seconds
# An ask of more than this many times the bid means that there is no real market.
_WIDEST = 1.5
# The last trade is used if the order book confirms all but this fraction of its move.
_UNBACKED = 0.05


@dataclass(frozen=True, kw_only=True)
class Quote:
    """Prices are positive, or None where the exchange gave none."""

    last: float | None = None
    bid: float | None = None
    ask: float | None = None
    #: In seconds. None where the exchange does not say, as Kraken does not.
    age: float | None = None
    #: Whether nothing has traded for a day.
    idle: bool = False
    suspended: bool = False

    @property
    def doubt(self) -> str | None:
        """Why the quote gives no price, if it does not."""
        if self.suspended:
            return "the pair is suspended"
        if self.age is not None and self.age > _OLDEST:
            return "the quote is over an hour old"
        if self.idle:
            return "nothing has traded for a day"
        if self.bid is None or self.ask is None:
            return "the order book is empty"
        if max(self.bid, self.ask) > _WIDEST * min(self.bid, self.ask):
            return "bid and ask are too far apart"
        return None

    def cleaned_price(self, close: float) -> float | None:
        """Return the last trade, as far as the order book confirms its move from the last `close`.

        A drop counts as far as the ask has come down, and a rise as far as the bid has gone up. So
        a trade that sweeps one side of a thin order book moves nothing.
        """
        if self.doubt or self.bid is None or self.ask is None:
            return None
        low, high = sorted((self.bid, self.ask))
        backed = min(max(close, low), high)
        traded = min(max(self.last or backed, low), high)
        return traded if abs(traded - backed) <= _UNBACKED * abs(traded - close) else backed
