"""Random portfolios of real series: their value against pandas', and their VaR against losses.

python -m benchmarks.markets.portfolios FOLDER, where FOLDER holds panel/ and world/.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import tailwatch
from benchmarks.calibration.summaries import table

_INDEX_CURRENCIES = {
    **dict.fromkeys(["CAC40", "DAX", "STOXX50"], "EUR"),
    **{"BOVESPA": "BRL", "FTSE100": "GBP", "MEXICO": "MXN", "NIKKEI225": "JPY"},
    **{"SENSEX": "INR", "TSX": "CAD"},
}
_NO_RATE = ("index-HANGSENG", "index-SHANGHAI")
_ZONES = {"JPY": "Asia", "INR": "Asia", **dict.fromkeys(["EUR", "GBP", "GBp", "CHF"], "Europe")}
_HOMES = ("USD", "EUR", "JPY", "GBP", "CHF")
_FIRST_DAYS = 120
#: The method was chosen on the portfolios of these seeds.
TUNING_SEEDS = range(1000, 1060)


@dataclass(frozen=True)
class Universe:
    prices: dict[str, pd.Series]
    currencies: dict[str, str]
    rates: dict[str, pd.Series]

    def in_dollars(self, currency: str) -> pd.Series | float:
        """Return the currency's price in dollars, without Tailwatch's search for a rate."""
        if currency in ("USD", "GBp"):
            return 1.0 if currency == "USD" else self.rates["GBP/USD"] / 100
        if currency == "CHF":
            return self.rates["EUR/USD"] / self.rates["EUR/CHF"]
        direct = self.rates.get(f"{currency}/USD")
        return 1 / self.rates[f"USD/{currency}"] if direct is None else direct


@dataclass(frozen=True)
class Trial:
    portfolio: tailwatch.Portfolio
    #: By pandas, from the day on which every position has a price.
    plain: pd.Series
    in_units: bool
    has_shorts: bool
    has_coins: bool
    spans_zones: bool
    has_listing: bool


def read_universe(folder: Path) -> Universe:
    world = pd.read_csv(folder / "world" / "SOURCES.tsv", sep="\t", index_col="file").currency
    prices, currencies, rates = {}, {}, {}
    for path in sorted([*folder.glob("panel/*.csv"), *folder.glob("world/*.csv")]):
        kind, _, name = path.stem.partition("-")
        closes = tailwatch.read_prices(path)
        if kind == "fx":
            rates[f"{name[:3]}/{name[3:]}"] = closes
        elif path.stem not in _NO_RATE and (closes > 0).all():
            prices[path.stem] = closes
            currencies[path.stem] = world.get(path.name) or _INDEX_CURRENCIES.get(name, "USD")
    return Universe(prices, currencies, rates)


def draw_trial(universe: Universe, rng: int) -> Trial:
    """Draw a portfolio, which holds units if the seed is even.

    Two in three have a newly listed stock, and one in three has short positions.
    """
    generator = np.random.default_rng(rng)

    def some(names: list[str], least: int, most: int) -> list[str]:
        return generator.choice(names, generator.integers(least, most + 1), False).tolist()

    def of_kind(*kinds: str) -> list[str]:
        return [name for name in universe.prices if name.startswith(kinds)]

    older = of_kind("index", "stock", "etf", "commodity")
    abroad = [name for name in older if universe.currencies[name] != "USD"]
    names = some(abroad, 2, 5) + some([name for name in older if name not in abroad], 1, 5)
    coins = some(["crypto-BTC", "crypto-ETH", "crypto-LTC"], 1, 2) if rng % 5 == 0 else []
    weights = pd.Series(generator.dirichlet(np.full(len(names + coins), 3.0)), names + coins)
    shorts = some(names, 1, 2) if generator.random() < 1 / 3 else []
    weights[shorts] *= -1
    listing = some(of_kind("listing"), 1, 1) if generator.random() < 2 / 3 else []
    for name in listing:
        part = generator.uniform(0.05, 0.4)
        weights = pd.concat([(1 - part) * weights, pd.Series({name: part})])

    home = str(generator.choice(_HOMES))
    end = min(universe.prices[name].index[-1] for name in weights.index)
    closes = {name: universe.prices[name]["2005":end] for name in weights.index}
    converted = _converted(universe, closes, home)
    given = closes | {name: rate[:end] for name, rate in universe.rates.items()}
    keys = {"currency": home, "currencies": {name: universe.currencies[name] for name in closes}}
    in_units = rng % 2 == 0
    if in_units:
        # Bought at these weights on the first day that all can be, and never traded again.
        units, cash = 1e6 * weights / converted.iloc[0], 1e6 * (1 - weights.sum())
        portfolio = tailwatch.portfolio(given, holdings=units.to_dict(), cash=cash, **keys)
        plain = converted @ units + cash
    else:
        portfolio = tailwatch.portfolio(given, weights=weights.to_dict(), **keys)
        plain = (1 + converted.pct_change().fillna(0) @ weights).cumprod()
        plain *= portfolio.closes[plain.index[0]]
    zones = {_ZONES.get(universe.currencies[name], "America") for name in closes}
    spans = {"Asia", "America"} <= zones
    return Trial(portfolio, plain, in_units, bool(shorts), bool(coins), spans, bool(listing))


def _converted(universe: Universe, closes: dict[str, pd.Series], home: str) -> pd.DataFrame:
    frame = pd.concat(closes, axis=1, sort=True).ffill()

    def dollars(currency: str) -> pd.Series | float:
        rate = universe.in_dollars(currency)
        return rate if isinstance(rate, float) else rate.dropna().asof(frame.index)

    for name in frame:
        frame[name] *= dollars(universe.currencies[name]) / dollars(home)
    return frame.dropna()


def breaches(trial: Trial, level: float, horizon: int, *, first: int | None = None) -> np.ndarray:
    """Count actual and expected breaches, on the days when the capital was the value."""
    forecast = tailwatch.forecast(trial.portfolio, level, horizon).value_at_risk
    lost = (1 - trial.plain.shift(-horizon) / trial.plain)[:first]
    capital = trial.portfolio.capital.reindex(lost.index)
    outcomes = pd.concat(
        [lost[np.isclose(capital, trial.plain[:first])], forecast], axis=1, sort=True
    )
    lost, forecast = outcomes.dropna().to_numpy().T
    return np.array([np.sum(lost > forecast), (1 - level) * lost.size])


def rows(trials: list[Trial]) -> Iterator[list[str]]:
    groups = {
        "All": trials,
        "Weights": [trial for trial in trials if not trial.in_units],
        "Units": [trial for trial in trials if trial.in_units],
        "With short positions": [trial for trial in trials if trial.has_shorts],
        "With coins": [trial for trial in trials if trial.has_coins],
        "Asia and America": [trial for trial in trials if trial.spans_zones],
    }
    for name, group in groups.items():
        cells = [
            _pooled([breaches(trial, level, horizon) for trial in group])
            for horizon in (1, 10)
            for level in (0.975, 0.99)
        ]
        early = [breaches(t, 0.975, 1, first=_FIRST_DAYS) for t in group if t.has_listing]
        yield [f"{name} ({len(group)})", *cells, _pooled(early)]


def _pooled(counts: list[np.ndarray]) -> str:
    if not counts:
        return ""
    seen, expected = np.sum(counts, axis=0)
    return f"{seen / expected:.2f} ({seen:,.0f})"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.markets.portfolios", description=__doc__
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--portfolios", type=int, default=120)
    parser.add_argument(
        "--tuning", action="store_true", help="the portfolios that chose the method"
    )
    options = parser.parse_args(arguments)
    if not (options.folder / "world" / "SOURCES.tsv").is_file():
        parser.error(f"{options.folder} has no world/SOURCES.tsv with the currencies")
    universe = read_universe(options.folder)
    seeds = TUNING_SEEDS if options.tuning else range(options.portfolios)
    trials = [draw_trial(universe, seed) for seed in seeds]
    heads = ["Portfolios", "1 day, 97.5%", "99%", "10 days, 97.5%", "99%", "After a listing"]
    print(table("Breaches over expected (breaches)", heads, list(rows(trials))))
    each = [np.divide(*breaches(trial, 0.975, 1)) for trial in trials]
    print(f"One portfolio's own ratio, at 1 day and 97.5%: {min(each):.2f} to {max(each):.2f}")
    gaps = [
        (trial.portfolio.closes[trial.plain.index] - trial.plain).abs().max() / trial.plain.max()
        for trial in trials
    ]
    print(f"Largest difference from pandas, over the portfolio's value: {max(gaps):.1e}")


if __name__ == "__main__":
    main()
