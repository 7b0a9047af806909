"""The `tailwatch` command."""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

import tailwatch
from tailwatch.cli import alerts, demo, estimate, jobs, restore, results, risk
from tailwatch.cli.terminal import complain, remark
from tailwatch.cli.waiting import doing, explaining_waits
from tailwatch.errors import InputError, TailwatchError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,  # It would print local variables, secrets among them.
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "demo": demo.demo,
    "init": jobs.init,
    "run": jobs.run,
    "backfill": jobs.backfill,
    "check": jobs.check,
    "serve": jobs.serve,
    "status": results.status,
    "risk": risk.risk,
    "alerts": alerts.alerts,
    "acknowledge": alerts.acknowledge,
    "silence": alerts.silence,
    "test-message": alerts.send_test_message,
    "restore": restore.restore,
    "export": results.export,
    "report": results.report,
    "estimate": estimate.estimate,
}
for name, command in _COMMANDS.items():
    app.command(name)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"tailwatch {tailwatch.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Monitor tail risk: value at risk, expected shortfall, drawdowns and the tail index α.

    Exit codes: 0 done, 1 failed in whole or part, 2 bad usage, configuration or input.
    """


@contextmanager
def _collecting_rarely() -> Iterator[None]:
    """Collect garbage less often, since imports make millions of lasting objects to search."""
    atexit.register(gc.freeze)  # The last collection, at exit, would take a second.
    usual = gc.get_threshold()
    gc.set_threshold(50_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # Not every terminal can show an α.
    try:
        with _collecting_rarely(), explaining_waits(remark):
            doing("Loading libraries")
            app(prog_name="tailwatch")
    except TailwatchError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        complain(f"{error}. Check the path, its permissions, and that the disk has room.")
        # Python would fail again at exit, on flushing what it could not write.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
