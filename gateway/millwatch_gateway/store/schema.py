"""The tables as they are today. Times are Unix seconds.

A change here needs a revision in `migrations/versions`; a test compares the two.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

from millwatch_gateway.model.reading import ACCELERATION_AXES, CONTEXT, JUDGED, VELOCITY_AXES
from millwatch_gateway.model.sensor import FIRST_SENSOR

# PostgreSQL spends an id on each insert, even one that is undone, so 31 bits could run out.
# SQLite's INTEGER is as wide, and only it counts up.
WideId = BigInteger().with_variant(Integer(), "sqlite")

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

machines = Table(
    "machines",
    metadata,
    Column("number", Integer, primary_key=True),  # stands for the id in `sensors`
    Column("id", Text, nullable=False, unique=True),
    Column("created_at", Double, nullable=False),
    Column("settings", JSON, nullable=False),
)

sensors = Table(
    "sensors",
    metadata,
    Column("number", Integer, primary_key=True),  # stands for the sensor in the large tables
    Column("machine", Integer, ForeignKey("machines.number"), nullable=False),
    Column("id", Text, nullable=False),
    Column("settings", JSON, nullable=False),  # those in which it differs from its machine
    Column("board", Text),  # that measures it, or last did
    Column("link", Text),  # null while nothing is meant to report as it
    Column("interval_s", Double),  # how often its board or input says that it reports
    Column("rhythm_s", Double),  # how often it has been seen to
    Column("last_reading_at", Double),
    Column("clock_error_s", Double),  # by which its sender's clock was ahead, if it is wrong
    Column("unjudged", BigInteger, nullable=False),  # a count of readings
    # By signal, the time and the latest value of those that its last reading lacks.
    Column("carried", JSON(none_as_null=True)),
    UniqueConstraint("machine", "id"),
)

# What the health models had learned by `judged_until`. The judged readings since give the rest.
checkpoints = Table(
    "checkpoints",
    metadata,
    Column("sensor", Integer, ForeignKey("sensors.number"), primary_key=True),
    Column("judged_until", Double, nullable=False),
    Column("monitor", JSON, nullable=False),  # JSON's null for one that had learned nothing
)

boards = Table(
    "boards",
    metadata,
    Column("id", Text, primary_key=True),
    Column("details", JSON, nullable=False),  # the fields of `Board`; a new one needs a default
)

enrolments = Table(
    "enrolments",
    metadata,
    Column("board", Text, primary_key=True),
    Column("machine", Text, nullable=False),
    Column("secrets", JSON, nullable=False),  # its keys in hex, newest first
    Column("earlier_machines", JSON, nullable=False),
    Column("stamp", BigInteger, nullable=False),  # random at each write, so that a change shows
    Column("sensor", Text),  # the name for its sensor, until the board reports
)

inputs = Table(
    "inputs",
    metadata,
    Column("name", Text, primary_key=True),
    Column("definition", JSON, nullable=False),  # as it was given; a new field needs a default
    Column("password", Text),  # a secret
    Column("stamp", BigInteger, nullable=False),  # random at each write, so that a change shows
)

boots = Table(
    "boots",
    metadata,
    Column("number", WideId, primary_key=True),
    Column("board", Text, nullable=False),
    Column("boot", BigInteger, nullable=False),
    Column("started_at", Double),
    Column("received", JSON, nullable=False),  # ranges of sequence numbers
    UniqueConstraint("board", "boot"),
)


def _reading_columns() -> list[Column[Any]]:
    measured = ("velocity_mm_s", "acceleration_g", "temperature_c", "peak_g", "kurtosis")
    return [
        Column("boot", WideId, primary_key=True),  # boots.number, or 0 for a posted reading
        Column("sequence", BigInteger, primary_key=True),
        *(Column(name, Double) for name in (*measured, *VELOCITY_AXES, *ACCELERATION_AXES)),
        Column("band_hz", Integer),
        Column("sample_rate_hz", Double),
        Column("faults", Text),  # names with spaces between
        Column("judged", Boolean, nullable=False),  # false if it took no part in the trend
        *(Column(name, Double) for name in CONTEXT),
        Column("borrowed", JSON(none_as_null=True)),  # the context that other readings gave it
    ]


# The key keeps a sensor's history together and in order, so the table needs no other index.
readings = Table(
    "readings",
    metadata,
    Column("sensor", Integer, ForeignKey("sensors.number"), primary_key=True),
    Column("time_ms", BigInteger, primary_key=True),
    *_reading_columns(),
    sqlite_with_rowid=False,
)

# Readings on their way to `readings`. Query the two together, by `staging.of_sensor`.
staged_readings = Table(
    "staged_readings",
    metadata,
    Column("lane", Integer, primary_key=True),
    Column("time_ms", BigInteger, primary_key=True),
    Column("sensor", Integer, ForeignKey("sensors.number"), primary_key=True),
    *_reading_columns(),
    sqlite_with_rowid=False,
)

hours = Table(
    "hours",
    metadata,
    Column("sensor", Integer, ForeignKey("sensors.number"), primary_key=True),
    Column("hour", Integer, primary_key=True),  # Unix seconds over 3600
    *(
        Column(f"{signal}_{part}", Double)
        for signal in JUDGED
        for part in ("lowest", "highest", "normal", "threshold")
    ),
    sqlite_with_rowid=False,
)

# What is left of the readings that were past their time, beside the extremes in `hours`.
folded = Table(
    "folded",
    metadata,
    Column("sensor", Integer, ForeignKey("sensors.number"), primary_key=True),
    Column("hour", Integer, primary_key=True),
    *(Column(f"{signal}_count", Integer, nullable=False) for signal in JUDGED),
    *(Column(f"{signal}_sum", Double, nullable=False) for signal in JUDGED),
    # The span of the values that had been posted, in milliseconds into the hour.
    *(Column(f"{signal}_{end}", Integer) for signal in JUDGED for end in ("first", "last")),
    sqlite_with_rowid=False,
)

uptime = Table(
    "uptime",
    metadata,
    Column("hour", Integer, primary_key=True, autoincrement=False),  # of running, from 0
    Column("began_at", Double, nullable=False),
    Column("run_s", Double, nullable=False),
)

bursts = Table(
    "bursts",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("sensor", Integer, ForeignKey("sensors.number"), nullable=False),
    Column("time", Double, nullable=False),
    Column("board", Text, nullable=False),
    Column("rate_hz", Double, nullable=False),
    Column("counts_per_g", Double, nullable=False),
    Column("samples", LargeBinary, nullable=False),
    Index(None, "sensor", "id"),
    sqlite_autoincrement=True,
)

# One burst of each sensor from while it was healthy. It is never pruned.
reference_bursts = Table(
    "reference_bursts",
    metadata,
    Column("sensor", Integer, ForeignKey("sensors.number"), primary_key=True, autoincrement=False),
    Column("time", Double, nullable=False),
    Column("board", Text, nullable=False),
    Column("rate_hz", Double, nullable=False),
    Column("counts_per_g", Double, nullable=False),
    Column("samples", LargeBinary, nullable=False),
)

alerts = Table(
    "alerts",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("machine", Text, ForeignKey("machines.id"), nullable=False),
    Column("cause", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("severity", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("maintain_by", Double),
    Column("act_now", Boolean, nullable=False),
    Column("raised_at", Double, nullable=False),
    Column("cleared_at", Double),
    Column("acknowledged_at", Double),
    Column("note", Text),
    Column("shelved_at", Double),
    Column("shelved_until", Double),
    Column("replaced_by", WideId),
    Column("acknowledged_by", Text),
    Column("shelved_by", Text),
    Column("sensor", Text, nullable=False, server_default=FIRST_SENSOR),  # its id
    Column("outcome", Text, nullable=False, server_default="unknown"),
    Column("outcome_at", Double),
    Column("outcome_by", Text),
    Index(None, "machine", "id"),
    Index(
        "one_standing_alert_per_cause",
        "machine",
        "sensor",
        "cause",
        unique=True,
        sqlite_where=text("cleared_at IS NULL"),
        postgresql_where=text("cleared_at IS NULL"),
    ),
    sqlite_autoincrement=True,
)

forecasts = Table(
    "forecasts",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("sensor", Integer, ForeignKey("sensors.number"), nullable=False),
    Column("signal", Text, nullable=False),
    Column("limit", Double, nullable=False),
    Column("made_at", Double, nullable=False),
    Column("earliest_at", Double, nullable=False),
    Column("expected_at", Double, nullable=False),
    Column("latest_at", Double, nullable=False),
    Column("result", Text),  # null while it is open
    Column("settled_at", Double),
    Index(None, "sensor", "id"),
    sqlite_autoincrement=True,
)

targets = Table(
    "targets",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("name", Text, nullable=False),
    Column("url", Text, nullable=False),  # a secret
    Column("service", Text, nullable=False),
    Column("severity", Text, nullable=False),
    Column("spacing_s", Double, nullable=False),
    Column("paced_until", Double, nullable=False),
    Column("sent_at", Double),
    Column("failures", Integer, nullable=False),
    Column("failed_at", Double),
    Column("error", Text),
    Column("dropped", Integer, nullable=False),
    sqlite_autoincrement=True,
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("target", WideId, ForeignKey("targets.id"), nullable=False),
    Column("alert", WideId, ForeignKey("alerts.id")),  # null for one of the gateway's troubles
    Column("time", Double, nullable=False),
    Column("machine", Text, nullable=False),
    Column("severity", Text, nullable=False),
    Column("news", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("title", Text),  # of the trouble
    Index(None, "target", "id"),
    sqlite_autoincrement=True,
)

# The gateways' own troubles that people have been told of, until they are over.
troubles = Table(
    "troubles",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("gateway", Text, nullable=False),  # its name, or empty with SQLite
    Column("kind", Text, nullable=False),
    Column("subject", Text),
    Column("title", Text, nullable=False),
    Column("message", Text, nullable=False),
)

rejected_frames = Table(
    "rejected_frames",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("received_at", Double, nullable=False),
    Column("address", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("frame", LargeBinary, nullable=False),
)

plants = Table(
    "plants",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("stored_at", Double, nullable=False),
    Column("document", JSON, nullable=False),
    sqlite_autoincrement=True,
)

column_matches = Table(
    "column_matches",
    metadata,
    Column("table", Text, primary_key=True),
    Column("their_name", Text, primary_key=True),
    Column("our_name", Text, nullable=False),
)

unlisted_orders = Table(
    "unlisted_orders",
    metadata,
    Column("order", Text, primary_key=True),
    Column("why", Text, nullable=False),
)

order_watch = Table(
    "order_watch",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),  # of its one row
    Column("file", Text),
    Column("digest", Text),  # SHA-256, in hexadecimal
    Column("ends_with_line_break", Boolean, nullable=False),
    Column("read_at", Double),
    Column("notes", JSON, nullable=False),
    Column("problem", Text),
)

downtime = Table(
    "downtime",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("machine", Text, nullable=False),  # of the plant, so it need not be monitored
    Column("start", Double, nullable=False),
    Column("end", Double, nullable=False),
    Column("reason", Text),
    sqlite_autoincrement=True,
)

plans = Table(
    "plans",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("status", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("seconds", Double, nullable=False),  # of search
    Column("plant", WideId, ForeignKey("plants.id")),
    Column("requested_at", Double, nullable=False),
    Column("finished_at", Double),
    Column("error", Text),
    Column("approval", Text),
    Column("approve_by", Double),
    Column("requested_by", Text),
    Column("decided_by", Text),
    Column("document", JSON(none_as_null=True)),
    Column("difference", JSON(none_as_null=True)),  # from the plan that was in force
    Index(None, "status", "id"),
    sqlite_autoincrement=True,
)

stoppages = Table(
    "stoppages",
    metadata,
    Column("alert", WideId, ForeignKey("alerts.id"), primary_key=True),
    Column("machine", Text, ForeignKey("machines.id"), nullable=False),
    Column("since", Double, nullable=False),
    Column("reason", Text, nullable=False),
    Column("ended_at", Double),
)

maintained = Table(
    "maintained",
    metadata,
    Column("machine", Text, ForeignKey("machines.id"), primary_key=True),
    Column("time", Double, nullable=False),  # when it was last back at work
)

reports = Table(
    "reports",
    metadata,
    Column("order", Text, primary_key=True),
    Column("step", BigInteger, primary_key=True),
    Column("made", Double, nullable=False),
    Column("time", Double, nullable=False),
)

counts = Table(
    "counts",
    metadata,
    Column("site", Text, primary_key=True),  # empty for the plant
    Column("item", Text, primary_key=True),
    Column("quantity", Double, nullable=False),
    Column("time", Double, nullable=False),
)

pins = Table(
    "pins",
    metadata,
    Column("order", Text, primary_key=True),
    Column("step", BigInteger, primary_key=True),
    Column("machine", Text, nullable=False),
    Column("start", Double, nullable=False),
)

past_orders = Table(
    "past_orders",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("name", Text, nullable=False),
    Column("product", Text, nullable=False),
    Column("quantity", Double, nullable=False),
    Column("customer", Text, nullable=False),
    Column("priority", Double, nullable=False),
    Column("started", Double, nullable=False),
    Column("finished", Double, nullable=False),
    sqlite_autoincrement=True,
)

tokens = Table(
    "tokens",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("digest", Text, nullable=False, unique=True),  # SHA-256, in hexadecimal
    Column("created_at", Double, nullable=False),
    sqlite_autoincrement=True,
)

sessions = Table(
    "sessions",
    metadata,
    Column("digest", Text, primary_key=True),  # of the cookie
    Column("token", WideId, ForeignKey("tokens.id"), nullable=False),
    Column("used_at", Double, nullable=False),  # to within a day
)

actions = Table(
    "actions",
    metadata,
    Column("id", WideId, primary_key=True),
    Column("time", Double, nullable=False),
    Column("actor", Text, nullable=False),
    Column("address", Text),
    Column("action", Text, nullable=False),
    Column("request", Text),  # the method and the path
    Column("status", Integer),
    Column("details", JSON, nullable=False),
    sqlite_autoincrement=True,
)

# The gateways that share a PostgreSQL database. With SQLite this table and the next two are unused.
gateways = Table(
    "gateways",
    metadata,
    Column("number", Integer, primary_key=True),  # of the lock that it holds while it runs
    Column("name", Text, nullable=False, unique=True),
    Column("host", Text, nullable=False),
    Column("started_at", Double, nullable=False),
    Column("leads", Boolean, nullable=False),
)

owners = Table(
    "owners",
    metadata,
    Column("machine", Text, ForeignKey("machines.id", ondelete="CASCADE"), primary_key=True),
    Column("gateway", Text, ForeignKey("gateways.name", ondelete="CASCADE"), nullable=False),
)

# What the latest commits changed, for gateways that hold it in memory. A start reads none of it.
journal = Table(
    "journal",
    metadata,
    Column("number", BigInteger, primary_key=True, autoincrement=False),  # without gaps
    Column("entry", LargeBinary, nullable=False),
)
