"""One thread for the loaded BLAS while we work.

Our solves are many and small. A BLAS's own threads gain nothing on them, and spin on the cores that
ours need. Its environment variables come too late in QGIS or a script, where numpy is loaded.
"""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import product
from typing import NamedTuple

from numpy.linalg import _umath_linalg  # type: ignore[attr-defined, unused-ignore]
from scipy.linalg import cython_lapack

# OpenBLAS as systems and the wheels of numpy and scipy name it, then MKL, FlexiBLAS and BLIS.
_FUNCTIONS = (
    *(f"{a}openblas_{{}}_num_threads{b}" for a in ("", "scipy_") for b in ("", "64_")),
    "MKL_{}_Threads",
    "flexiblas_{}_num_threads",
    "bli_thread_{}_num_threads",
)
# QGIS loads a few hundred.
_MOST_LIBRARIES = 4096


class Pool(NamedTuple):
    get: Callable[[], int]
    set: Callable[[int], None]


@cache
def pools() -> list[Pool]:
    """The thread pools of numpy's and scipy's BLAS. One that is not known is left as it is."""
    found = {}
    with suppress(OSError, AttributeError):
        for library, name in product(_libraries(), _FUNCTIONS):
            verbs = ("Get_Max", "Set_Num") if name.startswith("MKL") else ("get", "set")
            with suppress(AttributeError):
                read, write = (getattr(library, name.format(verb)) for verb in verbs)
                found[ctypes.cast(write, ctypes.c_void_p).value] = Pool(read, write)
    return list(found.values())


def _libraries() -> Iterator[ctypes.CDLL]:
    if sys.platform == "win32":
        # There a library does not lend the functions of those that it has loaded.
        system, loaded = ctypes.WinDLL("kernel32"), (ctypes.c_void_p * _MOST_LIBRARIES)()
        system.GetCurrentProcess.restype = ctypes.c_void_p
        process, needed = ctypes.c_void_p(system.GetCurrentProcess()), ctypes.c_ulong()
        system.K32EnumProcessModules(process, loaded, ctypes.sizeof(loaded), ctypes.byref(needed))
        yield from (ctypes.CDLL("loaded", handle=handle) for handle in loaded if handle)
    else:
        for module in _umath_linalg, cython_lapack:
            yield ctypes.CDLL(module.__file__)


_lock = threading.Lock()
# For each block that is open in any thread, the counts from before the first of them.
_before: list[list[int]] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A block, or a decorator. The last one to end gives the user's own numpy its threads back."""
    with _lock:
        _before.append(_before[0] if _before else [pool.get() for pool in pools()])
        # Each time, since a BLAS on OpenMP keeps a count for each thread.
        for pool in pools():
            pool.set(1)
    try:
        yield
    finally:
        with _lock:
            counts = _before.pop()
            if not _before:
                for pool, count in zip(pools(), counts):
                    pool.set(count)
