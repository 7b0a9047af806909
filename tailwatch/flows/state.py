"""How far a run has come, and how it ended."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

from tailwatch.errors import TailwatchError


@dataclass
class AssetOutcome:
    """What one run did for one asset."""

    name: str
    new_closes: int = 0
    new_estimates: int = 0
    new_alerts: int = 0
    notes: list[str] = field(default_factory=list)
    problem: str | None = None

    def named(self, text: str) -> str:
        return text if text.startswith(f"{self.name}: ") else f"{self.name}: {text}"


@dataclass
class Outcome:
    as_of: date
    assets: list[AssetOutcome] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    other_problems: list[str] = field(default_factory=list)

    @property
    def problems(self) -> list[str]:
        failed = [asset.named(asset.problem) for asset in self.assets if asset.problem]
        return failed + self.other_problems

    @property
    def asset_notes(self) -> list[str]:
        return [asset.named(note) for asset in self.assets for note in asset.notes]

    @property
    def status(self) -> str:
        if not self.problems:
            return "done"
        return "failed" if all(asset.problem for asset in self.assets) else "partial"


class RunFailed(TailwatchError):
    """Fails the flow once all that could be done is stored."""

    outcome: Outcome


def describe(error: Exception | str) -> str:
    if isinstance(error, TailwatchError | str):
        return str(error)
    return f"Unexpected {type(error).__name__}: {error}. Please report this."


def last_finished_day() -> date:
    return datetime.now(UTC).date() - timedelta(days=1)


#: Told of what is being done, how much of it is done, and the total if there is one. Not a
#: parameter of the flow, since Prefect stores those.
on_progress: ContextVar[Callable[[str, float, int | None], None]] = ContextVar(
    "on_progress", default=lambda doing, done, total: None
)


def progress(doing: str, done: float = 0, total: int | None = None) -> None:
    """Flows must call this and not name the variable: Dask pickles what a flow refers to."""
    on_progress.get()(doing, done, total)
