import threading

import numpy as np
import pytest
from scipy import ndimage
from shapely.geometry import box
from support import Listener, fly, on, rough_bed, square_grid, valley_survey

import bedsim
from bedsim import BedSimError

SURVEY = valley_survey()
LAYERS = {"channels": SURVEY.channels, "provinces": SURVEY.provinces, **on(SURVEY.grid)}


@pytest.mark.parametrize("preset", ["default", "goff2014"])
def test_every_realization_equals_the_cell_means(example, preset):
    tracks = example.tracks
    ensemble = bedsim.simulate(
        tracks,
        channels=example.channels,
        provinces=example.provinces,
        realizations=2,
        preset=preset,
    )
    west, east, south, north = ensemble.grid.extent
    bins = {"bins": ensemble.grid.shape, "range": ((-north, -south), (west, east))}
    counts = np.histogram2d(-tracks.y, tracks.x, **bins)[0]
    sums = np.histogram2d(-tracks.y, tracks.x, weights=tracks.z, **bins)[0]
    first, second = ensemble
    for bed in first, second:
        assert np.abs(bed[counts > 0] - sums[counts > 0] / counts[counts > 0]).max() < 0.05
    assert (first - second).std() > 30


def test_a_member_depends_on_the_seed_but_not_on_size_or_threads():
    def beds(**given):
        return list(bedsim.simulate(SURVEY.tracks, **LAYERS, **given))

    few, many = beds(seed=4, realizations=2, threads=1), beds(seed=4, realizations=7, threads=3)
    assert np.array_equal(few, many[:2])
    assert not np.array_equal(beds(seed=5, realizations=1)[0], few[0])


def test_messages_come_in_one_order_and_in_the_callers_thread():
    west, _, south, _ = SURVEY.grid.extent
    speck = box(west + 1, south + 1, west + 2, south + 2)

    def messages(threads):
        heard = []

        def listen(event):
            if event.kind in ("info", "warning") and "threads" not in event.text.lower():
                heard.append((event.text, threading.get_ident()))

        progress = bedsim.Progress(listen)
        ice = bedsim.GridValues(SURVEY.grid, np.full(SURVEY.grid.shape, 5000.0))
        given = {"outcrops": speck, "ice_surface": ice, "threads": threads}
        bedsim.simulate(SURVEY.tracks, **LAYERS, **given, progress=progress)
        return heard

    assert (alone := messages(1)) == messages(3)
    assert any("The outcrops cover the centre of no cell" in text for text, _ in alone)


def test_moving_the_survey_does_not_change_the_surface():
    tracks = SURVEY.tracks
    moved = bedsim.Tracks.from_picks(tracks.x + 5e5, tracks.y + 5e5, tracks.z, tracks.track)
    assert np.array_equal(bedsim.interpolate(moved).values, bedsim.interpolate(tracks).values)


def test_the_spread_covers_a_known_bed_and_the_roughness_is_right():
    grid, bed = square_grid(256), rough_bed(256, 100, 40, 0.9)
    members = np.array(list(bedsim.simulate(fly(bed, grid, 24), realizations=40, **on(grid))))
    between = members.std(axis=0) > 0.01
    score = (members.mean(axis=0) - bed)[between] / members.std(axis=0, ddof=1)[between]
    assert 0.85 < np.mean(np.abs(score) < 1.7) < 0.95
    assert np.diff(members, 2).std() == pytest.approx(np.diff(bed, 2).std(), rel=0.07)


def test_the_spread_is_wide_enough_beside_oblique_lines():
    grid, bed = square_grid(200), rough_bed(200, 100, 30, 1.3)
    along, offset = np.meshgrid(np.arange(-200, 200, 0.2), np.arange(-200, 200, 24))
    places = (along + 1j * offset) * np.exp(0.5j) + 100 + 100j
    places = places[(np.abs(places.real - 100) < 99) & (np.abs(places.imag - 100) < 99)]
    z = ndimage.map_coordinates(bed, [199.5 - places.imag, places.real - 0.5])
    tracks = bedsim.Tracks.from_picks(100 * places.real, 100 * places.imag, z)
    members = np.array(
        list(bedsim.simulate(tracks, realizations=20, calibration="none", **on(grid)))
    )
    spread = members.std(axis=0, ddof=1)
    beside = ndimage.binary_dilation(spread < 0.01, iterations=4) & (spread >= 0.01)
    assert (members.mean(axis=0) - bed)[beside].std() < 1.3 * np.sqrt(np.mean(spread[beside] ** 2))


def test_extra_points_are_honoured_and_masks_empty_cells():
    summit = bedsim.Points(np.array([2050.0]), np.array([9950.0]), np.array([900.0]))
    bed = bedsim.simulate(
        SURVEY.tracks, extra_points=summit, mask=box(0, 6000, 12_000, 12_000), **LAYERS
    ).member(0)
    assert bed[20, 20] == pytest.approx(900, abs=0.05)
    assert np.isfinite(bed[:60]).all()
    assert np.isnan(bed[60:]).all()
    near = bedsim.interpolate(SURVEY.tracks, max_distance=300, **on(SURVEY.grid)).values
    assert np.flatnonzero(np.isfinite(near[20, :20])).tolist() == list(range(7, 14))
    with pytest.raises(BedSimError, match="mask"):
        bedsim.interpolate(SURVEY.tracks, mask=box(-9, -9, -5, -5))


@pytest.mark.parametrize("preset", ["default", "goff2014"])
def test_a_level_bed_and_a_single_line_simulate(preset):
    level = bedsim.simulate(fly(np.full((120, 120), -70.0), SURVEY.grid, 20), preset=preset).member(
        0
    )
    assert level == pytest.approx(-70, abs=0.01)
    x = np.arange(2000) * 20.0
    line = bedsim.Tracks.from_picks(x, 0.3 * x, rough_bed(2000, 50, 100, 1)[0])
    bed = bedsim.simulate(line, preset=preset).member(0)
    assert 0 < np.nanmax(np.abs(bed)) < 400


@pytest.mark.parametrize(
    ("count", "cause"), [(0, "no picks"), (1, "one position"), (5, "too little data")]
)
def test_too_few_picks_are_named(count, cause):
    x = np.arange(count) * 100.0
    with pytest.raises(BedSimError, match=cause):
        bedsim.simulate(bedsim.Tracks.from_picks(x, x**1.1, x))


def test_progress_rises_to_the_end_and_the_listener_can_cancel():
    listener = Listener()
    ensemble = bedsim.simulate(SURVEY.tracks, progress=listener.progress.part(0, 0.5), **LAYERS)
    list(ensemble.members(listener.progress.part(0.5, 1)))
    fractions = [event.fraction for event in listener.events if event.kind == "progress"]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert "cell size 100 m" in listener.texts("info")
    with pytest.raises(bedsim.Cancelled):
        bedsim.simulate(SURVEY.tracks, progress=Listener(0.3).progress, **LAYERS)


def test_calibration_widens_the_spread_where_lines_follow_the_lineations():
    grid = square_grid(300)
    ridged = np.repeat(rough_bed(300, 100, 20, 1)[:, :150], 2, axis=1)
    ridged = ndimage.uniform_filter1d(ridged, 2, axis=1)
    tracks, coverage = fly(ridged, grid, 16, "x"), {}
    for calibration in "none", "lines":
        members = list(
            bedsim.simulate(tracks, realizations=20, calibration=calibration, **on(grid))
        )
        covered = np.abs(np.mean(members, 0) - ridged) < 1.77 * np.std(members, 0, ddof=1)
        coverage[calibration] = covered[np.std(members, 0) > 0.01].mean()
    assert coverage["none"] < 0.75
    assert coverage["lines"] > coverage["none"] + 0.07
