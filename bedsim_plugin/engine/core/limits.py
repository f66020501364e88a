"""Limits on rows and cells, and whether a run will fit in memory."""

from __future__ import annotations

import ctypes
import math
import os
import sys
from contextlib import suppress

from .errors import BedSimError
from .threads import available_threads

MOST_CELLS = 100_000_000
_MOST_CELLS_IN_TILES = 4_000_000_000
MOST_ROWS = 200_000_000
# Peaks measured by benchmarks/memory.py, rounded up. An isotropic bed takes a third less.
_BYTES_AT_START = 0.25e9
_BYTES_PER_ROW = 110
_BYTES_PER_CELL, _BYTES_PER_CELL_AND_THREAD = 220, 30
_BYTES_PER_ROUTED_CELL, _BYTES_PER_GATE = 260, 16
_MARGIN_CELLS = 32
# Tiles are asked for to save memory, so what merely saves time leaves most of it alone.
_SHARE_FOR_KEEPING, _MOST_KEPT_BYTES = 0.4, 16e9
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def installed_memory() -> float:
    """Bytes of memory in the machine, or what a container or job scheduler grants of them."""
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value * 1024 or math.inf
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError), open(name, encoding="ascii") as file:
            limits.append(int(file.read()))
    return min((limit for limit in limits if limit > 0), default=math.inf)


def memory_for_cells(cells: float, threads: int) -> float:
    return _BYTES_AT_START + cells * (_BYTES_PER_CELL + _BYTES_PER_CELL_AND_THREAD * threads)


def check_cells(
    width: float, height: float, cell_size: float, threads: int | None, tiled: bool = False
) -> None:
    """Refuse a grid that is over the limit or the memory, and name a cell size that fits."""
    threads, memory = threads or available_threads(), installed_memory()
    most = _MOST_CELLS_IN_TILES if tiled else MOST_CELLS

    def fault(cell: float) -> str:
        columns, rows = width / cell, height / cell
        if columns * rows > most:
            return f"the limit is {most:,} cells"
        needed = memory_for_cells((columns + _MARGIN_CELLS) * (rows + _MARGIN_CELLS), threads)
        return "" if tiled else _shortage(needed, memory)

    if cause := fault(cell_size):
        sizes = (
            size * 10.0**power for power in range(-3, 9) for size in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5)
        )
        fitting = next((size for size in sizes if size > cell_size and not fault(size)), None)
        cure = f"a cell size, in metres, of at least {fitting:g}, or " if fitting else ""
        tiles = not tiled and width * height <= _MOST_CELLS_IN_TILES * cell_size**2
        raise BedSimError(
            f"A cell size of {cell_size:g} m is too small for an extent of {width:,.0f} x "
            f"{height:,.0f} m: {cause}. Use {cure}a smaller extent."
            + " Or give a tile size."
            * bool(tiles)
        )


def check_tiles(side: int, at_once: int) -> None:
    """Refuse tiles, `side` cells wide with their overlap, that would not fit in memory."""
    if cause := _shortage(memory_for_cells(at_once * side**2, 1), installed_memory()):
        raise BedSimError(
            f"With their overlap the tiles are {side:,} cells wide, and {at_once} are made at "
            f"once: {cause}. Use a smaller tile size, fewer threads or larger cells."
        )


def tiles_to_keep(side: int, at_once: int, members: int) -> int:
    """How many tiles can stay set up, with the fields of so many members, beside those at work."""
    spare = _SHARE_FOR_KEEPING * installed_memory() - memory_for_cells(at_once * side**2, 1)
    return int(min(max(spare, 0), _MOST_KEPT_BYTES) / side**2 / (_BYTES_PER_CELL + 4 * members))


def check_routing(cells: int, gates: int) -> None:
    """Water may cross the whole grid, so a member is routed in one piece."""
    per_cell = _BYTES_PER_ROUTED_CELL + _BYTES_PER_GATE * gates
    most = int(min((installed_memory() - _BYTES_AT_START) / per_cell, MOST_CELLS))
    if cells > most:
        raise BedSimError(
            f"The grid has {cells:,} cells, and water can be routed over {most:,} in this memory. "
            "Use larger cells, or cut the ensemble to one catchment."
        )


def check_rows(rows: int, source: str) -> None:
    cause = _shortage(_BYTES_AT_START + rows * _BYTES_PER_ROW, installed_memory())
    if rows > MOST_ROWS or cause:
        raise BedSimError(
            f"{source} brings the survey to about {rows:,} rows: "
            f"{cause or f'the limit is {MOST_ROWS:,}'}. Thin the picks, or read fewer at a time."
        )


def _shortage(needed: float, memory: float) -> str:
    if needed <= memory:
        return ""
    return f"that takes about {needed / 1e9:.1f} GB of memory, and there are {memory / 1e9:.1f} GB"
