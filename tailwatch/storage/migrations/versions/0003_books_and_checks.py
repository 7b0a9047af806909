"""Books in money, the figures behind alerts, and live checks."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_STANDING: dict[str, Any] = {
    "basis": sa.Text,
    "last_close": sa.Date,
    "close": sa.Double,
    "may_shut": sa.Boolean,
    "early": sa.Integer,
    "stale_after": sa.Integer,
    "trend": sa.LargeBinary,
    "records": sa.JSON,
}
#: Columns of `standings` that may be NULL, and that `latest_state` gains in this order.
_SHOWN: dict[str, Any] = {
    "last_move": sa.Double,
    "fall": sa.Double,
    "value": sa.Double,
    "currency": sa.Text,
    "capital": sa.Double,
    "carried": sa.Double,
}
_OUTLOOK = (
    *("forecast_date", "value_at_risk", "expected_shortfall", "forecast_young"),
    *("forecast_breaches", "forecast_judged", "forecast_zone", "usual_shortfall", "stress_since"),
)


def upgrade() -> None:
    op.add_column(
        "alerts", sa.Column("kept", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column(
        "alerts", sa.Column("figures", sa.JSON, nullable=False, server_default=sa.text("'{}'"))
    )
    op.add_column(
        "alerts", sa.Column("provisional", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column("assets", sa.Column("composition", sa.Text))
    _create_standings()
    _create_live_checks()
    _widen_latest_state()


def _create_standings() -> None:
    op.create_table(
        "standings",
        sa.Column("asset_id", sa.Integer, nullable=False),
        *(sa.Column(name, kind, nullable=False) for name, kind in _STANDING.items()),
        *(sa.Column(name, kind) for name, kind in _SHOWN.items()),
        sa.Column("notes", sa.JSON),
        sa.PrimaryKeyConstraint("asset_id", name="pk_standings"),
        sa.ForeignKeyConstraint(["asset_id"], ["assets.id"], name="fk_standings_assets"),
    )


def _create_live_checks() -> None:
    op.create_table(
        "live_checks",
        sa.Column("exchange", sa.Text, nullable=False),
        sa.Column("checked_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("asked", sa.Integer, nullable=False),
        sa.Column("priced", sa.Integer, nullable=False),
        sa.Column("problem", sa.Text),
        sa.Column("down_since", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("exchange", name="pk_live_checks"),
    )


def _widen_latest_state() -> None:
    """New columns go last. PostgreSQL then keeps the view's grants and the views built on it."""
    connection = op.get_bind()
    if connection.dialect.name == "sqlite":
        op.execute("DROP VIEW latest_state")
    verb = "CREATE" if connection.dialect.name == "sqlite" else "CREATE OR REPLACE"
    op.execute(f"""
        {verb} VIEW latest_state AS
        SELECT a.name AS asset, a.source, p.date AS close_date, p.close,
               {_headline("raw", "r")},
               {_headline("filtered", "f")},
               a.regime, a.regime_detail, a.silenced_until, a.problem,
               (SELECT count(*) FROM alerts
                 WHERE alerts.asset_id = a.id AND alerts.resolved_on IS NULL) AS open_alerts,
               {", ".join(f"a.{name}" for name in _OUTLOOK)},
               {", ".join(f"s.{name}" for name in _SHOWN)}
          FROM assets a
            LEFT JOIN standings s ON s.asset_id = a.id
            LEFT JOIN prices p ON p.asset_id = a.id
             AND p.date = (SELECT max(date) FROM prices WHERE prices.asset_id = a.id)
            {_latest("raw", "r")}
            {_latest("filtered", "f")}
    """)


# As in 0002. A released migration never changes, so none can lean on another.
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
