import numpy as np
import pytest
from shapely.geometry import Polygon, box
from support import Listener, fly, rough_bed, square_grid, valley_survey

import bedsim
from bedsim.bedsim_plugin.engine.channels.channel import TracedLine
from bedsim.bedsim_plugin.engine.interpretation.faults import check_interpretation
from bedsim.bedsim_plugin.engine.interpretation.radargram import place_on
from bedsim.bedsim_plugin.engine.interpretation.sections import channel_through
from bedsim.bedsim_plugin.engine.interpretation.transect import Transect

GRID = square_grid(240)
X, Y = np.meshgrid(GRID.x, GRID.y)


@pytest.mark.parametrize("power", [1, 2], ids=["V", "U"])
def test_a_valley_on_a_slope_is_found_with_its_depth_and_width(power):
    bed = (
        0.02 * Y
        + rough_bed(240, 3, 20, 1)
        - 200 * np.maximum(1 - np.abs((Y - 12_050) / 1000) ** power, 0)
    )
    sections = bedsim.find_cross_sections(fly(bed, GRID, 30, "y"), min_score=0.85)
    assert len(sections) == 8
    for section in sections:
        assert section.deepest[1] == pytest.approx(12_050, abs=150)
        assert section.depth == pytest.approx(200, abs=20)
        assert section.width == pytest.approx(2000, abs=300)


@pytest.mark.parametrize("seed", range(3))
def test_rough_ground_without_channels_gets_next_to_none(seed):
    tracks = fly(rough_bed(240, 100, 15, 1, seed), GRID, 24)
    assert len(bedsim.propose_channels(tracks, bedsim.find_cross_sections(tracks))) <= 1


def test_a_linked_channel_passes_through_the_marked_points():
    from shapely.geometry import LineString, Point

    sections = [
        bedsim.CrossSection(np.array([[x, y - w], [x, y], [x, y + w]])[:: (-1) ** n])
        for n, (x, y, w) in enumerate(
            [(0, 0, 300), (2000, 800, 400), (4000, 0, 600), (6000, -500, 500)]
        )
    ]
    channel = channel_through("a", sections)
    edges = LineString(channel.edges[0]).union(LineString(channel.edges[1]))
    for section in sections:
        assert LineString(channel.center).distance(Point(section.deepest)) < 10
        assert max(edges.distance(Point(point)) for point in section.points[::2]) < 15


def test_provinces_follow_a_change_in_roughness_alone_and_a_slope_gets_a_warning():
    inside = np.hypot(X - 12_000, Y - 12_000) < 7000
    bed = rough_bed(240, 1, 10, 0.8) * np.where(inside, 60, 10) + 5 * inside
    found = bedsim.propose_provinces(fly(bed, GRID, 12)).on(GRID)
    assert np.mean((found == found[120, 120]) == inside) > 0.9
    listener = Listener()
    bedsim.propose_provinces(
        fly(rough_bed(240, 10, 10, 1) + 0.05 * X, GRID, 12), progress=listener.progress
    )
    assert "gradually" in listener.texts("warning")


def test_faults_come_with_their_places():
    def line(name, role, *points):
        return TracedLine(name, role, np.array(points, float))

    lines = [
        line("crossed", "center", (0, 2000), (4000, 2000)),
        line("crossed", "left", (0, 2500), (3000, 2500), (4000, 1500)),
        line("crossed", "right", (0, 1500), (4000, 1000)),
        line("headless", "edge", (0, 5000), (900, 5000)),
        line("lost", "center", (1400, 6000), (2600, 6000)),
        line("lost", "edge", (1400, 6300), (2600, 6300)),
    ]
    polygons = [
        ("a", box(0, 0, 4000, 4000)),
        ("b", box(3000, 0, 8000, 4000)),
        ("islet", box(5500, 9500, 6500, 10_500)),
        ("knot", Polygon([(8000, 8000), (12_000, 12_000), (12_000, 8000), (8000, 12_000)])),
    ]
    faults = check_interpretation(valley_survey().tracks, lines, polygons)
    assert [(f.severity, f.name, round(f.x), round(f.y)) for f in faults] == [
        ("warning", "crossed", 3500, 2000),
        ("error", "headless", 900, 5000),
        ("warning", "lost", 2000, 6000),
        ("error", "lost", 2000, 6000),
        ("warning", "knot", 8000, 8000),
        ("warning", "a", 3500, 2000),
        ("warning", "islet", 6000, 10_000),
    ]


def test_a_radargram_is_placed_on_its_line_in_either_direction_but_not_on_a_crossing_one():
    along = np.arange(0, 10_000.0, 20)
    line = Transect(along, 0 * along, 0 * along, along)
    flown = np.column_stack([np.arange(8000, 3000, -7.0), np.full(715, 5.0)])
    placement = place_on(line, flown, 40)
    assert placement.distance == pytest.approx(flown[placement.traces, 0])
    assert len(placement.traces) == 715
    assert place_on(line, flown[:, ::-1] + (5000, -5000), 40) is None
