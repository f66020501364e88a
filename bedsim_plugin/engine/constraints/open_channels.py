"""Channels that stay open: bed = S + f (conditioned - S), with f = 1 away from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..channels.channel import Channel
from ..channels.forms import Form, channel_forms
from ..channels.network import crossed_channels
from ..channels.spread import ChannelSpread, usual_log_factors
from ..channels.wandering import Wandering
from ..channels.zones import RIM, WALLS, ZONES, Zones, channel_zones
from ..core.arrays import Array
from ..core.grid import Grid
from ..core.progress import Progress
from ..core.rasters import Sampled
from ..core.settings import Settings
from ..core.windows import Window
from ..survey.cells import cell_means
from ..survey.tracks import Tracks
from .stage import Member, Stage


@dataclass(frozen=True, eq=False)
class OpenChannels:
    """The crossed channels, the spread of each, and the zones of them all.

    They have `forms` if any of them is uncertain. A tile sees only part of a field, so it has
    each member's `tables` in place of the spreads.
    """

    channels: Sequence[Channel]
    spreads: Sequence[ChannelSpread]
    zones: Zones
    forms: Sequence[Form]
    tables: Mapping[Any, Array] | None = None

    @property
    def cells(self) -> Array:
        """The flat indices of the cells in and beside the channels."""
        return self.zones.cells

    def table(self, field_at: Callable[[Array], Array]) -> Array:
        """log f in each zone of each reach, for a field that is given by flat index.

        An uncertain channel is often short, so it leans on the crossings of the others.
        """
        misses = [spread.field_misses(field_at(spread.cells)) for spread in self.spreads]
        ground = np.zeros(len(ZONES))
        usual = usual_log_factors(self.spreads, misses) if self.forms else ground
        return np.concatenate(
            [
                spread.log_factors(own, ground if channel.is_certain else usual).ravel()
                for channel, spread, own in zip(self.channels, self.spreads, misses)
            ]
        )

    def factors(self, field: Array, member: int | None, present: Array | None = None) -> Array:
        """f at `cells`, for one unconditional field and the channels that are `present`, or all."""
        table = self.table(field.take) if self.tables is None else self.tables[member]
        present = np.ones(len(self.channels), bool) if present is None else present
        return np.exp(self.zones.blended(table, present))

    def within(self, window: Window, columns: int, tables: Mapping[Any, Array]) -> OpenChannels:
        """Their part in a window of a grid so many `columns` wide."""
        forms = [form.within(window, columns) for form in self.forms]
        return OpenChannels(self.channels, (), self.zones.within(window, columns), forms, tables)

    def inner_share(self) -> Array:
        """At `cells`: 1 on certain floors and halfway up their walls, and 0 from the edges on."""
        inner = np.resize(np.array(ZONES) != RIM, len(self.zones.owners)).astype(float)
        return self.zones.blended(inner, np.array([one.is_certain for one in self.channels]))

    def report(self, progress: Progress) -> None:
        for channel, spread in zip(self.channels, self.spreads):
            name = channel.name
            if math.isnan(spread.rms_miss()) and not channel.is_certain:
                continue
            if math.isnan(spread.rms_miss()):
                progress.warn(
                    f'Channel "{name}" has too few crossings to show how rough its floor is, so '
                    "it is as rough as the ground beside it. Trace it across three or more tracks."
                )
                continue
            parts = {"floor": spread.rms_miss(), "walls": spread.rms_miss(WALLS)}
            parts["rim"] = spread.rms_miss(RIM)
            misses = [f"{rms:,.0f} m on the {zone}" for zone, rms in parts.items() if rms >= 0]
            progress.info(
                f'Channel "{name}": a crossing left out is missed by {", ".join(misses)}.'
            )


class ChannelRoughness(Stage):
    """Holds the floors of certain channels, and with `scales` gives them their own roughness."""

    def __init__(self, opened: OpenChannels, surface: Array, scales: bool) -> None:
        self._opened, self._smooth, self._scales = opened, surface.take(opened.cells), scales
        self.held = opened.cells[opened.inner_share() > 0.5]

    def apply(self, bed: Array, member: Member | None) -> Array:
        if member and self._scales:
            cells, smooth = self._opened.cells, self._smooth
            factors = self._opened.factors(member.field, member.number)
            bed.put(cells, smooth + factors * (bed.take(cells) - smooth))
        return bed


class TrendRelief(Stage):
    """Adds what the trend shows between the lines, but not its sills in certain channels."""

    def __init__(self, relief: Array, opened: OpenChannels | None) -> None:
        self._relief = relief
        if opened:
            relief.put(opened.cells, relief.take(opened.cells) * (1 - opened.inner_share()))

    def apply(self, bed: Array, member: Member | None) -> Array:
        bed += self._relief
        return bed


class UncertainChannels(Stage):
    """Cuts each member's own channels into its bed."""

    def __init__(
        self,
        opened: OpenChannels,
        grid: Grid,
        surface: Array,
        measured: Array,
        line_spacing: float,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self._opened, self._scales = opened, settings.channel_spread == "crossings"
        self._wandering = Wandering(
            opened.forms, grid, surface, measured, line_spacing, settings.seed, progress
        )
        self.held = opened.cells[opened.inner_share() > 0.5]

    def apply(self, bed: Array, member: Member | None) -> Array:
        if member is None:
            bed += self._wandering.expected()
            return bed
        number, factors = member.number or 0, None
        present = self._wandering.present(number)
        if self._scales:
            factors = self._opened.cells, self._opened.factors(member.field, member.number, present)
        self._wandering.apply(bed, number, present, factors)
        return bed


def open_channels(
    channels: Sequence[Channel],
    tracks: Tracks,
    grid: Grid,
    settings: Settings,
    background: Sampled | None,
    progress: Progress,
) -> OpenChannels | None:
    """None if none is crossed. The rims alone follow a `background`."""
    keep_open = settings.channel_spread == "crossings"
    uncertain = not all(channel.is_certain for channel in channels)
    if not channels:
        return None
    data = cell_means(tracks, grid)
    # If all are certain, their network has warned about their faults.
    heard = progress if uncertain else progress.muted()
    corridors, frames, lines = crossed_channels(channels, tracks, data, grid, heard)
    if not frames:
        return None
    crossed = [corridors[number] for number in frames]
    rim_z = data.z if background is None else data.z - _filled(background, grid.centres(data.cells))
    spreads = [
        ChannelSpread(frames[n], lines[n], data.z, rim_z, tracks.line_spacing) for n in frames
    ]
    zones = channel_zones(crossed, list(frames.values()), [one.stations for one in spreads], grid)
    forms = channel_forms(corridors, frames, lines, data.z, grid, progress) if uncertain else []
    opened = OpenChannels([corridor.channel for corridor in crossed], spreads, zones, forms)
    if keep_open:
        opened.report(progress)
    return opened


def _filled(background: Sampled, points: Array) -> Array:
    """Its values at the points, or else at the nearest of them that has one."""
    values = background.at(*points.T)
    if (lacking := np.isnan(values)).any():
        values[lacking] = values[~lacking][cKDTree(points[~lacking]).query(points[lacking])[1]]
    return values
