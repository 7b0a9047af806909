"""The record that defines an alert rule."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

from tailwatch.alerts.figures import Figures
from tailwatch.alerts.inputs import Finder, RuleInputs
from tailwatch.common.subject_kind import SubjectKind

#: The subjects that have closes, which a rule about losses needs.
PRICED = (SubjectKind.ASSET, SubjectKind.PORTFOLIO)


class Wording(NamedTuple):
    """Makes the sentences of an alert from its figures."""

    opened: Callable[[Figures], str]
    #: An alert that is over on the day it opens needs none.
    ended: Callable[[Figures], str] = lambda _: ""


class Option(NamedTuple):
    """A key of `[alerts]`. If its default is None, it is off unless the user sets it."""

    name: str
    default: Any
    accepts: Callable[[Any], bool]
    #: Completes the error "NAME must be ...".
    expected: str


class Headline(NamedTuple):
    """How an alert leads `status` and the report."""

    #: "stress" puts it in the sentence on losses, and the others in the sentence on tails.
    tone: Literal["stress", "heavier", "watch"]
    #: May hold {names}, {are} and {direction}.
    sentence: str


@dataclass(frozen=True, kw_only=True)
class Rule:
    """An alert rule. The settings, the messages, `status` and the report all derive from it."""

    kind: str
    #: A pure function from a subject's whole history to its episodes.
    find: Finder
    #: The kinds of subject that it applies to. None means all, for a rule that needs no closes.
    subjects: Collection[SubjectKind] | None = None
    #: One wording, or one for each cause if several rules share the kind.
    wording: Wording | Mapping[str, Wording]
    #: Its rank in `status` and the report, from 10 for `stress` to 80 for `data`.
    urgency: int
    #: Its rank in a digest, if that differs. The largest drawdowns come first in any case.
    digest_urgency: int | None = None
    options: Collection[Option] = ()
    #: What a digest calls it, if not by its kind. May hold {direction}.
    label: str | None = None
    headline: Headline | None = None
    #: Whether a live price may open it. Such a rule reads no estimate of α.
    live: bool = False
    #: Whether it needs attention for a week, although it is over on the day it opens.
    lingers: bool = False
    #: For a limit that the user sets: its figures at the last close, with `past_limit`, or None.
    latest: Callable[[RuleInputs], Figures | None] | None = None


#: Makes one of the rules that share the kind `data`.
data_rule = partial(Rule, kind="data", urgency=80, label="data problem")


def is_number(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high


def whole_number(name: str, default: int | None, low: int, high: int, *, of: str) -> Option:
    def accepts(value: object) -> bool:
        return isinstance(value, Integral) and is_number(value, low, high)

    return Option(name, default, accepts, f"a whole number of {of} from {low} to {high:,}")


def fraction(name: str, *, of: str) -> Option:
    expected = f"a fraction of {of} between 0 and 1, such as 0.2 for 20%"
    return Option(name, None, lambda value: is_number(value, 0, 1) and 0 < value < 1, expected)


def choice(name: str, default: str, among: Sequence[str]) -> Option:
    expected = f"{', '.join(map(repr, among[:-1]))} or {among[-1]!r}"
    return Option(name, default, lambda value: value in among, expected)
