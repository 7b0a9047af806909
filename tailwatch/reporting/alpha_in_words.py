"""What a tail index says about real markets, in plain sentences, and what it does not say."""

import math

#: For α under each bound: how it ranks among the years of real markets, and N, where one day in N
#: of the following year moved by over four times the scale. Raw and filtered α agree closely.
BANDS = (
    (1.55, "heavier than in most years of real markets", 47),
    (1.70, "a little heavier than is usual in real markets", 65),
    (1.85, "no heavier than is usual in real markets", 85),
    (math.inf, "lighter than in most years of real markets", 105),
)
# Real markets have too few years under this for anything to be said of what follows them.
_LOWEST_MEASURED = 1.2

_CHECK_WARNINGS = {
    "autocorrelation": "Returns here depend on the days before, and the interval assumes that "
    "they do not.",
    "volatility_clustering": "Volatility clusters here, which imitates heavy tails: α is probably "
    "too low.",
    "straightness": "The quantile plot bends, so no single α describes these returns well.",
    "ties": "Many returns are identical, as under a peg or a frozen feed, which distorts α.",
}


def explain_alpha(alpha: float, upper: float | None, *, failed_checks: str = "") -> str:
    """Join `describe_alpha` and `alpha_cautions` in one paragraph."""
    cautions = alpha_cautions(failed_checks) if math.isfinite(alpha) else []
    return " ".join([describe_alpha(alpha, upper), *cautions])


def describe_alpha(alpha: float, upper: float | None) -> str:
    """Say what has followed such an α. `upper` ends its 95% interval, and may be None or NaN."""
    if not math.isfinite(alpha):
        return "There is no estimate of α to read."
    if alpha < _LOWEST_MEASURED:
        return (
            f"At α = {alpha:.2f}, tails are heavier than in 99 of 100 years of real markets. Rule "
            "out a peg, thin trading and bad prints before reading more into it."
        )
    rank, days = next((rank, days) for bound, rank, days in BANDS if alpha < bound)
    # Compare with the lightest band, unless this α is in it.
    which, (_, _, other) = (
        ("heaviest", BANDS[0]) if days == BANDS[-1][2] else ("lightest", BANDS[-1])
    )
    text = (
        f"At α = {alpha:.2f}, tails are {rank}. After such a year, about 1 day in {days} brought "
        f"an extreme move (over four times an ordinary day’s), against 1 in {other} after the "
        f"{which} tails."
    )
    if upper is not None and upper >= 2:
        text += " The interval reaches 2, the α of the normal distribution."
    return text


def alpha_cautions(failed_checks: str = "") -> list[str]:
    """List why α may mislead. `failed_checks` is the comma-joined list of an estimate."""
    return [
        *(_CHECK_WARNINGS[name] for name in failed_checks.split(",") if name in _CHECK_WARNINGS),
        "α gives the shape of the middle 88% of moves, not the size of a loss. Whatever their "
        "α, real markets’ ten-day moves have typically been near √10 times a day’s.",
    ]
