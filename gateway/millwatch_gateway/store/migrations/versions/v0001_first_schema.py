"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

WIDE_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "actions",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=True),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("request", sa.Text(), nullable=True),
        sa.Column("status", sa.Integer(), nullable=True),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_actions"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "boards",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_boards"),
    )
    op.create_table(
        "boots",
        sa.Column("number", WIDE_ID, nullable=False),
        sa.Column("board", sa.Text(), nullable=False),
        sa.Column("boot", sa.BigInteger(), nullable=False),
        sa.Column("started_at", sa.Double(), nullable=True),
        sa.Column("received", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_boots"),
        sa.UniqueConstraint("board", "boot", name="uq_boots_board_boot"),
    )
    op.create_table(
        "counts",
        sa.Column("site", sa.Text(), nullable=False),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("quantity", sa.Double(), nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("site", "item", name="pk_counts"),
    )
    op.create_table(
        "downtime",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("start", sa.Double(), nullable=False),
        sa.Column("end", sa.Double(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="pk_downtime"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "enrolments",
        sa.Column("board", sa.Text(), nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("secrets", sa.JSON(), nullable=False),
        sa.Column("earlier_machines", sa.JSON(), nullable=False),
        sa.Column("stamp", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("board", name="pk_enrolments"),
    )
    op.create_table(
        "gateways",
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("host", sa.Text(), nullable=False),
        sa.Column("started_at", sa.Double(), nullable=False),
        sa.Column("leads", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_gateways"),
        sa.UniqueConstraint("name", name="uq_gateways_name"),
    )
    op.create_table(
        "journal",
        sa.Column("number", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("entry", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_journal"),
    )
    op.create_table(
        "machines",
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("link", sa.Text(), nullable=True),
        sa.Column("interval_s", sa.Double(), nullable=True),
        sa.Column("last_reading_at", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("number", name="pk_machines"),
        sa.UniqueConstraint("id", name="uq_machines_id"),
    )
    op.create_table(
        "past_orders",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("quantity", sa.Double(), nullable=False),
        sa.Column("customer", sa.Text(), nullable=False),
        sa.Column("priority", sa.Double(), nullable=False),
        sa.Column("started", sa.Double(), nullable=False),
        sa.Column("finished", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_past_orders"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "pins",
        sa.Column("order", sa.Text(), nullable=False),
        sa.Column("step", sa.BigInteger(), nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("start", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("order", "step", name="pk_pins"),
    )
    op.create_table(
        "plants",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("stored_at", sa.Double(), nullable=False),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_plants"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "rejected_frames",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("received_at", sa.Double(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("frame", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_rejected_frames"),
    )
    op.create_table(
        "reports",
        sa.Column("order", sa.Text(), nullable=False),
        sa.Column("step", sa.BigInteger(), nullable=False),
        sa.Column("made", sa.Double(), nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("order", "step", name="pk_reports"),
    )
    op.create_table(
        "targets",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("service", sa.Text(), nullable=False),
        sa.Column("severity", sa.Text(), nullable=False),
        sa.Column("spacing_s", sa.Double(), nullable=False),
        sa.Column("paced_until", sa.Double(), nullable=False),
        sa.Column("sent_at", sa.Double(), nullable=True),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("failed_at", sa.Double(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("dropped", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_targets"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "tokens",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_tokens"),
        sa.UniqueConstraint("digest", name="uq_tokens_digest"),
        sa.UniqueConstraint("name", name="uq_tokens_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "uptime",
        sa.Column("hour", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("began_at", sa.Double(), nullable=False),
        sa.Column("run_s", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("hour", name="pk_uptime"),
    )
    op.create_table(
        "alerts",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("severity", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("maintain_by", sa.Double(), nullable=True),
        sa.Column("act_now", sa.Boolean(), nullable=False),
        sa.Column("raised_at", sa.Double(), nullable=False),
        sa.Column("cleared_at", sa.Double(), nullable=True),
        sa.Column("acknowledged_at", sa.Double(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("shelved_at", sa.Double(), nullable=True),
        sa.Column("shelved_until", sa.Double(), nullable=True),
        sa.Column("replaced_by", WIDE_ID, nullable=True),
        sa.Column("acknowledged_by", sa.Text(), nullable=True),
        sa.Column("shelved_by", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["machine"], ["machines.id"], name="fk_alerts_machine"),
        sa.PrimaryKeyConstraint("id", name="pk_alerts"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_alerts_machine_id", "alerts", ["machine", "id"], unique=False)
    op.create_index(
        "one_standing_alert_per_cause",
        "alerts",
        ["machine", "cause"],
        unique=True,
        sqlite_where=sa.text("cleared_at IS NULL"),
        postgresql_where=sa.text("cleared_at IS NULL"),
    )
    op.create_table(
        "bursts",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("machine", sa.Integer(), nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("board", sa.Text(), nullable=False),
        sa.Column("rate_hz", sa.Double(), nullable=False),
        sa.Column("counts_per_g", sa.Double(), nullable=False),
        sa.Column("samples", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["machine"], ["machines.number"], name="fk_bursts_machine"),
        sa.PrimaryKeyConstraint("id", name="pk_bursts"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_bursts_machine_id", "bursts", ["machine", "id"], unique=False)
    op.create_table(
        "checkpoints",
        sa.Column("machine", sa.Integer(), nullable=False),
        sa.Column("judged_until", sa.Double(), nullable=False),
        sa.Column("monitor", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["machine"], ["machines.number"], name="fk_checkpoints_machine"),
        sa.PrimaryKeyConstraint("machine", name="pk_checkpoints"),
    )
    op.create_table(
        "folded",
        sa.Column("machine", sa.Integer(), nullable=False),
        sa.Column("hour", sa.Integer(), nullable=False),
        sa.Column("velocity_mm_s_count", sa.Integer(), nullable=False),
        sa.Column("acceleration_g_count", sa.Integer(), nullable=False),
        sa.Column("temperature_c_count", sa.Integer(), nullable=False),
        sa.Column("velocity_mm_s_sum", sa.Double(), nullable=False),
        sa.Column("acceleration_g_sum", sa.Double(), nullable=False),
        sa.Column("temperature_c_sum", sa.Double(), nullable=False),
        sa.Column("velocity_mm_s_first", sa.Integer(), nullable=True),
        sa.Column("velocity_mm_s_last", sa.Integer(), nullable=True),
        sa.Column("acceleration_g_first", sa.Integer(), nullable=True),
        sa.Column("acceleration_g_last", sa.Integer(), nullable=True),
        sa.Column("temperature_c_first", sa.Integer(), nullable=True),
        sa.Column("temperature_c_last", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["machine"], ["machines.number"], name="fk_folded_machine"),
        sa.PrimaryKeyConstraint("machine", "hour", name="pk_folded"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "hours",
        sa.Column("machine", sa.Integer(), nullable=False),
        sa.Column("hour", sa.Integer(), nullable=False),
        sa.Column("velocity_mm_s_lowest", sa.Double(), nullable=True),
        sa.Column("velocity_mm_s_highest", sa.Double(), nullable=True),
        sa.Column("velocity_mm_s_normal", sa.Double(), nullable=True),
        sa.Column("velocity_mm_s_threshold", sa.Double(), nullable=True),
        sa.Column("acceleration_g_lowest", sa.Double(), nullable=True),
        sa.Column("acceleration_g_highest", sa.Double(), nullable=True),
        sa.Column("acceleration_g_normal", sa.Double(), nullable=True),
        sa.Column("acceleration_g_threshold", sa.Double(), nullable=True),
        sa.Column("temperature_c_lowest", sa.Double(), nullable=True),
        sa.Column("temperature_c_highest", sa.Double(), nullable=True),
        sa.Column("temperature_c_normal", sa.Double(), nullable=True),
        sa.Column("temperature_c_threshold", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["machine"], ["machines.number"], name="fk_hours_machine"),
        sa.PrimaryKeyConstraint("machine", "hour", name="pk_hours"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "maintained",
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["machine"], ["machines.id"], name="fk_maintained_machine"),
        sa.PrimaryKeyConstraint("machine", name="pk_maintained"),
    )
    op.create_table(
        "owners",
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("gateway", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["gateway"], ["gateways.name"], name="fk_owners_gateway", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["machine"], ["machines.id"], name="fk_owners_machine", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("machine", name="pk_owners"),
    )
    op.create_table(
        "plans",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.Column("plant", WIDE_ID, nullable=True),
        sa.Column("requested_at", sa.Double(), nullable=False),
        sa.Column("finished_at", sa.Double(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("approval", sa.Text(), nullable=True),
        sa.Column("approve_by", sa.Double(), nullable=True),
        sa.Column("requested_by", sa.Text(), nullable=True),
        sa.Column("decided_by", sa.Text(), nullable=True),
        sa.Column("document", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("difference", sa.JSON(none_as_null=True), nullable=True),
        sa.ForeignKeyConstraint(["plant"], ["plants.id"], name="fk_plans_plant"),
        sa.PrimaryKeyConstraint("id", name="pk_plans"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_plans_status_id", "plans", ["status", "id"], unique=False)
    op.create_table(
        "readings",
        sa.Column("machine", sa.Integer(), nullable=False),
        sa.Column("time_ms", sa.BigInteger(), nullable=False),
        sa.Column("boot", WIDE_ID, nullable=False),
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("velocity_mm_s", sa.Double(), nullable=True),
        sa.Column("acceleration_g", sa.Double(), nullable=True),
        sa.Column("temperature_c", sa.Double(), nullable=True),
        sa.Column("peak_g", sa.Double(), nullable=True),
        sa.Column("kurtosis", sa.Double(), nullable=True),
        sa.Column("velocity_x_mm_s", sa.Double(), nullable=True),
        sa.Column("velocity_y_mm_s", sa.Double(), nullable=True),
        sa.Column("velocity_z_mm_s", sa.Double(), nullable=True),
        sa.Column("acceleration_x_g", sa.Double(), nullable=True),
        sa.Column("acceleration_y_g", sa.Double(), nullable=True),
        sa.Column("acceleration_z_g", sa.Double(), nullable=True),
        sa.Column("band_hz", sa.Integer(), nullable=True),
        sa.Column("sample_rate_hz", sa.Double(), nullable=True),
        sa.Column("faults", sa.Text(), nullable=True),
        sa.Column("judged", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["machine"], ["machines.number"], name="fk_readings_machine"),
        sa.PrimaryKeyConstraint("machine", "time_ms", "boot", "sequence", name="pk_readings"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sessions",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("token", WIDE_ID, nullable=False),
        sa.Column("used_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["token"], ["tokens.id"], name="fk_sessions_token"),
        sa.PrimaryKeyConstraint("digest", name="pk_sessions"),
    )
    op.create_table(
        "outbox",
        sa.Column("id", WIDE_ID, nullable=False),
        sa.Column("target", WIDE_ID, nullable=False),
        sa.Column("alert", WIDE_ID, nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("severity", sa.Text(), nullable=False),
        sa.Column("news", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["alert"], ["alerts.id"], name="fk_outbox_alert"),
        sa.ForeignKeyConstraint(["target"], ["targets.id"], name="fk_outbox_target"),
        sa.PrimaryKeyConstraint("id", name="pk_outbox"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_outbox_target_id", "outbox", ["target", "id"], unique=False)
    op.create_table(
        "stoppages",
        sa.Column("alert", WIDE_ID, nullable=False),
        sa.Column("machine", sa.Text(), nullable=False),
        sa.Column("since", sa.Double(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("ended_at", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["alert"], ["alerts.id"], name="fk_stoppages_alert"),
        sa.ForeignKeyConstraint(["machine"], ["machines.id"], name="fk_stoppages_machine"),
        sa.PrimaryKeyConstraint("alert", name="pk_stoppages"),
    )
