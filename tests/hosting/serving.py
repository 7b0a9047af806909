"""A real `tailwatch serve` process in a home folder of its own."""

import os
import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil
import requests
from requests.adapters import HTTPAdapter, Retry

COMMAND = [sys.executable, "-m", "tailwatch", "serve"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=300):
    end = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < end, f"still false after {seconds} s"
        time.sleep(0.05)
    return result


def clean_env(home, **more):
    """Nothing of the user's Prefect or Tailwatch, and no telemetry."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT", "TAILWATCH"))}
    quiet = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    return kept | quiet | {"HOME": str(home)} | more


def alive(processes):
    def lives(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if lives(process)]


class Serve:
    """`lines` is what it has printed, and `family` every descendant seen while it ran."""

    def __init__(self, home, *, cron, port, **env):
        self.port, self.lines, self.family = port, [], set()
        self._read = 0
        self.process = psutil.Popen(
            [*COMMAND, "--cron", cron, "--port", str(port)],
            cwd=home,
            env=clean_env(home, COLUMNS="1000", **env),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self._reader = threading.Thread(target=self._collect, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.children()
        for process in alive([self.process, *self.family]):
            process.kill()
        self.wait()

    def _collect(self):
        with self.process.stdout as output:
            for line in output:
                self.lines.append(line.rstrip())
                print(f"serve {self.process.pid}: {line}", end="")

    def expect(self, pattern):
        """Wait for a matching line after the one last expected."""

        def found():
            running = self._reader.is_alive()
            for number in range(self._read, len(self.lines)):
                if match := re.search(pattern, self.lines[number]):
                    self._read = number + 1
                    return match
            assert running, f"it ended without printing {pattern!r}"
            return None

        match = wait_until(found)
        self.children()
        return match

    def children(self, word=""):
        found = []
        with suppress(psutil.NoSuchProcess):
            self.family.update(self.process.children(recursive=True))
            found = [child for child in self.process.children() if word in child.cmdline()]
        return found if word else list(self.family)

    def wait(self):
        code = self.process.wait(120)
        self._reader.join(10)
        return code

    def stop(self, signal):
        self.children()
        self.process.send_signal(signal)
        return self.wait()

    def answers(self):
        with suppress(requests.RequestException):
            return self.api("deployments/count") > 0

    def api(self, path, **body):
        # Prefect answers 503 while its SQLite file is busy, and its own client tries again too.
        busy = Retry(8, connect=0, status_forcelist=[503], allowed_methods=None, backoff_factor=0.2)
        with requests.Session() as session:
            session.mount("http://", HTTPAdapter(max_retries=busy))
            url = f"http://127.0.0.1:{self.port}/api/{path}"
            reply = session.post(url, json=body, timeout=60)
        reply.raise_for_status()
        return reply.json()

    def runs(self):
        """Prefect's records of the runs that are no longer merely scheduled, oldest first."""
        wanted = {"state": {"type": {"not_any_": ["SCHEDULED"]}}}
        return self.api("flow_runs/filter", flow_runs=wanted, sort="EXPECTED_START_TIME_ASC")
