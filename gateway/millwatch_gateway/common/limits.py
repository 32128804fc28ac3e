"""The gateway's size and rate limits, as docs/reference/limits.md states them."""

from typing import NamedTuple

from millwatch_planner.errors import InputError


class Rate(NamedTuple):
    per_second: float
    at_once: int


BODY_BYTES = 1_000_000
PUBLIC_BODY_BYTES = 10_000  # on a route that needs no token
UPLOAD_BYTES = 20_000_000  # a batch of readings, a logger's file or a plant's tables
UNPACKED_UPLOAD_BYTES = 100_000_000  # a workbook's XML is many times the size of its cells
UPLOAD_FILES = 100
HELD_BODY_BYTES = 200_000_000  # of all requests in progress
JSON_DEPTH = 32
JSON_VALUES = 500_000

REQUESTS = Rate(200, 5_000)
LOCAL_REQUESTS = Rate(2_000, 20_000)
CONNECTIONS = 500  # well within the usual 1,024 open files
CLIENT_CONNECTIONS = 100
EVENT_STREAMS = 200
SILENCE_SECONDS = 30.0
BODY_SECONDS = 60.0
UPLOAD_SECONDS = 600.0

FRAMES = Rate(100, 5_000)  # `at_once` holds a full spool and a burst
BACKLOG_FRAMES = 1_000

MACHINES = 10_000
SENSORS = 20_000
SENSORS_OF_MACHINE = 64
BOARDS = 10_000
INPUTS = 2_000
HELD_MESSAGES = 500  # of one input, while the database takes no writes
QUEUED_MESSAGES = 5_000  # of one input, from a broker and not yet read
QUEUED_MESSAGE_BYTES = 5_000_000
HEARD_TOPICS = 1_000
TARGETS = 100
WHAT_IFS = 8
COLUMN_MATCHES = 1_000


def require_room(count: int, limit: int, what: str) -> None:
    """Call it before one more is added to `count`."""
    if count >= limit:
        raise InputError(f"The gateway has {limit:,} {what}, which is its limit.")
