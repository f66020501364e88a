"""How far a channel's floor, walls and rim stray from its shape, beside the ground around it.

Each crossing is left out in turn, and predicted from its neighbours along the channel. The same
is done along the radar lines nearby, and the ratio of the two misses scales the beds' roughness.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Array, product
from ..core.bilinear import bilinear
from ..core.progress import Progress
from ..survey.profiles import Profiles
from .lines import Line
from .shape import ChannelShape

ZONES = "floor", "walls", "rim"
# How far across each zone ends, and where its factor applies in full.
_ZONE_ENDS, _ZONE_MIDDLES = (0.26, 0.8, 1.01), (0.1, 0.55, 0.95)
# Nearer neighbours, as on a track along the floor, say little about the error between tracks.
_LEAST_GAP_IN_SPACINGS = 1 / 3
_REACH_IN_SPACINGS = 3.0
# The ground's roughness is measured over the usual distance from a cell to the nearest track.
LAG_IN_SPACINGS = 1 / 4
# In crossings: the weight of the ground's roughness against that of all channels, and of theirs
# against that of one reach.
_GROUND_EVIDENCE, _NETWORK_EVIDENCE = 1.0, 4.0
# Even a floor that its crossings foretell exactly keeps this share of the ground's roughness.
_SMALLEST_RATIO = 0.02


class CrossingMisses(NamedTuple):
    """For each knot left out: where it is, its miss in metres, and its weight in crossings.

    A random walk's squared miss grows in step with the `span` of its two neighbours.
    """

    along: Array
    zone: Array
    miss: Array
    span: Array
    weight: Array

    def by_zone(self, values: Array | float) -> Array:
        """(zone, knot): the weighted values, and 0 in the other zones."""
        return (self.zone == np.arange(len(ZONES))[:, None]) * self.weight * values


def crossing_misses(shape: ChannelShape, line_spacing: float) -> CrossingMisses:
    lines = [line for line in shape.traced_lines if abs(line.across) < _ZONE_ENDS[-1]]
    zones = np.searchsorted(_ZONE_ENDS, [abs(line.across) for line in lines])
    gap = _LEAST_GAP_IN_SPACINGS * line_spacing
    parts = [_left_out(line, zone, gap) for line, zone in zip(lines, zones)]
    misses = CrossingMisses(*map(np.concatenate, zip(*parts)))
    return misses._replace(weight=misses.weight / np.bincount(zones)[misses.zone])


def log_ratios(
    shapes: Sequence[ChannelShape], misses: Sequence[CrossingMisses], profiles: Profiles
) -> list[Array] | None:
    """For each channel's cells, the log of its roughness over that of the ground around it."""
    spacing = profiles.line_spacing
    lengths = [shape.corridor.center.length for shape in shapes]
    stations = [np.linspace(0, length, int(4 * length / spacing) + 2) for length in lengths]
    grounds = _ground_roughness(shapes, stations, profiles)
    if grounds is None:
        return None
    sizes = [one.by_zone(np.abs(one.miss) / np.sqrt(one.span)) for one in misses]
    weights = [one.by_zone(1) for one in misses]
    # With few crossings a reach stays near all channels together, and they near the ground.
    crossings = np.hstack(weights).sum(axis=1)
    usual_ground = np.exp(np.log(np.concatenate(grounds)).mean())
    seen = np.hstack(sizes).sum(axis=1) / np.maximum(crossings, 1e-9) / usual_ground
    trust = crossings / (crossings + _GROUND_EVIDENCE)
    usual = usual_ground * np.maximum(seen, _SMALLEST_RATIO) ** trust

    logs = []
    for n, shape in enumerate(shapes):
        apart = (misses[n].along[:, None] - stations[n]) / (_REACH_IN_SPACINGS * spacing)
        window = np.maximum(1 - apart**2, 0) ** 2
        table = product(sizes[n], window) + _NETWORK_EVIDENCE * usual[:, None]
        table /= product(weights[n], window) + _NETWORK_EVIDENCE
        row = np.interp(shape.frame.aside, _ZONE_MIDDLES, np.arange(len(ZONES)))
        logs.append(bilinear(np.log(table / grounds[n]), shape.frame.along / stations[n][1], row))
    return logs


def tell_misses(name: str, misses: CrossingMisses, alone: bool, progress: Progress) -> None:
    """A channel that is `alone` has no others with crossings to lean on."""
    squares, counts = misses.by_zone(misses.miss**2).sum(axis=1), misses.by_zone(1).sum(axis=1)
    if counts[0]:
        told = [
            f"{np.sqrt(square / count):,.0f} m on the {zone}"
            for zone, square, count in zip(ZONES, squares, counts)
            if count
        ]
        progress.info(f'Channel "{name}": a crossing left out is missed by {", ".join(told)}.')
    elif alone:
        progress.warn(
            f'Channel "{name}" has too few crossings to show how rough its floor is, so it is as '
            "rough as the ground beside it. Trace it across three or more tracks."
        )


def _left_out(line: Line, zone: int, gap: float) -> CrossingMisses:
    """The floor follows the crossings' elevations, and the rest their residuals from any trend.

    A track along the channel weighs as one crossing for each `gap`.
    """
    along, values = line.along, line.residuals if zone else line.z
    before = np.searchsorted(along, along - gap, "right") - 1
    after = np.searchsorted(along, along + gap)
    crowd = np.searchsorted(along, along + gap / 2) - np.searchsorted(along, along - gap / 2)
    own = np.flatnonzero((before >= 0) & (after < len(along)))
    before, after = before[own], after[own]
    back, ahead = along[own] - along[before], along[after] - along[own]
    miss = values[own] - (ahead * values[before] + back * values[after]) / (back + ahead)
    span = back * ahead / (back + ahead)
    return CrossingMisses(along[own], np.full(len(own), zone), miss, span, 1 / crowd[own])


def _ground_roughness(
    shapes: Sequence[ChannelShape], stations: Sequence[Array], profiles: Profiles
) -> list[Array] | None:
    """The miss over the root of its span, along the radar lines around each station.

    None if the lines are too short to tell.
    """
    lag = max(round(LAG_IN_SPACINGS * profiles.line_spacing / profiles.step), 1)
    while np.isnan(differences := profiles.second_differences(lag)).all():
        if not (lag := lag // 2):
            return None
    known = np.isfinite(differences)
    sizes = np.abs(differences[known]) / 2 / np.sqrt(lag * profiles.step / 2)
    tree = cKDTree(np.column_stack([profiles.x[known], profiles.y[known]]))
    # About as many samples as two lines have within a line spacing.
    count = min(int(4 * profiles.line_spacing / profiles.step) + 1, len(sizes))
    roughness = []
    for shape, along in zip(shapes, stations):
        near = tree.query(shape.corridor.center.at(along).T, range(1, count + 1))[1]
        roughness.append(np.maximum(sizes[near].mean(axis=1), 1e-9))
    return roughness
