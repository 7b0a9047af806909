"""What each step of a daily run hands to the next, for one subject."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date

from tailwatch.common.dated import Dated
from tailwatch.evaluation.evaluate import Evaluation
from tailwatch.evaluation.snapshot import Snapshot
from tailwatch.evaluation.subjects import Subject
from tailwatch.pipeline.outcome import SubjectOutcome
from tailwatch.risk.forecasts import Forecasts
from tailwatch.screening.history import History
from tailwatch.sources.merging.updates import Feed
from tailwatch.storage.assets import StoredAsset
from tailwatch.tails.planning import EstimatedDays, Piece
from tailwatch.tails.weekly import Columns

#: What a source needs to know of an asset besides its closes, as columns of `assets`.
FEED_COLUMNS = tuple(field.name for field in fields(Feed) if field.name != "closes")


@dataclass(frozen=True, kw_only=True)
class Loaded:
    """The subject as the last run left it."""

    subject: Subject
    row: StoredAsset
    feed: Feed
    left_out: Mapping[date, str]
    #: False where a backfill leaves the fetching and the alerts to the daily run.
    is_followed: bool
    outcome: SubjectOutcome


@dataclass(frozen=True, kw_only=True)
class Updated:
    """The subject with this run's closes."""

    before: Loaded
    row: StoredAsset
    closes: Dated
    history: History

    @property
    def subject(self) -> Subject:
        return self.before.subject

    @property
    def outcome(self) -> SubjectOutcome:
        return self.before.outcome


@dataclass(frozen=True, kw_only=True)
class Planned:
    """Its stored estimates, and the work that is missing."""

    updated: Updated
    estimated: Mapping[str, EstimatedDays]
    weekly: Columns
    pieces: Sequence[Piece]


@dataclass(frozen=True, kw_only=True)
class Computed:
    """What is to be written. A subject that cannot be evaluated has at most its forecasts."""

    updated: Updated
    forecasts: Forecasts | None = None
    evaluation: Evaluation | None = None
    snapshot: Snapshot | None = None
