"""`estimate`: one sample from a file, or two periods of it. No database and no Prefect."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from tailwatch.cli.options import FileOptions, Json, day_option, flag, option, with_file_options
from tailwatch.cli.terminal import progress_bar, remark
from tailwatch.estimators.defaults import RESAMPLES, SPLITS


@with_file_options
def estimate(
    file_options: FileOptions,
    file: Annotated[Path, typer.Argument(help="Daily closes, as a vendor exports them.")],
    start: Annotated[date | None, day_option("The first return used.")] = None,
    end: Annotated[date | None, day_option("The last return used.")] = None,
    split_at: Annotated[
        date | None, day_option("Compare the time before DAY with the rest.")
    ] = None,
    ends: Annotated[int | None, option("N", "Compare the first N returns with the last N.")] = None,
    compare: Annotated[bool, flag("--compare", "Add the classical estimators.")] = False,
    plot: Annotated[Path | None, option("FILE", "Also draw an HTML page.")] = None,
    json: Json = False,
    seed: Annotated[int, option("N", "The same seed gives the same answer.", min=0)] = 0,
    splits: Annotated[int, option("B", "Random splits of the sample.")] = SPLITS,
    resamples: Annotated[int, option("N", "Bootstrap resamples; 0 for no errors.")] = RESAMPLES,
    independent: Annotated[
        bool, flag("--independent", "Independent splits, as in the paper, not mirror pairs.")
    ] = False,
    p: Annotated[float, option("P", "The chance of joining the baseline.", "--p")] = 0.5,
    k: Annotated[
        list[int] | None, option("K", "Quantiles of a regression; repeatable.", "--k")
    ] = None,
    bootstrap: Annotated[str, option("reduced|full", "Splits of each resample.")] = "reduced",
    block: Annotated[int | None, option("N", "Resample blocks of N days.")] = None,
    returns: Annotated[bool, flag("--returns", "The file holds log-returns.")] = False,
) -> None:
    """Estimate the tail index α from a price file. Needs no database."""
    from tailwatch.cli.estimate_output import print_periods
    from tailwatch.cli.price_file import choose_periods, read_returns
    from tailwatch.tails.periods import between, fit_period

    if plot:
        from tailwatch.cli.estimate_plot import check_plot, draw

        check_plot(plot, file, two_periods=split_at is not None or ends is not None)
    values, history, notes = read_returns(file, file_options, holds_returns=returns)
    samples = choose_periods(between(values, start, end), split_at, ends)

    options: dict[str, Any] = {"splits": splits, "resamples": resamples, "p": p, "rng": seed}
    options |= {"bootstrap": bootstrap, "block": block, "paired": not independent}
    options |= {"k": k} if k else {}
    with progress_bar() as show:
        show("Estimating", 0, None)
        periods = [fit_period(sample, classical=compare, **options) for sample in samples]
        if plot:
            show("Drawing", 0, None)
            draw(plot, file.name, periods[0], history, seed)
    print_periods(periods, notes, json=json)
    if plot:
        remark(f"Wrote {plot}.")
