"""The unconditional field (Goff et al. 2014, section 5.2.1), by low-rank FFT convolution."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from ..core.arrays import Array, zeros
from ..core.fourier import Filters
from ..core.noise import white_noise
from ..core.progress import UNHEARD, Progress
from ..core.threads import meanwhile
from ..core.windows import Window
from ..statistics.model import RoughnessModel
from .kernels import KernelBasis
from .lineation import Lineation, TypicalModel
from .texture import Texture

# Outside the range of users' seeds, so that a fitted model is the same for all of them.
INTERNAL_SEED = 2**31
_LEAST_PADDING_LIMIT = 512
# The last of a kernel's reach holds so little that it is not worth the next size of transform.
_LEAST_SHARE_OF_REACH = 0.9


class RandomField:
    """U(x) = H(x) sum_y K_x(x - y) noise(y): each cell's own kernel on one shared noise field.

    The noise reaches past the grid as far as the kernels do, so nothing wraps around. That
    padding stops at the size of the grid, so relief much wider than the grid is approximate.
    A window of a model needs the `overview` and the shape of the `whole`.
    """

    def __init__(
        self,
        model: RoughnessModel,
        progress: Progress = UNHEARD,
        padding: int = 0,
        overview: RoughnessModel | None = None,
        whole: tuple[int, int] | None = None,
        threads: int = 1,
    ) -> None:
        self.grid = grid = model.grid
        basis = KernelBasis(model.length / grid.cell_size, model.nu)
        self.padding = padding or _padding(basis.reach_cells, grid.shape, whole or grid.shape)
        rows, columns = (fft.next_fast_len(n + 2 * self.padding, real=True) for n in grid.shape)
        self.padded = rows, columns

        def lineation() -> Lineation | None:
            if model.anisotropy is None:
                return None
            typical = TypicalModel.of(overview or model.overview(), grid.cell_size)
            return Lineation(model.anisotropy, typical, self.padding, self.padded)

        with meanwhile(lineation, threads) as lineated:
            progress.pulse()
            weights = basis.weights().reshape(-1, *grid.shape)
            weights *= model.height
            # Spectra are even, so half of their rows are enough.
            down, across = (2 * np.pi * fft.rfftfreq(size) for size in self.padded)
            spectra = basis.spectra(down[:, None] ** 2 + across**2)
            window = Window(self.padding, self.padding, *grid.shape)
            self._kernels = Filters(self.padded, window, spectra, weights)
            progress.pulse()
            self._lineation = lineated()

    def member(
        self, seed: int, member: int, progress: Progress = UNHEARD, texture: Texture | None = None
    ) -> Array:
        # Positions count from the whole grid's corner, so that a false origin changes nothing.
        top, left = (start - self.padding for start in self.grid.offset)
        if texture is None:
            noise = white_noise(seed, member, top, left, self.padded)
        else:
            noise = texture.noise(seed, member, top, left)
        if self._lineation is not None:
            noise = self._lineation.applied(noise, progress)
        field = zeros(self.grid.shape)
        self._kernels.add(noise, field, progress)
        return field


def _padding(reach: float, shape: tuple[int, int], whole: tuple[int, int]) -> int:
    """The reach, or a little less where that allows smaller transforms."""
    most = min(math.ceil(reach), max(*whole, _LEAST_PADDING_LIMIT))
    least = math.ceil(_LEAST_SHARE_OF_REACH * most)
    return min(most, *((fft.next_fast_len(n + 2 * least, real=True) - n) // 2 for n in shape))
