import numpy as np
import pytest
from shapely.geometry import LineString
from support import CRS, fly, rough_bed, square_grid

import bedsim
from bedsim import Tracks
from bedsim.bedsim_plugin.engine.survey.check import check_survey


def noisy_survey():
    tracks = fly(rough_bed(160, 60, 30, 0.8), square_grid(160), 16)
    return tracks, tracks.z + np.random.default_rng(0).normal(0, 2, len(tracks))


@pytest.mark.parametrize("seed", range(3))
def test_crossovers_are_where_shapely_finds_them(seed):
    random, lines = np.random.default_rng(seed), []
    for number in range(6):
        along = np.arange(-3000, 3000, random.uniform(10, 80))
        lines.append((along + 1j * random.uniform(-900, 900)) * np.exp(0.5j * number))
    place, flight = np.concatenate(lines), np.repeat(range(6), [len(line) for line in lines])
    tracks = Tracks.from_picks(place.real, place.imag, 0.1 * place.real + 7 * flight, flight)
    shapes = [LineString(np.column_stack([line.real, line.imag])) for line in lines]
    expected = [
        (i, j, point.x, point.y, 7 * (i - j))
        for i in range(6)
        for j in range(i + 1, 6)
        if not (point := shapes[i].intersection(shapes[j])).is_empty
    ]
    found = check_survey(tracks).crossovers
    assert np.column_stack([found.tracks, found.x, found.y, found.difference]) == pytest.approx(
        np.array(expected)
    )


def test_a_clean_survey_has_each_crossover_once_and_no_flags():
    tracks, z = noisy_survey()
    z[tracks.x > 9000] += 400
    figures = check_survey(Tracks.from_picks(tracks.x, tracks.y, z, tracks.track)).figures()
    assert (figures["crossovers"], figures["spikes"], figures["offset_flights"]) == (100, 0, 0)
    assert figures["rms_difference"] == pytest.approx(2 * np.sqrt(2), rel=0.2)


def test_planted_faults_are_flagged_and_removed_on_request():
    tracks, z = noisy_survey()
    spikes = [0, 205, 206, 1999]
    z[spikes] += 400, -350, -350, 500
    z += 30 * (tracks.track == 3) - 20 * (tracks.track == 14)
    check = check_survey(Tracks.from_picks(tracks.x, tracks.y, z, tracks.track))
    assert np.flatnonzero(check.spike).tolist() == spikes
    offsets = {flight.name: flight.offset for flight in check.offset_flights}
    assert offsets == pytest.approx({"3": 30, "14": -20}, abs=3)
    assert len(check.without(offset_flights=False)) == len(z) - 4
    assert set(check.without().flights) == set(map(str, range(20))) - {"3", "14"}


@pytest.mark.parametrize("count", [1, 2, 50])
def test_one_line_has_no_crossovers(count):
    tracks = Tracks.from_picks(*np.tile(np.arange(count), (3, 1)))
    assert "Crossovers: none" in check_survey(tracks).describe()


def test_pine_islands_crossovers_match_its_description(shared):
    tracks = bedsim.read_tracks(shared / "data/pine_island.csv", crs=CRS)
    figures = check_survey(tracks).figures()
    assert figures["median_difference"] == pytest.approx(6, rel=0.2)
    assert figures["rms_difference"] == pytest.approx(33, rel=0.2)


def test_segments_on_one_straight_line_do_not_cross():
    # Each pick has a twin just north-east of it, so the steps between twins line up across lines.
    flown = fly(rough_bed(50, 20, 15, 0.9), square_grid(50, 10.0), 10)
    x, y = ((np.repeat(part, 2) + np.tile([0, 0.01], len(flown))) for part in (flown.x, flown.y))
    tracks = Tracks.from_picks(x.round(2), y.round(2), np.repeat(flown.z, 2))
    found = check_survey(tracks).crossovers
    places = sorted(zip(found.x.round(), found.y.round()))
    assert places == [(x, y) for x in range(55, 500, 100) for y in range(45, 500, 100)]
