"""The cost of `tailwatch run`, report included.

`first` and `night` time each further asset, in turns with the first release, each at its own
defaults. `scale` runs nights of 500 and 5,000 assets.
"""

import argparse
import shutil
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from benchmarks.site import Site, new_site

_RELEASES = {"first release": True, "now": False}


def first_run(extra: int, turns: int, postgres: str | None) -> None:
    """A run that adds one asset, against one that adds `extra` more."""
    with ExitStack() as stack:
        sites, taken = _both_releases(stack, postgres), 0

        def add(site: Site, count: int) -> float:
            nonlocal taken
            site.watch(range(taken, taken := taken + count))
            return site.run().seconds

        for site in sites:
            add(site, 1)  # Compiles, and makes both databases.
        _compare(
            [[(add(s, 1 + extra) - add(s, 1)) / extra for s in sites] for _ in range(turns)],
            what="a further asset's first run",
        )


def night(few: int, many: int, turns: int, postgres: str | None) -> None:
    """Every past day has its estimates, which is the most that a night has to read."""
    with ExitStack() as stack:
        sites = _both_releases(stack, postgres)
        for site in sites:
            site.grow(few + many, backfill=True)

        def small_and_large(site: Site) -> list[float]:
            """Two sets of assets in one database, each a night further on."""
            site.watch(range(few))
            small = site.run().seconds
            site.watch(range(few, few + many))
            return [small, site.run(next_night=False).seconds]

        costs = [[small_and_large(site) for site in sites] for _ in range(turns)]
    for number, name in enumerate(_RELEASES):
        print(f"{name}: {few} assets take {median(turn[number][0] for turn in costs):.1f} s")
    each = [[(large - small) / (many - few) for small, large in turn] for turn in costs]
    _compare(each, what="a further asset's night")


def scale(sizes: tuple[int, int], postgres: str | None, keep_report: Path | None) -> None:
    """The assets hold what a first run leaves."""
    costs = []
    with new_site(postgres=postgres) as site:
        report = site.folder / "tailwatch-report.html"
        for size in sizes:
            site.grow(size, backfill=False)
            costs.append(cost := site.run())
            print(
                f"{size:,} assets: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB of memory, "
                f"a report of {report.stat().st_size / 1e6:.1f} MB"
            )
        growth = costs[1].seconds / costs[0].seconds
        print(f"{growth:.1f}× the time for {sizes[1] / sizes[0]:.0f}× the assets")
        for file in site.folder.glob("bench.db"):
            print(f"database: {file.stat().st_size / 1e6 / sizes[1]:.1f} MB an asset")
        if keep_report:
            shutil.copy(report, keep_report)


def _both_releases(stack: ExitStack, postgres: str | None) -> list[Site]:
    sites = (new_site(released=released, postgres=postgres) for released in _RELEASES.values())
    return [stack.enter_context(site) for site in sites]


def _compare(turns: list[list[float]], *, what: str) -> None:
    """Each turn holds the seconds of the first release, then of today's code."""
    old, new = (1e3 * median(seconds) for seconds in zip(*turns, strict=True))
    ratios = sorted(before / now for before, now in turns)
    spread = f"{ratios[0]:.1f} to {ratios[-1]:.1f} over {len(ratios)} turns"
    print(f"{what}: {new:,.1f} ms against {old:,.1f} ms, {median(ratios):.1f}× as quick ({spread})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["first", "night", "scale"])
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--database", help="a PostgreSQL URL; schemas are made and dropped there")
    parser.add_argument("--keep-report", type=Path, help="where `scale` leaves its last report")
    options = parser.parse_args()
    turns = 1 if options.quick else 3
    if options.study == "first":
        first_run(2 if options.quick else 4, turns, options.database)
    elif options.study == "night":
        night(30, 90 if options.quick else 230, turns, options.database)
    else:
        sizes = (50, 500) if options.quick else (500, 5000)
        scale(sizes, options.database, options.keep_report)


if __name__ == "__main__":
    main()
