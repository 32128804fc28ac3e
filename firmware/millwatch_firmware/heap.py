"""The heap, whose collector never moves an object: what is taken early decides what fits later."""

import gc
import io
import sys

from millwatch_firmware.compat import const

_START_THRESHOLD_BYTES = const(4096)
_PRECISION_BYTES = const(256)

_is_fixed = hasattr(gc, "mem_free")  # not under CPython


def pack_tightly(is_on: bool) -> None:
    """Collect often, so that what lasts lies together and not among the garbage of imports.

    This is for the start alone: a collection in the middle of a burst would lose samples.
    """
    if _is_fixed:
        gc.collect()
        gc.threshold(_START_THRESHOLD_BYTES if is_on else -1)


def free_bytes() -> tuple[int, int]:
    """The free total, and the largest free piece. Both are 0 under CPython."""
    if not _is_fixed:
        return 0, 0
    gc.collect()
    total = gc.mem_free()
    try:
        import esp32  # pyright: ignore[reportMissingImports]
    except ImportError:
        return total, _largest_piece(total)
    # An ESP32's radio and TLS live on the system's heap, and a trial would take from that.
    return total, max(region[2] for region in esp32.idf_heap_info(esp32.HEAP_DATA))


def at_the_top(make, size: int) -> None:
    """Call `make` while the heap's last `size` bytes are its only large piece.

    An object takes the lowest gap that fits. So small ones soon spoil a large piece that is freed
    low in the heap, but leave one at the top alone. An ESP32's heap grows, and has no top.
    """
    if not _is_fixed or sys.platform == "esp32":
        make()
        return
    filler = io.BytesIO(max(0, free_bytes()[1] - size))  # pyright: ignore
    try:
        make()
    finally:
        filler.close()  # pyright: ignore


def unload(module: str) -> None:
    """Let go of one of the firmware's top-level modules, until it is imported again."""
    if sys.modules.pop("millwatch_firmware." + module, None):
        delattr(sys.modules["millwatch_firmware"], module)


def _largest_piece(too_large: int) -> int:
    fits = 0
    gc.disable()  # or each trial that fails would collect
    while too_large - fits > _PRECISION_BYTES:
        size = (fits + too_large) // 2
        try:
            io.BytesIO(size).close()  # pyright: ignore  # closing frees it at once
            fits = size
        except MemoryError:
            too_large = size
    gc.enable()
    return fits
