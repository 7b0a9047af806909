"""`status`, `export` and `report`: the commands that read the database."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailwatch.cli.options import ConfigFile, Json, OneAsset
from tailwatch.cli.terminal import number, print_json, print_table, remark, say
from tailwatch.errors import InputError

if TYPE_CHECKING:
    from tailwatch.config import Config
    from tailwatch.storage.database import Database


class Table(StrEnum):
    prices = "prices"
    estimates = "estimates"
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
    if is_missing(config.database_url):
        remark(f"There is no database at {config.database_url} yet. `tailwatch run` makes it.")
    with open_database(config.database_url, create=False) as database:
        yield database, config


def status(config: ConfigFile = None, json: Json = False) -> None:
    """Show each asset's α, its interval, the checks and the regime."""
    from tailwatch.overview import statuses
    from tailwatch.storage.runs import last_run

    with stored(config) as (database, loaded):
        records, run = statuses(database, loaded), last_run(database)
    if json:
        print_json(records)
        return
    if loaded.simulated:
        say("These prices are simulated.")
    print_table(
        ["Asset", "Last close", "Returns", "α", "95% interval", "Checks", "Regime", "Open alerts"],
        (row for record in records for row in _status_rows(record)),
    )
    say()
    for record in records:
        silence = record["silenced_until"] and f" Silenced until {record['silenced_until']}."
        say(f"{record['asset']}: {record['regime_detail']}{silence or ''}")
    if run:
        started = f"{run['started_at']:%Y-%m-%d %H:%M} UTC"
        say(f"\nLast run: {run['status']}, as of {run['as_of']}, started {started}.")
        if run["problems"]:
            say(run["problems"])


def _status_rows(record: dict[str, Any]) -> list[list[object]]:
    def cells(series: str) -> list[object]:
        if (row := record[series]) is None:
            return [series, "–", "–", "–"]
        alpha = number(row["alpha"], 2) + " (clipped)" * row["clipped"]
        span = "–" if row["lower"] is None else f"{row['lower']:.2f} to {row['upper']:.2f}"
        failed = row["failed_checks"].replace("_", " ").replace(",", ", ")
        return [series, alpha, span, f"failed: {failed}" if failed else "passed"]

    last = record["last_close"] or "–"
    return [
        [record["asset"], last, *cells("raw"), record["regime"], record["open_alerts"]],
        [None, None, *cells("filtered"), None, None],
    ]


def export(
    table: Table,
    config: ConfigFile = None,
    format: Annotated[
        Format | None, typer.Option(help="Default: by the output's ending, else CSV.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: standard output.")
    ] = None,
    asset: OneAsset = None,
    all_settings: Annotated[
        bool, typer.Option("--all-settings", help="Also estimates made with earlier settings.")
    ] = False,
) -> None:
    """Write prices, estimates or alerts as CSV, JSON or Parquet."""
    from tailwatch.reporting.exports import export_bytes
    from tailwatch.reporting.files import write_atomically
    from tailwatch.storage import exports

    ending = output.suffix.lower().lstrip(".") if output else ""
    if format is None and ending in ("xlsx", "xls", "ods"):
        raise InputError("Workbooks are not written. Export to .csv, which a spreadsheet opens.")
    format = format or Format.__members__.get(ending, Format.csv)
    if format is Format.parquet and output is None and sys.stdout.isatty():
        raise InputError("Parquet is not text. Name a file with --output.")
    with stored(config) as (database, loaded):
        if output:
            require_spare(output, loaded, config)
        if table is Table.estimates:
            frame = exports.estimates_table(database, asset=asset, all_settings=all_settings)
        else:
            read = exports.prices_table if table is Table.prices else exports.alerts_table
            frame = read(database, asset=asset)
    data = export_bytes(frame, format.value)
    if output is None:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        write_atomically(output, data)
        remark(f"Wrote {len(frame):,} rows to {output}.")


def report(
    config: ConfigFile = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: `report` of the configuration.")
    ] = None,
) -> None:
    """Write one self-contained HTML page on all assets."""
    from tailwatch.flows.state import last_finished_day
    from tailwatch.overview import asset_views
    from tailwatch.reporting.report import write_report

    with stored(config) as (database, loaded):
        path = output or Path(loaded.report or "tailwatch-report.html")
        require_spare(path, loaded, config)
        views = asset_views(database, loaded)
        write_report(views, path, as_of=last_finished_day(), simulated=loaded.simulated)
    say(f"Wrote {path}.")


def require_spare(output: Path, config: "Config", config_file: Path | None) -> None:
    """A slip of the hand must not overwrite the database, a price file or the configuration."""
    files = [file for asset in config.assets for file in (asset.file, asset.history_file) if file]
    files += [Path(config.database_url.partition(":///")[2]), config_file or Path("tailwatch.toml")]
    if output.is_file() and any(file.is_file() and output.samefile(file) for file in files):
        raise InputError(f"{output} is one of Tailwatch's inputs. Choose another --output.")
