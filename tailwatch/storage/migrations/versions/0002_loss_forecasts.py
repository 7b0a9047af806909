"""Loss forecasts, the returns that screening leaves out, and both in the latest state."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_OUTLOOK = {
    "forecast_date": sa.Date,
    "value_at_risk": sa.Double,
    "expected_shortfall": sa.Double,
    "forecast_young": sa.Boolean,
    "forecast_breaches": sa.Integer,
    "forecast_judged": sa.Integer,
    "forecast_zone": sa.Text,
    "usual_shortfall": sa.Double,
    "stress_since": sa.Date,
}
_SIDE = {
    "value_at_risk": sa.Double,
    "expected_shortfall": sa.Double,
    "breaches": sa.Integer,
    "zone": sa.Text,
}


def upgrade() -> None:
    op.add_column(
        "assets", sa.Column("swept", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column(
        "assets", sa.Column("rescaled_by", sa.Double, nullable=False, server_default=sa.text("1"))
    )
    added: dict[str, Any] = {"judged_version": sa.Text, "forecast_settings": sa.Text, **_OUTLOOK}
    for name, kind in added.items():
        op.add_column("assets", sa.Column(name, kind))
    op.add_column(
        "price_revisions",
        sa.Column("filler", sa.Boolean, nullable=False, server_default=sa.false()),
    )
    gone = sa.text("new_close IS NULL")
    op.create_index(
        "ix_withdrawn_closes",
        "price_revisions",
        ["asset_id"],
        sqlite_where=gone,
        postgresql_where=gone,
    )
    op.create_index(
        "ix_estimated_days", "estimates", ["asset_id", "settings_id", "series", "date", "outdated"]
    )
    _create_by_asset_and_day("left_out_returns", key={}, values={"reason": sa.Text})
    sides = {f"{side}_{name}": kind for side in ("long", "short") for name, kind in _SIDE.items()}
    _create_by_asset_and_day(
        "forecasts",
        key={"level": sa.Double, "horizon": sa.Integer},
        values={"young": sa.Boolean, "judged": sa.Integer, **sides},
    )
    _widen_latest_state()


def _create_by_asset_and_day(table: str, *, key: dict[str, Any], values: dict[str, Any]) -> None:
    key = {"asset_id": sa.Integer, "date": sa.Date, **key}
    op.create_table(
        table,
        *(sa.Column(name, kind, nullable=False) for name, kind in (key | values).items()),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"),
        sa.ForeignKeyConstraint(["asset_id"], ["assets.id"], name=f"fk_{table}_assets"),
        sqlite_with_rowid=False,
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
               {", ".join(f"a.{name}" for name in _OUTLOOK)}
          FROM assets a
            LEFT JOIN prices p ON p.asset_id = a.id
             AND p.date = (SELECT max(date) FROM prices WHERE prices.asset_id = a.id)
            {_latest("raw", "r")}
            {_latest("filtered", "f")}
    """)


# As in 0001. A released migration never changes, so none can lean on another.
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
