"""A change to a stored alert."""

from dataclasses import dataclass
from typing import Literal

from tailwatch.alerts.records import AlertRecord

#: What a message says of an alert.
Event = Literal["opened", "worsened", "resolved", "withdrawn", "restored"]
#: The events after which a receiver takes an alert to be open.
OPENING = ("opened", "worsened", "restored")


@dataclass(frozen=True)
class Change:
    """`before` is None for a new alert, and `after` is None for one that is to be deleted."""

    before: AlertRecord | None
    after: AlertRecord | None
    #: What to notify of, if anything. "reworded" only updates a message that is not yet sent.
    event: Event | Literal["reworded"] | None = None
    #: The alert in the words to send, where those are not the stored ones.
    worded: AlertRecord | None = None
