"""What a book of 500 members and ten years adds to their night, with and without a trade."""

import argparse
import os
import time
from statistics import median

from benchmarks.site import Site, new_site


def cpu_after_members(site: Site, members: int, book: str) -> float:
    """Of the next night, from the last member on: any book, the summaries and the report."""
    from tailwatch.flows.daily import daily_flow
    from tailwatch.flows.progress import on_progress

    marks = []

    def mark(doing: str, done: float, total: int | None) -> None:
        if doing == "Assets" and done <= members:
            marks.append(time.process_time())

    site.watch(range(members))
    config = site.folder / "tailwatch.toml"
    config.write_text(config.read_text() + book)
    site.next_run()
    on_progress.set(mark)
    daily_flow(str(config), site.night)
    return time.process_time() - marks[-1]


def book_of(members: int, first_units: int) -> str:
    """One member is the rate as well, so that all the others are converted."""
    units = ", ".join(f'"SIM{n}/USD" = {10 if n else first_units}' for n in range(members))
    return f'[[portfolios]]\nname = "book"\ncurrency = "SIM0"\nholdings = {{ {units} }}\n'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=500)
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    members, os.environ["PREFECT_LOGGING_LEVEL"] = options.members, "CRITICAL"
    from tailwatch.hosting.temporary_server import prefect_server

    with new_site() as site:
        site.grow(members, backfill=False)
        # In a process of its own, since this one also plays the exchange.
        whole = median(site.cpu(*site.next_run()) for _ in range(3))
        site.close()
        with prefect_server():
            cpu_after_members(site, members, book_of(members, 1))
            shares: dict[str, list[float]] = {"an ordinary night": [], "the night of a trade": []}
            for turn in range(1, options.turns + 1):
                alone = cpu_after_members(site, members, "")
                for units, found in enumerate(shares.values(), start=turn):
                    after = cpu_after_members(site, members, book_of(members, units))
                    found.append((after - alone) / whole)
    print(f"{members} members take {whole:.1f} s of CPU time. Their book adds:")
    for night, found in shares.items():
        print(f"{median(found):.1%} on {night} ({min(found):.1%} to {max(found):.1%})")


if __name__ == "__main__":
    main()
