"""Following an echo, revising a survey, and a line among its neighbours."""

from dataclasses import replace

import numpy as np
import pytest
from support import CRS, valley_survey

import bedsim
from bedsim.bedsim_plugin.engine.example.echoes import synthetic_radargram
from bedsim.bedsim_plugin.engine.interpretation import neighbours
from bedsim.bedsim_plugin.engine.interpretation.echo_following import follow_along, follow_echo
from bedsim.bedsim_plugin.engine.interpretation.radargram import (
    EchoView,
    Placement,
    Radargram,
    echo_image,
)
from bedsim.bedsim_plugin.engine.interpretation.revisions import Revisions, revise
from bedsim.bedsim_plugin.engine.interpretation.transect import (
    TrackIndex,
    Transect,
    highest_sill_on,
)
from bedsim.bedsim_plugin.formats.radargrams.files import read_radargram


def samples_off(radargram, every=40):
    known = np.flatnonzero(np.isfinite(radargram.bed_us))
    clicks = np.append(known[::every], known[-1])
    traces, times = follow_echo(radargram, clicks, radargram.bed_us[clicks])
    axis = radargram.fast_time_us
    found, true = (
        np.interp(t, axis, np.arange(len(axis))) for t in (times, radargram.bed_us[traces])
    )
    return np.abs(found - true)


def impulse_radargram(seed, polarity):
    """Ricker wavelets in noise, on a bed that waves between the clicks."""
    random, time, trace = np.random.default_rng(seed), np.arange(400) / 100, np.arange(121)
    bed = 2 + trace / 200 + 0.12 * np.sin(trace / 9 + seed)
    phase = ((time - bed[:, None]) / 0.03) ** 2
    samples = polarity * (1 - 2 * phase) * np.exp(-phase) + random.normal(0, 0.15, phase.shape)
    level = np.zeros(len(trace))
    return Radargram("made", samples, 20, time, 2.0 * trace, level, CRS, level, level, bed)


@pytest.mark.parametrize("track", [3, 18, 23])
def test_the_examples_bed_is_found_even_in_a_valley_between_two_clicks(example, track):
    assert samples_off(synthetic_radargram(Transect.of(example.tracks, track), CRS)).max() < 3


@pytest.mark.parametrize(("seed", "polarity"), [(0, 1), (1, -1), (2, -1)])
def test_a_signed_echo_is_followed_on_the_lobe_clicked(seed, polarity):
    assert np.quantile(samples_off(impulse_radargram(seed, polarity)), 0.95) < 1.5


def test_the_juneau_bed_is_found(shared):
    radargram = read_radargram(shared / "data/radargrams/jif2021line_0_mig_picked.mat")
    assert np.mean(samples_off(radargram) <= 3 + 1e-6) >= 0.68


def test_clicks_snap_span_frames_and_must_lie_on_echoes():
    whole = impulse_radargram(0, 1)
    halves = [(whole, Placement(part, 2.0 * part)) for part in np.array_split(np.arange(121), 2)]
    clicks = np.column_stack([2.0 * np.arange(0, 121, 8), whole.bed_us[::8] + 0.01])
    found = follow_along(halves, clicks, True, 0.03)
    times = np.full(121, np.nan)
    for _, traces, part in found:
        times[traces] = part
    assert times == pytest.approx(whole.bed_us, abs=0.02)
    with pytest.raises(bedsim.BedSimError, match="Click on the radargram"):
        follow_echo(whole, [0, 5], [2, 99])


def test_gain_grows_with_depth_and_amplitudes_keep_their_sign():
    radargram = replace(impulse_radargram(0, 1), samples=np.full((121, 400), -2.0))
    placed, times = [(radargram, Placement(np.arange(121), radargram.x))], np.array([0, 3.99])
    signed, power = (
        echo_image(placed, np.array([10.0]), times, EchoView(True, kind, 40))[:, 0]
        for kind in (True, False)
    )
    assert signed == pytest.approx([-2, -200])
    assert power == pytest.approx([6.02, 46.02], abs=0.01)


def test_a_revised_survey_loses_the_rejected_picks_and_gains_the_new():
    tracks, radargram = valley_survey().tracks, impulse_radargram(0, 1)
    tracks = replace(tracks, surface=tracks.z + 100)
    new = Revisions.picking(radargram, np.arange(121)[::-1], radargram.bed_us[::-1])
    revised = revise(
        tracks, Revisions.joined([Revisions.rejecting(tracks, np.arange(12, 25)), new]), CRS
    )
    own = np.array(revised.flights)[revised.track] == "made"
    assert revised.z[own] == pytest.approx(radargram.bed_elevation)
    assert sorted(revised.z[~own]) == sorted(np.delete(tracks.z, np.s_[12:25]))
    assert (revised.surface - revised.z)[~own] == pytest.approx(100)


@pytest.mark.parametrize("azimuth", [0, 45, 90, 135, 156, 158])
def test_lines_flown_to_and_fro_are_shown_the_same_way(azimuth):
    along, turn = np.arange(0, 5000.0, 50), 1j * np.exp(-1j * np.radians(azimuth))
    places = np.concatenate([(along[:: (-1) ** n] + 500j * n) * turn for n in range(4)])
    flight = np.repeat(np.arange(4), len(along))
    index = TrackIndex(
        bedsim.Tracks.from_picks(places.real, places.imag, np.tile(along, 4), flight)
    )
    first = neighbours.oriented(Transect.of(index.tracks, 0))
    for track in range(4):
        line = neighbours.oriented(Transect.of(index.tracks, track))
        assert line.heading() == pytest.approx(first.heading())
    beside = neighbours.neighbours(index, first, 1000, 2000)
    assert sorted(abs(other.offset) for other in beside) == pytest.approx([500, 1000, 1500], abs=1)
    assert all(other.distance == pytest.approx(first.distance, abs=1e-6) for other in beside)


@pytest.mark.parametrize("gap", [60, 300], ids=["within the line", "cutting it in two"])
def test_a_line_beside_is_found_where_its_picks_have_a_gap(gap):
    along = np.arange(0, 5000.0, 20)
    x, y = np.tile(along, 4), np.repeat(500.0 * np.arange(4), len(along))
    kept = (y != 500) | (np.abs(x - 2500) >= gap / 2)
    index = TrackIndex(bedsim.Tracks.from_picks(x[kept], y[kept], x[kept], y[kept]))
    first = Transect.of(index.tracks, 0)
    for middle in range(2400, 2600, 10):
        beside = neighbours.neighbours(index, first, middle - 500, middle + 500)
        assert [other.offset for other in beside] == pytest.approx([500, 1000, 1500])


def test_the_highest_sill_is_the_same_whichever_way_a_floor_was_drawn():
    distance = 100.0 * np.arange(7)
    floor = Transect(
        distance, 0 * distance, np.array([0, -50, np.nan, -20, -90, -80, -200]), distance
    )
    assert highest_sill_on(floor) == highest_sill_on(floor.backwards()) == (300, -20, 30)
