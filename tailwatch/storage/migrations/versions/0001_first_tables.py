"""The first tables, and the view of each asset's latest state."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_WINDOW_KEY = ("asset_id", "settings_id", "series", "date")
_ESTIMATORS = "iqr wls5 wls10 wls16 average optimal_all optimal_wls min_variance"
_CHECKS = (
    "scale straightness rank_autocorrelation rank_autocorrelation_p portmanteau_p "
    "abs_rank_autocorrelation abs_rank_autocorrelation_p abs_portmanteau_p"
)
_MOMENT = sa.DateTime(timezone=True)


def _required(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names.split()]


def _optional(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names.split()]


def _create(
    table: str,
    *groups: list[sa.Column[Any]],
    key: tuple[str, ...] = ("id",),
    unique: tuple[str, ...] = (),
    refers: dict[str, str] | None = None,
    extra: tuple[sa.Constraint, ...] = (),
    **options: Any,
) -> None:
    constraints: list[sa.Constraint] = [sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"), *extra]
    if unique:
        constraints.append(sa.UniqueConstraint(*unique, name=f"uq_{table}"))
    for column, other in (refers or {}).items():
        name = f"fk_{table}_{other}"
        constraints.append(sa.ForeignKeyConstraint([column], [f"{other}.id"], name=name))
    columns = [column for group in groups for column in group]
    op.create_table(table, *columns, *constraints, **options)


def upgrade() -> None:
    _create(
        "settings",
        _required(sa.Integer, "id window_length splits resamples max_splits"),
        _required(sa.Double, "p"),
        _required(sa.BigInteger, "seed"),
        _required(sa.Integer, "raw_block"),
        _required(sa.Text, "calendar"),
        _required(sa.Integer, "method_version"),
    )
    _create(
        "assets",
        _required(sa.Integer, "id"),
        _required(sa.Text, "name source"),
        _optional(sa.Text, "exchange symbol"),
        _required(sa.Integer, "settings_id"),
        _optional(sa.Date, "seeded_until daily_from watched_since judged_as_of judged_close"),
        _optional(sa.Date, "silenced_until ready_on"),
        _optional(sa.Text, "regime regime_detail problem"),
        unique=("name",),
        refers={"settings_id": "settings"},
    )
    _create(
        "prices",
        _required(sa.Integer, "asset_id"),
        _required(sa.Date, "date"),
        _required(sa.Double, "close"),
        key=("asset_id", "date"),
        refers={"asset_id": "assets"},
        sqlite_with_rowid=False,
    )
    _create(
        "price_revisions",
        _required(sa.Integer, "id asset_id"),
        _required(sa.Date, "date"),
        _required(sa.Double, "old_close"),
        _optional(sa.Double, "new_close"),
        _required(sa.Date, "as_of"),
        refers={"asset_id": "assets"},
    )
    _create(
        "estimates",
        *_window_key(),
        _required(sa.Boolean, "outdated"),
        _optional(sa.Double, "alpha standard_error lower upper"),
        _required(sa.Boolean, "clipped"),
        _required(sa.Text, "status"),
        _required(sa.Date, "window_start"),
        _required(sa.Integer, "n"),
        *(_optional(sa.Double, f"alpha_{by} standard_error_{by}") for by in _ESTIMATORS.split()),
        key=_WINDOW_KEY,
        refers={"asset_id": "assets", "settings_id": "settings"},
        sqlite_with_rowid=False,
    )
    its_estimate = sa.ForeignKeyConstraint(
        _WINDOW_KEY,
        [f"estimates.{name}" for name in _WINDOW_KEY],
        name="fk_checks_estimates",
        ondelete="CASCADE",
    )
    _create(
        "checks",
        *_window_key(),
        _optional(sa.Double, _CHECKS),
        _required(sa.Text, "failed_checks"),
        key=_WINDOW_KEY,
        extra=(its_estimate,),
        sqlite_with_rowid=False,
    )
    _create(
        "alerts",
        _required(sa.Integer, "id asset_id"),
        _required(sa.Date, "date"),
        _required(sa.Text, "kind"),
        _optional(sa.Text, "direction"),
        _required(sa.Text, "cause message"),
        _optional(sa.Date, "resolved_on"),
        _optional(sa.Text, "resolution"),
        _required(sa.Text, "notice"),
        _required(sa.Boolean, "acknowledged withdrawn"),
        unique=("asset_id", "kind", "cause", "date"),
        refers={"asset_id": "assets"},
        sqlite_autoincrement=True,
    )
    _create(
        "outbox",
        _required(sa.Integer, "id alert_id"),
        _required(sa.Text, "event destination"),
        _required(sa.Date, "date"),
        _required(sa.Text, "text"),
        _optional(_MOMENT, "sent_at"),
        _optional(sa.Text, "last_error"),
        unique=("alert_id", "event", "destination"),
        refers={"alert_id": "alerts"},
    )
    _create(
        "runs",
        _required(sa.Integer, "id"),
        _required(sa.Text, "command"),
        _required(sa.Date, "as_of"),
        _required(sa.Text, "status"),
        _required(_MOMENT, "started_at"),
        _optional(_MOMENT, "finished_at"),
        _optional(sa.Text, "problems"),
    )
    op.execute(_LATEST_STATE)


def _window_key() -> list[list[sa.Column[Any]]]:
    return [
        _required(sa.Integer, "asset_id settings_id"),
        _required(sa.Text, "series"),
        _required(sa.Date, "date"),
    ]


def _latest(series: str, alias: str) -> str:
    return f"""
        LEFT JOIN estimates {alias}
          ON {alias}.asset_id = a.id AND {alias}.settings_id = a.settings_id
         AND {alias}.series = '{series}' AND {alias}.date = (
            SELECT e.date FROM estimates e
             WHERE e.asset_id = a.id AND e.settings_id = a.settings_id
               AND e.series = '{series}' AND NOT e.outdated
             ORDER BY e.date DESC LIMIT 1)
        LEFT JOIN checks {alias}c
          ON {alias}c.asset_id = a.id AND {alias}c.settings_id = a.settings_id
         AND {alias}c.series = '{series}' AND {alias}c.date = {alias}.date"""


def _headline(series: str, alias: str) -> str:
    names = ("date", "alpha", "standard_error", "lower", "upper", "status")
    columns = [f"{alias}.{name} AS {series}_{name}" for name in names]
    return ", ".join([*columns, f"{alias}c.failed_checks AS {series}_failed_checks"])


# Alembic has no operation for a view.
_LATEST_STATE = f"""
    CREATE VIEW latest_state AS
    SELECT a.name AS asset, a.source, p.date AS close_date, p.close,
           {_headline("raw", "r")},
           {_headline("filtered", "f")},
           a.regime, a.regime_detail, a.silenced_until, a.problem,
           (SELECT count(*) FROM alerts
             WHERE alerts.asset_id = a.id AND alerts.resolved_on IS NULL) AS open_alerts
      FROM assets a
        LEFT JOIN prices p ON p.asset_id = a.id
         AND p.date = (SELECT max(date) FROM prices WHERE prices.asset_id = a.id)
        {_latest("raw", "r")}
        {_latest("filtered", "f")}
"""
