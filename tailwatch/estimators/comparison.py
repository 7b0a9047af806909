"""The split-sample estimates beside the established ones."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailwatch.common.arrays import Floats
from tailwatch.errors import DegenerateDataError
from tailwatch.estimators import defaults
from tailwatch.estimators.bootstrap import LEAST_USABLE
from tailwatch.estimators.classical import hill, koutrouvelis, likelihood, mcculloch
from tailwatch.estimators.classical.common import OK, ClassicalFit
from tailwatch.estimators.fit import TailFit
from tailwatch.estimators.levels import DEFAULT_K
from tailwatch.estimators.options import SplitOptions
from tailwatch.estimators.resampling import draw_resamples
from tailwatch.estimators.split_sample import estimate
from tailwatch.estimators.validation import as_generator, as_returns, require_integer


def compare(
    returns: ArrayLike,
    *,
    splits: int = defaults.SPLITS,
    resamples: int = defaults.RESAMPLES,
    max_splits: int | None = None,
    paired: bool = True,
    p: float = 0.5,
    k: int | Iterable[int] = DEFAULT_K,
    bootstrap: Literal["reduced", "full"] = "reduced",
    block: int | None = None,
    rng: int | np.random.Generator | None = 0,
    workers: int | None = None,
) -> pd.DataFrame:
    """Estimate α by every method: the rows of `TailFit.to_frame`, then the classical ones.

    The options and errors are those of `estimate`. The columns are `sigma`, `alpha`,
    `standard_error` and `status`, which is "ok" or says why a number is missing or needs care.
    The row `hill` is a Pareto index and not a stable α, so it has no σ.
    """
    fit = estimate(
        returns,
        splits=splits,
        resamples=resamples,
        max_splits=max_splits,
        paired=paired,
        p=p,
        k=k,
        bootstrap=bootstrap,
        block=block,
        rng=rng,
        workers=workers,
    )
    classical = classical_rows(returns, rng=rng, resamples=resamples, block=block)
    return pd.concat([split_sample_rows(fit), classical])


def split_sample_rows(fit: TailFit) -> pd.DataFrame:
    """Return `fit.to_frame()` with the status column of `compare`."""
    rows = fit.to_frame()
    missing = "needs resamples" if np.isnan(fit.standard_error) else "gives no α on these returns"
    status = np.select(
        [rows["alpha"].isna(), rows["alpha"] > 2], [missing, "above 2: read as 2 (normal)"], OK
    )
    return rows.assign(status=status)


def classical_rows(
    returns: ArrayLike,
    *,
    rng: int | np.random.Generator | None = 0,
    resamples: int = defaults.RESAMPLES,
    block: int | None = None,
) -> pd.DataFrame:
    """Compute the rows `mcculloch`, `koutrouvelis`, `mle` and `hill` of `compare`.

    The likelihood's error comes from the observed information, which takes the returns as
    independent whatever `block` is. The others come from the bootstrap.
    """
    values = as_returns(returns)
    SplitOptions(resamples=resamples)  # the same limits and messages as in `estimate`
    if block is not None:
        require_integer("block", block, least=1, most=len(values) // 4)
    seed = int(as_generator(rng).integers(2**63))

    def bootstrapped(method: Callable[[Floats], ClassicalFit]) -> ClassicalFit:
        return _with_error(method, values, resamples, block or 1, np.random.default_rng(seed))

    fits = {
        "mcculloch": bootstrapped(mcculloch.fit),
        "koutrouvelis": bootstrapped(koutrouvelis.fit),
        "mle": likelihood.fit(values),
        "hill": bootstrapped(hill.fit),
    }
    rows = pd.DataFrame(list(fits.values()), index=pd.Index(list(fits), name="estimator"))
    rows.insert(0, "sigma", np.exp2(1 / rows["alpha"].drop("hill")))
    return rows


def _with_error(
    method: Callable[[Floats], ClassicalFit],
    values: Floats,
    resamples: int,
    block: int,
    rng: np.random.Generator,
) -> ClassicalFit:
    try:
        fit = method(values)
    except DegenerateDataError as error:
        return ClassicalFit(status=f"does not apply: {error}")
    if not resamples:
        return fit

    alphas = np.full(resamples, np.nan)
    for row in range(resamples):
        copies = draw_resamples(len(values), 1, block=block, rng=rng)[0]
        with suppress(DegenerateDataError):
            alphas[row] = method(np.repeat(values, copies)).alpha
    usable = alphas[np.isfinite(alphas)]
    if len(usable) < LEAST_USABLE * resamples or np.ptp(usable) == 0:
        note = "no standard error, as the resamples fail or stay at a bound"
        return replace(fit, status=note if fit.status == OK else f"{fit.status}; {note}")
    return replace(fit, standard_error=float(usable.std(ddof=1)))
