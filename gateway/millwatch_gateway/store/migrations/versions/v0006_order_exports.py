"""Matched columns, the orders that no file lists, and the state of the watched folder."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "column_matches",
        sa.Column("table", sa.Text(), nullable=False),
        sa.Column("their_name", sa.Text(), nullable=False),
        sa.Column("our_name", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("table", "their_name", name="pk_column_matches"),
    )
    op.create_table(
        "unlisted_orders",
        sa.Column("order", sa.Text(), nullable=False),
        sa.Column("why", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("order", name="pk_unlisted_orders"),
    )
    op.create_table(
        "order_watch",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("file", sa.Text()),
        sa.Column("digest", sa.Text()),
        sa.Column("ends_with_line_break", sa.Boolean(), nullable=False),
        sa.Column("read_at", sa.Double()),
        sa.Column("notes", sa.JSON(), nullable=False),
        sa.Column("problem", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_order_watch"),
    )
