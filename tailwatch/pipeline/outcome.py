"""What a run did, and what went wrong."""

from dataclasses import dataclass, field
from datetime import date

from tailwatch.errors import TailwatchError


@dataclass
class SubjectOutcome:
    """What one run did for one subject."""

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
    assets: list[SubjectOutcome] = field(default_factory=list)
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


def describe(error: Exception | str) -> str:
    if isinstance(error, TailwatchError | str):
        return str(error)
    return f"Unexpected {type(error).__name__}: {error}. Please report this."
