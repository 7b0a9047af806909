"""Which sentences tell each kind of alert."""

from collections.abc import Callable
from typing import NamedTuple

from tailwatch.alerts.figures import Figures
from tailwatch.alerts.sentences import books, data, losses, tails


class Wording(NamedTuple):
    opened: Callable[[Figures], str]
    #: An event has no end to tell.
    ended: Callable[[Figures], str] = lambda _: ""


_BY_KIND = {
    "stress": Wording(losses.stress, losses.stress_ended),
    "shock": Wording(losses.shock),
    "fall_limit": Wording(losses.fall_limit, losses.fall_limit_ended),
    "loss_limit": Wording(losses.loss_limit, losses.loss_limit_ended),
    "level": Wording(tails.level, tails.level_ended),
    "shift": Wording(tails.shift, tails.shift_ended),
    "early_warning": Wording(tails.early_warning, tails.early_warning_ended),
}
_DATA_BY_CAUSE = {
    "stale": Wording(data.stale, data.stale_ended),
    "gap": Wording(data.gap),
    "jump": Wording(data.jump),
    "frozen": Wording(data.frozen, data.frozen_ended),
    "nonpositive": Wording(data.nonpositive, data.nonpositive_ended),
    "bad_print": Wording(data.bad_print),
    "split": Wording(data.split),
    "thin": Wording(data.thin, data.thin_ended),
    "dropped": Wording(data.dropped),
    "no_alpha": Wording(data.no_alpha, data.no_alpha_ended),
    "carried": Wording(books.carried, books.priced_again),
    "ended": Wording(books.ended, books.priced_again),
    "worthless": Wording(books.worthless, books.worth_again),
    "unvalued": Wording(books.unvalued),
    "no_value": Wording(books.no_value),
}


def wording(kind: str, cause: str) -> Wording:
    return _DATA_BY_CAUSE[cause] if kind == "data" else _BY_KIND[kind]
