"""Ensembles: members made on demand, and their running mean and spread."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.progress import UNHEARD, Progress
from ..core.settings import Settings
from ..core.threads import map_in_order
from ..fields.members import Fields
from ..holdout.gains import Gain
from ..statistics.model import RoughnessModel
from ..survey.outlines import IceCover
from ..survey.profiles import Profiles
from ..water.ponding import PondingTest
from .conditioning import Conditioner
from .model import FittedModel
from .ponding import ponding_test


@dataclass(frozen=True, eq=False)
class Surface:
    """One smooth surface, from `interpolate`.

    Parameters
    ----------
    grid
        The cells.
    settings
        Those that it was made with.
    values
        Float32 metres, north up, and NaN where masked.
    content
        What it is, as its file will say.
    picks_range
        The lowest and the highest pick that it passes through, blunders aside, in metres.
    gains
        For each input beside the picks: whether it was used, and its gain on picks left out.
    """

    grid: Grid
    settings: Settings
    values: Array
    content: str = "smooth surface"
    gains: tuple[Gain, ...] = ()
    picks_range: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Equally likely beds, from `simulate`. None is stored: each is made when asked for.

    A bed is a float32 array of metres, north up, and NaN where masked. Iterating gives them all.

    Parameters
    ----------
    grid
        The cells.
    settings
        Those that the beds are made with.
    content
        What they are, as their file will say.
    picks_range
        The lowest and the highest pick that they pass through, blunders aside, in metres.
    gains
        For each input beside the picks: whether it was used, and its gain on picks left out.
    """

    grid: Grid
    settings: Settings
    _make: Callable[[int, Progress], Array]
    content: str = "ensemble"
    gains: tuple[Gain, ...] = ()
    picks_range: tuple[float, float] | None = None
    _ice: IceCover = IceCover()  # noqa: RUF009
    _test_ponding: Callable[[Iterable[Array]], PondingTest | None] = lambda beds: None

    def __len__(self) -> int:
        return self.settings.realizations

    def __iter__(self) -> Iterator[Array]:
        return self.members()

    @property
    def numbers(self) -> range:
        """Those of its members, counted from 0."""
        first = self.settings.first_realization - 1
        return range(first, first + len(self))

    def member(self, number: int) -> Array:
        """One bed. It depends on the seed, and not on the size of the ensemble.

        Parameters
        ----------
        number
            One of `numbers`: from 0, unless the first realization was set.
        """
        if number not in self.numbers:
            raise BedSimError(
                f"There is no member {number}: this ensemble has {self.numbers[0]} to "
                f"{self.numbers[-1]}. Ask for one of those, or for more realizations."
            )
        return self._make(int(number), UNHEARD)

    def conditioned(self, interpolator: Conditioner) -> Ensemble:
        """Each member draped over the data.

        Parameters
        ----------
        interpolator
            An `Interpolator` on the same grid.
        """

        def drape(number: int, progress: Progress) -> Array:
            return interpolator.condition(self._make(number, progress), progress, number)

        test = partial(ponding_test, interpolator.gridded, interpolator._surface)
        return replace(ensemble_of(interpolator.model, self.settings, drape), _test_ponding=test)

    def ponding(self) -> PondingTest | None:
        """Whether the beds hold more closed hollows than the picks allow, from the first few.

        None in tiles, and for a thickness without an ice surface.
        """
        return self._test_ponding(map(self.member, self.numbers))

    def members(self, progress: Progress = UNHEARD) -> Generator[Array, None, None]:
        """All members in order, one thread making each.

        Parameters
        ----------
        progress
            Hears how far the work is, and can cancel it.
        """
        progress.advance(0, f"Making {len(self)} realizations")
        beds = map_in_order(
            lambda number: self._make(number, progress), self.numbers, self.settings.threads
        )
        for number, bed in enumerate(beds, start=1):
            yield bed
            progress.advance(number / len(self), f"Making {len(self)} realizations")


def surface_of(model: FittedModel, values: Array) -> Surface:
    content = "smooth thickness" if model.case.is_thickness else "smooth surface"
    return Surface(model.grid, model.settings, values, content, model.gains)


def ensemble_of(
    model: FittedModel, settings: Settings, make: Callable[[int, Progress], Array]
) -> Ensemble:
    """The `settings` are those of the fields, with their fitted texture."""
    content = "thickness ensemble" if model.case.is_thickness else "ensemble"
    case = model.case
    ice = IceCover(model.glaciers, case.outcrops, None if case.is_thickness else case.ice_surface)
    return Ensemble(model.grid, settings, make, content, model.gains, model.picks_range, ice)


def unconditional(
    model: RoughnessModel,
    settings: Settings,
    progress: Progress = UNHEARD,
    profiles: Profiles | None = None,
) -> Ensemble:
    """Random fields with the model's roughness and a mean of zero.

    Parameters
    ----------
    model
        From `fit_dimension`.
    settings
        From `choose_settings`. They give the seed, the number of fields and the texture.
    progress
        Hears how far the work is, and can cancel it.
    profiles
        From `make_profiles`. A spectral or multifractal texture takes from them the parameters
        that are not given, and drawn statistics their errors.
    """
    if model.province is not None and not model.province.any():
        model = replace(model, province=None)
    settings = replace(settings, cell_size=model.grid.cell_size)
    overview = model.overview()
    fields = Fields.fitted(model.grid.shape, overview, settings, profiles, progress.part(0, 0.5))
    progress.advance(0.5, "Preparing the random field")
    make = fields.sampler(model, progress)
    return Ensemble(model.grid, fields.settings, make, "unconditional fields")


def describe_range(beds: Sequence[float], picks: Sequence[float]) -> str:
    return (
        f"The beds range from {beds[0]:,.0f} to {beds[1]:,.0f} m, and the picks from "
        f"{picks[0]:,.0f} to {picks[1]:,.0f} m."
    )
