"""The gateway's size and rate limits; docs/reference/limits.md gives the main ones.

Past a limit:

- A body that is too large gets 413, a slow one 408, and too many requests 429. Too many bodies in
  progress, event streams or what-ifs get 503, but a body of up to 100 kB always has room.
- With too many connections, the longest idle is closed, or else the new one gets 503.
- One machine, sensor, board, input or target too many gets 422, or its frame is set aside.
- A board's frames are not acknowledged, so it sends them again. Its rate is limited only while
  over `BACKLOG_FRAMES` wait, and no more than 20,000 frames wait in all.
- An input's messages are counted as `dropped`. The oldest heard topic, or a target's oldest
  notice, is forgotten.
"""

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
