"""`check`: live prices, and what they would open."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import typer

from tailwatch.cli.options import ConfigFile, Json
from tailwatch.cli.terminal import complain, print_json, print_table, remark, say
from tailwatch.cli.waiting import doing
from tailwatch.cli.wrapping import paragraph
from tailwatch.common.text import counted, listed

if TYPE_CHECKING:
    from tailwatch.pipeline.live_check import LiveReading
    from tailwatch.storage.live_checks import LastCheck

_MOST_ROWS = 30


def check(config: ConfigFile = None, json: Json = False) -> None:
    """Fetch live prices, and tell what would open if the day closed now."""
    from tailwatch.config import load_config
    from tailwatch.pipeline.live_check import live_check
    from tailwatch.storage.database import is_missing, open_database

    loaded = load_config(config)
    with open_database(loaded.database_url, create=not is_missing(loaded.database_url)) as database:
        doing("Asking for live prices, and judging them")
        sightings, delivery = live_check(database, loaded)
    if json:
        print_json([_record(seen) for seen in sightings])
    elif sightings:
        _print(sightings)
    else:
        say("Nothing to check: no asset comes from an exchange.")
    for note in delivery.notes:
        (remark if json else say)(note)
    problems = _by_reason((seen.name, seen.problem) for seen in sightings)
    problems += dict.fromkeys(delivery.problems)
    for problem in problems:
        complain(problem)
    if problems:
        raise typer.Exit(1)


def describe_check(last: "LastCheck") -> str:
    """For `status`."""
    down = f" No quote since {last.down_since:%Y-%m-%d %H:%M} UTC." if last.down_since else ""
    return (
        f"Last check of {last.exchange}: {last.checked_at:%Y-%m-%d %H:%M} UTC, live prices for "
        f"{last.priced} of {counted(last.asked, 'pair')}.{down} {last.problem or ''}"
    ).strip()


def _record(seen: "LiveReading") -> dict[str, Any]:
    from tailwatch.alerts.registry import message_of

    return {
        "asset": seen.name,
        "time": seen.time and seen.time.isoformat(),
        "price": seen.price,
        "last_close": seen.last_close,
        "close": seen.close,
        "move": _move(seen),
        "alerts": [
            {
                "kind": e.kind,
                "message": message_of(e),
                "figures": e.figures,
                "new": e.kind in seen.new_kinds,
            }
            for e in seen.would_open
        ],
        "doubt": seen.doubt,
        "problem": seen.problem,
    }


def _print(sightings: Sequence["LiveReading"]) -> None:
    from tailwatch.alerts.registry import message_of

    priced = [seen for seen in sightings if seen.price is not None]
    shown = priced
    if len(priced) > _MOST_ROWS:
        shown = sorted(priced, key=lambda seen: (not seen.would_open, _move(seen) or 0))[
            :_MOST_ROWS
        ]
    if shown:
        print_table(["Asset", "Price", "Last close", "Move", "Would open"], map(_row, shown))
    if len(shown) < len(priced):
        say(f"And {len(priced) - len(shown):,} more; --json has them all.")
    for line in _by_reason(
        (s.name, s.doubt and f"no live price, as {s.doubt}.") for s in sightings
    ):
        paragraph(line, indent="  ")
    for seen in shown:
        for episode in (episode for episode in seen.would_open if episode.kind in seen.new_kinds):
            say()
            paragraph(f"{seen.name}, {episode.kind}: {message_of(episode)}", indent="  ")
    if times := [seen.time for seen in priced if seen.time]:
        news = sum(len(seen.new_kinds) for seen in priced)
        found = counted(news, "provisional alert") if news else "nothing new"
        say(f"\nChecked at {max(times):%Y-%m-%d %H:%M} UTC: {found}.")


def _row(seen: "LiveReading") -> list[object]:
    from tailwatch.alerts.sentences.phrases import price

    move = _move(seen)
    return [
        seen.name,
        price(seen.price or 0),
        f"{price(seen.close or 0)} on {seen.last_close}",
        "–" if move is None else f"{move:+.1%}",
        ", ".join(episode.kind for episode in seen.would_open),
    ]


def _move(seen: "LiveReading") -> float | None:
    """Since the last close. A book that was worth nothing has none."""
    if seen.price is None or seen.close is None or seen.close <= 0:
        return None
    return seen.price / seen.close - 1


def _by_reason(reasons: Iterable[tuple[str, str | None]]) -> list[str]:
    """An exchange's outage is one line, however many pairs it has."""
    names = defaultdict(list)
    for name, reason in reasons:
        if reason:
            names[reason].append(name)
    return [f"{listed(alike)}: {reason}" for reason, alike in names.items()]
