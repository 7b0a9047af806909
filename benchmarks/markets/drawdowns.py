"""How many drawdowns are detected, in and out of sample, and whether ``fall_limit`` misses any.

DATA holds the folders panel, world and hourly, and the lists crises.tsv and more-crises.tsv.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import tailwatch
from benchmarks.calibration.summaries import table
from benchmarks.markets import crises
from benchmarks.markets.panel import SUBJECT, Market, read_closes, read_panel
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rules.fall_limit import find_fall_limits
from tailwatch.alerts.settings import AlertSettings
from tailwatch.screening.history import History

_LISTS = {"more-crises.tsv": "Out of sample", "crises.tsv": "In sample"}
#: The class of a folder's files, or of those that begin so, where their names do not give it.
_CLASSES = {"hourly": "crypto", "listing": "stock"}
_LIMITS, _WINDOWS = (0.02, 0.1, 0.2, 0.5), (5, 20, 250)
_EXAMPLE = AlertSettings(fall_limit=0.2)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.markets.drawdowns", description=__doc__
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--quick", action="store_true", help="no α, and so no shift")
    options = parser.parse_args(arguments)
    data, names = options.data, ("panel", "world", "hourly")
    if missing := [name for name in (*names, *_LISTS) if not (data / name).exists()]:
        parser.error(f"{data} has no {', '.join(missing)}")

    folders = {n: read_panel(data / n, with_alpha=not options.quick, kinds=_CLASSES) for n in names}
    markets = [market for folder in folders.values() for market in folder]
    kinds = sorted({market.kind for market in markets})
    groups = {"All": markets} | folders | {k: [m for m in markets if m.kind == k] for k in kinds}
    lists = {label: crises.read_crises(data / name) for name, label in _LISTS.items()}
    columns = [dict(detection_rows(group, lists)) for group in groups.values()]
    rows = [[name, *(column.get(name, "") for column in columns)] for name in columns[0]]
    print(table("Drawdowns detected by their trough", ["", *groups], rows), flush=True)

    series = list(every_series(data))
    heads = ["fall_limit", "fall_days", "Days past it", "with no open alert", "Opened short of it"]
    rows = [
        [
            f"{limit:g}",
            str(window),
            *(f"{count:,}" for count in limit_counts(series, limit, window)),
        ]
        for limit in _LIMITS
        for window in _WINDOWS
    ]
    closes = sum(history.closes.days.size for _, history in series)
    bad = sum(bad.after - bad.first for _, history in series for bad in history.bad_prints)
    title = f"Against pandas, on {len(series)} series: {closes:,} closes, {bad} of them bad prints"
    print(table(title, heads, rows))


def detection_rows(
    markets: list[Market], lists: dict[str, pd.DataFrame]
) -> Iterator[tuple[str, str]]:
    stress = [[e for e in market.evaluation.episodes if e.kind == "stress"] for market in markets]
    limits = [find_fall_limits(RuleInputs(market.history, _EXAMPLE)) for market in markets]
    both = [first + second for first, second in zip(stress, limits, strict=True)]
    added = f"with fall_limit = {_EXAMPLE.fall_limit}"
    yield "Series", str(len(markets))
    for label, periods in lists.items():
        for suffix, opened in (("", stress), (f", {added}", both)):
            pairs = zip(markets, opened, strict=True)
            found = [case for market, own in pairs for case in crises.cases(market, periods, own)]
            yield label + suffix, _share([case["detected"] for case in found])
            if not suffix:
                yield f"{label}, by `stress` alone", _share([case["by_stress"] for case in found])
    for suffix, opened in (("", stress), (f", {added}", both)):
        pairs = zip(markets, opened, strict=True)
        detected = [
            each for market, own in pairs for each in crises.worst_drawdowns(market.history, own)
        ]
        yield f"Worst drawdowns{suffix}", _share(detected)
    years = sum(np.ptp(market.history.closes.days).astype(int) for market in markets) / 365.25
    yield "`fall_limit` alerts per asset-year", f"{sum(map(len, limits)) / years:.2f}"


def _share(detected: list[bool]) -> str:
    return f"{np.mean(detected):.0%} of {len(detected):,}" if detected else ""


def every_series(data: Path) -> Iterator[tuple[pd.Series, History]]:
    """Yield the closes of each file, or of each column of a wide one. Print what is left out."""
    for path in sorted(data.glob("*/*")):
        if path.suffix == ".tsv":
            continue
        columns = [None]
        if path.name.startswith("wide-"):
            wide = pd.read_csv(path, sep=None, engine="python").dropna(axis=1, how="all")
            columns = list(wide)[1:]
        for column in columns:
            try:
                closes = read_closes(path, column)
            except tailwatch.InputError as error:
                print(f"Left out {path.name}: {str(error).removeprefix(f'{path}: ')[:60]}")
                continue
            yield closes, SUBJECT.screen(closes, closes.index[-1].date())


def limit_counts(series: list[tuple[pd.Series, History]], limit: float, window: int) -> np.ndarray:
    """Count the days past the limit, those with no open alert, and alerts opened on other days.

    The calculation in pandas takes nothing from the screening but which closes are bad prints.
    """
    settings, counts = AlertSettings(fall_limit=limit, fall_days=window), np.zeros(3, dtype=int)
    for closes, history in series:
        days = history.closes.days
        sound = closes.dropna().drop(
            [d for b in history.bad_prints for d in days[b.first : b.after]]
        )
        drawdown = 1 - sound / sound.rolling(window, min_periods=1).max()
        past = drawdown.index[drawdown.round(10) >= limit].to_numpy("M8[D]")
        found = find_fall_limits(RuleInputs(history, settings))
        early = ~np.isin(np.array([episode.date for episode in found], "M8[D]"), past)
        counts += past.size, np.count_nonzero(~crises.open_on(past, found)), early.sum()
    return counts


if __name__ == "__main__":
    main()
