from dataclasses import replace

import numpy as np
import pytest
from support import Listener, fly, highest_sill, on, valley_survey

import bedsim
from bedsim import BedSimError, Channel
from bedsim.bedsim_plugin.engine.channels.channel import TracedLine, gather_channels
from bedsim.bedsim_plugin.engine.channels.network import channel_surface

SURVEY = valley_survey()
VALLEY = SURVEY.channels[0]
GRID = SURVEY.grid
X, Y = np.meshgrid(GRID.x, GRID.y)
FLOOR = GRID.cell_of(*VALLEY.center[7:-7].T)


def surface(*channels, tracks=SURVEY.tracks, **more):
    return bedsim.interpolate(tracks, channels=channels, **{**on(GRID), **more}).values


def floor_error(bed):
    return np.sqrt(np.mean((bed - SURVEY.bed).take(FLOOR) ** 2))


def test_a_traced_valley_stays_open_in_the_surface_and_in_realizations():
    assert floor_error(surface(VALLEY)) < floor_error(surface()) / 3
    layers = {"provinces": SURVEY.provinces, **on(GRID)}
    sills = [
        np.median([highest_sill(bed.take(FLOOR[40::-1])) for bed in ensemble])
        for ensemble in (
            bedsim.simulate(SURVEY.tracks, channels=c, **layers) for c in ((), (VALLEY,))
        )
    ]
    assert sills[1] < sills[0] / 3


def test_direction_order_and_pieces_of_the_lines_do_not_matter():
    left, right = VALLEY.edges
    lines = [
        TracedLine("valley", "Left", right[::-1]),
        TracedLine("valley", "center", VALLEY.center[40:][::-1]),
        TracedLine("valley", "edge", left[30:]),
        TracedLine("valley", "center", VALLEY.center[:41]),
        TracedLine("valley", "edge", left[:31][::-1]),
    ]
    assert (surface(*gather_channels(lines)) - surface(VALLEY)).std() < 0.5


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"edges": (), "width": 1200}, ""),
        ({"edges": (VALLEY.edges[0][20:50], VALLEY.edges[1][:30])}, ""),
        ({"edges": VALLEY.edges[:1]}, "one side only"),
        ({"edges": ()}, "no edges and no width"),
    ],
)
def test_missing_edges_are_completed(changes, warning):
    listener = Listener()
    bed = surface(replace(VALLEY, **changes), progress=listener.progress)
    assert floor_error(bed) < floor_error(surface()) / 3
    assert warning in listener.texts("warning")
    assert bool(warning) == bool(listener.texts("warning"))


def test_a_widening_valley_is_rebuilt_from_its_cross_sections():
    half_width = 400 + 0.1 * X
    bed = -0.03 * X - 200 * np.cos(np.pi / 2 * np.clip((Y - 6050) / half_width, -1, 1)) ** 2
    lines = [
        np.array([[0, 6050 + side * 400], [12_000, 6050 + side * 1600]]) for side in (0, 1, -1)
    ]
    rebuilt = channel_surface(
        fly(bed, GRID, 30, "y"), GRID, [Channel("fan", lines[0], tuple(lines[1:]))]
    )
    assert np.array_equal(np.isfinite(rebuilt), np.abs(Y - 6050) < half_width)
    assert np.nanmax(np.abs(rebuilt - bed)[:, 15:105]) < 8


def test_a_bend_tighter_than_the_half_width_leaves_no_hole_and_no_step():
    hairpin = np.array([[0, 2000], [9000, 6000], [0, 10_000]])
    angle = np.arctan2(Y - 6000, np.maximum(X, 1) - 3000)
    rebuilt = channel_surface(
        fly(100 * angle, GRID, 40, "y"), GRID, [Channel("v", hairpin, width=3000)]
    )
    assert np.isfinite(rebuilt[57:63, 62:90]).all()
    assert np.abs(np.diff(rebuilt[50:70, 63:85], axis=0)).max() < 25


def test_a_track_along_the_channel_is_honoured():
    bed = SURVEY.bed - 200 * np.exp(-(((Y - GRID.y[30]) / 300) ** 2))
    along = Channel("along", np.array([[0, GRID.y[30]], [12_000, GRID.y[30]]]), width=1200)
    result, plain = (
        surface(*drawn, tracks=fly(bed, GRID, 20), anisotropy="none") for drawn in ([along], [])
    )
    assert np.abs(result - bed)[30].max() < 0.01
    assert (result - bed)[27:34].std() < 0.55 * (plain - bed)[27:34].std()


@pytest.mark.parametrize("mouth", [3000, 3900, 4000], ids=["at centre", "inside", "at edge"])
def test_a_tributary_is_not_dammed_by_the_trunks_wall(mouth):
    trunk = -400 * np.exp(-(((Y - 3000) / 500) ** 2))
    side = (-300 + 0.01 * (Y - 3000)) * np.exp(-(((X - 6050) / 250) ** 2)) * (Y > 3000)
    channels = (
        Channel("trunk", np.array([[0, 3000], [12_000, 3000]]), width=2000),
        Channel("side", np.array([[6050, 12_000], [6050, mouth]]), width=1000),
    )
    tracks = fly(np.minimum(trunk, side), GRID, 40 - 6)
    assert highest_sill(surface(*channels, tracks=tracks)[:90, 60]) < 10
    assert highest_sill(surface(channels[0], tracks=tracks)[:90, 60]) > 100


def test_a_channel_crossed_only_outside_the_extent_is_left_out():
    listener = Listener()
    stub = Channel("stub", np.array([[500, 2000], [2500, 2000]]), width=400)
    part = {"extent": (2000, 12_000, 0, 12_000)}
    assert np.array_equal(surface(stub, progress=listener.progress, **part), surface(**part))
    assert "only outside the extent" in listener.texts("warning")


def test_faulty_channels_are_named():
    with pytest.raises(BedSimError, match=r'No track crosses .* "lost"'):
        surface(Channel("lost", np.array([[1400, 1400], [2500, 2500]]), width=200))
    edge = TracedLine("a", "left", VALLEY.center)
    for lines, cause in (
        ([edge], '"a" has no centre line'),
        ([replace(edge, role="middle")], 'role "middle"'),
        (
            [TracedLine("a", "center", line) for line in (VALLEY.center, VALLEY.center + 5000)],
            "do not join",
        ),
        ([TracedLine("a", "center", np.zeros((2, 2)))], "two distinct"),
    ):
        with pytest.raises(BedSimError, match=cause):
            gather_channels(lines)
    with pytest.raises(BedSimError, match='province "fen"'):
        bedsim.simulate(
            SURVEY.tracks, channels=[replace(VALLEY, province="fen")], provinces=SURVEY.provinces
        )
