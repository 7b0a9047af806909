"""What each step of a night hands to the next, for one asset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date

from tailwatch.common.dated import Dated
from tailwatch.evaluation.evaluate import AssetSettings, Evaluation
from tailwatch.evaluation.snapshot import Snapshot
from tailwatch.flows.state import AssetOutcome
from tailwatch.risk.forecasts import Forecasts
from tailwatch.screening.history import History
from tailwatch.sources.merging.updates import Feed
from tailwatch.storage.assets import StoredAsset
from tailwatch.tails.planning import EstimatedDays, Piece
from tailwatch.tails.weekly import Columns

#: What a source needs to know of an asset besides its closes, as columns of `assets`.
FEED_COLUMNS = tuple(field.name for field in fields(Feed) if field.name != "closes")


@dataclass(frozen=True, kw_only=True)
class Read:
    """The asset as the last run left it."""

    settings: AssetSettings
    row: StoredAsset
    feed: Feed
    left_out: Mapping[date, str]
    #: False where a backfill leaves the fetching and the alerts to the daily run, which tells.
    is_followed: bool
    outcome: AssetOutcome


@dataclass(frozen=True, kw_only=True)
class Screened:
    """The asset with tonight's closes."""

    before: Read
    settings: AssetSettings
    row: StoredAsset
    closes: Dated
    history: History

    @property
    def outcome(self) -> AssetOutcome:
        return self.before.outcome


@dataclass(frozen=True, kw_only=True)
class Planned:
    """Its stored estimates, and the work that is missing."""

    asset: Screened
    estimated: Mapping[str, EstimatedDays]
    weekly: Columns
    pieces: Sequence[Piece]


@dataclass(frozen=True, kw_only=True)
class Computed:
    """What is to be written. An asset that cannot be judged tonight has at most its forecasts."""

    asset: Screened
    forecasts: Forecasts | None = None
    assessment: Evaluation | None = None
    standing: Snapshot | None = None
