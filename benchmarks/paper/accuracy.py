"""The 90 cells of the paper's three accuracy tables."""

from functools import partial
from types import ModuleType

import numpy as np
import pandas as pd

import tailwatch
from benchmarks.paper import printed
from benchmarks.paper.replicates import Cell, on_stable_samples, rmse, show
from tailwatch.estimators.classical import koutrouvelis, likelihood, mcculloch

REGRESSIONS = ["wls5", "wls10", "wls16"]
SAMPLES, LIKELIHOOD_SAMPLES, QUICK_SAMPLES = 300, 60, 20
TRIM = 0.05


def regressions(cell: Cell, count: int) -> np.ndarray:
    """σ by each regression (columns) on each sample (rows), at the default counts."""

    def run(sample, rng):
        try:
            fit = tailwatch.estimate(sample, resamples=0, rng=rng, workers=1)
        except tailwatch.DegenerateDataError:
            return np.full(len(REGRESSIONS), np.nan)
        return fit.to_frame()["sigma"][REGRESSIONS].to_numpy()

    return on_stable_samples("regressions", cell, count, run)


def _classical_sigma(method: ModuleType, sample: np.ndarray, _: np.random.Generator) -> float:
    try:
        return 2 ** (1 / method.fit(sample).alpha)
    except tailwatch.DegenerateDataError:
        return np.nan


def _cell(cell: Cell, count: int) -> dict[str, float]:
    alpha = cell[1]
    sigmas = dict(zip(REGRESSIONS, regressions(cell, count).T, strict=True))
    methods = {"koutrouvelis": (koutrouvelis, count)}
    if alpha >= mcculloch.LOWEST_ALPHA:
        methods["mcculloch"] = mcculloch, count
        methods["mle"] = likelihood, min(count, LIKELIHOOD_SAMPLES)
    for name, (method, samples) in methods.items():
        sigmas[name] = on_stable_samples(name, cell, samples, partial(_classical_sigma, method))
    return {
        **{name: rmse(values, alpha, trim=TRIM) for name, values in sigmas.items()},
        **{f"failed {name}": np.isnan(values).sum() for name, values in sigmas.items()},
    }


def study(quick: bool) -> pd.DataFrame:
    paper = printed.ACCURACY.loc[[250]] if quick else printed.ACCURACY
    count = QUICK_SAMPLES if quick else SAMPLES
    cells = pd.DataFrame([_cell(cell, count) for cell in paper.index], index=paper.index)
    table = pd.concat({"ours": cells[paper.columns], "printed": paper}, axis=1)
    show(f"5% trimmed RMSE of σ, {count} samples a cell", table)

    ratios = table["ours"] / paper
    show("Ours over printed, by α", ratios.groupby("alpha").mean())
    summary = ratios.agg(["mean", "min", "max", "count"])
    summary.loc["failed fits"] = [cells[f"failed {name}"].sum() for name in paper]
    show("Ours over printed, all cells", summary)
    pooled = ratios[REGRESSIONS].to_numpy()
    print(f"\nThe three regressions: mean {pooled.mean():.3f}, largest {pooled.max():.3f}")
    return table
