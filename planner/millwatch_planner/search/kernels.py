"""How search kernels are compiled, cached and announced.

Kernels run without numba's memory manager. They cannot allocate, and in return pay nothing to
count references to the arrays that they pass around, which threads would contend for.
"""

import hashlib
import inspect
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

IntArray: TypeAlias = NDArray[np.int64]
FloatArray: TypeAlias = NDArray[np.float64]
Records: TypeAlias = Any  # a structured array, whose fields a kernel reads as attributes
Record: TypeAlias = Any  # one of its rows

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_LEAN_CACHE_TRIED_WITH = {(0, 68)}  # it relies on numba's insides, so other versions go without


class _LeanCache(FunctionCache):
    """Loads a kernel without starting numba's compiler and memory manager, which take 35 MB."""

    def load_overload(self: Any, sig: object, target_context: object) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    numba would keep the cached code after an edit to a callee in another file. The cache is named
    after the function, so the name gets a digest of the kernel's folder, of this file and of
    `rng`. Keep a kernel's callees in those.
    """
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    compiled = _njit(cache=True, nogil=True, **_OPTIONS)(function)
    if numba.version_info.short in _LEAN_CACHE_TRIED_WITH:
        compiled._cache = _LeanCache(function)  # type: ignore[no-untyped-call]
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    compiled: Function = _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return compiled


@cache
def _digest(folder: Path) -> str:
    sources = [*sorted(folder.glob("*.py")), Path(__file__), Path(__file__).with_name("rng.py")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


@contextmanager
def noticing_compilation(notify: Callable[[], None]) -> Iterator[threading.Event]:
    """Call `notify` once, and set the event, if this thread compiles what the cache lacks."""
    compiled, thread = threading.Event(), threading.current_thread()

    class Listener(event.Listener):
        def on_start(self, event: object) -> None:
            if threading.current_thread() is thread and not compiled.is_set():
                compiled.set()
                notify()

        def on_end(self, event: object) -> None:
            pass

    install: Any = event.install_listener
    with install("numba:compile", Listener()):
        yield compiled
