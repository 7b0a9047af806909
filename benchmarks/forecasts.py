"""How often the backtests reject correct forecasts and wrong ones, by simulation."""

import argparse
import math
from collections.abc import Callable

import numpy as np
from scipy import stats

from benchmarks.calibration.summaries import table
from tailwatch.compiling.compiled import compiled
from tailwatch.risk.backtests import backtest_series

LEVEL, DEGREES = 0.975, 5
TESTS = ("kupiec_p", "christoffersen_p", "dynamic_quantile_p", "shortfall_p")
_UNIT = math.sqrt(1 - 2 / DEGREES)
_QUANTILE = _UNIT * stats.t.ppf(LEVEL, DEGREES)
_BEYOND = _UNIT * stats.t.expect(args=(DEGREES,), lb=_QUANTILE / _UNIT, conditional=True)

#: Value at risk and expected shortfall, from tomorrow's true standard deviation.
Forecaster = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
FORECASTERS: dict[str, Forecaster] = {
    "right": lambda true: (_QUANTILE * true, _BEYOND * true),
    "both 20% too low": lambda true: (0.8 * _QUANTILE * true, 0.8 * _BEYOND * true),
    "blind to volatility": lambda true: FORECASTERS["right"](np.full(true.size, true.mean())),
    "a normal law's shortfall": lambda true: (_QUANTILE * true, 1.193 * _QUANTILE * true),
}


def garch_market(days: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Log-returns whose simple returns are GARCH(1,1) with t errors, and each next deviation."""
    shocks = _UNIT * rng.standard_t(DEGREES, days)
    deviations = _deviations(shocks)
    return np.log1p(np.maximum(deviations[:-1] * shocks, -0.99)), deviations[1:]


def rejections(forecaster: Forecaster, *, days: int, paths: int, seed: int) -> dict[str, float]:
    """The fraction of paths on which each test rejects at 5%, and on which the light ends red."""
    rng = np.random.default_rng(seed)
    found = []
    for _ in range(paths):
        moves, true = garch_market(days + 1, rng)
        record = backtest_series(moves, *forecaster(true), level=LEVEL, horizon=1, side="long")
        found.append([*(getattr(record, test) < 0.05 for test in TESTS), record.zone == "red"])
    return dict(zip([*TESTS, "red"], np.mean(found, axis=0).tolist(), strict=True))


@compiled
def _deviations(shocks: np.ndarray) -> np.ndarray:
    variances = np.full(shocks.size + 1, 1e-4)
    for day, shock in enumerate(shocks):
        variances[day + 1] = 2e-6 + (0.88 + 0.1 * shock**2) * variances[day]
    return np.sqrt(variances)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forecasts", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few paths, to see it work")
    paths = 50 if parser.parse_args().quick else 2000
    rows = []
    for name, forecaster in FORECASTERS.items():
        rates = [rejections(forecaster, days=days, paths=paths, seed=1) for days in (500, 2500)]
        rows.append([name, *("; ".join(f"{s[key]:.1%}" for s in rates) for key in rates[0])])
    heads = ["Forecast", *TESTS, "red"]
    print(table(f"Rejected at 5%, of {paths} paths of 500; 2,500 days", heads, rows))


if __name__ == "__main__":
    main()
