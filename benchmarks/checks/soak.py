"""The memory and rows that `serve` uses over many live checks, through a crash and an outage."""

import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import Any

import psutil

from benchmarks.site import new_site
from tailwatch.common.clock import last_finished_day

_SETTLED = 10  # checks


def study(checks: int) -> None:
    with new_site() as site:
        site.first_day = site.day = last_finished_day() - timedelta(days=1)
        site.grow(3, backfill=False)
        with (site.folder / "tailwatch.toml").open("a") as file:
            file.write("retries = 0\n[schedule]\ncheck_minutes = 0.001\n")
        exchange, answer, done = site.exchange, site.exchange.answer, 0
        exchange.live = {name: x[str(site.day)] / 2 for name, x in exchange.closes.items()}

        def counting(path: str, query: dict[str, str]) -> tuple[int, Any]:
            nonlocal done
            done += "ticker" in path
            is_down = "ticker" in path and checks / 3 < done < checks * 2 / 3
            return (503, {}) if is_down else answer(path, query)

        exchange.answer = counting
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        command = [sys.executable, "-m", "tailwatch", "serve", "--port", str(port)]
        with (site.folder / "serve.log").open("w") as log:
            serve = psutil.Popen(
                command, cwd=site.folder, env=site.env, stdout=log, stderr=subprocess.STDOUT
            )
        try:
            for count in (_SETTLED, checks // 3, checks * 2 // 3, checks):
                while done < count:
                    if serve.poll() is not None:
                        sys.exit((site.folder / "serve.log").read_text())
                    time.sleep(0.2)
                print(f"after {done} checks: {_resources(serve, site.folder)}", flush=True)
        finally:
            serve.terminate()
            serve.wait()


def _resources(serve: psutil.Process, folder: Path) -> str:
    own = folder / "prefect" / "tailwatch"
    (server,) = (child for child in serve.children() if "check" not in child.cmdline())
    logs = sum(path.stat().st_size for path in own.glob("*.log") if "check" not in path.name)
    lines = (folder / "serve.log").read_text().splitlines()
    return (
        f"serve {serve.memory_info().rss / 1e6:.1f} MB and {serve.num_fds()} open files, "
        f"Prefect's server {server.memory_info().rss / 1e6:.0f} MB; "
        f"{_rows(folder / 'bench.db'):,} rows, and {_rows(own / 'records.db'):,} in Prefect; "
        f"{len(lines)} lines printed, {logs:,} bytes logged"
    )


def _rows(path: Path) -> int:
    with closing(sqlite3.connect(path)) as database:
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return sum(database.execute(f'SELECT count(*) FROM "{t}"').fetchone()[0] for (t,) in tables)
