"""Books in money, the figures behind alerts, and live checks."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column(
        "alerts", sa.Column("figures", sa.JSON, nullable=False, server_default=sa.text("'{}'"))
    )
    op.add_column(
        "alerts", sa.Column("provisional", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column("assets", sa.Column("composition", sa.Text))
