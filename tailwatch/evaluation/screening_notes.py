"""What screening did and suspects, in sentences for the user."""

from tailwatch.alerts.figures import of_split
from tailwatch.alerts.sentences import phrases
from tailwatch.common.text import counted
from tailwatch.screening.history import AssetHistory

_REASONS = {
    "skipped": "as you asked",
    "bad_print": "to and from a bad print (a spike that reverted)",
    "gap": "across missing days",
    "nonpositive": "beside a price at or below zero",
    "thin": "of zero in thin trading",
}
_MOST_SPLITS = 5


def screening_notes(history: AssetHistory, *, option: str = "skip_returns") -> list[str]:
    """What was left out, and what perhaps should be. ``option`` is how the user would skip it."""
    notes = [
        f"Left out {counted(days.size, 'return')} {_REASONS[reason]}, the first on {days[0]}."
        for reason, days in history.left_out.items()
    ]
    notes += [
        f"{option} names {day}, but no return ends on that day. Name the first close at the "
        "new level."
        for day in history.skipped_in_vain
    ]
    notes += [
        f"On {split.day} the price {phrases.move(split.move)}. "
        + phrases.split_advice(of_split(split), option)
        for split in history.splits[:_MOST_SPLITS]
    ]
    if more := history.splits[_MOST_SPLITS:]:
        notes.append(f"Check these days likewise: {', '.join(str(split.day) for split in more)}.")
    return notes + history.schedule.notes
