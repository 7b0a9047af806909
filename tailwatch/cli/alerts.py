"""`alerts`, `acknowledge`, `silence` and `test-message`."""

from datetime import date
from json import loads
from typing import Annotated, Any

import typer

from tailwatch.cli.options import ConfigFile, Json, OneAsset, day_option, flag
from tailwatch.cli.results import stored
from tailwatch.cli.terminal import complain, print_json, print_table, say
from tailwatch.cli.waiting import doing
from tailwatch.errors import InputError

_ENDED_SHOWN = 20


def alerts(
    config: ConfigFile = None,
    asset: OneAsset = None,
    only_open: Annotated[bool, flag("--open", "Only those still open.")] = False,
    every: Annotated[bool, flag("--all", f"Not only the last {_ENDED_SHOWN} resolved.")] = False,
    since: Annotated[date | None, day_option("Those that opened or ended from DAY on.")] = None,
    json: Json = False,
) -> None:
    """List alerts, the newest last."""
    from tailwatch.reporting.exports import export_pieces
    from tailwatch.storage.exports import alerts_table

    with stored(config) as (database, _):
        records = loads(b"".join(export_pieces([alerts_table(database, asset=asset)], "json")))
    records.sort(key=lambda record: record["date"])
    if only_open:
        records = [record for record in records if record["resolved_on"] is None]
    if since:
        records = [r for r in records if (r["resolved_on"] or r["date"]) >= since.isoformat()]
    if json:
        print_json(records)
        return
    ended = [record["id"] for record in records if record["resolved_on"] is not None]
    hidden = set() if every or since else set(ended[:-_ENDED_SHOWN])
    if not records:
        say("No alerts.")
        return
    print_table(
        ["Id", "Asset", "Date", "Kind", "State", "Message"],
        (_row(record) for record in records if record["id"] not in hidden),
    )
    if hidden:
        say(f"{len(hidden)} older resolved alerts are left out. --all shows them.")


def _row(record: dict[str, Any]) -> list[object]:
    state = "open" if record["resolved_on"] is None else "resolved"
    if record["resolution"]:
        state += f" {record['resolved_on']}"
    state += ", withdrawn" * record["withdrawn"] + ", acknowledged" * record["acknowledged"]
    state += ", provisional" * record["provisional"]
    kind = " ".join(filter(None, [record["kind"], record["direction"]]))
    text = "\n".join(filter(None, [record["message"], record["resolution"]]))
    return [record["id"], record["asset"], record["date"], kind, state, text]


def acknowledge(
    ids: Annotated[list[int], typer.Argument(metavar="ID...", help="As `alerts` shows them.")],
    config: ConfigFile = None,
    undo: Annotated[bool, flag("--undo", "Take the mark off again.")] = False,
) -> None:
    """Mark alerts as seen. You are still notified when they end."""
    from tailwatch.storage import alerts as storage

    with stored(config) as (database, _):
        storage.acknowledge(database, ids, acknowledged=not undo)
    say(f"{'No longer acknowledged' if undo else 'Acknowledged'}: {', '.join(map(str, ids))}.")


def silence(
    asset: Annotated[str, typer.Argument(help="An asset's or portfolio's name.")],
    until: Annotated[date | None, day_option("The last close that stays silent.")] = None,
    undo: Annotated[bool, flag("--undo", "End the silence now.")] = False,
    config: ConfigFile = None,
) -> None:
    """Send nothing about an asset until a day. Its alerts are still stored."""
    from tailwatch.common.clock import last_finished_day
    from tailwatch.storage.assets import find_asset, update_asset

    if undo == (until is not None):
        raise InputError("Give either --until DAY or --undo.")
    with stored(config) as (database, _):
        found = find_asset(database, asset)
        # A clock that ran ahead may have stored a day that is in the future.
        evaluated = min(found.judged_as_of or date.min, last_finished_day())
        if until and until < evaluated:
            raise InputError(f"{until} is past: {asset} is evaluated to {evaluated}. Choose later.")
        update_asset(database, found, silenced_until=until)
    say(f"{asset} is no longer silenced." if undo else f"{asset} is silenced until {until}.")


def send_test_message(config: ConfigFile = None) -> None:
    """Send a test message to every notification URL."""
    from tailwatch.config import load_config
    from tailwatch.notifications.delivery.sending import check_urls, send_to
    from tailwatch.notifications.delivery.targets import targets_of

    urls = load_config(config).notify_urls
    if not urls:
        raise InputError("There is nowhere to send it. Add `urls` under [notify].")
    check_urls(urls)
    failed = False
    for place, url in enumerate(urls, start=1):
        targets = targets_of(url)
        for number, target in enumerate(targets, start=1):
            name = f"URL {place}{f', target {number}' * (len(targets) > 1)} ({target.id})"
            text = "This is a test. Alerts will arrive here."
            doing(f"Sending to {name}")
            if error := send_to(target, "Tailwatch: test message", text):
                complain(f"{name}: {error}.")
                failed = True
            else:
                say(f"{name}: delivered.")
    if failed:
        raise typer.Exit(1)
