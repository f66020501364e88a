"""Where the tiles lie, and how their pieces of a bed are joined."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, bands, smooth_step, zeros
from ..core.windows import Window

# A piece reaches this far past its tile's core, and neighbours are blended over twice as far.
# That turns what little they differ into a slope too gentle to show in a hillshade.
_FEATHER = 8


@dataclass(frozen=True)
class TileLayout:
    """Cores `size` cells wide cover the grid. A tile is worked out `halo` cells past its piece."""

    shape: tuple[int, int]
    size: int
    halo: int = 0

    def __len__(self) -> int:
        return self._count(0) * self._count(1)

    def core(self, tile: int) -> Window:
        row, column = divmod(tile, self._count(1))
        return Window(row * self.size, column * self.size, self.size, self.size).grown(
            0, self.shape
        )

    def piece(self, tile: int) -> Window:
        return self.core(tile).grown(_FEATHER, self.shape)

    def window(self, tile: int) -> Window:
        return self.piece(tile).grown(self.halo, self.shape)

    @property
    def widest(self) -> int:
        return min(self.size + 2 * (_FEATHER + self.halo), max(self.shape))

    def joined(self, piece_of: Callable[[int], Array], window: Window) -> Array:
        """A window of the bed. Where pieces agree, as on the data, no bit of them changes."""
        if len(self) == 1:
            return np.array(piece_of(0)[window.slices])
        bed, weights = zeros((2, *window.shape))
        for tile in self._touching(window):
            piece, values = self.piece(tile), piece_of(tile)
            here, there = piece.within(window).slices, window.within(piece).slices
            down, across = (ramp[side] for ramp, side in zip(self._ramps(tile), there))
            for band in bands(len(down), len(across)):
                weight = down[band, None] * across
                mean, total = bed[here][band], weights[here][band]
                total += weight
                # A running mean, which stays between its values and so within their bounds.
                mean += (values[there][band] - mean) * (weight / total)
        return bed

    def _count(self, axis: int) -> int:
        return (self.shape[axis] - 1) // self.size + 1

    def _touching(self, window: Window) -> list[int]:
        rows, columns = (
            range(side.start // self.size, (side.stop - 1) // self.size + 1)
            for side in window.grown(_FEATHER, self.shape).slices
        )
        return [row * self._count(1) + column for row in rows for column in columns]

    def _ramps(self, tile: int) -> list[Array]:
        ramps = []
        for core, piece in zip(self.core(tile).slices, self.piece(tile).slices):
            centres = np.arange(piece.start, piece.stop) + 0.5
            inside = np.minimum(centres - core.start, core.stop - centres)
            ramps.append(smooth_step(0.5 + inside / (2 * _FEATHER)).astype(np.float32))
        return ramps
