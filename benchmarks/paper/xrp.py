"""The paper's XRP table, and why some rows differ. Run: python -m benchmarks.paper.xrp FILE"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import levy_stable

import tailwatch
from benchmarks.paper import printed
from benchmarks.paper.replicates import show
from benchmarks.paper.weights import VARIANTS, variant_sigmas
from tailwatch.estimators.classical.common import standardise
from tailwatch.estimators.classical.density import log_density
from tailwatch.estimators.classical.likelihood import maximise
from tailwatch.estimators.classical.mcculloch import match_quantiles

PERIOD = 1437


def expected_error(returns: np.ndarray) -> float:
    """The likelihood's standard error of α from the expected information, not the observed."""
    alpha, beta = maximise(standardise(returns))[0].parameters[:2]
    step = 0.02
    x = np.sinh(np.arange(-25, 25, step))
    log_f, gradient, _ = log_density(x, alpha, beta)
    scores = np.column_stack([gradient[:, 1:], 1 + x * gradient[:, 0], gradient[:, 0]])
    information = (scores.T * np.exp(log_f) * np.hypot(1, x) * step) @ scores
    return float(np.sqrt(np.linalg.inv(information)[0, 0] / len(returns)))


def characteristic_slopes(returns: np.ndarray) -> dict[str, float]:
    """α by one regression on the characteristic function, at McCulloch's scale, on three grids.

    R's StableEstim takes the first for its starting value. For Koutrouvelis's method it takes the
    second here, where his table gives the third in the early period.
    """
    quartiles = levy_stable.ppf([0.25, 0.75], *match_quantiles(returns))
    scaled = standardise(returns) * np.ptp(quartiles) / 2
    grids = {
        "Kogon's grid": np.arange(1, 11) / 10,
        **{f"{count} points": np.arange(1, count + 1) * np.pi / 25 for count in (10, 15)},
    }

    def slope(t: np.ndarray) -> float:
        modulus = np.abs(np.exp(1j * np.outer(t, scaled)).mean(axis=1))
        return np.polyfit(np.log(t), np.log(-np.log(modulus)), 1)[0]

    return {name: slope(t) for name, t in grids.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="daily XRP closes, August 2013 to May 2025")
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    returns = np.diff(np.log(tailwatch.read_prices(options.file)))
    count = 50 if options.quick else 500

    for name, sample in ("early", returns[:PERIOD]), ("late", returns[-PERIOD:]):
        ours = tailwatch.compare(sample, splits=count, resamples=count, rng=0)
        paper = printed.XRP.filter(like=name).set_axis(["printed", "printed_error"], axis=1)
        show(f"The {name} period", ours[["alpha", "standard_error"]].join(paper))
        print(f"Error of mle from the expected information: {expected_error(sample):.4f}")
        show("One regression", pd.DataFrame(characteristic_slopes(sample), index=["alpha"]))
        by_k = {
            k: 1 / np.log2(variant_sigmas(sample, np.random.default_rng(0), k=k, splits=count))
            for k in (5, 9, 10, 16)
        }
        show("α by k (columns) under other weights", pd.DataFrame(by_k, index=VARIANTS))


if __name__ == "__main__":
    main()
