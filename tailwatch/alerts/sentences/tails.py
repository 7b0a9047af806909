"""What the alerts about α say."""

import math

import numpy as np

from tailwatch.alerts.figures import Figures
from tailwatch.alerts.sentences.phrases import estimate, month, percent, subject

_DIAGNOSTICS = {
    "autocorrelation": "returns are autocorrelated",
    "volatility_clustering": "volatility is clustered",
    "straightness": "the quantile plot is not straight",
    "ties": "many returns are tied",
}
# A typical move within this factor of the earlier one counts as unchanged.
_SAME_VOLATILITY = 1.25
# The log of the median size of n moves has a standard error near 1.2/√n. This is 2.5 of them.
_MEDIAN_NOISE = 3.0


def alpha_limit(figures: Figures) -> str:
    limit = figures["limit"]
    where = "wholly under" if figures["past_limit"] else "not yet back at"
    return (
        "Extreme daily moves are more common, relative to ordinary ones, than the limit you set. "
        f"Tails are heavier than your limit: {_reading(figures)}, {where} {limit:g}."
        f"{_failed_checks(figures)}"
    )


def alpha_limit_ended(figures: Figures) -> str:
    limit = figures["limit"]
    return (
        f"Extreme daily moves are back within the limit you set. Now {_reading(figures)}, no "
        f"longer {'wholly ' * (figures['alpha'] < limit)}under your limit of {limit:g}."
    )


def shift(figures: Figures) -> str:
    lighter = figures["alpha"] > figures["alpha_before"]
    return (
        f"Extreme daily moves have become {'rarer' if lighter else 'more common'}, relative to "
        f"ordinary ones, since about {month(figures['since'])}. Tails have grown "
        f"{'lighter' if lighter else 'heavier'}: {_reading(figures)}. "
        f"That is {'up' if lighter else 'down'} from {estimate(figures, '_before')} in "
        f"{month(figures['reference_start'])} to {month(figures['reference_end'])}. "
        f"{volatility(figures)}{_failed_checks(figures)}"
    )


def shift_ended(figures: Figures) -> str:
    reading, old = _reading(figures), f"{figures['alpha_before']:.2f} before the shift"
    heavier = figures["direction"] == "heavier"
    changed, opposite = ("more common", "rarer") if heavier else ("rarer", "more common")
    if figures["outcome"] == "reversed":
        return (
            f"Extreme daily moves, which had become {changed}, are now {opposite} than before "
            f"that. The shift has reversed: {reading}, past its {old}."
        )
    if figures["outcome"] == "back":
        return (
            "Extreme daily moves are about as common as they used to be. "
            f"Tails are back to about what they were: {reading}, against {old}."
        )
    if figures["outcome"] == "faded":
        return (
            f"Extreme daily moves are no longer clearly {changed} than they used to be. "
            f"The shift has faded: {reading}, within two errors of its {old}."
        )
    return (
        f"Extreme daily moves have stayed {changed} for so long that this now counts as normal. "
        f"The new regime is now the baseline. Tails have not gone back: {reading}, against {old}."
    )


def early_warning(figures: Figures) -> str:
    share, moves = figures["outer_share"], figures["moves"]
    text = (
        f"Unusually large daily moves have been coming more often since about {figures['since']}. "
        f"Tails may be growing heavier: {figures['outer_moves']} of {moves} daily moves were "
        f"among this asset's largest {share:.0%}, allowing for volatility, where about "
        f"{share * moves:.1f} would be usual. {volatility(figures)}"
    )
    if "alpha" not in figures:
        return text
    earlier = f", from {estimate(figures, '_before')}" if "alpha_before" in figures else ""
    return (
        f"{text} So far {_reading(figures)}{earlier}; it takes months to follow a change."
        f"{_failed_checks(figures)}"
    )


def early_warning_ended(figures: Figures) -> str:
    if figures["outcome"] == "confirmed":
        return (
            "A second, slower test agrees that extreme daily moves have become more common. "
            "Confirmed: it continues as a shift alert."
        )
    if figures["outcome"] == "lasting":
        return (
            f"Large moves have stayed more frequent since about {figures['since']}, so this now "
            "counts as normal. That is now the baseline for early warnings; the tails have not "
            "gone back."
        )
    return f"Large daily moves are back to about their frequency before {figures['since']}."


def volatility(figures: Figures) -> str:
    """Say whether the median size of a day's move differs between two stretches of returns."""
    now, before = figures["typical_move"], figures["typical_move_before"]
    noise = math.sqrt(1 / figures["returns"] + 1 / figures["returns_before"])
    factor = max(_SAME_VOLATILITY, math.exp(_MEDIAN_NOISE * noise))
    if now > factor * before:
        verdict = "rose"
    elif before > factor * now:
        verdict = "fell"
    else:
        verdict = "shows no clear change"
    return (
        f"Volatility {verdict}: the typical daily move is {_size(now)}, "
        f"against {_size(before)} before."
    )


def _reading(figures: Figures) -> str:
    return f"{subject(figures)} is {estimate(figures)}"


def _failed_checks(figures: Figures) -> str:
    """Name the estimate's failed checks, with a leading space, if there are any."""
    if not (names := figures["failed_checks"]):
        return ""
    failures = "; ".join(_DIAGNOSTICS.get(name, name) for name in names.split(","))
    return f" Failed checks, so read α with care: {failures}."


def _size(log_move: float) -> str:
    """Word the size of a log-return: as a percentage while it is small, else as a factor."""
    return percent(log_move) if log_move < 0.2 else f"a factor of {np.exp(log_move):,.2f}"
