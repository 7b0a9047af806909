"""A subject's alert settings: the options of all the rules, and which kinds are on."""

from collections.abc import Collection
from dataclasses import dataclass, make_dataclass
from typing import Any

from tailwatch.alerts.registry import KINDS, OPTIONS
from tailwatch.errors import InputError

_RuleOptions: Any = make_dataclass(
    "_RuleOptions",
    [(name, Any, option.default) for name, option in OPTIONS.items()],
    frozen=True,
    kw_only=True,
)


@dataclass(frozen=True, kw_only=True)
class AlertSettings(_RuleOptions):
    """The keys of `[alerts]`, checked. Each rule's file defines those that it reads."""

    kinds: Collection[str] = KINDS

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            value = getattr(self, name)
            is_off = value is None and option.default is None
            if not (is_off or option.accepts(value)):
                raise InputError(f"{name} must be {option.expected}, not {value!r}")
        is_list = isinstance(self.kinds, list | tuple | set | frozenset)
        if not (is_list and all(kind in KINDS for kind in self.kinds)):
            expected = f"a list drawn from {', '.join(KINDS)}"
            raise InputError(f"kinds must be {expected}, not {self.kinds!r}")
        object.__setattr__(self, "kinds", tuple(kind for kind in KINDS if kind in self.kinds))

    @property
    def notes(self) -> list[str]:
        """Warn if `kinds` leaves out ``fall_limit``, as a list older than that kind does."""
        if self.fall_limit is None or "fall_limit" in self.kinds:
            return []
        return [
            'Its fall_limit raises no alert, because kinds leaves it out. Add "fall_limit" there.'
        ]
