"""A portfolio at its last close: its valuation, positions and historical scenarios."""

from dataclasses import dataclass

import numpy as np

from tailwatch.common.text import listed, money, part
from tailwatch.portfolios.composition import MOST_LEVERAGE
from tailwatch.portfolios.contributions import risk_contributions
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.portfolios.scenarios import Scenario, worst_scenarios

# A note is shown if tomorrow's moves are expected to be under this fraction of a weekday's.
_QUIET = 0.95


@dataclass(frozen=True, kw_only=True)
class Valuation:
    """A portfolio's value, and the notes that are shown with its figures. JSON can hold it."""

    currency: str | None
    #: Both are None for weights. `capital` turns a fraction of the portfolio into money.
    value: float | None
    capital: float | None
    #: The fraction of the gross exposure that is valued at an earlier close.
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
    #: Its risk contribution: a fraction of the expected shortfall. None with too short a history.
    share: float | None

    @property
    def weight_in_risk(self) -> float:
        return abs(self.share or 0)


@dataclass(frozen=True)
class Breakdown:
    valuation: Valuation
    #: The largest risk contribution first.
    positions: list[Position]
    scenarios: list[Scenario]
    cash: float = 0.0


def break_down(portfolio: PortfolioHistory) -> Breakdown:
    valuation, contributions = latest_valuation(portfolio), risk_contributions(portfolio)
    in_units, unpriced = portfolio.composition.in_units, set(portfolio.unpriced)
    positions = []
    for name, size in portfolio.composition.sizes.items():
        weight = portfolio.weights.get(name, 0.0)
        positions.append(
            Position(
                name=name,
                units=size if in_units else None,
                value=None if name in unpriced else valuation.amount(weight),
                weight=weight if in_units else size,
                share=contributions.get(name),
            )
        )
    positions.sort(key=lambda position: (-(position.share or 0), -abs(position.weight)))
    return Breakdown(valuation, positions, worst_scenarios(portfolio), portfolio.composition.cash)


def latest_valuation(portfolio: PortfolioHistory) -> Valuation:
    composition, daily, prices = portfolio.composition, portfolio.daily_values, portfolio.prices
    today = portfolio.closes.days[-1]
    value, capital = float(daily.closes[-1]), float(daily.capital[-1])
    sizes = {name: abs(weight) for name, weight in portfolio.weights.items()}
    lasts = {name: prices.closes[name].days[-1] for name in sizes}
    behind = sorted((name for name in sizes if lasts[name] < today), key=lambda name: -sizes[name])
    carried = sum(sizes[name] for name in behind) / (sum(sizes.values()) or 1)

    notes = [*composition.notes]
    if left_out := [*portfolio.unpriced, *composition.unmatched]:
        notes.append(f"Its figures leave out {listed(left_out, 10)}, which cannot be valued.")
    if behind:
        names = listed([f"{name} ({lasts[name]})" for name in behind])
        notes.append(f"{part(carried)} of it is carried at an earlier close: {names}.")
    rates = {name: prices.histories[name] for name in portfolio.dependants if name not in sizes}
    if late := [
        f"{name} ({rate.closes.days[-1]})"
        for name, rate in rates.items()
        if rate.closes.days[-1] < today and rate.days_behind(composition.stale_days.get(name))[1]
    ]:
        notes.append(f"It is converted at an old rate: {listed(late)}.")
    if worthless := [name for name in sizes if prices.closes[name].values[-1] <= 0]:
        notes.append(f"It counts {listed(worthless)} at zero or below, as last quoted.")
    if portfolio.has_short_history[-1] and not np.isclose(daily.short_history[-1], 1):
        notes.append(f"{part(daily.short_history[-1])} of it is in assets with a short history.")
    if (pace := portfolio.weekends.ahead(1)[-1]) < _QUIET:
        notes.append(
            f"Only some of its positions trade on {today + 1}, so its one-day figures are "
            f"{part(pace)} of a weekday's. Alerts use a weekday's figures."
        )
    if capital != value:
        notes.append(
            f"Its positions are over {MOST_LEVERAGE} times its value, so percentages are of a "
            f"tenth of the positions, {money(capital, composition.currency)}. Is `cash` missing?"
        )
    return Valuation(
        currency=composition.currency,
        value=value if composition.in_units else None,
        capital=capital if composition.in_units else None,
        carried=carried,
        notes=notes,
    )
