"""What a portfolio holds, and how each position's price is converted to its currency."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

from tailwatch.common.text import listed
from tailwatch.errors import InputError
from tailwatch.portfolios.currencies import Conversion, Rates, find_conversion, major_unit, mixed

#: The largest ratio of gross exposure to capital. Weights beyond it are refused.
MOST_LEVERAGE = 10


@dataclass(frozen=True, kw_only=True)
class Composition:
    #: Units, or fractions of the portfolio's value, by asset name.
    sizes: Mapping[str, float] = field(default_factory=dict)
    in_units: bool = False
    cash: float = 0.0
    currency: str | None = None
    #: For the positions that are not quoted in the portfolio's currency.
    conversions: Mapping[str, Conversion] = field(default_factory=dict)
    #: The positions' currencies, if they differ and the portfolio has none of its own.
    unconverted: tuple[str, ...] = ()
    #: For the assets that set their own `stale_days`.
    stale_days: Mapping[str, int] = field(default_factory=dict)
    #: Rows of a holdings file with no asset or no quantity, unless the user ignores them.
    unmatched: tuple[str, ...] = ()
    #: Shown with the portfolio's figures.
    notes: tuple[str, ...] = ()
    #: Why the holdings are not known, if they are not.
    problem: str | None = None

    @cached_property
    def held(self) -> list[str]:
        """The assets held, sorted so that their order in the settings cannot change rounding."""
        return sorted(name for name, size in self.sizes.items() if size)

    def rates_of(self, asset: str) -> list[str]:
        return [rate for rate, _ in self.conversions.get(asset, Conversion()).legs]

    @cached_property
    def needs(self) -> tuple[str, ...]:
        rates = (rate for name in self.held for rate in self.rates_of(name))
        return tuple(dict.fromkeys([*self.held, *rates]))

    @cached_property
    def fingerprint(self) -> str:
        positions = [(name, self.sizes[name], self.conversions.get(name)) for name in self.held]
        recipe = repr((positions, self.in_units, self.cash, self.currency))
        return hashlib.sha256(recipe.encode()).hexdigest()[:16]


def compose(
    sizes: Mapping[str, float],
    *,
    in_units: bool,
    cash: float = 0.0,
    currency: str | None = None,
    quoted_in: Mapping[str, str | None],
    rates: Rates,
) -> Composition:
    """Validate the sizes and find the conversions. `quoted_in` is None for an unknown currency."""
    (check_holdings if in_units else check_weights)(sizes)
    check_cash(cash, in_units=in_units)
    quotes = {name: quoted_in[name] for name, size in sizes.items() if size}
    known = sorted({major_unit(quote) for quote in quotes.values() if quote})
    unconverted = known if currency is None and len(known) > 1 else []
    notes = [mixed(listed(unconverted))] if unconverted else []
    if unconverted and in_units:
        raise InputError(
            f"Its positions are quoted in different currencies ({listed(known)}), which cannot be "
            f"added up. Set the portfolio's `currency`, such as {known[0]!r}."
        )
    if currency is None and len(known) == 1:
        currency = known[0]
    unknown = [name for name, quote in quotes.items() if quote is None]
    if currency and unknown and (in_units or known != [major_unit(currency)]):
        notes.append(f"No `currency` is given for {listed(unknown)}, so {currency} is assumed.")

    by_quote: dict[str, Conversion] = {}
    for name, quote in quotes.items():
        if currency and quote and quote != currency and quote not in by_quote:
            by_quote[quote] = _conversion(name, quote, currency, rates)
    return Composition(
        sizes={name: float(size) for name, size in sizes.items()},
        in_units=in_units,
        cash=float(cash),
        currency=currency,
        conversions={name: by_quote[quote] for name, quote in quotes.items() if quote in by_quote},
        unconverted=tuple(unconverted),
        notes=tuple(notes),
    )


def _conversion(asset: str, quote: str, currency: str, rates: Rates) -> Conversion:
    if (found := find_conversion(quote, currency, rates)) is None:
        ours, theirs = major_unit(currency), major_unit(quote)
        raise InputError(
            f"{asset} is quoted in {theirs}, and no exchange rate converts that to {ours}. Add an "
            f"asset with the symbol or name {ours}/{theirs} or {theirs}/{ours}. To treat {theirs} "
            f"as another currency, such as USDT as USD, give that as the currency of {asset}."
        )
    return found


def check_weights(weights: Mapping[str, float]) -> None:
    """Validate weights, which are fractions of the net value. The remainder is cash."""
    meaning = "0.6 is 60% of the portfolio's value, and -0.6 is 60% short"
    _check_sizes(weights, "weights", "weight", 0.6, meaning)
    gross = sum(abs(weight) for weight in weights.values())
    if round(gross, 9) > MOST_LEVERAGE:
        raise InputError(
            f"the weights hold {gross:g} times the portfolio's value, and {MOST_LEVERAGE} is the "
            "most. They are fractions of that value, not percentages or amounts: write 0.6 for "
            "60%, or give units as `holdings`."
        )


def check_holdings(holdings: Mapping[str, float]) -> None:
    _check_sizes(holdings, "holdings", "holding", 300, "300 units are held, or -300 are short")


def check_cash(cash: Any, *, in_units: bool) -> None:
    if not _is_finite(cash):
        raise InputError(f"cash must be a finite amount in the portfolio's currency, not {cash!r}")
    if cash and not in_units:
        raise InputError("`cash` goes with holdings. With weights, the remainder is cash.")


def _check_sizes(sizes: Mapping[str, Any], key: str, one: str, example: float, means: str) -> None:
    if not sizes:
        raise InputError(f'{key} is empty. Name the assets, as in {{ "BTC/USD" = {example} }}.')
    for name, size in sizes.items():
        if not _is_finite(size):
            raise InputError(f"the {one} of {name!r} is {size!r}. Give a finite number: {means}.")
    if not any(sizes.values()):
        raise InputError(f"every {one} is zero. Give at least one a value such as {example}.")


def _is_finite(number: Any) -> bool:
    return isinstance(number, Real) and not isinstance(number, bool) and math.isfinite(number)
