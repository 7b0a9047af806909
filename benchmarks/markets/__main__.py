"""Try the loss forecasts and the alerts on a folder of price files, and print Markdown tables."""

import argparse
import time
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from benchmarks.calibration.summaries import table
from benchmarks.markets import alpha, crises, losses
from benchmarks.markets.panel import classes, halves, read_panel
from tailwatch.alerts.changes.thresholds import SENSITIVITIES


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.markets", description=__doc__)
    parser.add_argument("folder", type=Path, help="daily closes, in files named CLASS-NAME.csv")
    parser.add_argument("--crises", type=Path, help=crises.read_crises.__doc__)
    parser.add_argument("--quick", action="store_true", help="no α, and so no shift or warning")
    options = parser.parse_args(arguments)
    if not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder")
    try:
        periods = crises.read_crises(options.crises) if options.crises else None
    except (OSError, ValueError) as error:
        parser.error(f"cannot read {options.crises}: {error}")
    markets = read_panel(options.folder, with_alpha=not options.quick)
    if not markets:
        parser.error(f"{options.folder} holds no price file with enough closes")

    for title, groups in (("By half", halves(markets)), ("By class", classes(markets))):
        columns = {
            f"{name} ({len(group)})": chain(
                crises.stress_rows(group, periods), losses.scores(group), losses.breaches(group)
            )
            for name, group in groups.items()
            if group
        }
        print(_side_by_side(title, columns), flush=True)
    columns = {name: crises.stress_rows(markets, periods, name) for name in SENSITIVITIES}
    print(_side_by_side("By stress_sensitivity", columns))

    heads = [
        "After",
        "Count",
        *(f"Size over {days} days" for days in (10, 60, 250)),
        "Outsize moves",
    ]
    print(table("After an alert, over usual", heads, list(crises.aftermath(markets))))
    followed = alpha.what_followed(markets)
    if len(followed):
        heads = ["Filtered α", "Count", "Outsize moves", "10^(1/α)", "Middle half", "95% range"]
        print(table("After an estimate", heads, list(alpha.bands(followed))))
        print(alpha.conclusion(followed))
    print(losses.speed(markets))
    print(f"{time.process_time():.0f} s of CPU time")


def _side_by_side(title: str, columns: dict[str, Iterable[losses.Row]]) -> str:
    cells = [dict(rows) for rows in columns.values()]
    names = dict.fromkeys(chain(*sorted(cells, key=len, reverse=True)))
    rows = [[name, *(column.get(name, "") for column in cells)] for name in names]
    return table(title, ["", *columns], rows)


if __name__ == "__main__":
    main()
