"""What the commands that run until they are stopped share: their log and their end."""

import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from millwatch_gateway.redaction import censor


class _CensoringFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return censor(super().format(record))


def start_log(level: int) -> None:
    """Log to standard error: millwatch's own lines from `level` up, and others' warnings."""
    handler = logging.StreamHandler()
    formatter = _CensoringFormatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("millwatch_gateway").setLevel(level)


@contextmanager
def stop_request() -> Iterator[threading.Event]:
    """Ctrl-C, SIGTERM and a closed terminal set the event, so none cuts a clean stop short."""
    asked = threading.Event()
    names = [name for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    before = {signal.Signals[name]: signal.getsignal(signal.Signals[name]) for name in names}
    for number, handler in before.items():
        if handler != signal.SIG_IGN or number == signal.SIGINT:  # nohup is respected
            signal.signal(number, lambda *_: asked.set())
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
