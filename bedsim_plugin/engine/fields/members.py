"""Each member's unconditional field: its statistics, its texture and its noise."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..core.arrays import Array
from ..core.progress import Progress
from ..core.settings import Settings
from ..statistics.model import RoughnessModel
from ..survey.profiles import Profiles
from .drawn import FitErrors, fit_errors
from .long_range import long_range_sampler
from .random_field import RandomField
from .texture import Texture
from .texture_fit import fit_texture


@dataclass(frozen=True, eq=False)
class Fields:
    """What the fields share over the whole grid. The `settings` hold the fitted texture."""

    shape: tuple[int, int]
    overview: RoughnessModel
    settings: Settings
    errors: FitErrors | None

    @classmethod
    def fitted(
        cls,
        shape: tuple[int, int],
        overview: RoughnessModel,
        settings: Settings,
        profiles: Profiles | None,
        progress: Progress,
    ) -> Fields:
        settings = fit_texture(profiles, overview, settings, progress)
        drawn = settings.statistics == "drawn"
        return cls(
            shape, overview, settings, fit_errors(profiles, settings, progress) if drawn else None
        )

    def sampler(
        self, model: RoughnessModel, progress: Progress
    ) -> Callable[[int, Progress], Array]:
        """A function that makes a member's field on the model's grid, which may be a window."""
        settings, overview, errors = self.settings, self.overview, self.errors
        if settings.texture == "spectral":
            # It has a direction of its own.
            model = replace(model, grain=None)
        blended = model.blended(settings.boundary_width)
        field = RandomField(blended, progress, 0, overview, self.shape, settings.threads)
        texture = None
        if settings.texture != "von-karman":
            texture = Texture(overview, self.shape, settings, field.padded, progress)
        long_range = model.long_range and long_range_sampler(model.long_range, overview, model.grid)

        def make(member: int, progress: Progress) -> Array:
            own = field
            if errors:
                drawn = errors.drawn(model, settings, member).blended(settings.boundary_width)
                own = RandomField(drawn, progress, field.padding, overview, self.shape)
            values = own.member(settings.seed, member, progress, texture)
            if long_range:
                values += long_range(settings.seed, member)
            return values

        return make
