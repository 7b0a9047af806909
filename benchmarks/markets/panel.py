"""A folder of price files, put through Tailwatch's own reading, screening and rules."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import tailwatch
from tailwatch.common.arrays import first_in_each
from tailwatch.common.dated import Dated
from tailwatch.evaluation.evaluate import Evaluation, evaluate, rule_inputs
from tailwatch.evaluation.subjects import AssetSubject
from tailwatch.screening.history import History
from tailwatch.tails.rolling import estimate_windows
from tailwatch.tails.settings import WEEK
from tailwatch.tails.weekly import WEEKLY_COLUMNS, WeeklyEstimates

CACHE = Path(__file__).parents[1] / ".cache" / "markets"
SUBJECT = AssetSubject(name="benchmark")


@dataclass(frozen=True)
class Market:
    name: str
    #: The file's name up to its first hyphen, as in "stock-KO.csv".
    kind: str
    #: Every second file of a class, by name. The constants were chosen on the others.
    held_out: bool
    history: History
    estimates: WeeklyEstimates
    evaluation: Evaluation


def read_closes(path: Path, column: str | None = None) -> pd.Series:
    """Read daily closes, which for hourly bars are each UTC day's last."""
    try:
        return tailwatch.read_prices(path, column)
    except tailwatch.InputError:
        return tailwatch.read_prices(path, column, resample=True)


def read_panel(
    folder: Path, *, with_alpha: bool, kinds: Mapping[str, str] | None = None
) -> list[Market]:
    """Read every file that holds enough closes for a forecast, and print the others' names.

    `kinds` gives the class of the whole folder by its name, or renames one of its classes.
    """
    markets, seen = [], Counter[str]()
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        try:
            closes = read_closes(path)
            tailwatch.forecast(closes)
        except tailwatch.InputError as error:
            print(f"Left out {path.name}: {str(error).removeprefix(f'{path}: ')[:80]}")
            continue
        kind = path.stem.split("-")[0] if "-" in path.stem else "other"
        kind = kinds.get(folder.name, kinds.get(kind, kind)) if kinds else kind
        seen[kind] += 1
        history = SUBJECT.screen(closes, closes.index[-1].date())
        estimates = _weekly_alpha(history, wanted=with_alpha)
        evaluation = evaluate(rule_inputs(SUBJECT, history, estimates))
        markets.append(Market(path.stem, kind, seen[kind] % 2 == 0, history, estimates, evaluation))
    return markets


def halves(markets: list[Market]) -> dict[str, list[Market]]:
    held_out = [market for market in markets if market.held_out]
    first = [market for market in markets if not market.held_out]
    return {"First half": first, "Other half": held_out, "All": markets}


def classes(markets: list[Market]) -> dict[str, list[Market]]:
    kinds = sorted({market.kind for market in markets})
    return {kind: [market for market in markets if market.kind == kind] for kind in kinds}


def _weekly_alpha(history: History, *, wanted: bool) -> WeeklyEstimates:
    """Estimate filtered α and its error as a first run does, and keep them on disk."""
    days, values = history.filtered.days, history.filtered.values
    chosen = days[first_in_each(days, WEEK) & wanted]
    recipe = repr(sorted(SUBJECT.rolling.record().items())).encode()
    key = hashlib.sha256(recipe + chosen.tobytes() + values.tobytes()).hexdigest()[:20]
    file = CACHE / f"{key}.npz"
    if file.exists():
        with np.load(file) as stored:
            return WeeklyEstimates.of("filtered", stored)
    found = estimate_windows(
        Dated(days, values), chosen, series="filtered", settings=SUBJECT.rolling, workers=1
    )
    if wanted:
        CACHE.mkdir(parents=True, exist_ok=True)
        columns = {name: found[name] for name in WEEKLY_COLUMNS}
        for name in ("status", "failed_checks"):
            columns[name] = np.array([text or "" for text in columns[name]], dtype=str)
        np.savez(file.with_suffix(".part.npz"), **columns)
        file.with_suffix(".part.npz").replace(file)
    return WeeklyEstimates.of("filtered", found)
