"""From an exchange's quote to a price that can be believed at once, or the reason why not.

A bad close shows when the price comes back. A check cannot wait for that, so it asks the order
book: anyone can print one trade, but a crash has nobody left who bids the old price.
"""

from dataclasses import dataclass

_OLDEST = 3600.0  # seconds
# An ask of more than this many times the bid: nobody makes this market.
_WIDEST = 1.5
# The share of a move that may lie within the spread before the last trade is doubted.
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
        """Why it gives no price at all."""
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
        """The last trade, as far as the book bears out its move from the last `close`.

        A fall counts as far as the ask has come down, and a rise as far as the bid has gone up.
        So a trade that sweeps one side of a thin book moves nothing.
        """
        if self.doubt or self.bid is None or self.ask is None:
            return None
        low, high = sorted((self.bid, self.ask))
        backed = min(max(close, low), high)
        traded = min(max(self.last or backed, low), high)
        return traded if abs(traded - backed) <= _UNBACKED * abs(traded - close) else backed
