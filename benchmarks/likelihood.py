"""The likelihood fit against levy-stable. Run: python -m benchmarks.likelihood [--quick]

levy-stable is under the GPL, so it is no dependency. Install it apart and put it on the path:

    pip install --no-deps --target benchmarks/.cache/peers levy-stable==2.0
    PYTHONPATH=benchmarks/.cache/peers OMP_NUM_THREADS=1 python -m benchmarks.likelihood
"""

import argparse
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import tailwatch
from benchmarks.paper.replicates import show
from tailwatch.estimators.classical import likelihood
from tailwatch.estimators.classical.density import log_density
from tailwatch.estimators.simulate import stable_sample

SIZE = 1437
LAWS = [(1.5, 0), (0.6, 0), (0.6, 1), (1.0, 0.5), (1.2, -1), (1.9, 0.5)]


def timed(fit: Callable[[np.ndarray], object], sample: np.ndarray, repeats: int) -> tuple:
    """The median CPU seconds, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = fit(sample)
        seconds.append(time.process_time() - start)
    return statistics.median(seconds), result


def race(sample: np.ndarray, peer: Callable, repeats: int) -> dict[str, float]:
    our_seconds, ours = timed(likelihood.fit, sample, repeats)
    peer_seconds, theirs = timed(peer, sample, repeats)
    return {
        "α ours": ours.alpha,
        "α peer": theirs.params.alpha,
        "ms ours": 1000 * our_seconds,
        "ms peer": 1000 * peer_seconds,
        "times as quick": peer_seconds / our_seconds,
        "log-likelihood gain": _gain(sample, *theirs.params.as_tuple()),
    }


def _gain(sample: np.ndarray, alpha: float, beta: float, location: float, scale: float) -> float:
    """Our maximum less the peer's, both evaluated with our density."""
    low, median, high = np.quantile(sample, [0.25, 0.5, 0.75])
    unit = (high - low) / 2
    ours = likelihood.maximise((sample - median) / unit)[0].value - len(sample) * np.log(unit)
    theirs = log_density((sample - location) / scale, alpha, beta)[0] - np.log(scale)
    return ours - theirs.sum()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="one law, timed once")
    parser.add_argument("--xrp", type=Path, metavar="FILE", help="add the paper's two XRP periods")
    options = parser.parse_args()
    try:
        import levy
    except ImportError:
        parser.error("levy-stable is not on the path; --help shows how to install it")

    samples = {
        f"α = {alpha}, β = {beta}": 0.02 * stable_sample(alpha, SIZE, beta=beta, rng=seed)
        for seed, (alpha, beta) in enumerate(LAWS[:1] if options.quick else LAWS)
    }
    if options.xrp:
        returns = np.diff(np.log(tailwatch.read_prices(options.xrp)))
        samples |= {"XRP, early": returns[:SIZE], "XRP, late": returns[-SIZE:]}
    levy.pdf(np.zeros(1), alpha=1.5, beta=0.0)  # loads its tables before the clock starts
    rows = {name: race(x, levy.fit, 1 if options.quick else 3) for name, x in samples.items()}
    show(f"One fit of four parameters at n = {SIZE:,}, in CPU time", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
