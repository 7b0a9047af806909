"""A book at its last close, as people are shown it."""

from dataclasses import dataclass

import numpy as np

from tailwatch.common.text import listed, money, part
from tailwatch.portfolios.composition import MOST_LEVERAGE
from tailwatch.portfolios.contributions import risk_contributions
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.portfolios.scenarios import Scenario, worst_scenarios

_QUIET = 0.95


@dataclass(frozen=True, kw_only=True)
class Valuation:
    """What goes with a book's figures wherever they are shown. JSON can hold it."""

    currency: str | None
    #: None for weights, as is `capital`, which turns a fraction of the book into money.
    value: float | None
    capital: float | None
    #: The part of the positions that is valued at an earlier close.
    carried: float
    notes: list[str]

    def amount(self, fraction: float | None) -> float | None:
        return None if self.capital is None or fraction is None else fraction * self.capital


@dataclass(frozen=True, kw_only=True)
class Position:
    name: str
    #: These two are None for weights.
    units: float | None
    value: float | None
    weight: float
    #: Of tomorrow's shortfall. None while the book is too young to tell.
    share: float | None

    @property
    def weight_in_risk(self) -> float:
        return abs(self.share or 0)


@dataclass(frozen=True)
class Breakdown:
    valuation: Valuation
    #: The largest share first.
    positions: list[Position]
    scenarios: list[Scenario]
    cash: float = 0.0


def break_down(book: PortfolioHistory) -> Breakdown:
    worth, shares, members = latest_valuation(book), risk_contributions(book), []
    in_units, unpriced = book.composition.in_units, set(book.unpriced)
    for name, size in book.composition.sizes.items():
        weight = book.positions.get(name, 0.0)
        members.append(
            Position(
                name=name,
                units=size if in_units else None,
                value=None if name in unpriced else worth.amount(weight),
                weight=weight if in_units else size,
                share=shares.get(name),
            )
        )
    members.sort(key=lambda member: (-(member.share or 0), -abs(member.weight)))
    return Breakdown(worth, members, worst_scenarios(book), book.composition.cash)


def latest_valuation(book: PortfolioHistory) -> Valuation:
    composition, valuation, today = book.composition, book.daily_values, book.closes.days[-1]
    value, capital = float(valuation.closes[-1]), float(valuation.capital[-1])
    sizes = {name: abs(position) for name, position in book.positions.items()}
    lasts = {name: book.prices.closes[name].days[-1] for name in sizes}
    behind = sorted((name for name in sizes if lasts[name] < today), key=lambda name: -sizes[name])
    carried = sum(sizes[name] for name in behind) / (sum(sizes.values()) or 1)

    notes = [*composition.notes]
    if left_out := [*book.unpriced, *composition.unmatched]:
        notes.append(f"Its figures leave out {listed(left_out, 10)}, which cannot be valued.")
    if behind:
        names = listed([f"{name} ({lasts[name]})" for name in behind])
        notes.append(f"{part(carried)} of it is carried at an earlier close: {names}.")
    rates = {name: book.prices.histories[name] for name in book.dependants if name not in sizes}
    if late := [
        f"{name} ({rate.closes.days[-1]})"
        for name, rate in rates.items()
        if rate.closes.days[-1] < today and rate.days_behind(composition.stale_days.get(name))[1]
    ]:
        notes.append(f"It is converted at an old rate: {listed(late)}.")
    if worthless := [name for name in sizes if book.prices.closes[name].values[-1] <= 0]:
        notes.append(f"It counts {listed(worthless)} at zero or below, as last quoted.")
    if book.is_young[-1] and not np.isclose(valuation.young[-1], 1):
        notes.append(f"{part(valuation.young[-1])} of it is in members with a short history.")
    if (pace := book.weekends.ahead(1)[-1]) < _QUIET:
        notes.append(
            f"Only a part of it trades on {today + 1}, so its one-day figures are {part(pace)} of "
            "a weekday's. Alerts judge a weekday."
        )
    if capital != value:
        notes.append(
            f"Its positions are over {MOST_LEVERAGE} times its value, so fractions are of "
            f"{money(capital, composition.currency)}, a tenth of them. Is `cash` missing?"
        )
    return Valuation(
        currency=composition.currency,
        value=value if composition.in_units else None,
        capital=capital if composition.in_units else None,
        carried=carried,
        notes=notes,
    )
