"""`risk`: the latest loss forecasts and their backtests, for what is watched or for one file."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailwatch.cli.options import ConfigFile, FileOptions, Json, OneAsset, option, with_file_options
from tailwatch.cli.results import require_watched, stored
from tailwatch.cli.terminal import print_json, progress_bar, say
from tailwatch.cli.waiting import doing
from tailwatch.errors import InputError

if TYPE_CHECKING:
    from tailwatch.queries.state import SubjectState


@with_file_options
def risk(
    file_options: FileOptions,
    file: Annotated[
        Path | None, typer.Argument(help="Daily closes. Default: all that is watched.")
    ] = None,
    level: Annotated[list[float] | None, option("P", "Confidence, as 0.99; repeatable.")] = None,
    horizon: Annotated[list[int] | None, option("N", "Days held; repeatable.")] = None,
    json: Json = False,
    config: ConfigFile = None,
    asset: OneAsset = None,
) -> None:
    """Show value at risk, expected shortfall and their backtests."""
    from tailwatch.cli.risk_output import print_risks, risk_record
    from tailwatch.risk.settings import check_horizon, check_level

    asked: dict[str, Any] = {}
    if level:
        asked["levels"] = [check_level(value, "--level") for value in level]
    if horizon:
        asked["horizons"] = [check_horizon(value, "--horizon") for value in horizon]
    if file is None:
        _refuse_file_options(file_options)
        risks = list(_of_watched(config, asset, asked, quiet=json))
    elif asset is not None:
        raise InputError("Give a FILE or --asset, not both. --column picks from a wide file.")
    elif config is not None:
        raise InputError("Give a FILE or --config, not both. One file needs no configuration.")
    else:
        risks = [_of_file(file, file_options, asked)]
    if json:
        print_json([risk_record(one) for one in risks])
    else:
        print_risks(risks)


def _refuse_file_options(options: FileOptions) -> None:
    for name, value in vars(options).items():
        if value and value != getattr(FileOptions, name):
            raise InputError(
                f"--{name.replace('_', '-')} says how to read a FILE. Name one or, for a watched "
                f"asset, set `{name}` in the configuration."
            )


def _of_watched(
    config: Path | None, only: str | None, asked: dict[str, Any], *, quiet: bool
) -> Iterator["SubjectState"]:
    from tailwatch.common.clock import last_finished_day
    from tailwatch.queries.overview import Overview

    with stored(config) as (database, loaded):
        names = [subject.name for subject in loaded.watched] if only is None else [only]
        require_watched(names, loaded)
        if loaded.simulated and not quiet:
            say("These prices are simulated.\n")
        overview = Overview(database, loaded.watched, as_of=last_finished_day())
        with progress_bar() as show:
            for done, one in enumerate(overview.risks(names, **asked), start=1):
                show("Forecasting", done, len(names))
                yield one


def _of_file(file: Path, options: FileOptions, asked: dict[str, Any]) -> "SubjectState":
    from tailwatch.cli.price_file import read_returns
    from tailwatch.evaluation.evaluate import rule_inputs
    from tailwatch.evaluation.snapshot import take_snapshot
    from tailwatch.evaluation.subjects import AssetSubject
    from tailwatch.queries.state import SubjectState
    from tailwatch.risk.forecasts import FEWEST_RETURNS
    from tailwatch.risk.settings import RiskSettings

    if not file.suffix and not file.exists():
        raise InputError(f"There is no file {file}. For a watched asset, give --asset NAME.")
    returns, history, notes = read_returns(file, options)
    assert history is not None
    doing("Forecasting")
    subject = AssetSubject(name=file.name, holidays=options.holidays, risk=RiskSettings(**asked))
    snapshot = take_snapshot(subject, rule_inputs(subject, history))
    if snapshot.latest_forecast is None:
        raise InputError(
            f"A forecast needs {FEWEST_RETURNS} returns, and {file} gives {returns.size}. "
            "Give a longer history."
        )
    return SubjectState.of(subject, snapshot, history.as_of.astype(date), notes=notes)
