"""Troughs several line spacings wide, which few single tracks cross whole.

Their axes are followed on the smooth surface, at several degrees of smoothing.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from shapely.geometry import LineString, Point

from ..channels.polyline import arc_lengths
from ..core.arrays import Array
from ..core.progress import Progress
from .sections import CrossSection, clarity, likelihood, shoulder
from .smooth_bed import SmoothBed
from .transect import TrackIndex

_NARROWEST_IN_SPACINGS, _SHORTEST_IN_WIDTHS = 1.5, 2.0
_FEWEST_SECTIONS, _LEAST_FORETOLD = 4, 0.8
_LEAST_SCORE, _LEAST_MEDIAN_SCORE = 0.4, 0.55
# A trough shows best on a surface smoothed over about a quarter of its width.
_SMOOTHING_IN_SPACINGS = 0.5, 0.8, 1.3, 2.0
_REACH_IN_SMOOTHINGS, _LONGEST_GAP_IN_WIDTHS = 4, 1.25
_FLANK_IN_SMOOTHINGS = 2
# In units of the usual relief, an axis starts where it is so deep, and ends where it is less than
# that. It also ends at this share of the depth that it started with.
_STARTING_DEPTH, _ENDING_DEPTH, _ENDING_SHARE = 1.5, 0.75, 0.3
_HEADINGS = np.exp(1j * np.pi * np.arange(12) / 12)
# Each step of half a smoothing length may turn by one of these angles, in radians.
_TURNS = np.linspace(-0.2, 0.2, 7)
# At a junction it takes this much more depth, for each radian, to turn off the straight way.
_TURN_COST = 0.5
_SAMPLES_A_SIDE, _RELIEF_SAMPLES = 32, 2000
# A wall ends where it falls back by this share of its whole rise.
_CREST = 0.1
# Farther from the picks than this share of its width, a rim is the spline's guess.
_FARTHEST_RIM = 0.35

Trough = list[CrossSection]


def find_troughs(
    bed: SmoothBed, index: TrackIndex, widest: float, progress: Progress
) -> list[Trough]:
    """Each as a row of cuts through the smooth surface, where tracks meet its axis."""
    found = []
    for share in _SMOOTHING_IN_SPACINGS:
        smoothing = share * bed.spacing
        cutter = _Cutter(bed, index, smoothing, min(_REACH_IN_SMOOTHINGS * smoothing, widest / 2))
        for axis in _axes(bed, smoothing):
            progress.pulse()
            found += [row for row in cutter.rows(axis) if _convincing(row, bed.spacing)]
    found.sort(
        key=lambda row: -np.median([s.depth / s.width**0.5 for s in row]) * axis_of(row).length
    )
    kept: list[Trough] = []
    for row in found:
        # A tributary is kept up to the trunk's edge, and the trunk at another smoothing is not.
        for other in kept:
            trunk, half_width = axis_of(other), width_of(other) / 2
            inside = [trunk.distance(Point(section.deepest)) < half_width for section in row]
            cuts = [-1, *np.flatnonzero(inside), len(row)]
            row = max((row[a + 1 : b] for a, b in zip(cuts, cuts[1:])), key=len)
        if _convincing(row, bed.spacing):
            kept.append(row)
    return kept


def axis_of(row: list[CrossSection]) -> LineString:
    return LineString([section.deepest for section in row])


def width_of(row: list[CrossSection]) -> float:
    return float(np.median([section.width for section in row]))


def _convincing(row: Trough, spacing: float) -> bool:
    return (
        len(row) >= _FEWEST_SECTIONS
        and _NARROWEST_IN_SPACINGS * spacing <= width_of(row)
        and _SHORTEST_IN_WIDTHS * width_of(row) <= axis_of(row).length
        and bool(np.median([section.score or 0 for section in row]) >= _LEAST_MEDIAN_SCORE)
        and (likelihood(row)[1] or 0) >= _LEAST_FORETOLD
    )


def _axes(bed: SmoothBed, smoothing: float) -> Iterator[Array]:
    """Lines, as complex x + iy, that lie deep under the ground on both sides, the deepest first."""
    z = ndimage.gaussian_filter(bed.z, smoothing / bed.grid.cell_size / 2, mode="nearest")
    flank = _FLANK_IN_SMOOTHINGS * smoothing
    usual = _usual_relief(bed, z, np.array([flank]))[0]

    def depth(points: Array, headings: Array) -> Array:
        """Under both flanks at once, which the foot of a mere slope is not."""
        left, right = (bed.at(z, points + side * flank * headings) for side in (1j, -1j))
        left, right = np.maximum([left, right] - bed.at(z, points), 1e-9)
        return 2 * left * right / (left + right)

    def onward(point: complex, heading: complex, least: float) -> list[complex]:
        points: list[complex] = []
        while all(abs(point - earlier) > smoothing / 2 for earlier in points[:-3]):
            headings = heading * np.exp(1j * _TURNS)
            # Looking further ahead than it steps keeps it from swinging about the axis.
            depths = depth(point + smoothing * headings, headings) * (1 - _TURN_COST * abs(_TURNS))
            heading = headings[np.argmax(depths)]
            point += smoothing / 2 * heading
            here = np.array([point])
            lost = bed.at(bed.distance, here) > flank or bed.grid.cell_of(here.real, here.imag) < 0
            if lost or depth(here, np.array([heading])) <= least:
                break
            points.append(point)
        return points

    starts = bed.grid.centres(np.flatnonzero(bed.distance == 0)).view(complex)[:, 0]
    # Taken over a stretch, a pit is not as deep as a trough.
    depths = np.array(
        [
            np.min([depth(starts + n * smoothing * way, way) for n in (-1, 0, 1)], axis=0)
            for way in _HEADINGS[:, None]
        ]
    )
    deepest, headings = depths.max(axis=0), _HEADINGS[depths.argmax(axis=0)]
    left = np.argsort(-deepest, kind="stable")[: np.sum(deepest > _STARTING_DEPTH * usual)]
    while len(left):
        start, heading = starts[left[0]], headings[left[0]]
        least = max(_ENDING_DEPTH * usual, _ENDING_SHARE * deepest[left[0]])
        before, after = (onward(start, way, least) for way in (-heading, heading))
        axis = np.array([*before[::-1], start, *after])
        yield axis
        left = left[np.abs(starts[left, None] - axis).min(axis=1) > flank]


class _Cutter:
    """Cuts the smooth surface square to an axis, as far as `reach` to each side."""

    def __init__(self, bed: SmoothBed, index: TrackIndex, smoothing: float, reach: float) -> None:
        self._bed, self._index, self._smoothing = bed, index, smoothing
        self._z = ndimage.gaussian_filter(bed.z, smoothing / bed.grid.cell_size / 3, mode="nearest")
        self._outwards = np.linspace(0, reach, _SAMPLES_A_SIDE + 1) * np.array([[-1], [1]])
        self._lags = np.linspace(0, reach, 9)
        self._usual = _usual_relief(bed, self._z, self._lags)

    def rows(self, axis: Array) -> list[Trough]:
        """Sections at the picks on an axis. A row ends at a long gap, or a step in the floor."""
        if len(axis) < 2:
            return []
        knots, cell = arc_lengths(axis[:, None].view(float)), self._bed.grid.cell_size
        along = np.arange(0, knots[-1], cell / 2)
        points, headings = (np.interp(along, knots, v) for v in (axis, np.gradient(axis)))
        gaps, picks = self._index.tree.query(points[:, None].view(float), distance_upper_bound=cell)
        rows: list[Trough] = []
        last = -np.inf
        for n in np.flatnonzero(np.isfinite(gaps)):
            gap, across = along[n] - last, 1j * headings[n] / abs(headings[n])
            section = self._section(picks[n], across) if gap >= self._smoothing else None
            if section is None or (section.score or 0) < _LEAST_SCORE:
                continue
            if gap > _LONGEST_GAP_IN_WIDTHS * section.width or _is_step(rows[-1][-1], section):
                rows.append([])
            rows[-1].append(section)
            last = along[n]
        return rows

    def _section(self, pick: int, across: complex) -> CrossSection | None:
        bed, floor = self._bed, complex(*self._index.tree.data[pick])
        cut = floor + self._outwards * across
        walls = bed.at(self._z, cut)
        ends = (0, 1), [shoulder(_up_to_first_crest(wall)) for wall in walls]
        rims, rise = cut[ends], walls[ends] - walls[0, 0]
        width = abs(rims[1] - rims[0])
        if rise.min() <= 0 or bed.at(bed.distance, rims).max() > _FARTHEST_RIM * width:
            return None
        score = clarity(np.sqrt(rise.prod()), float(np.interp(width / 2, self._lags, self._usual)))
        points = np.array([rims[0], floor, rims[1]])[:, None].view(float)
        return CrossSection(points, float(self._index.tracks.z[pick]), float(rise.mean()), score)


def _is_step(one: CrossSection, other: CrossSection) -> bool:
    return abs(one.elevation - other.elevation) > (one.depth + other.depth) / 2


def _up_to_first_crest(wall: Array) -> Array:
    """Beyond a crest lies another valley. Bumps on the floor do not count."""
    rise = np.maximum(wall - wall[0], 0)
    fallen = np.maximum.accumulate(rise) - rise > _CREST * rise.max()
    return rise[: np.argmax(fallen)] if fallen.any() else rise


def _usual_relief(bed: SmoothBed, z: Array, lags: Array) -> Array:
    """For each lag, a robust rms of how far a profile at the picks sags from its chord."""
    cells = np.flatnonzero(bed.distance == 0)
    cells = cells[:: len(cells) // _RELIEF_SAMPLES + 1]
    steps = np.outer(lags, np.exp(1j * np.arange(len(cells))))
    places = bed.grid.centres(cells).view(complex)[:, 0]
    sag = (bed.at(z, places + steps) + bed.at(z, places - steps)) / 2 - z.take(cells)
    return np.median(np.abs(sag), axis=1) / 0.6745
