"""From a random field U to a finished bed.

    bed = T + U + I(residuals - U)

T is the trend, and I interpolates through the residuals from it. The bed then passes through each
of the stages in turn. Without U, the same recipe gives the smooth surface.
"""

from __future__ import annotations

from ..constraints.stage import Member
from ..core.arrays import Array
from ..core.blas import one_blas_thread
from ..core.progress import UNHEARD, Progress
from ..interpolation.interpolator import ANY_FIELD, SMOOTH_SURFACE
from .gridding import GriddedModel
from .stages import set_up_stages


class Conditioner:
    """Makes beds on one window, which is the whole grid or a tile. It is set up once."""

    @one_blas_thread()
    def __init__(self, gridded: GriddedModel, progress: Progress) -> None:
        self.gridded, self.model, self.grid = gridded, gridded.model, gridded.model.grid
        self.conflicts = gridded.picks.conflicts()
        self.stages, self._surface = set_up_stages(
            gridded, self._conditioned_field(None, progress), progress
        )

    def _conditioned_field(self, member: Member | None, progress: Progress = UNHEARD) -> Array:
        """The bed before the stages. Without a member it is the smooth one."""
        interpolator = self.gridded.interpolator
        if member is None:
            return interpolator.drape(None, SMOOTH_SURFACE, progress)
        key = ANY_FIELD if member.number is None else member.number
        return interpolator.drape(member.field, key, progress)

    def condition(
        self, field: Array, progress: Progress = UNHEARD, member: int | None = None
    ) -> Array:
        """Drape a field over the data, within the constraints, and so make it a bed.

        Parameters
        ----------
        field
            Unconditional relief in metres, in every cell of the grid.
        progress
            Lets a listener cancel the work.
        member
            Number of the realization, from 0. It decides the measurement errors assumed, if any,
            and which of the uncertain channels the bed has, and where.
        """
        own = Member(member, self.model.with_trend_error(field, member))
        bed = self._conditioned_field(own, progress)
        for stage in self.stages:
            bed = stage.apply(bed, own)
        return bed

    def surface(self, progress: Progress = UNHEARD) -> Array:
        """The smooth surface within the constraints, in metres. It is NaN where masked.

        Parameters
        ----------
        progress
            Lets a listener cancel the work.
        """
        progress.pulse()
        return self._surface.copy()
