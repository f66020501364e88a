"""Cleaning the picks: what is wrong with them, and what the user can do about it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..core.arrays import Array, significant
from ..core.grid import Grid
from ..core.notices import Notice, Remedy
from ..core.progress import Progress, is_muted
from ..core.settings import Settings
from .check import SurveyCheck
from .errors import NO_ERROR, PickError, estimate_error
from .strays import find_strays, without
from .tracks import Tracks

# Between sparse picks a peak can look like a spike. A true one is steeper than 45 degrees, or lies
# this many standard deviations off.
_SPIKE_IN_DEVIATIONS = 4
# And it gets most of the way in one step.
_JUMP_IN_SPIKES = 0.6
# An error matters from this share of the bed's usual rise over one cell, and from so many metres.
_ERROR_IN_RISES, _LEAST_ERROR = 0.4, 1.0
_MOST_NAMED = 3


def clean_picks(
    tracks: Tracks, grid: Grid, settings: Settings, progress: Progress
) -> tuple[Tracks, PickError]:
    """The picks less their blunders, which `blunder` keeps, and the error that they show.

    Without calibration the picks are taken as they are, as in the paper, and the user is only told.
    """
    if (strays := find_strays(tracks)).any():
        _warn_of_strays(tracks, grid, strays, progress)
        tracks = without(tracks, strays & (grid.cell_of(tracks.x, tracks.y) < 0))
    if settings.calibration != "none":
        return _screened(tracks, settings, progress)
    if not is_muted(progress):
        _screened(tracks, settings, progress)
    return replace(tracks, blunder=None), NO_ERROR


def _screened(tracks: Tracks, settings: Settings, progress: Progress) -> tuple[Tracks, PickError]:
    error, check = estimate_error(tracks, progress.muted())
    spike = _sheer(check.spike, tracks, error)
    _warn_of_blunders(check, spike, progress)
    blunder = spike + check.offset
    cleaned = replace(tracks, z=tracks.z - blunder, blunder=blunder if blunder.any() else None)
    _tell_error(error, cleaned, settings, progress)
    return cleaned, error


def _sheer(spike: Array, tracks: Tracks, error: PickError) -> Array:
    """The flagged picks that no peak or gorge could give: those with a jump on both sides."""
    if not spike.any():
        return spike
    steep = min(tracks.pick_spacing, _SPIKE_IN_DEVIATIONS * (tracks.z - spike).std())
    # A jump no larger than the usual disagreement between lines is not worth a warning.
    steep, runs = max(steep, error.offset), ndimage.label(spike)[0]
    sheer = np.zeros(len(spike))
    for (run,) in ndimage.find_objects(runs):
        jumps = [
            abs(tracks.z[own] - tracks.z[other])
            for own, other in ((run.start, run.start - 1), (run.stop - 1, run.stop))
            if 0 <= other < len(spike) and tracks.track[own] == tracks.track[other]
        ]
        if min(jumps, default=0) > max(steep, _JUMP_IN_SPIKES * np.abs(spike[run]).max()):
            sheer[run] = spike[run]
    return sheer


def _warn_of_strays(tracks: Tracks, grid: Grid, strays: Array, progress: Progress) -> None:
    x, y = tracks.x[strays], tracks.y[strays]
    places = "; ".join(f"{east:.0f} {north:.0f}" for east, north in zip(x[:_MOST_NAMED], y))
    kept = (grid.cell_of(x, y) >= 0).any()
    cure: tuple[str | Remedy, ...] = (
        "They are left out; to use them, give a larger ",
        Remedy("extent"),
    )
    if kept:
        cure = "Those inside the extent are used; leave them out with ", Remedy("where")
    text = f"Stray picks, far from the rest of the survey: {len(x):,}, as at {places}."
    progress.warn(Notice(f"{text} Check their positions. ", *cure, ".", place=(x[0], y[0])))


def _warn_of_blunders(check: SurveyCheck, spike: Array, progress: Progress) -> None:
    if spike.any():
        worst = np.argmax(np.abs(spike))
        x, y = check.tracks.x[worst], check.tracks.y[worst]
        text = (
            f"Spikes among the picks: {np.count_nonzero(spike):,}. The worst lies "
            f"{spike[worst]:+,.0f} m from its neighbours, at {x:.0f} {y:.0f}. Remove them with "
        )
        progress.warn(Notice(text, Remedy("drop_spikes", True), ".", place=(x, y)))
    if flights := sorted(check.offset_flights, key=lambda flight: -abs(flight.offset)):
        named = ", ".join(f"{one.name} by {one.offset:+,.0f} m" for one in flights[:_MOST_NAMED])
        text = (
            f"Flights that lie above or below those they cross: {len(flights):,}, such as {named}. "
            "Check their datum, or remove them with "
        )
        progress.warn(Notice(text, Remedy("drop_offset_flights", True), "."))


def _tell_error(error: PickError, tracks: Tracks, settings: Settings, progress: Progress) -> None:
    lag = max(round(settings.cell_size / (tracks.pick_spacing or np.inf)), 1)
    rises = (tracks.z[lag:] - tracks.z[:-lag])[tracks.track[lag:] == tracks.track[:-lag]]
    noise = error.noise_variance(tracks, settings.cell_size) ** 0.5
    size = max(error.rms, noise)
    usual = float(np.median(np.abs(rises))) / 0.675 if len(rises) else np.inf
    if size < max(_ERROR_IN_RISES * usual, _LEAST_ERROR):
        return
    text, cure = (
        f"The picks have a noise of {error.noise:,.1f} m",
        Remedy("measurement_error", significant(size, 2)),
    )
    if error.comparisons:
        text = (
            f"Where lines cross or repeat each other, in {error.comparisons:,} places, the picks "
            f"show an error of {size:,.1f} m rms"
        )
        cure = Remedy("error_from", "crossovers")
    if settings.measurement_error or tracks.error is not None:
        progress.info(f"{text}.")
    else:
        text += ". The beds pass through them all the same, so on the lines they are too rough and"
        progress.warn(Notice(f"{text} too sure. Give ", cure, " to let them vary there."))
