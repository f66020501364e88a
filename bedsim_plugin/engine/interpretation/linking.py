"""Linking cross-sections into a network of proposed channels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString

from ..channels.channel import Channel
from ..channels.corridor import Corridor, make_corridors
from ..channels.crossings import find_crossings, measured_ridges
from ..core.arrays import smooth_step
from ..core.progress import UNHEARD, Progress
from ..core.rasters import Sampled, Velocity
from ..core.settings import Setting
from ..method.inputs import checked_inputs
from ..survey.tracks import Tracks
from .candidates import all_sections, as_bed
from .network import Network, Row
from .reaches import possible_reaches
from .sections import (
    CrossSection,
    course_and_edges,
    led_low,
    likelihood,
    near_any,
    position_error,
    with_crossed_tracks,
)
from .smooth_bed import SmoothBed, smooth_bed
from .transect import TrackIndex, transects
from .troughs import axis_of, width_of

LINK_SETTINGS = {
    "max_gap": Setting(
        "Longest link",
        "Between neighbouring cross-sections.",
        "two line spacings",
        "m",
        least=1e-3,
    ),
    "min_sections": Setting(
        "Fewest cross-sections", "Smaller networks are left out.", "2", kind=int, least=2, most=1000
    ),
    "min_probability": Setting(
        "Least probability", "Less likely reaches are left out.", "0.3", least=0.01, most=1
    ),
}
_LONGEST_IN_SPACINGS = 2
# Nearer than this, the direction from one section to another is mere noise.
_SAME_PLACE_IN_SPACINGS = 1 / 8
# A faint section so near to a clear one is the same valley, cut at a slant.
_SAME_VALLEY_IN_SPACINGS = 1 / 4
# A channel ends just past its last crossing, since nothing says that it goes on.
_OVERHANG_IN_SPACINGS = 0.05
# Farther out than this, a valley's walls are better left to the smooth surface.
_HALF_WIDTH_IN_SPACINGS, _TROUGH_HALF_WIDTH_IN_WIDTHS = (0.22, 0.42), (0.3, 0.6)
# The channels that together remove this share of the error are not worth an interpreter's time.
_NEGLIGIBLE_WORTH = 0.015
# Until somebody has looked at it, a channel leaves the roughness statistics as they are.
_MOST_PROBABLE = 0.89
_GOOD_SCORE = 0.5
_CLEAR_SECTIONS, _CLEAR_SCORE = 4, 0.65
_TRACING_PROBABILITY, _TRACED_SHARE = 0.7, 0.7
# Gaussian ground has a burstiness of 0, give or take 0.02. Real terrain has 0.07 or more.
_BURSTINESS = 0.02, 0.07


def propose_channels(
    tracks: Tracks,
    sections: Sequence[CrossSection] | None = None,
    *,
    ice_surface: Sampled | None = None,
    velocity: Velocity | None = None,
    channels: Sequence[Channel] = (),
    max_gap: float | None = None,
    min_sections: int | None = None,
    min_probability: float | None = None,
    progress: Progress = UNHEARD,
) -> tuple[Channel, ...]:
    """Channels through the valleys that line up from track to track, the most telling first.

    Each comes with a probability, a position error and a score. They are meant to be used with
    these: taken as certain, the doubtful ones make the beds worse. None crosses a measured ridge.

    Parameters
    ----------
    tracks
        The bed picks.
    sections
        Only networks that pass through one of these are proposed, and they take fainter crossings
        along the way. Without them, the whole survey is searched.
    ice_surface
        Its elevation in metres. It counts as far as it follows the bed along the tracks.
    velocity
        The ice velocity along x and y. Its speed counts likewise.
    channels
        Those that are traced already. No proposal runs along one.
    max_gap
        The longest link, in metres. By default two line spacings.
    min_sections
        Networks with fewer crossings are left out. By default 2.
    min_probability
        Less likely reaches are left out. By default 0.3.
    progress
        Hears how far the work is, and can cancel it.
    """
    defaults = _LONGEST_IN_SPACINGS * tracks.line_spacing, 2, 0.3
    longest, fewest, least = (
        default if value is None else setting.checked(value)
        for setting, value, default in zip(
            LINK_SETTINGS.values(), (max_gap, min_sections, min_probability), defaults
        )
    )
    index = TrackIndex(as_bed(tracks))
    ice = checked_inputs({"ice_surface": ice_surface, "velocity": velocity}, tracks.crs, None)
    progress.advance(0, "Interpolating")
    bed = smooth_bed(tracks, progress, **ice)
    found, troughs = all_sections(index, bed, progress.part(0.2, 0.7))
    progress.advance(0.7, "Linking cross-sections")
    shaped, valleys = _shaped_share(index.tracks, bed.spacing), []
    given = [_measured(s, index) for s in sections or () if s.width <= longest]
    if network := possible_network(given, found, bed, longest, progress):
        chances = shaped * network.reaches.probability
        reaches = network.wanted(network.tree(chances, least), int(fewest), sections)
        tested = map(_tested, network.rows(reaches, chances))
        valleys = _worthwhile([row for row in tested if row.probability >= least])

    wide = [
        Row(row, np.array(axis_of(row).coords), shaped * likelihood(row)[0], 0)
        for row in troughs
        if len(row) >= fewest and (sections is None or near_any(row, sections).any())
    ]
    wide = [row for row in wide if row.probability >= least and not _is_traced(row, valleys)]
    traced = make_corridors(channels, tracks.line_spacing, progress.muted())
    proposed = []
    for number, row in enumerate(wide + sorted(valleys, key=lambda row: -row.worth)):
        progress.pulse()
        led = row._replace(course=led_low(index, row.course, row.sections))
        proposed += _open_parts(led, index, traced, bed.spacing, number < len(wide))
    proposed = [channel for channel in proposed if channel.share >= least]
    digits = len(str(len(proposed)))
    return tuple(
        replace(channel, name=f"proposed {number:0{digits}}")
        for number, channel in enumerate(proposed, start=1)
    )


def possible_network(
    given: list[CrossSection],
    found: list[CrossSection],
    bed: SmoothBed,
    longest: float,
    progress: Progress,
) -> Network | None:
    """Of sections at one place it takes a given one, or else the clearest."""
    sections = sorted(given, key=_faintness) + sorted(found, key=_faintness)
    if not sections:
        return None
    tree, dropped = cKDTree([section.deepest for section in sections]), set[int]()
    for number, section in enumerate(sections):
        if number not in dropped:
            share = (
                _SAME_VALLEY_IN_SPACINGS
                if (section.score or 0) >= _CLEAR_SCORE
                else _SAME_PLACE_IN_SPACINGS
            )
            near = tree.query_ball_point(section.deepest, share * bed.spacing)
            dropped.update(n for n in near if n > number)
    sections = [section for number, section in enumerate(sections) if number not in dropped]
    return Network(sections, possible_reaches(sections, bed, longest, progress))


def _tested(row: Row) -> Row:
    """A channel whose crossings do not foretell each other loses up to half of its probability."""
    if _is_clear(row):
        return row
    kept = (1 + min((likelihood(row.sections)[1] or 0) / _GOOD_SCORE, 1)) / 2
    return row._replace(probability=kept * row.probability, worth=kept**2 * row.worth)


def _worthwhile(rows: list[Row]) -> list[Row]:
    """Without the many short ones that would hardly change a bed, but take time to judge."""
    rows = sorted(rows, key=lambda row: row.worth)
    worth = np.cumsum([row.worth for row in rows])
    return [
        row
        for row, below in zip(rows, worth)
        if below >= _NEGLIGIBLE_WORTH * worth[-1] or _is_clear(row)
    ]


def _is_clear(row: Row) -> bool:
    scores = [section.score or 0 for section in row.sections]
    return len(scores) >= _CLEAR_SECTIONS and bool(np.median(scores) >= _CLEAR_SCORE)


def _is_traced(trough: Row, valleys: list[Row]) -> bool:
    """Whether likely valleys run down most of it. They follow its floor more closely."""
    axis = LineString(trough.course)
    floor = axis.buffer(width_of(trough.sections) / 4, cap_style=2)
    likely = (LineString(row.course) for row in valleys if row.probability >= _TRACING_PROBABILITY)
    return sum(line.intersection(floor).length for line in likely) >= _TRACED_SHARE * axis.length


def _open_parts(
    row: Row, index: TrackIndex, traced: Sequence[Corridor], spacing: float, is_trough: bool
) -> list[Channel]:
    """The row as channels, cut wherever it crosses a measured ridge or runs along a traced one."""
    if len(row.sections) < 2:
        return []
    channel = _channel(row, index, spacing, is_trough)
    (corridor,) = make_corridors([channel], spacing, UNHEARD.muted())
    stations = corridor.center.project(np.array([one.deepest for one in row.sections])).along
    crossings = find_crossings(index.tracks, index.tree, channel.center, corridor.half_width)
    faults = [ridge.along for ridge in measured_ridges(crossings, index.tracks.line_spacing)]
    for start, end in zip(stations, stations[1:]):
        points = corridor.center.at(np.linspace(start, end, 11)).T
        for other in traced:
            reach = max(other.half_width, corridor.half_width)
            if np.median(np.abs(other.center.project(points).offset)) < reach:
                faults.append((start + end) / 2)
    if not faults:
        return [channel]
    # A section on the ridge itself belongs to neither side.
    cut = np.clip(faults[0], stations[0], stations[-1])
    before = int(np.sum(stations < cut - _SAME_PLACE_IN_SPACINGS * spacing / 4))
    after = int(np.sum(stations <= cut + _SAME_PLACE_IN_SPACINGS * spacing / 4))
    parts = _part(row, row.sections[:before]), _part(row, row.sections[after:])
    return [one for part in parts for one in _open_parts(part, index, traced, spacing, is_trough)]


def _part(row: Row, sections: list[CrossSection]) -> Row:
    if not sections:
        return row._replace(sections=sections)
    first, last = cKDTree(row.course).query([sections[0].deepest, sections[-1].deepest])[1]
    return row._replace(sections=sections, course=row.course[first : last + 1])


def _channel(row: Row, index: TrackIndex, spacing: float, is_trough: bool) -> Channel:
    overhangs = (_OVERHANG_IN_SPACINGS * spacing,) * 2
    narrowest, widest = (
        np.multiply(_TROUGH_HALF_WIDTH_IN_WIDTHS, width_of(row.sections))
        if is_trough
        else np.multiply(_HALF_WIDTH_IN_SPACINGS, spacing)
    )
    center, *edges = course_and_edges(
        row.course, row.sections, overhangs, True, (narrowest, widest)
    )
    chance, score = likelihood(with_crossed_tracks(index, center, row.sections))
    # The tracks between its sections may speak against it.
    probability = row.probability * min(chance / likelihood(row.sections)[0], 1)
    return Channel(
        "proposed",
        center,
        tuple(edges),
        probability=round(min(probability, _MOST_PROBABLE), 2),
        position_error=position_error(np.array([one.deepest for one in row.sections])),
        score=score,
    )


def _faintness(section: CrossSection) -> float:
    return -(section.score or 0)


def _measured(section: CrossSection, index: TrackIndex) -> CrossSection:
    """With its floor from the picks, since its points may have been moved on the map."""
    first, floor, last = index.tracks.z[index.tree.query(section.points)[1]]
    depth = max((first + last) / 2 - floor, 1e-3)
    return replace(
        section, elevation=floor, depth=depth, score=1 if section.score is None else section.score
    )


def burstiness(tracks: Tracks, spacing: float) -> float:
    """How much more the bends of the bed come in bursts than those of a Gaussian field do."""
    step = max(spacing / 16, tracks.pick_spacing)
    bends = np.concatenate(
        [
            np.diff(np.interp(np.arange(0, line.length, step), line.distance, line.z), 2)
            if line.length > 2 * step
            else []
            for line in transects(tracks)
        ]
    )
    if not bends.any():
        return np.inf
    return float(np.log(2 / np.pi * np.mean(bends**2) / np.mean(np.abs(bends)) ** 2))


def _shaped_share(tracks: Tracks, spacing: float) -> float:
    """0 in Gaussian ground, whose pits line up by chance and where nothing beats the spline."""
    low, high = _BURSTINESS
    return float(smooth_step(np.array((burstiness(tracks, spacing) - low) / (high - low))))
