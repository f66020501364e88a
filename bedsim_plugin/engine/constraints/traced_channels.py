"""The stage that cuts the traced channels into each bed.

    bed = S + P (traced - S) + f^P (bed - S)

S is the smooth surface without the channels, and `traced` that with them all. P is 1 around the
channels that a member has and 0 around the others, and in the smooth surface their probability.
f makes a channel as rough as its crossings show, and on a narrow floor only the long waves of
bed - S are kept. A position error then moves the channels aside.
"""

from __future__ import annotations

import zlib
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..channels.channel import Channel
from ..channels.network import ChannelNetwork
from ..channels.spread import LAG_IN_SPACINGS
from ..channels.wandering import Wandering, distance_from
from ..core.arrays import Array, blurred, shared_out, smooth_step
from ..core.bilinear import bilinear
from ..core.grid import Grid
from ..core.rasters import cubic, filled_from_nearest
from .stage import FREE_IN_SPACINGS, Member, Stage

_PRESENCE_STREAM = 40
# The picks are a fair sample of the bed over about so many line spacings.
_SAMPLE_IN_SPACINGS = 1.5
# Without the valleys the spline would run otherwise even far away, but no crossing shows that.
_FADE_IN_SPACINGS = 3
# The ground of one channel passes into that of the next over this share of the line spacing.
_BLEND_IN_SPACINGS = 1 / 6
# A floor errs in long swells, which leave it open: the roughness, smoothed over this share of the
# spacing, and multiplied by about what that takes from it.
_SWELL_IN_SPACINGS, _SWELL_GAIN = 0.55, 3.0
# Beside a floor, the ground makes way for this many standard deviations of its course.
_ROOM_TO_WANDER = 4.0


def is_present(channel: Channel, seed: int, member: int) -> bool:
    """Whether a member has the channel. The other channels have no say in it."""
    name = zlib.crc32(channel.name.encode("utf-8", "backslashreplace"))
    chance = np.random.default_rng([seed % 2**32, member, _PRESENCE_STREAM, name]).random()
    return chance < channel.share


class TracedChannels(Stage):
    """`draped` is the smooth surface about the `network`'s relief, and `surface` that without.

    `measured` marks the cells that hold data.
    """

    def __init__(
        self,
        network: ChannelNetwork,
        grid: Grid,
        surface: Array,
        draped: Array,
        measured: Array,
        line_spacing: float,
        seed: int,
    ) -> None:
        self._network, self._seed = network, seed
        spacing, to_picks = line_spacing / grid.cell_size, distance_from(measured)
        self._surface = filled_from_nearest(surface.copy())
        traced = draped + _cut(network, grid, draped, to_picks, spacing)
        beyond = distance_from(network.on(grid, np.ones(len(network.cells))) > 0) / spacing
        fading = smooth_step(1 - beyond / _FADE_IN_SPACINGS).astype(np.float32)
        self._change: Array = fading * np.nan_to_num(traced - surface)
        self._log_factor: Array = network.on(grid, _log_factor(network, to_picks, spacing))
        self._blend: int = int(_BLEND_IN_SPACINGS * spacing)
        floors, nearest, to_floor = _nearest_floors(network, grid)
        self._nearest: Array = nearest
        self.held = np.flatnonzero(floors > 0.5)
        self._swell: int = int(_SWELL_IN_SPACINGS * spacing)
        # A floor that is over half a spacing wide has ways around its bumps, and stays rough.
        wide = ndimage.maximum_filter(blurred(floors, int(spacing)), 2 * self._swell + 1)
        self._floors: Array = floors * smooth_step(5 * (0.6 - wide))
        free = np.sqrt(np.minimum(to_picks / (FREE_IN_SPACINGS * spacing), 1), dtype=np.float32)
        self._swell_gain: Array = free * (_SWELL_GAIN if self._swell > 1 else 1)

        self._wandering: Wandering | None = None
        errors = np.array([one.position_error or 0 for one in network.channels]) / grid.cell_size
        if errors.any():
            error = errors[self._nearest]
            room = np.maximum(_ROOM_TO_WANDER * error, spacing / 4)
            position_sd = error * smooth_step(2 * (1 - to_floor / room))
            position_sd = np.where(position_sd > 0, blurred(position_sd, self._blend // 2), 0)
            pinned = measured | ((floors == 1) & (error == 0))
            self._wandering = Wandering(grid, position_sd, errors.max(), pinned, spacing)

    def apply(self, bed: Array, member: Member | None) -> Array:
        channels = self._network.channels
        if member is None:
            bed += self._presence([channel.share for channel in channels]) * self._change
            return bed
        number = member.number or 0
        presence = self._presence([float(is_present(one, self._seed, number)) for one in channels])
        shaped, log_factor = self._surface + presence * self._change, presence * self._log_factor
        floors = presence * self._floors
        if self._wandering:
            row, column = self._wandering.sources(self._seed, number, presence)
            # Read bilinearly, a narrow floor would rise and fall as it passes between the cells.
            shaped.put(self._wandering.cells, cubic(shaped, column, row))
            log_factor.put(self._wandering.cells, bilinear(log_factor, column, row))
            floors.put(self._wandering.cells, bilinear(floors, column, row))
        roughness = bed - self._surface
        swells = self._swell_gain * blurred(np.nan_to_num(roughness), self._swell)
        own = np.exp(log_factor) * (roughness + floors * (swells - roughness))
        bed += (shaped - self._surface) + (own - roughness)
        return bed

    def _presence(self, shares: Sequence[float]) -> Array | float:
        """In each cell, the share of the nearest channel, or of any whose floor it is."""
        if min(shares) == max(shares):
            return shares[0]
        presence = blurred(np.array(shares, np.float32)[self._nearest], self._blend)
        for share, (slots, floor) in zip(shares, self._network.floors):
            cells = self._network.cells[slots]
            own = presence.take(cells)
            presence.put(cells, own + floor * np.maximum(share - own, 0))
        return presence


def _cut(
    network: ChannelNetwork, grid: Grid, draped: Array, to_picks: Array, spacing: float
) -> Array:
    """What takes the `draped` surface to the elevations of the crossings.

    The picks are a fair sample of the mean bed, so what is cut from the sills is given back to the
    unmeasured ground around them.
    """
    near = to_picks.take(network.cells)
    # A track beside a wall tells more of it than a crossing far along the channel does.
    pull = network.pull * (near > 0) / (1 + (network.remoteness / np.maximum(near, 1)) ** 2)
    cut = network.on(grid, np.nan_to_num(pull * (network.elevation - draped.take(network.cells))))
    free = smooth_step(to_picks / (FREE_IN_SPACINGS * spacing)).astype(np.float32)
    free *= 1 - network.on(grid, network.cover)
    return cut - shared_out(free, int(_SAMPLE_IN_SPACINGS * spacing), 0.1)(cut)


def _log_factor(network: ChannelNetwork, to_picks: Array, spacing: float) -> Array:
    """Beside a track that does not cross, the ground is well known and the channel is not."""
    distance = np.clip(to_picks.take(network.cells), 1, max(FREE_IN_SPACINGS * spacing, 1))
    of_the_ground = np.log(distance / (LAG_IN_SPACINGS * spacing))
    return network.cover * np.minimum(network.log_spread - of_the_ground, 0)


def _nearest_floors(network: ChannelNetwork, grid: Grid) -> tuple[Array, Array, Array]:
    """For each cell: how much of it is floor, the nearest channel, and how far that is."""
    nearest, floors = np.zeros(grid.shape, np.int32), np.zeros(grid.shape, np.float32)
    for number, (slots, floor) in enumerate(network.floors):
        leads = floor > floors.take(network.cells[slots])
        nearest.put(network.cells[slots[leads]], number)
        floors.put(network.cells[slots[leads]], floor[leads])
    if not floors.any():
        return floors, nearest, np.full(grid.shape, np.inf)
    distance, (rows, columns) = ndimage.distance_transform_edt(floors == 0, return_indices=True)
    return floors, nearest[rows, columns], distance
