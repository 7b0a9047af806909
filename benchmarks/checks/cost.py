"""The cost of `tailwatch check` on a stand-in for Bitstamp, with ten years of closes a pair."""

import resource
import subprocess
import sys
import time
from datetime import timedelta
from statistics import median
from typing import Any

from benchmarks.site import Site, new_site
from tailwatch.common.clock import last_finished_day


def study(few: int, many: int, turns: int, postgres: str | None) -> None:
    """Time both sizes. The exchange lists just the pairs that are watched, the harder case."""
    with new_site(postgres=postgres) as site:
        site.first_day = site.day = last_finished_day() - timedelta(days=1)
        site.grow(many, backfill=False)
        # Without cached bytecode, a slow start would flatter the ratio.
        site.env |= {
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONPYCACHEPREFIX": f"{site.folder}/bytecode",
        }
        _check(site, few)
        costs = [[_check(site, count) for count in (few, many)] for _ in range(turns)]
    for column, what in enumerate(("seconds", "seconds of CPU", "requests")):
        small, large = (median(turn[size][column] for turn in costs) for size in (0, 1))
        ratios = sorted(turn[1][column] / turn[0][column] for turn in costs)
        print(
            f"{what}: {small:.3g} for {few} pairs, {large:.3g} for {many}; "
            f"{median(ratios):.2f}× ({ratios[0]:.2f} to {ratios[-1]:.2f})"
        )


def _check(site: Site, count: int) -> tuple[float, float, int]:
    site.exchange.closes.clear()
    site.watch(range(count))
    site.exchange.live = {
        symbol: 0.995 * closes[str(site.day)] for symbol, closes in site.exchange.closes.items()
    }
    requests, answer = [], type(site.exchange).answer

    def counting(path: str, query: dict[str, str]) -> tuple[int, Any]:
        requests.append(path)
        return answer(site.exchange, path, query)

    site.exchange.answer = counting
    start, cpu = time.perf_counter(), _cpu()
    command = [sys.executable, "-m", "tailwatch", "check"]
    subprocess.run(command, cwd=site.folder, env=site.env, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start, _cpu() - cpu, len(requests)


def _cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
