"""The burst that each sensor keeps from its baseline."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "reference_bursts",
        sa.Column("sensor", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("board", sa.Text(), nullable=False),
        sa.Column("rate_hz", sa.Double(), nullable=False),
        sa.Column("counts_per_g", sa.Double(), nullable=False),
        sa.Column("samples", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["sensor"], ["sensors.number"], name="fk_reference_bursts_sensor"),
        sa.PrimaryKeyConstraint("sensor", name="pk_reference_bursts"),
    )
