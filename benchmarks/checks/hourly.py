"""How much sooner hourly checks detect real drawdowns, and how many more alerts they raise."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.checks.simulation import Notification, Record, Simulation, simulate
from tailwatch.notifications.change import OPENING

_PEGS = ("USDC", "UST")
#: The first day of each collapse's crisis in `crises.tsv`.
_COLLAPSES = {"FTT": "2022-11-06", "LUNA": "2022-05-05"}
_DEEP, _YEAR, _DAY = 0.8, 250, pd.Timedelta(days=1)


def study(data: Path, *, only: list[str] | None, every_hour: bool) -> None:
    paths = sorted((data / "hourly").glob("*.csv.gz"))
    paths = [path for path in paths if not only or path.name.partition(".")[0] in only]
    simulations = (simulate(path, every_hour=every_hour) for path in paths)
    by_name = {done.name: done for done in simulations}
    coins = [done for name, done in by_name.items() if name not in _PEGS]
    print("| | Daily runs alone | With hourly checks |\n|---|---|---|")
    for name in sorted(_COLLAPSES.keys() & by_name.keys()):
        start = pd.Timestamp(_COLLAPSES[name], tz="UTC")
        notifications = (_about_losses(record, start)[0] for record in _both(by_name[name]))
        _row(
            f"First notification of {name}'s collapse",
            *(f"${n.price:.2f}, {n.time:%m-%d %H:%M}" for n in notifications),
        )
    lists = {name: _crises(data / name) for name in ("crises.tsv", "more-crises.tsv")}
    for name, crises in (lists | {"both lists": pd.concat(lists.values())}).items():
        cases = pd.DataFrame([case for coin in coins for case in _cases(coin, crises)])
        for column, when in enumerate(("before", "by")) if len(cases) else ():
            shares = (f"{cases[2 * side + column].mean():.0%}" for side in (0, 1))
            _row(f"{len(cases)} drawdowns in {name}, detected {when} their lowest hour", *shares)
    years = sum(len(coin.closes) for coin in coins) / 365.25
    if coins:
        runs, checks = (
            sum(len(_with_event(_both(coin)[side], "opened")) for coin in coins) / years
            for side in (0, 1)
        )
        _row("Alerts per coin per year", f"{runs:.2f}", f"{checks:.2f}, {checks / runs:.2f}×")
        records = [coin.with_checks for coin in coins]
        unconfirmed = sum(entry.provisional for record in records for entry in record.recorded)
        _row("Of those, not confirmed by a close", "", f"{unconfirmed / years:.2f}")
        worse = sum(len(_with_event(record, "worsened")) for record in records)
        _row("Notified again as much worse", "", f"{worse / years:.2f}")
    if usdc := by_name.get("USDC"):
        runs, checks = (
            [each for each in _with_event(record, "opened") if f"{each.time:%Y-%m}" != "2023-03"]
            for record in _both(usdc)
        )
        provisional = [each for each in checks if each.entry.provisional]
        years = (len(usdc.closes) - 31) / 365.25
        rates = (f"{len(notifications) / years:.1f}" for notifications in (runs, provisional))
        _row("Alerts per year on USDC, not counting March 2023: on closes; provisional", *rates)


def _cases(coin: Simulation, crises: pd.DataFrame) -> Iterator[list[bool]]:
    """Yield whether each drawdown was detected before its lowest hour, and by that hour.

    The first two answers are for daily runs alone, and the others with live checks. A drawdown
    counts if it is 20% or more, from the close before a crisis to its lowest hourly close.
    """
    for crisis in crises.itertuples():
        start, end = (day.tz_localize("UTC") for day in (crisis.start, crisis.end + _DAY))
        before, during = coin.closes[: crisis.start - _DAY], coin.prices[start:end].iloc[1:]
        if len(before) < _YEAR or during.empty or during.min() > _DEEP * before.iloc[-1]:
            continue
        lowest, case = during.idxmin(), []
        for record in _both(coin):
            times = [each.time for each in _about_losses(record, start)]
            times += [start] * _in_stress(record, start)
            case += [any(t < lowest for t in times), any(t <= lowest for t in times)]
        yield case


def _about_losses(record: Record, start: pd.Timestamp) -> list[Notification]:
    return [n for n in _with_event(record, "opened") if n.time > start and n.entry.cause != "up"]


def _in_stress(record: Record, moment: pd.Timestamp) -> bool:
    """Whether the last notification about `stress` said that it is open."""
    notifications = [
        n for n in record.notifications if n.entry.kind == "stress" and n.time <= moment
    ]
    return bool(notifications) and notifications[-1].event in OPENING


def _with_event(record: Record, event: str) -> list[Notification]:
    return [each for each in record.notifications if each.event == event]


def _crises(path: Path) -> pd.DataFrame:
    crises = pd.read_csv(path, sep="\t", parse_dates=["start", "end"])
    return crises[crises["markets"].str.contains("crypto")]


def _both(done: Simulation) -> tuple[Record, Record]:
    return done.runs_alone, done.with_checks


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |")
