"""Finding U- and V-shaped cross-sections on the tracks (Goff et al. 2014, section 2.1)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.progress import UNHEARD, Progress
from ..core.settings import Setting
from ..survey.tracks import Tracks
from .sections import CrossSection, clarity, mark_section, near_any, shoulder
from .smooth_bed import SmoothBed, smooth_bed
from .transect import TrackIndex, Transect, transects
from .troughs import Trough, find_troughs

CANDIDATE_SETTINGS = {
    "min_score": Setting(
        "Least score",
        "0.5 is a valley twice as deep as the usual relief of that width around it.",
        "0.5",
        most=1,
    ),
    "min_depth": Setting("Least depth", "Shallower valleys are left out.", "0", "m"),
    "max_width": Setting(
        "Greatest width", "Measured from edge to edge.", "ten line spacings", "m", least=1e-3
    ),
}
_BLURRED_SHARE = 0.6
_SAMPLES_ACROSS = 120
_LEAST_SAMPLES_A_SIDE = 3
_SURROUNDINGS_IN_WIDTHS = 3
WIDEST_IN_SPACINGS, _WIDEST_ON_A_TRACK_IN_SPACINGS = 10, 2


def find_cross_sections(
    tracks: Tracks,
    *,
    min_score: float | None = None,
    min_depth: float | None = None,
    max_width: float | None = None,
    progress: Progress = UNHEARD,
) -> list[CrossSection]:
    """The valleys that stand out from the relief around them.

    Those up to two line spacings wide are found on the tracks. Wider troughs are found on the
    smooth surface, and cut square where a track meets their axis. A profile cannot tell a channel
    from a pit, so in rough ground most are not channels.

    Parameters
    ----------
    tracks
        The bed picks. In a thickness, a valley is where the ice is thick.
    min_score
        From 0 to 1. The default, 0.5, is a valley twice as deep as the usual relief of its width.
    min_depth
        Shallower valleys are left out, in metres.
    max_width
        Wider ones are not looked for, in metres. By default ten line spacings.
    progress
        Hears how far the work is, and can cancel it.
    """
    least_score, least_depth, widest = (
        default if value is None else setting.checked(value)
        for setting, value, default in zip(
            CANDIDATE_SETTINGS.values(), (min_score, min_depth, max_width), (0.5, 0, 0)
        )
    )
    index = TrackIndex(as_bed(tracks))
    bed = smooth_bed(tracks, progress)
    sign = 1 if index.tracks is tracks else -1
    on_tracks, troughs = all_sections(index, bed, progress, widest)
    return [
        replace(section, elevation=sign * section.elevation)
        for section in chain(on_tracks, *troughs)
        if (section.score or 0) >= least_score and section.depth >= least_depth
    ]


def as_bed(tracks: Tracks) -> Tracks:
    """Picks in which a valley is low, as it is not in a thickness."""
    if tracks.line_spacing == 0:
        raise BedSimError("All picks lie at one position. Cross-sections need picks along lines.")
    return (
        replace(tracks, z=-tracks.z, quantity="bed") if tracks.quantity == "thickness" else tracks
    )


def all_sections(
    index: TrackIndex, bed: SmoothBed, progress: Progress, widest: float | None = None
) -> tuple[list[CrossSection], list[Trough]]:
    """Those on the tracks, however faint, and those of each wide trough."""
    tracks = index.tracks
    widest = widest or WIDEST_IN_SPACINGS * tracks.line_spacing
    on_a_track = min(widest, _WIDEST_ON_A_TRACK_IN_SPACINGS * tracks.line_spacing)
    step = max(on_a_track / _SAMPLES_ACROSS, tracks.pick_spacing)
    found: list[CrossSection] = []
    for line in transects(tracks):
        progress.advance(line.track / (tracks.track[-1] + 1), "Finding cross-sections")
        found += _sections_on(line, step, int(on_a_track / step / 2))
    troughs = find_troughs(bed, index, widest, progress)
    return found, [trough for trough in troughs if not _is_blurred_valley(trough, found)]


def _is_blurred_valley(trough: Trough, on_tracks: list[CrossSection]) -> bool:
    """Smoothing widens a narrow valley, which the tracks then show to be deeper than the trough."""
    depth = np.median([section.depth for section in trough])
    deep = [section for section in on_tracks if section.depth > depth]
    return bool(near_any(trough, deep).mean() > _BLURRED_SHARE)


def _sections_on(line: Transect, step: float, reach: int) -> Iterator[CrossSection]:
    places = np.arange(0, line.length, step / 4)
    if len(places) < 8 * _LEAST_SAMPLES_A_SIDE:
        return
    z = ndimage.gaussian_filter1d(np.interp(places, line.distance, line.z), 3, mode="nearest")[::4]
    lows = np.flatnonzero((z[1:-1] < z[:-2]) & (z[1:-1] <= z[2:])) + 1
    valleys = []
    for low in lows:
        before, after = shoulder(z[low::-1][: reach + 1]), shoulder(z[low:][: reach + 1])
        if (
            min(before, after) >= _LEAST_SAMPLES_A_SIDE - 1
            and before + after >= 2 * _LEAST_SAMPLES_A_SIDE
        ):
            # The geometric mean marks down a mere step in a slope.
            depth = np.sqrt((z[low - before] - z[low]) * (z[low + after] - z[low]))
            valleys.append((depth, low - before, low, low + after))

    taken = np.zeros(len(z), bool)
    for depth, first, low, last in sorted(valleys, reverse=True):
        if taken[low] or taken[first:last].mean() > 0.25:
            continue
        taken[first:last] = True
        usual = _usual_relief(z, low, (last - first) // 2, int(2 * _SURROUNDINGS_IN_WIDTHS * reach))
        try:
            section = mark_section(line, first * step, last * step)
        except BedSimError:
            # It lies in a gap between picks.
            continue
        yield replace(section, score=clarity(depth, usual))


def _usual_relief(z: Array, low: int, lag: int, around: int) -> float:
    """A robust rms of how far the profile lies from the chord over this width."""
    near = z[max(low - around, 0) : low + around + 1]
    lag = min(lag, (len(near) - 1) // 2)
    sag = (near[: -2 * lag] + near[2 * lag :]) / 2 - near[lag:-lag]
    return float(np.median(np.abs(sag))) / 0.6745
