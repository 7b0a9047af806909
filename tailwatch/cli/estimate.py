"""`estimate`: one sample from a file, or two periods of it. No database and no Prefect."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailwatch.cli.options import (
    CalendarName,
    Column,
    DateColumn,
    DateFormat,
    DateOrder,
    Decimal,
    Duplicates,
    Encoding,
    Holidays,
    Json,
    Resample,
    Sheet,
    SkipReturns,
    day_option,
    value_option,
)
from tailwatch.cli.terminal import progress_bar, remark
from tailwatch.cli.waiting import doing
from tailwatch.errors import InputError
from tailwatch.estimators.defaults import RESAMPLES, SPLITS

if TYPE_CHECKING:
    import pandas as pd

    from tailwatch.screening.history import History
    from tailwatch.tails.periods import Period

_PLOT_POINTS = 150


def _flag(name: str, description: str) -> Any:
    return typer.Option(name, help=description)


def estimate(
    file: Annotated[Path, typer.Argument(help="Daily closes, as a vendor exports them.")],
    column: Column = None,
    start: Annotated[date | None, day_option("The first return used.")] = None,
    end: Annotated[date | None, day_option("The last return used.")] = None,
    split_at: Annotated[
        date | None, day_option("Compare the time before DAY with the rest.")
    ] = None,
    ends: Annotated[
        int | None, value_option("N", "Compare the first N returns with the last N.")
    ] = None,
    compare: Annotated[bool, _flag("--compare", "Add the classical estimators.")] = False,
    plot: Annotated[Path | None, value_option("FILE", "Also draw an HTML page.")] = None,
    json: Json = False,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="One seed gives one answer.")] = 0,
    splits: Annotated[int, value_option("B", "Splits of the sample.")] = SPLITS,
    resamples: Annotated[
        int, value_option("N", "Bootstrap resamples; 0 for no errors.")
    ] = RESAMPLES,
    independent: Annotated[
        bool, _flag("--independent", "Independent splits, as in the paper, not mirror pairs.")
    ] = False,
    p: Annotated[float, value_option("P", "The chance of joining the baseline.", "--p")] = 0.5,
    k: Annotated[
        list[int] | None, value_option("K", "Quantiles of a regression; repeatable.", "--k")
    ] = None,
    bootstrap: Annotated[str, value_option("reduced|full", "Splits of each resample.")] = "reduced",
    block: Annotated[int | None, value_option("N", "Resample runs of N days.")] = None,
    returns: Annotated[bool, _flag("--returns", "The file holds log-returns.")] = False,
    calendar: CalendarName = "auto",
    holidays: Holidays = None,
    skip_returns: SkipReturns = None,
    date_column: DateColumn = None,
    date_order: DateOrder = None,
    date_format: DateFormat = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    duplicates: Duplicates = None,
    resample: Resample = False,
) -> None:
    """Estimate α from a price file, with no database."""
    from tailwatch.cli.estimate_output import print_periods, print_periods_json
    from tailwatch.tails.periods import between, fit_period

    if plot:
        _check_plot(plot, file, two_periods=split_at is not None or ends is not None)
    reading = {"column": column, "date_column": date_column, "date_order": date_order}
    reading |= {"date_format": date_format}
    reading |= {"decimal": decimal, "encoding": encoding, "sheet": sheet, "duplicates": duplicates}
    screening = {"calendar": calendar, "skip_returns": skip_returns or (), "holidays": holidays}
    history, values, notes = _read(file, reading | {"resample": resample}, returns, screening)
    for note in notes:
        remark(note)
    samples = _samples(between(values, start, end), split_at, ends)

    options: dict[str, Any] = {"splits": splits, "resamples": resamples, "p": p, "rng": seed}
    options |= {"bootstrap": bootstrap, "block": block, "paired": not independent}
    options |= {"k": k} if k else {}
    with progress_bar() as show:
        show("Estimating", 0, None)
        periods = [fit_period(sample, classical=compare, **options) for sample in samples]
        if plot:
            show("Drawing", 0, None)
            _draw(plot, file.name, periods[0], history, seed)
    if json:
        print_periods_json(periods, notes)
    else:
        print_periods(periods)
    if plot:
        remark(f"Wrote {plot}.")


def _check_plot(plot: Path, file: Path, *, two_periods: bool) -> None:
    from tailwatch.reporting.report import check_page_path

    check_page_path(plot)
    if two_periods:
        raise InputError("--plot draws one sample. Leave out --split-at and --ends.")
    if plot.exists() and file.exists() and plot.samefile(file):
        raise InputError(f"--plot would overwrite {file}. Choose another name.")


def _read(
    file: Path, options: dict[str, Any], holds_returns: bool, screening: dict[str, Any]
) -> tuple["History | None", "pd.Series", list[str]]:
    """The screened closes if there are any, the returns, and what the user should know of both."""
    from tailwatch.evaluation.screening_notes import screening_notes
    from tailwatch.screening.history import AssetHistory
    from tailwatch.sources.files import ReadOptions, read_file

    if holds_returns and (screening["skip_returns"] or screening["holidays"]):
        raise InputError(
            "--skip-returns and --holidays screen closes. With --returns, take the rows that "
            "you do not want out of the file."
        )
    doing("Reading the file")
    reading = read_file(file, ReadOptions(**options), returns=holds_returns)
    if holds_returns:
        return None, reading.values, list(reading.notes)
    history = AssetHistory.of(reading.values, reading.values.index[-1].date(), **screening)
    notes = [*reading.notes, *screening_notes(history, option="--skip-returns")]
    return history, history.returns.as_series(), notes


def _samples(returns: "pd.Series", split_at: date | None, ends: int | None) -> list["pd.Series"]:
    from tailwatch.tails.periods import between

    if split_at is not None and ends is not None:
        raise InputError("Give --split-at or --ends, not both.")
    if split_at is not None:
        later = between(returns, split_at, None)
        return [returns.iloc[: len(returns) - len(later)], later]
    if ends is None:
        return [returns]
    if not 0 < ends <= len(returns) // 2:
        raise InputError(
            f"--ends must be from 1 to {len(returns) // 2}, half of the {len(returns)} returns, "
            "so that the periods do not overlap."
        )
    return [returns.iloc[:ends], returns.iloc[-ends:]]


def _draw(path: Path, name: str, period: "Period", history: "History | None", seed: int) -> None:
    import pandas as pd

    from tailwatch.reporting.report import write_sample_report
    from tailwatch.screening.volatility import filter_volatility
    from tailwatch.tails.periods import between
    from tailwatch.tails.rolling import rolling_estimates
    from tailwatch.tails.settings import RollingSettings

    raw, rolling = period.returns, None
    settings = RollingSettings(seed=seed % 2**63)
    if period.span and len(raw) > settings.window:
        days = raw.index[::-1][:: -(-(len(raw) - settings.window) // _PLOT_POINTS)]
        filtered = history.filtered.as_series() if history else filter_volatility(raw).values
        both = {"raw": raw, "filtered": filtered.loc[raw.index[0] : raw.index[-1]]}
        parts = [
            rolling_estimates(r, series=s, settings=settings, days=days) for s, r in both.items()
        ]
        rolling = pd.concat([part for part in parts if len(part)])
    closes = between(history.closes.as_series(), *period.span) if history and period.span else None
    write_sample_report(
        path,
        name=name,
        returns=raw,
        table=period.table,
        fit=period.fit,
        closes=closes,
        rolling=rolling,
    )
