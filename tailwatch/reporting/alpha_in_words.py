"""What a tail index means, in plain sentences, and where that reading stops being safe."""

import math

import numpy as np

_HORIZON = 10
# Under this, the ten-day multiple passes 100 and says more about the data than about the risk.
_LOWEST_READABLE = 0.5

_CHECK_WARNINGS = {
    "autocorrelation": "Returns here depend on the days before, so moves do not add up as "
    "independent days would.",
    "volatility_clustering": "Volatility clusters here, which imitates heavy tails: α is probably "
    "too low and the ten-day figure too high.",
    "straightness": "The quantile plot bends, so no single α describes these returns well.",
    "ties": "Many returns are identical, as under a peg or a frozen feed, which distorts α.",
}


def explain(
    alpha: float, lower: float | None, upper: float | None, *, failed_checks: str = ""
) -> str:
    """One paragraph on `alpha` and its 95% interval, which may be missing (None or NaN).

    `failed_checks` is the comma-joined list that the estimates carry.
    """
    if not math.isfinite(alpha):
        return reading(alpha, lower, upper)
    return " ".join([reading(alpha, lower, upper), *cautions(alpha, failed_checks=failed_checks)])


def reading(alpha: float, lower: float | None, upper: float | None) -> str:
    """How a ten-day move scales under `alpha`, against the square-root rule."""
    if not math.isfinite(alpha):
        return "There is no estimate of α to read."
    if alpha < _LOWEST_READABLE:
        return (
            f"α = {alpha:.2f} is lower than traded prices give. Look for frozen prices, a peg or "
            "bad prints before reading anything into it."
        )
    root = math.sqrt(_HORIZON)
    excess = _multiple(alpha) / root - 1
    span = verdict = ""
    if lower is not None and upper is not None and math.isfinite(lower + upper):
        least = f"{_multiple(upper):.1f}"
        bounded = lower >= _LOWEST_READABLE
        span = f"{least} to {_multiple(lower):.1f}" if bounded else f"{least} or more"
        span = f" (95% interval: {span})"
        if upper >= 2:
            verdict = " The interval reaches α = 2, so these data do not contradict that rule."
    if excess < 0.005:
        against = "as the square-root rule says"
    else:
        against = f"which is {excess:.0%} more than the {root:.1f} of the square-root rule"
    return (
        f"At α = {alpha:.2f}, a ten-day move would be about {_multiple(alpha):.1f} times the size "
        f"of a one-day move{span}, {against}.{verdict}"
    )


def cautions(alpha: float, *, failed_checks: str = "") -> list[str]:
    """Why the reading may mislead: this sample's own reasons first, then the standing ones."""
    found = [_CHECK_WARNINGS[name] for name in failed_checks.split(",") if name in _CHECK_WARNINGS]
    if alpha <= 1:
        found.append("At α ≤ 1 a stable law has no mean, so expected shortfall is undefined.")
    return [
        *found,
        "The scaling assumes independent days from one stable law; real returns usually grow "
        "more slowly, the more so over longer horizons.",
        "α is fitted to the middle 88% of moves, so it does not size a crash or a 99% "
        "value at risk.",
    ]


def observed_multiple(returns: np.ndarray) -> float:
    """What `reading` predicts, as it was: the IQR of ten-day sums over that of the `returns`.

    NaN for fewer than twenty separate ten-day spans, or where most returns are the same.
    """
    if returns.size < 20 * _HORIZON:
        return math.nan
    sums = np.convolve(returns, np.ones(_HORIZON), "valid")
    one_day = _spread(returns)
    return _spread(sums) / one_day if one_day else math.nan


def _spread(values: np.ndarray) -> float:
    ordered, quarter = np.sort(values), values.size // 4
    return float(ordered[-1 - quarter] - ordered[quarter])


def _multiple(alpha: float) -> float:
    return _HORIZON ** (1 / min(alpha, 2))
