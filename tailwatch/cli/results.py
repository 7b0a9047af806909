"""`status`, `export` and `report`: the commands that read the database."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailwatch.cli.options import ConfigFile, Json, OneAsset, flag, option
from tailwatch.cli.terminal import print_json, remark, say
from tailwatch.cli.waiting import doing
from tailwatch.common.text import counted, suggest
from tailwatch.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from tailwatch.config import Config
    from tailwatch.storage.database import Database


class Table(StrEnum):
    prices = "prices"
    estimates = "estimates"
    forecasts = "forecasts"
    alerts = "alerts"


class Format(StrEnum):
    csv = "csv"
    json = "json"
    parquet = "parquet"


@contextmanager
def stored(config_file: Path | None) -> Iterator[tuple["Database", "Config"]]:
    from tailwatch.config import load_config
    from tailwatch.storage.database import is_missing, open_database

    config = load_config(config_file)
    doing("Reading the database")
    if is_missing(config.database_url):
        remark(f"There is no database at {config.database_url} yet. `tailwatch run` makes it.")
    with open_database(config.database_url, create=False) as database:
        yield database, config


def status(config: ConfigFile = None, json: Json = False) -> None:
    """Show the latest α, drawdowns and expected shortfalls."""
    from tailwatch.cli.status_output import print_status, status_record
    from tailwatch.common.clock import last_finished_day
    from tailwatch.queries.overview import Overview
    from tailwatch.storage.live_checks import load_checks
    from tailwatch.storage.runs import last_run

    as_of = last_finished_day()
    with stored(config) as (database, loaded):
        states = list(Overview(database, loaded.watched, as_of=as_of).states())
        run = last_run(database)
        exchanges = {asset.name: asset.exchange for asset in loaded.assets}
        checks = load_checks(database, set(exchanges.values()))
    if json:
        times = {n: checks[e].checked_at.isoformat() for n, e in exchanges.items() if e in checks}
        print_json([status_record(s) | {"last_check": times.get(s.name)} for s in states])
        return
    if loaded.simulated:
        say("These prices are simulated.")
    print_status(states, as_of)
    if run:
        started = f"{run['started_at']:%Y-%m-%d %H:%M} UTC"
        say(f"\nLast run: {run['status']}, as of {run['as_of']}, started {started}.")
        if run["problems"]:
            say(run["problems"])
    for last in checks.values():
        down = f" No quote since {last.down_since:%Y-%m-%d %H:%M} UTC." if last.down_since else ""
        say(
            f"Last check of {last.exchange}: {last.checked_at:%Y-%m-%d %H:%M} UTC, live prices for "
            f"{last.priced} of {counted(last.asked, 'pair')}.{down} {last.problem or ''}".strip()
        )


def export(
    table: Table,
    config: ConfigFile = None,
    format: Annotated[
        Format | None, typer.Option(help="Default: by the output's ending, else CSV.")
    ] = None,
    output: Annotated[Path | None, option("FILE", "Default: standard output.")] = None,
    asset: OneAsset = None,
    all_settings: Annotated[
        bool, flag("--all-settings", "Also estimates made with earlier settings.")
    ] = False,
) -> None:
    """Write a table as CSV, JSON or Parquet."""
    from tailwatch.reporting.exports import export_pieces
    from tailwatch.reporting.files import write_atomically

    ending = output.suffix.lower().lstrip(".") if output else ""
    if format is None and ending in ("xlsx", "xls", "ods"):
        raise InputError("Workbooks are not written. Export to .csv, which a spreadsheet opens.")
    format = format or Format.__members__.get(ending, Format.csv)
    if format is Format.parquet and output is None and sys.stdout.isatty():
        raise InputError("Parquet is not text. Name a file with --output.")
    rows = 0

    def counting(frames: Iterable["pd.DataFrame"]) -> Iterator["pd.DataFrame"]:
        nonlocal rows
        for frame in frames:
            rows += len(frame)
            yield frame

    with stored(config) as (database, loaded):
        frames = _frames(database, table, asset, all_settings)
        pieces = export_pieces(counting(frames), format.value)
        if output is None:
            sys.stdout.buffer.writelines(pieces)
            sys.stdout.buffer.flush()
        else:
            _refuse_overwriting_inputs(output, loaded, config)
            write_atomically(output, pieces)
            remark(f"Wrote {rows:,} rows to {output}.")


def _frames(
    database: "Database", table: Table, asset: str | None, all_settings: bool
) -> Iterable["pd.DataFrame"]:
    from tailwatch.storage import exports
    from tailwatch.storage.assets import load_assets

    if table is Table.forecasts:
        # An asset at a time: with eight rows a close, a few hundred would not fit in memory.
        names: list[str | None] = [] if asset is not None else [*sorted(load_assets(database))]
        return (exports.forecasts_table(database, asset=name) for name in names or [asset])
    if table is Table.estimates:
        return [exports.estimates_table(database, asset=asset, all_settings=all_settings)]
    read = exports.prices_table if table is Table.prices else exports.alerts_table
    return [read(database, asset=asset)]


def report(
    config: ConfigFile = None,
    output: Annotated[
        Path | None, option("FILE", "Default: `report` of the configuration.")
    ] = None,
    chart: Annotated[list[str] | None, option("NAME", "Chart this asset too; repeatable.")] = None,
) -> None:
    """Write one HTML page on all assets and portfolios."""
    from tailwatch.common.clock import last_finished_day
    from tailwatch.queries.overview import Overview
    from tailwatch.reporting.report import write_report

    as_of = last_finished_day()
    with stored(config) as (database, loaded):
        path = output or Path(loaded.report or "tailwatch-report.html")
        _refuse_overwriting_inputs(path, loaded, config)
        require_watched(chart or [], loaded)
        doing("Writing the report")
        overview = Overview(database, loaded.watched, as_of=as_of)
        write_report(
            list(overview.states()),
            overview.detail,
            path,
            as_of=as_of,
            always_chart=[*loaded.report_charts, *(chart or [])],
            simulated=loaded.simulated,
        )
    say(f"Wrote {path}.")


def require_watched(names: Iterable[str], config: "Config") -> None:
    watched = dict.fromkeys(subject.name for subject in config.watched)
    for name in names:
        if name not in watched:
            fix = suggest(name, watched, "`tailwatch status` lists them.")
            raise InputError(f"No watched asset or portfolio is called {name!r}.{fix}")


def _refuse_overwriting_inputs(output: Path, config: "Config", config_file: Path | None) -> None:
    files = [file for asset in config.assets for file in (asset.file, asset.history_file) if file]
    files += [each.holdings_file for each in config.portfolios if each.holdings_file]
    files += [Path(config.database_url.partition(":///")[2]), config_file or Path("tailwatch.toml")]
    if output.is_file() and any(file.is_file() and output.samefile(file) for file in files):
        raise InputError(f"{output} is one of Tailwatch's inputs. Choose another --output.")
