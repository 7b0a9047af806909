"""The tables. A change here needs a migration; docs/database.md describes each column."""

import datetime as dt
from typing import Annotated, Any, ClassVar

import sqlalchemy as sa
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

Id = Annotated[int, mapped_column(primary_key=True)]
AssetId = Annotated[int, mapped_column(sa.ForeignKey("assets.id"))]
_WINDOW_KEY = ("asset_id", "settings_id", "series", "date")
# Without a rowid an asset's rows lie together in the file, so its history is one quick read.
_STORED_BY_KEY = {"sqlite_with_rowid": False}
_GONE = sa.text("new_close IS NULL")


class _UtcDateTime(sa.TypeDecorator[dt.datetime]):
    """A time that is read in UTC. SQLite keeps no zone, and PostgreSQL answers in the server's."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> dt.datetime | None:
        return value and value.replace(tzinfo=value.tzinfo or dt.UTC).astimezone(dt.UTC)


class Base(DeclarativeBase):
    # Named constraints, so that a later migration can drop them on SQLite too.
    metadata = sa.MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(referred_table_name)s",
            "uq": "uq_%(table_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: sa.Text,
        float: sa.Double,
        dt.datetime: _UtcDateTime,
    }


class Settings(Base):
    __tablename__ = "settings"

    id: Mapped[Id]
    window_length: Mapped[int]
    splits: Mapped[int]
    resamples: Mapped[int]
    max_splits: Mapped[int]
    p: Mapped[float]
    seed: Mapped[int] = mapped_column(sa.BigInteger)
    raw_block: Mapped[int]
    calendar: Mapped[str]
    method_version: Mapped[int]


class Asset(Base):
    __tablename__ = "assets"

    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)
    source: Mapped[str]
    exchange: Mapped[str | None]
    symbol: Mapped[str | None]
    settings_id: Mapped[int] = mapped_column(sa.ForeignKey("settings.id"))
    seeded_until: Mapped[dt.date | None]
    daily_from: Mapped[dt.date | None]
    watched_since: Mapped[dt.date | None]
    judged_as_of: Mapped[dt.date | None]
    judged_close: Mapped[dt.date | None]
    silenced_until: Mapped[dt.date | None]
    regime: Mapped[str | None]
    regime_detail: Mapped[str | None]
    ready_on: Mapped[dt.date | None]
    problem: Mapped[str | None]
    swept: Mapped[bool] = mapped_column(server_default=sa.false())
    rescaled_by: Mapped[float] = mapped_column(server_default=sa.text("1"))
    judged_version: Mapped[str | None]
    forecast_settings: Mapped[str | None]
    forecast_date: Mapped[dt.date | None]
    value_at_risk: Mapped[float | None]
    expected_shortfall: Mapped[float | None]
    forecast_young: Mapped[bool | None]
    forecast_breaches: Mapped[int | None]
    forecast_judged: Mapped[int | None]
    forecast_zone: Mapped[str | None]
    usual_shortfall: Mapped[float | None]
    stress_since: Mapped[dt.date | None]
    composition: Mapped[str | None]


class SnapshotRow(Base):
    __tablename__ = "standings"

    asset_id: Mapped[AssetId] = mapped_column(primary_key=True)
    basis: Mapped[str]
    last_close: Mapped[dt.date]
    close: Mapped[float]
    last_move: Mapped[float | None]
    fall: Mapped[float | None]
    value: Mapped[float | None]
    currency: Mapped[str | None]
    capital: Mapped[float | None]
    carried: Mapped[float | None]
    notes: Mapped[list[str] | None] = mapped_column(sa.JSON(none_as_null=True))
    may_shut: Mapped[bool]
    early: Mapped[int]
    stale_after: Mapped[int]
    trend: Mapped[bytes]
    records: Mapped[list[Any]] = mapped_column(sa.JSON)


class Price(Base):
    __tablename__ = "prices"
    __table_args__ = (_STORED_BY_KEY,)

    asset_id: Mapped[AssetId] = mapped_column(primary_key=True)
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    close: Mapped[float]


class PriceRevision(Base):
    __tablename__ = "price_revisions"
    # A daily run reads the few withdrawn closes, and one dividend adds thousands of other rows.
    __table_args__ = (
        sa.Index("ix_withdrawn_closes", "asset_id", sqlite_where=_GONE, postgresql_where=_GONE),
    )

    id: Mapped[Id]
    asset_id: Mapped[AssetId]
    date: Mapped[dt.date]
    old_close: Mapped[float]
    new_close: Mapped[float | None]
    as_of: Mapped[dt.date]
    filler: Mapped[bool] = mapped_column(server_default=sa.false())


class LeftOutReturn(Base):
    __tablename__ = "left_out_returns"
    __table_args__ = (_STORED_BY_KEY,)

    asset_id: Mapped[AssetId] = mapped_column(primary_key=True)
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    reason: Mapped[str]


class Forecast(Base):
    """A forecast for both sides. Sharing a row halves the largest table."""

    __tablename__ = "forecasts"
    __table_args__ = (_STORED_BY_KEY,)

    asset_id: Mapped[AssetId] = mapped_column(primary_key=True)
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    level: Mapped[float] = mapped_column(primary_key=True)
    horizon: Mapped[int] = mapped_column(primary_key=True)
    young: Mapped[bool]
    judged: Mapped[int]
    long_value_at_risk: Mapped[float]
    long_expected_shortfall: Mapped[float]
    long_breaches: Mapped[int]
    long_zone: Mapped[str]
    short_value_at_risk: Mapped[float]
    short_expected_shortfall: Mapped[float]
    short_breaches: Mapped[int]
    short_zone: Mapped[str]


class Estimate(Base):
    __tablename__ = "estimates"
    # A daily run lists the days that are estimated, and should not have to read their wide rows.
    __table_args__ = (sa.Index("ix_estimated_days", *_WINDOW_KEY, "outdated"), _STORED_BY_KEY)

    asset_id: Mapped[AssetId] = mapped_column(primary_key=True)
    settings_id: Mapped[int] = mapped_column(sa.ForeignKey("settings.id"), primary_key=True)
    series: Mapped[str] = mapped_column(primary_key=True)
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    outdated: Mapped[bool]
    alpha: Mapped[float | None]
    standard_error: Mapped[float | None]
    lower: Mapped[float | None]
    upper: Mapped[float | None]
    clipped: Mapped[bool]
    status: Mapped[str]
    window_start: Mapped[dt.date]
    n: Mapped[int]
    alpha_iqr: Mapped[float | None]
    standard_error_iqr: Mapped[float | None]
    alpha_wls5: Mapped[float | None]
    standard_error_wls5: Mapped[float | None]
    alpha_wls10: Mapped[float | None]
    standard_error_wls10: Mapped[float | None]
    alpha_wls16: Mapped[float | None]
    standard_error_wls16: Mapped[float | None]
    alpha_average: Mapped[float | None]
    standard_error_average: Mapped[float | None]
    alpha_optimal_all: Mapped[float | None]
    standard_error_optimal_all: Mapped[float | None]
    alpha_optimal_wls: Mapped[float | None]
    standard_error_optimal_wls: Mapped[float | None]
    alpha_min_variance: Mapped[float | None]
    standard_error_min_variance: Mapped[float | None]


class WindowDiagnostics(Base):
    __tablename__ = "checks"
    __table_args__ = (
        sa.ForeignKeyConstraint(
            _WINDOW_KEY, [f"estimates.{name}" for name in _WINDOW_KEY], ondelete="CASCADE"
        ),
        _STORED_BY_KEY,
    )

    asset_id: Mapped[int] = mapped_column(primary_key=True)
    settings_id: Mapped[int] = mapped_column(primary_key=True)
    series: Mapped[str] = mapped_column(primary_key=True)
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    scale: Mapped[float | None]
    straightness: Mapped[float | None]
    rank_autocorrelation: Mapped[float | None]
    rank_autocorrelation_p: Mapped[float | None]
    portmanteau_p: Mapped[float | None]
    abs_rank_autocorrelation: Mapped[float | None]
    abs_rank_autocorrelation_p: Mapped[float | None]
    abs_portmanteau_p: Mapped[float | None]
    failed_checks: Mapped[str]


class Alert(Base):
    __tablename__ = "alerts"
    # People quote an alert's id, so it is never given out again.
    __table_args__ = (
        sa.UniqueConstraint("asset_id", "kind", "cause", "date"),
        {"sqlite_autoincrement": True},
    )

    id: Mapped[Id]
    asset_id: Mapped[AssetId]
    date: Mapped[dt.date]
    kind: Mapped[str]
    direction: Mapped[str | None]
    cause: Mapped[str]
    message: Mapped[str]
    resolved_on: Mapped[dt.date | None]
    resolution: Mapped[str | None]
    notice: Mapped[str]
    acknowledged: Mapped[bool]
    withdrawn: Mapped[bool]
    kept: Mapped[bool] = mapped_column(server_default=sa.false())
    figures: Mapped[dict[str, Any]] = mapped_column(sa.JSON, server_default=sa.text("'{}'"))
    provisional: Mapped[bool] = mapped_column(server_default=sa.false())


class Outbox(Base):
    __tablename__ = "outbox"
    __table_args__ = (sa.UniqueConstraint("alert_id", "event", "destination"),)

    id: Mapped[Id]
    alert_id: Mapped[int] = mapped_column(sa.ForeignKey("alerts.id"))
    event: Mapped[str]
    destination: Mapped[str]
    date: Mapped[dt.date]
    text: Mapped[str]
    sent_at: Mapped[dt.datetime | None]
    last_error: Mapped[str | None]


class Run(Base):
    __tablename__ = "runs"

    id: Mapped[Id]
    command: Mapped[str]
    as_of: Mapped[dt.date]
    status: Mapped[str]
    started_at: Mapped[dt.datetime]
    finished_at: Mapped[dt.datetime | None]
    problems: Mapped[str | None]


class LiveCheck(Base):
    __tablename__ = "live_checks"

    exchange: Mapped[str] = mapped_column(primary_key=True)
    checked_at: Mapped[dt.datetime]
    asked: Mapped[int]
    priced: Mapped[int]
    problem: Mapped[str | None]
    down_since: Mapped[dt.datetime | None]
