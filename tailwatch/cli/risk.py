"""`risk`: the latest loss forecasts and their record, for the watched assets or for one file."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailwatch.cli import options
from tailwatch.cli.options import value_option
from tailwatch.cli.results import require_watched, stored
from tailwatch.cli.terminal import print_json, progress_bar, remark, say
from tailwatch.cli.waiting import doing
from tailwatch.errors import InputError

if TYPE_CHECKING:
    from tailwatch.queries.state import SubjectRisk


def risk(
    file: Annotated[
        Path | None, typer.Argument(help="Daily closes. Default: the watched assets.")
    ] = None,
    level: Annotated[list[float] | None, value_option("P", "Such as 0.99; repeatable.")] = None,
    horizon: Annotated[list[int] | None, value_option("N", "Days held; repeatable.")] = None,
    json: options.Json = False,
    config: options.ConfigFile = None,
    asset: options.OneAsset = None,
    column: options.Column = None,
    calendar: options.CalendarName = "auto",
    holidays: options.Holidays = None,
    skip_returns: options.SkipReturns = None,
    date_column: options.DateColumn = None,
    date_order: options.DateOrder = None,
    date_format: options.DateFormat = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    duplicates: options.Duplicates = None,
    resample: options.Resample = False,
) -> None:
    """Show how much can be lost, and the forecasts' record."""
    from tailwatch.cli.risk_output import print_risks, risk_record
    from tailwatch.risk.settings import check_horizon, check_level

    asked: dict[str, Any] = {}
    if level:
        asked["levels"] = [check_level(value, "--level") for value in level]
    if horizon:
        asked["horizons"] = [check_horizon(value, "--horizon") for value in horizon]
    reading = {"column": column, "date_column": date_column, "date_order": date_order}
    reading |= {"date_format": date_format}
    reading |= {"decimal": decimal, "encoding": encoding, "sheet": sheet, "duplicates": duplicates}
    reading_options: dict[str, Any] = reading | {"resample": resample}
    screening = {"calendar": calendar, "holidays": holidays, "skip_returns": skip_returns or ()}

    if file is None:
        _refuse_file_options(reading_options | screening)
        risks = list(_of_watched(config, asset, asked, quiet=json))
    elif asset is not None:
        raise InputError("Give a FILE or --asset, not both. --column picks from a wide file.")
    else:
        risks = [_of_file(file, config, reading_options, screening, asked)]
    if json:
        print_json([risk_record(one) for one in risks])
    else:
        print_risks(risks)


def _refuse_file_options(given: dict[str, Any]) -> None:
    for name, value in given.items():
        if value and (name, value) != ("calendar", "auto"):
            raise InputError(
                f"--{name.replace('_', '-')} says how to read a FILE. Name one or, for a watched "
                f"asset, set `{name}` in the configuration."
            )


def _of_watched(
    config: Path | None, only: str | None, asked: dict[str, Any], *, quiet: bool
) -> Iterator["SubjectRisk"]:
    from tailwatch.common.clock import last_finished_day
    from tailwatch.queries.overview import Overview

    with stored(config) as (database, loaded):
        watched = loaded.watched
        names = [settings.name for settings in watched]
        require_watched([] if only is None else [only], names)
        if loaded.simulated and not quiet:
            say("These prices are simulated.\n")
        details = Overview(database, watched, as_of=last_finished_day())
        chosen = names if only is None else [only]
        with progress_bar() as show:
            for done, one in enumerate(details.risks(chosen, **asked), start=1):
                show("Forecasting", done, len(chosen))
                yield one


def _of_file(
    file: Path,
    config: Path | None,
    reading_options: dict[str, Any],
    screening: dict[str, Any],
    asked: dict[str, Any],
) -> "SubjectRisk":
    from tailwatch.evaluation.evaluate import rule_inputs
    from tailwatch.evaluation.screening_notes import screening_notes
    from tailwatch.evaluation.snapshot import take_snapshot
    from tailwatch.evaluation.subjects import AssetSubject
    from tailwatch.queries.state import SubjectRisk, SubjectState
    from tailwatch.risk.forecasts import FEWEST_RETURNS
    from tailwatch.risk.settings import RiskSettings
    from tailwatch.sources.files import ReadOptions, read_file

    if config is not None:
        raise InputError("Give a FILE or --config, not both. One file needs no configuration.")
    if not file.suffix and not file.exists():
        raise InputError(f"There is no file {file}. For a watched asset, give --asset NAME.")
    doing("Reading the file")
    reading = read_file(file, ReadOptions(**reading_options))
    settings = AssetSubject(name=file.name, risk=RiskSettings(**asked), **screening)
    as_of = reading.values.index[-1].date()
    history = settings.screen(reading.values, as_of)
    notes = [*reading.notes, *screening_notes(history, option="--skip-returns")]
    for note in notes:
        remark(note)
    doing("Forecasting")
    snapshot = take_snapshot(settings, rule_inputs(settings, history))
    if snapshot.latest_forecast is None:
        raise InputError(
            f"A forecast needs {FEWEST_RETURNS} returns, and {file} gives "
            f"{history.returns.days.size}. Give a longer history."
        )
    return SubjectRisk(SubjectState.of(settings, snapshot, as_of), notes=notes)
