"""What `check` prints."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from tailwatch.alerts.registry import message_of
from tailwatch.alerts.sentences.phrases import price
from tailwatch.cli.terminal import paragraph, print_table, say
from tailwatch.common.text import counted, listed
from tailwatch.pipeline.live_check import LiveReading

_MOST_ROWS = 30


def reading_record(reading: LiveReading) -> dict[str, Any]:
    new = reading.new_kinds
    return {
        "asset": reading.name,
        "time": reading.time and reading.time.isoformat(),
        "price": reading.price,
        "last_close": reading.last_close,
        "close": reading.close,
        "move": _move(reading),
        "alerts": [
            {"kind": e.kind, "message": message_of(e), "figures": e.figures, "new": e.kind in new}
            for e in reading.would_open
        ],
        "doubt": reading.doubt,
        "problem": reading.problem,
    }


def print_readings(readings: Sequence[LiveReading]) -> None:
    priced = [reading for reading in readings if reading.price is not None]
    shown = priced
    if len(priced) > _MOST_ROWS:
        shown = sorted(priced, key=lambda r: (not r.would_open, _move(r) or 0))[:_MOST_ROWS]
    if shown:
        print_table(["Asset", "Price", "Last close", "Move", "Would open"], map(_row, shown))
    if len(shown) < len(priced):
        say(f"And {len(priced) - len(shown):,} more; --json has them all.")
    for line in by_reason((r.name, r.doubt and f"no live price, as {r.doubt}.") for r in readings):
        paragraph(line, indent="  ")
    for reading in shown:
        for episode in (e for e in reading.would_open if e.kind in reading.new_kinds):
            say()
            paragraph(f"{reading.name}, {episode.kind}: {message_of(episode)}", indent="  ")
    if times := [reading.time for reading in priced if reading.time]:
        new = sum(len(reading.new_kinds) for reading in priced)
        found = counted(new, "provisional alert") if new else "nothing new"
        say(f"\nChecked at {max(times):%Y-%m-%d %H:%M} UTC: {found}.")


def _row(reading: LiveReading) -> list[object]:
    move = _move(reading)
    return [
        reading.name,
        price(reading.price or 0),
        f"{price(reading.close or 0)} on {reading.last_close}",
        "–" if move is None else f"{move:+.1%}",
        ", ".join(episode.kind for episode in reading.would_open),
    ]


def _move(reading: LiveReading) -> float | None:
    """Return the move since the last close. A portfolio that was worth nothing has none."""
    if reading.price is None or reading.close is None or reading.close <= 0:
        return None
    return reading.price / reading.close - 1


def by_reason(reasons: Iterable[tuple[str, str | None]]) -> list[str]:
    """Make one line for each reason, so that an outage is not repeated for every pair."""
    names = defaultdict(list)
    for name, reason in reasons:
        if reason:
            names[reason].append(name)
    return [f"{listed(alike)}: {reason}" for reason, alike in names.items()]
