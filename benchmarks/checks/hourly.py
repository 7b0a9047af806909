"""How much sooner hourly checks tell of real falls than nights alone, and how much more often."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.checks.replay import Record, Scenario, Word, replay

_PEGS = ("USDC", "UST")
#: The first day of each collapse's crisis in `crises.tsv`.
_COLLAPSES = {"FTT": "2022-11-06", "LUNA": "2022-05-05"}
_DEEP, _YEAR, _DAY = 0.8, 250, pd.Timedelta(days=1)


def study(data: Path, *, only: list[str] | None, every_hour: bool) -> None:
    paths = sorted((data / "hourly").glob("*.csv.gz"))
    paths = [path for path in paths if not only or path.name.partition(".")[0] in only]
    replays = {done.name: done for done in (replay(path, every_hour=every_hour) for path in paths)}
    coins = [done for name, done in replays.items() if name not in _PEGS]
    print("| | Nights alone | With hourly checks |\n|---|---|---|")
    for name in sorted(_COLLAPSES.keys() & replays.keys()):
        start = pd.Timestamp(_COLLAPSES[name], tz="UTC")
        words = (_of_falls(record, start)[0] for record in _both(replays[name]))
        _row(f"First word of {name}", *(f"${w.price:.2f}, {w.time:%m-%d %H:%M}" for w in words))
    lists = {name: _crises(data / name) for name in ("crises.tsv", "more-crises.tsv")}
    for name, crises in (lists | {"both lists": pd.concat(lists.values())}).items():
        cases = pd.DataFrame([case for coin in coins for case in _cases(coin, crises)])
        for column, when in enumerate(("before", "by")) if len(cases) else ():
            shares = (f"{cases[2 * side + column].mean():.0%}" for side in (0, 1))
            _row(f"{len(cases)} falls in {name}, told {when} the lowest hour", *shares)
    years = sum(len(coin.closes) for coin in coins) / 365.25
    if coins:
        nights, checks = (
            sum(len(_said(_both(coin)[side], "opened")) for coin in coins) / years
            for side in (0, 1)
        )
        _row(
            "Alerts opened in a coin-year", f"{nights:.2f}", f"{checks:.2f}, {checks / nights:.2f}×"
        )
        records = [coin.with_checks for coin in coins]
        unconfirmed = sum(entry.provisional for record in records for entry in record.recorded)
        _row("Of those, not confirmed by a close", "", f"{unconfirmed / years:.2f}")
        worse = sum(len(_said(record, "worsened")) for record in records)
        _row("Told again as much worse", "", f"{worse / years:.2f}")
    if usdc := replays.get("USDC"):
        nights, checks = (
            [word for word in _said(record, "opened") if f"{word.time:%Y-%m}" != "2023-03"]
            for record in _both(usdc)
        )
        provisional = [word for word in checks if word.entry.provisional]
        years = (len(usdc.closes) - 31) / 365.25
        rates = (f"{len(words) / years:.1f}" for words in (nights, provisional))
        _row("USDC, a year outside March 2023: the night's; provisional", *rates)


def _cases(coin: Scenario, crises: pd.DataFrame) -> Iterator[list[bool]]:
    """For each fall of 20% from the close before a crisis to its lowest hourly close: whether it
    was told before that hour, and by it, at night and then with checks."""
    for crisis in crises.itertuples():
        start, end = (day.tz_localize("UTC") for day in (crisis.start, crisis.end + _DAY))
        before, during = coin.closes[: crisis.start - _DAY], coin.prices[start:end].iloc[1:]
        if len(before) < _YEAR or during.empty or during.min() > _DEEP * before.iloc[-1]:
            continue
        lowest, case = during.idxmin(), []
        for record in _both(coin):
            times = [word.time for word in _of_falls(record, start)]
            times += [start] * _in_stress(record, start)
            case += [any(t < lowest for t in times), any(t <= lowest for t in times)]
        yield case


def _of_falls(record: Record, start: pd.Timestamp) -> list[Word]:
    return [w for w in _said(record, "opened") if w.time > start and w.entry.cause != "up"]


def _in_stress(record: Record, moment: pd.Timestamp) -> bool:
    """Whether the last word on `stress` was that it is open."""
    words = [w for w in record.words if w.entry.kind == "stress" and w.time <= moment]
    return bool(words) and words[-1].news in ("opened", "worsened", "restored")


def _said(record: Record, news: str) -> list[Word]:
    return [word for word in record.words if word.news == news]


def _crises(path: Path) -> pd.DataFrame:
    crises = pd.read_csv(path, sep="\t", parse_dates=["start", "end"])
    return crises[crises["markets"].str.contains("crypto")]


def _both(done: Scenario) -> tuple[Record, Record]:
    return done.nights_alone, done.with_checks


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |")
