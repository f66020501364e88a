from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point
from support import fly, meander, on, rough_bed, square_grid, valley_survey

import bedsim
from bedsim.bedsim_plugin.engine.interpretation.reaches import _lowest_ways
from bedsim.bedsim_plugin.engine.interpretation.smooth_bed import smooth_bed

GRID = square_grid(160)
X, Y = np.meshgrid(GRID.x, GRID.y)


def sections_at(places, floors):
    return [
        bedsim.CrossSection(np.array([[x, y - 300], [x, y], [x, y + 300]]), floor, 200.0)
        for (x, y), floor in zip(places, floors)
    ]


def test_proposals_lower_the_error_of_the_smooth_surface_in_a_bed_and_in_a_thickness():
    survey = valley_survey()
    channels = bedsim.propose_channels(survey.tracks)
    first = channels[0]
    assert np.median(np.abs(first.center[:, 1] - meander(first.center[:, 0]))) < 120
    assert first.probability > 0.7 and first.score > 0.7 and 30 < first.position_error < 400
    surfaces = (
        bedsim.interpolate(survey.tracks, channels=c, **on(survey.grid)) for c in ((), channels)
    )
    x = np.arange(1000, 11_000, 50.0)
    floor = survey.grid.cell_of(x, meander(x))
    alone, linked = (np.abs(surface.values - survey.bed) for surface in surfaces)
    assert linked.take(floor).mean() < 0.6 * alone.take(floor).mean()
    assert linked.mean() < alone.mean()

    thickness = replace(survey.tracks, z=2000 - survey.tracks.z, quantity="thickness")
    assert bedsim.propose_channels(thickness)[0].center == pytest.approx(first.center, abs=1)


def test_only_networks_through_the_given_sections_are_proposed():
    bed = rough_bed(160, 3, 20, 1) - sum(
        200 * np.exp(-(((Y - y) / 300) ** 2)) for y in (4000, 12_000)
    )
    tracks = fly(bed, GRID, 20, "y")
    anywhere = {round(c.center[:, 1].mean(), -3) for c in bedsim.propose_channels(tracks)}
    assert anywhere == {4000, 12_000}
    (channel,) = bedsim.propose_channels(tracks, sections_at([(5050, 4000)], [np.nan]))
    assert np.abs(channel.center[:, 1] - 4000).max() < 150
    assert np.ptp(channel.center[:, 0]) > 13_000
    assert bedsim.propose_channels(tracks, []) == ()


def test_a_trough_four_line_spacings_wide_is_proposed_and_is_lowland_though_it_is_rough():
    axis = 8000 + 0.2 * (Y - 8000)
    trough = np.cos(np.pi / 2 * np.minimum(np.abs(X - axis) / 2000, 1)) ** 2
    rough = np.where((trough > 0) | (Y > 11_000), 40, 3)
    tracks = fly(rough * rough_bed(160, 1, 3, 0.5) - 500 * trough + 300 * (Y > 11_000), GRID, 10)
    first = bedsim.propose_channels(tracks)[0]
    assert np.abs(first.center[:, 0] - 8000 - 0.2 * (first.center[:, 1] - 8000)).max() < 500
    assert np.ptp(first.center[:, 1]) > 12_000
    middle = Point(8000, 8000)
    assert sum(LineString(edge).distance(middle) for edge in first.edges) == pytest.approx(
        4000, rel=0.25
    )
    assert any(section.width > 3000 for section in bedsim.find_cross_sections(tracks))
    provinces = bedsim.propose_provinces(tracks)
    assert np.mean(np.array(provinces.names)[provinces.on(GRID)][trough > 0.8] == "lowland") > 0.95


@pytest.mark.parametrize("name", ["ice_surface", "velocity"])
def test_the_ice_shows_the_bed_between_the_lines_unless_it_is_noise(name):
    bed = rough_bed(160, 100, 15, 1.5)
    tracks, points = fly(bed, GRID, 20), X + 1j * Y

    def error(relief):
        surface = bedsim.GridValues(GRID, 2000 + relief / 10)
        speed = bedsim.GridValues(GRID, 200 * np.exp(-relief / 500))
        given = {name: surface if name == "ice_surface" else (speed, speed)}
        smooth = smooth_bed(tracks, bedsim.Progress(), **given)
        return np.std(smooth.at(smooth.z, points) - bed)

    flat = error(0 * bed)
    assert error(bed) < flat / 2
    assert error(rough_bed(160, 100, 15, 1.5, 9)) < 1.02 * flat


def test_a_linked_channel_is_less_sure_where_its_crossings_disagree():
    x = np.arange(8) * 2000.0
    even = bedsim.channel_through("a", sections_at(np.column_stack([x, 0 * x]), -x / 100))
    jolt = (-1) ** np.arange(8)
    uneven = bedsim.channel_through("b", sections_at(np.column_stack([x, 400 * jolt]), 100 * jolt))
    assert (even.score, uneven.score) == (1, 0)
    assert even.probability > 0.95 > 0.7 > uneven.probability
    assert even.position_error < uneven.position_error / 1.5


@pytest.mark.parametrize("seed", range(3))
def test_the_lowest_way_between_two_sections_is_that_of_an_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    ends = np.argwhere(np.triu(random.random((12, 12)) < 0.3, 1))
    level, best = random.random(len(ends)), np.full((12, 12), np.inf)
    best[tuple(ends.T)] = best[tuple(ends.T[::-1])] = level
    for via in range(12):
        best = np.minimum(best, np.maximum(best[:, [via]], best[[via]]))
    assert np.array_equal(_lowest_ways(ends, level), best[tuple(ends.T)])


@pytest.mark.parametrize(
    "picks",
    [
        (np.arange(50.0), np.zeros(50), np.zeros(50)),
        ([0, 100, 0], [0, 0, 100], [1, 2, 3]),
        np.random.default_rng(0).uniform(0, 1000, (3, 200)),
    ],
    ids=["one flat line", "three picks", "scattered"],
)
def test_a_survey_that_shows_no_valley_gets_no_proposal(picks):
    assert bedsim.propose_channels(bedsim.Tracks.from_picks(*picks)) == ()
