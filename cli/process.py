"""Spares a process that runs one command the costs of starting and ending that bear on no command."""

import atexit
import ctypes
import gc
import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_MOST_HEAPS, _MAPPED_FROM, _TRIMMED_FROM = -8, -3, -1
"""M_ARENA_MAX, M_MMAP_THRESHOLD and M_TRIM_THRESHOLD in the GNU C library."""
_is_our_own = False


def take_over_process() -> None:
    """Set up this process for one command. It is not for a program that calls `main` and goes on."""
    global _is_our_own
    _is_our_own = True
    # Where Hypothesis is installed, Pandera imports it in order to make up test data.
    sys.modules.setdefault("hypothesis", None)  # type: ignore[arg-type]
    # Pydantic would search every installed package for plug-ins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Arrow's own allocator keeps what one thread frees from the others, and from the system.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # With one heap for all threads, what one has freed serves the others.
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_MOST_HEAPS, 1)
        # A large book's columns then go back to the system as they are freed, and leave no holes in the heap.
        set_option(_MAPPED_FROM, 4 << 20)
        set_option(_TRIMMED_FROM, 64 << 20)
    # After each product OpenBLAS's threads would spin for a while, on the cores that revaluation needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # Python would walk every library's objects several times as it exits.
    atexit.register(gc.freeze)


@contextmanager
def loading() -> Iterator[None]:
    """Give a context for imports. What they make lasts, so the garbage collector need never walk it."""
    if not _is_our_own:
        yield
        return
    gc.disable()
    try:
        _put_off_numpy_tools()
        yield
    finally:
        gc.freeze()
        gc.enable()


def _put_off_numpy_tools() -> None:
    """SciPy touches every name in NumPy, and so would load its Fortran wrapper and its tools for tests."""
    import numpy

    for name in ("f2py", "testing"):
        if f"numpy.{name}" not in sys.modules and (spec := importlib.util.find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
