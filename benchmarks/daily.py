"""How long the commands keep a user waiting, and what a large daily run costs.

`waits` compares CPU time with the last release, in turns. `scale` makes whole daily runs of 500 and
5,000 assets, and takes 10 GB of disk.
"""

import argparse
import shutil
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.released import RELEASE
from benchmarks.site import Site, new_site

# Enough that the report has all the charts that it will have.
_FEW = 30
_READING = (("status",), ("status", "--json"), ("risk",), ("risk", "--json"))


def waits(many: int, turns: int, postgres: str | None) -> None:
    """Compare CPU times. Every past day has estimates, which is the most that a run can read."""

    def daily_runs(assets: int) -> list[list[float]]:
        for site in sites:
            site.grow(assets, backfill=True)
            site.cpu(*site.next_run())  # loads what a run needs
        return _in_turns(lambda site: site.cpu(*site.next_run()), sites, turns + 2)

    def reading(site: Site, command: Sequence[str]) -> float:
        site.watch(range(_FEW))
        small = site.cpu(*command)
        site.watch(range(_FEW + many))
        return (site.cpu(*command) - small) / many

    def first_run(site: Site) -> float:
        """Time a new asset, from a run that adds one and a run that adds four."""
        first = next(unused)
        site.watch(range(first, first + 1))
        small = site.cpu(*site.next_run(days=0))
        site.watch(range(first + 1, first + 5))
        return (site.cpu(*site.next_run(days=0)) - small) / 3

    unused = count(_FEW + many, 5)
    with ExitStack() as stack:
        sites = [
            stack.enter_context(new_site(released=r, postgres=postgres)) for r in (True, False)
        ]
        print(f"| CPU time | Now | At {RELEASE} | Times as fast |\n|---|---|---|---|")
        small, large = np.median(daily_runs(_FEW), axis=0), np.array(daily_runs(_FEW + many))
        _compare("a later daily run, each extra asset", (large - small) / many)
        for command in _READING:
            times = _in_turns(partial(reading, command=command), sites, turns + 2)
            _compare(f"`{' '.join(command)}`, each extra asset", times)
        for site in sites:  # Taking assets off the list slows the next run, once.
            site.watch(range(1))
            site.cpu(*site.next_run(days=0))
        _compare("a first run, each extra asset", _in_turns(first_run, sites, turns))
        for name in ("risk", "estimate"):
            times = _in_turns(partial(Site.cold_cpu, command=name), sites, turns)
            _compare(f"the first `{name} FILE`, with an empty cache", times)


def _in_turns(measure: Callable[[Site], float], sites: list[Site], turns: int) -> list[list[float]]:
    return [[measure(site) for site in sites] for _ in range(turns)]


def _compare(what: str, times: Iterable[Sequence[float]]) -> None:
    """Print a row. Each turn holds the seconds of the release, then of today's code."""
    before, now = (median(seconds) for seconds in zip(*times, strict=True))
    ratios = sorted(old / new for old, new in times)
    cells = (f"{t:.1f} s" if before >= 1 else f"{1e3 * t:.2f} ms" for t in (now, before))
    spread = f"{median(ratios):.2f}× ({ratios[0]:.2f} to {ratios[-1]:.2f})"
    print(f"| {what} | {' | '.join(cells)} | {spread} |", flush=True)


def scale(sizes: tuple[int, int], postgres: str | None, keep_report: Path | None) -> None:
    """Time a daily run at each size, with the estimates that a first run leaves."""
    costs = []
    with new_site(postgres=postgres) as site:
        report = site.folder / "tailwatch-report.html"
        for size in sizes:
            site.grow(size, backfill=False)
            costs.append(cost := site.run())
            print(
                f"{size:,} assets: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB of memory, "
                f"a report of {report.stat().st_size / 1e6:.1f} MB",
                flush=True,
            )
        growth = costs[1].seconds / costs[0].seconds
        print(f"{growth:.1f}× the time for {sizes[1] / sizes[0]:.0f}× the assets")
        for file in site.folder.glob("bench.db"):
            print(f"database: {file.stat().st_size / 1e6 / sizes[1]:.1f} MB an asset")
        if keep_report:
            shutil.copy(report, keep_report)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["waits", "scale"])
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--database", help="a PostgreSQL URL; schemas are made and dropped there")
    parser.add_argument("--keep-report", type=Path, help="where `scale` leaves its last report")
    options = parser.parse_args()
    if options.study == "waits":
        waits(130 if options.quick else 230, 1 if options.quick else 3, options.database)
    else:
        sizes = (50, 500) if options.quick else (500, 5000)
        scale(sizes, options.database, options.keep_report)


if __name__ == "__main__":
    main()
