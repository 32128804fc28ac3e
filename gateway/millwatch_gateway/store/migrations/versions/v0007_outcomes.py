"""How each alert ended, and the record of forecasts. Earlier alerts ended as "unknown"."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    outcome = sa.Column("outcome", sa.Text(), nullable=False, server_default="unknown")
    op.add_column("alerts", outcome)
    op.add_column("alerts", sa.Column("outcome_at", sa.Double()))
    op.add_column("alerts", sa.Column("outcome_by", sa.Text()))
    op.create_table(
        "forecasts",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("sensor", sa.Integer(), nullable=False),
        sa.Column("signal", sa.Text(), nullable=False),
        sa.Column("limit", sa.Double(), nullable=False),
        sa.Column("made_at", sa.Double(), nullable=False),
        sa.Column("earliest_at", sa.Double(), nullable=False),
        sa.Column("expected_at", sa.Double(), nullable=False),
        sa.Column("latest_at", sa.Double(), nullable=False),
        sa.Column("result", sa.Text()),
        sa.Column("settled_at", sa.Double()),
        sa.ForeignKeyConstraint(["sensor"], ["sensors.number"], name="fk_forecasts_sensor"),
        sa.PrimaryKeyConstraint("id", name="pk_forecasts"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_forecasts_sensor_id", "forecasts", ["sensor", "id"])
