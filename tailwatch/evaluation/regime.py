"""The present state of a subject's tails, in a word and a sentence."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from tailwatch.alerts.changes.reference import ReferenceTest
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.figures import of_alpha
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.sentences import phrases
from tailwatch.common.text import counted
from tailwatch.screening.history import History
from tailwatch.screening.volatility import WARM_UP
from tailwatch.tails.weekly import WeeklyEstimates

# The open alerts that name a regime, the most urgent first.
_ALERTED = (
    ("shift", "heavier", "heavier", "Tails have grown heavier, as confirmed on {day}."),
    ("early_warning", "heavier", "watch", "Tails may be growing heavier: early warning on {day}."),
    ("shift", "lighter", "lighter", "Tails have grown lighter, as confirmed on {day}."),
)


@dataclass(frozen=True)
class Regime:
    """Whether a subject's tails have changed."""

    #: "heavier", "watch", "lighter", "steady", "no estimate" or "warming up".
    label: str
    #: The same in a sentence or two, with the figures.
    detail: str
    #: While warming up, the day from which a shift can be detected if no close is missed.
    ready_on: date | None = None


def describe_regime(inputs: RuleInputs[History], episodes: Sequence[Episode]) -> Regime:
    """Describe the regime at the end of the history, in which the rules found ``episodes``."""
    history, estimates, window = inputs.history, inputs.estimates, inputs.window
    curve = estimates.curve(latest=True)
    test = ReferenceTest.of(history, curve, window)
    problem = _problem(history, estimates, window)
    reading = problem or _reading(test)

    since = {(e.kind, e.direction): e.date for e in episodes if e.resolved_on is None}
    for kind, direction, label, sentence in _ALERTED:
        if (day := since.get((kind, direction))) is not None:
            return Regime(label, f"{sentence.format(day=day)} {reading}".strip())
    if problem:
        return Regime("no estimate", problem)
    if not curve.days.size or np.isnan(test.reference[-1]):
        return _warming_up(history, test)
    if "shift" not in inputs.settings.kinds:
        return Regime("no estimate", f"Shift alerts are off, so no change is looked for. {reading}")
    return Regime("steady", f"No change in tails is signalled. {reading}")


def _problem(history: History, estimates: WeeklyEstimates, window: int) -> str | None:
    """Say why there is no present α with an error, if waiting will not bring one."""
    if not history.closes.days.size:
        return "There are no closes yet."
    returns = history.returns.values
    if returns.size >= window and np.count_nonzero(returns[-window:]) < WARM_UP:
        return "The price hardly moves, so it has no tail index."
    if not estimates.days.size or estimates.usable[-1]:
        return None
    status = estimates.columns["status"][-1]
    why = f": {status.rstrip('.')}" if status != "ok" else ""
    return f"The window to {estimates.days[-1]} gives no α with a standard error{why}."


def _reading(test: ReferenceTest) -> str:
    curve = test.curve
    if not curve.days.size:
        return ""
    latest = of_alpha(curve, -1)
    reading = f"On {curve.days[-1]}, {phrases.subject(latest)} was {phrases.estimate(latest)}"
    if np.isnan(test.reference[-1]):
        return f"{reading}."
    reference = phrases.estimate(test.reference_figures(-1), "_before")
    return f"{reading}, against a reference of {reference}."


def _warming_up(history: History, test: ReferenceTest) -> Regime:
    """Say when a shift can first be detected, which takes two estimates a window apart."""
    series, window = test.curve.series, test.window
    have = history.series(series).days.size
    first = int(test.ends[0]) if test.ends.size else max(have, window)
    missing = max(first + window - have, 1)
    if series == "filtered":
        missing += max(WARM_UP - int(np.count_nonzero(history.returns.values)), 0)

    if history.may_shut[-1]:
        ready = np.busday_offset(history.as_of, missing, roll="backward")
    else:
        ready = history.as_of + missing
    detail = f"A shift can be detected from about {ready}, after {counted(missing, 'more close')}."
    if have >= 2 * window:
        detail += " The prices reach back far enough already: a backfill would do it now."
    return Regime("warming up", f"{detail} {_reading(test)}".strip(), ready.astype(date))
