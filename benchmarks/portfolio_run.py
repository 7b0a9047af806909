"""The time that a portfolio of 500 positions adds to their daily run, with and without a trade."""

import argparse
import os
import time
from statistics import median

from benchmarks.site import Site, new_site


def cpu_after_assets(site: Site, positions: int, portfolio: str) -> float:
    """Time the next run from its last asset on: any portfolio, the states and the report."""
    from tailwatch.flows.daily import daily_flow, on_progress

    marks = []

    def mark(doing: str, done: float, total: int | None) -> None:
        if doing == "Assets" and done <= positions:
            marks.append(time.process_time())

    site.watch(range(positions))
    config = site.folder / "tailwatch.toml"
    config.write_text(config.read_text() + portfolio)
    site.next_run()
    on_progress.set(mark)
    daily_flow(str(config), site.day)
    return time.process_time() - marks[-1]


def portfolio_of(positions: int, first_units: int) -> str:
    """Write a portfolio's TOML. One asset is also the rate by which all others are converted."""
    units = ", ".join(f'"SIM{n}/USD" = {10 if n else first_units}' for n in range(positions))
    return f'[[portfolios]]\nname = "portfolio"\ncurrency = "SIM0"\nholdings = {{ {units} }}\n'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--positions", type=int, default=500)
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    positions, os.environ["PREFECT_LOGGING_LEVEL"] = options.positions, "CRITICAL"
    from tailwatch.hosting.temporary_server import prefect_server

    with new_site() as site:
        site.grow(positions, backfill=False)
        # In a process of its own, since this one also plays the exchange.
        whole = median(site.cpu(*site.next_run()) for _ in range(3))
        site.close()
        with prefect_server():
            cpu_after_assets(site, positions, portfolio_of(positions, 1))
            added: dict[str, list[float]] = {"an ordinary day": [], "the day of a trade": []}
            for turn in range(1, options.turns + 1):
                alone = cpu_after_assets(site, positions, "")
                for units, found in enumerate(added.values(), start=turn):
                    after = cpu_after_assets(site, positions, portfolio_of(positions, units))
                    found.append((after - alone) / whole)
    print(f"{positions} assets take {whole:.1f} s of CPU time. A portfolio of them adds:")
    for day, found in added.items():
        print(f"{median(found):.1%} on {day} ({min(found):.1%} to {max(found):.1%})")


if __name__ == "__main__":
    main()
