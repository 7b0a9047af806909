"""What screening flags in price files, how many planted bad prints it finds, and its cost.

python -m benchmarks.screening FOLDER, where each file is CLASS-NAME.csv with dates and closes.
"""

import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from tailwatch.estimators.simulate import stable_sample
from tailwatch.screening.bad_prints import LONGEST, find_bad_prints
from tailwatch.screening.history import AssetHistory

_FACTORS = (1.5, 2, 3, 10)
_PLANTED_EACH = 10
_DECADE, _DECADES = 3650, 500


def screen(closes: pd.Series) -> AssetHistory:
    return AssetHistory.of(closes, closes.index[-1].date(), "auto")


def print_flagged(histories: dict[str, AssetHistory]) -> None:
    for name, history in histories.items():
        days = history.closes.days
        flagged = {
            "bad prints": days[[bad.first for bad in history.bad_prints]],
            "suspected splits": [split.day for split in history.splits],
            "thin from, to": days[np.diff(history.thin, prepend=False)],
            "stale after": days[history.schedule.missed >= history.stale_after(None)],
        }
        for what, when in flagged.items():
            if len(when):
                print(f"{name}: {what}: {', '.join(map(str, when))}")


def print_planted(histories: dict[str, AssetHistory], rng: np.random.Generator) -> None:
    found: dict[str, dict[float, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for name, history in histories.items():
        days, prices = history.closes.days, history.closes.values
        for factor in _FACTORS * _PLANTED_EACH:
            log_prices = np.log(np.where(prices > 0, prices, np.nan))
            first, count = rng.integers(1, days.size - LONGEST), rng.integers(1, LONGEST + 1)
            log_prices[first : first + count] += rng.choice([-1, 1]) * np.log(factor)
            hit = any(bad.first == first for bad in find_bad_prints(days, log_prices))
            found[name.split("-")[0]][factor].append(hit)
    print("\nPlanted bad prints found, by factor")
    print(pd.DataFrame(found).map(lambda hits: f"{np.mean(hits):.0%}").T)


def print_false(rng: np.random.Generator) -> None:
    print("\nFalse bad prints in ten years of stable returns with a scale of 2%")
    days = np.arange(_DECADE).astype("datetime64[D]")
    for alpha in (1.1, 1.3, 1.5):
        paths = (np.cumsum(0.02 * stable_sample(alpha, _DECADE, rng=rng)) for _ in range(_DECADES))
        print(f"α = {alpha}: {np.mean([len(find_bad_prints(days, path)) for path in paths]):.3f}")


def print_cost(series: dict[str, pd.Series]) -> None:
    decades = [
        closes[closes.index[-1] - pd.Timedelta(days=_DECADE) :] for closes in series.values()
    ]
    print("\nCPU time for the last ten years of a series")
    for name, step in (("screening", screen), ("pandas' log-returns", _plain_returns)):
        start = time.process_time()
        for closes in decades * 5:
            step(closes)
        print(f"{name}: {200 * (time.process_time() - start) / len(decades):.2f} ms")


def _plain_returns(closes: pd.Series) -> pd.Series:
    return closes.where(closes > 0).apply(np.log).diff().dropna()


def main(folder: Path) -> None:
    series = {
        path.stem: pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
        for path in sorted(folder.glob("*.csv"))
    }
    histories = {name: screen(closes) for name, closes in series.items()}
    rng = np.random.default_rng(1)
    print_flagged(histories)
    print_planted(histories, rng)
    print_false(rng)
    print_cost(series)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
