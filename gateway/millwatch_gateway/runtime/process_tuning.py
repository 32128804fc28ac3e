"""Settings of the whole process, for one that is a gateway and nothing else."""

import gc
import sys
from contextlib import suppress

from millwatch_gateway.common import allocator

OPEN_FILES = (65_536, 10_240)  # macOS may refuse more than the second
SWITCH_SECONDS = 0.001


def prepare_process() -> None:
    allow_open_files()
    allocator.be_frugal()
    # After each statement the writer waits this long for a thread that is busy with a download.
    sys.setswitchinterval(SWITCH_SECONDS)
    # paho leaves a cycle behind for each message. Collected in small lots, they stop no commit for
    # long, and the last figure keeps full collections rare.
    gc.set_threshold(10_000, 10, 50)


def allow_open_files() -> None:
    """Raise the limit on open files. The broker inherits it, and needs one for each board."""
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in OPEN_FILES:
        allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        if soft == resource.RLIM_INFINITY or soft >= allowed:
            return
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
            return
