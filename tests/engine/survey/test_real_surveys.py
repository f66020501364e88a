"""Surveys as they are flown: oblique, uneven, repeated and noisy, with a few blunders."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from shapely.geometry import box
from support import Listener, fly, fly_obliquely, on, rough_bed, square_grid

import bedsim
from bedsim.bedsim_plugin.engine.survey.errors import estimate_error

GRID = square_grid(120)
BED = rough_bed(120, 100, 30, 1.2)
TRACKS = fly(BED, GRID, 20)


def members(tracks, count=8, **given):
    listener = Listener()
    ensemble = bedsim.simulate(tracks, realizations=count, progress=listener.progress, **given)
    return np.array(list(ensemble)), listener


def lines(places, length, step, x=0.0, y=0.0):
    along = np.arange(0, length, step)
    east, north = np.tile(along, len(places)), np.repeat(places, len(along))
    return east + x, north + y


def picks(*parts):
    x, y = (np.concatenate(axis) for axis in zip(*parts))
    return bedsim.Tracks.from_picks(x, y, 60 * np.sin(x / 130) * np.cos(y / 170) + 100)


@pytest.mark.parametrize("away", [1e5, 3e6])
def test_a_stray_pick_changes_nothing_and_is_named(away):
    x = TRACKS.x.copy()
    x[119] += away
    stray = bedsim.Tracks.from_picks(x, TRACKS.y, TRACKS.z, TRACKS.track, TRACKS.crs)
    assert stray.line_spacing == pytest.approx(2000, rel=0.03)
    beds, listener = members(stray)
    assert f"Stray picks, far from the rest of the survey: 1, as at {x[119]:.0f}" in listener.texts(
        "warning"
    )
    clean = members(TRACKS)[0]
    assert beds.shape == clean.shape
    assert beds.std(axis=0).mean() == pytest.approx(clean.std(axis=0).mean(), rel=0.1)


@pytest.mark.parametrize("apart", [15e3, 4e5])
def test_surveys_far_apart_keep_their_own_spacing(apart):
    corners = (0, 0), (apart, 0.1 * apart), (0.4 * apart, 0.8 * apart)
    tracks = picks(*(lines(np.arange(6) * 300, 900, 15, *corner) for corner in corners))
    assert tracks.track[-1] + 1 == 18
    assert tracks.line_spacing == pytest.approx(300, rel=0.05)
    assert tracks.widest_gap < 500


def test_one_wavy_line_has_no_spacing_of_its_wiggles():
    x = np.arange(0, 60e3, 15)
    x, y = (
        x + 90 * np.sin(x / 40) * (x < 600),
        60 * np.cos(x / 40) * (x < 600) + 4000 * np.sin(x / 4e4),
    )
    assert bedsim.Tracks.from_picks(x, y, 0 * x).line_spacing > 3000


def test_the_mask_follows_the_local_spacing():
    dense, sparse = (
        lines(np.arange(20) * 200, 8000, 50),
        lines(np.arange(6) * 1200, 9000, 50, 0, 5000),
    )
    tracks, grid = picks(dense, sparse), bedsim.Grid(0, 14_000, 50, 340, 160)
    spacing = tracks.spacing_at(grid)[:, 80]
    assert np.interp([-1500, -8000], -grid.y, spacing) == pytest.approx([200, 1200], rel=0.25)

    def margins(**given):
        filled = np.isfinite(bedsim.interpolate(tracks, **on(grid), **given).values[:, 80])
        assert filled[(grid.y > 0) & (grid.y < 11_000)].all()
        return -grid.y[filled].min(), grid.y[filled].max() - 11_000

    south, north = margins()
    # Three spacings, but no fewer than 18 cells and no more than the widest gap.
    assert (south, north) == pytest.approx((900, 1200), abs=100)
    assert margins(max_distance=2000) == pytest.approx((2000, 2000), abs=50)


def test_a_spike_stays_in_its_own_cell_and_is_named():
    z = TRACKS.z.copy()
    z[293] += 5600
    (clean, _), (beds, listener) = (
        members(replace(TRACKS, z=v), 3, **on(GRID)) for v in (TRACKS.z, z)
    )
    assert "drop_spikes=True" in listener.texts("warning")
    cell = GRID.cell_of(TRACKS.x, TRACKS.y)[293]
    assert beds[0].take(cell) == pytest.approx(z[293], abs=0.01)
    assert np.abs(np.delete((beds - clean).reshape(3, -1), cell, axis=1)).max() < 30


def test_a_narrow_gorge_is_no_spike():
    gorge = -300 * np.exp(-(((GRID.x - 6050) / 200) ** 2)) + BED / 100
    assert (
        members(fly(gorge, GRID, 20, "x"), 1, **on(GRID))[1].texts("warning").count("Spikes") == 0
    )


def test_an_offset_flight_stays_in_its_own_cells_and_is_named():
    raised = replace(TRACKS, z=TRACKS.z + 150 * (TRACKS.track == 2))
    listener = Listener()
    change = bedsim.interpolate(raised, progress=listener.progress, **on(GRID)).values
    change -= bedsim.interpolate(TRACKS, **on(GRID)).values
    assert "drop_offset_flights=True" in listener.texts("warning")
    assert np.median(change[50]) == pytest.approx(150, abs=0.01)
    assert np.abs(np.delete(change, 50, axis=0)).max() < 1


@pytest.mark.parametrize(("noise", "offset"), [(0, 0), (12, 0), (0, 15), (6, 10)])
def test_the_error_of_the_picks_is_told_from_the_relief(noise, offset):
    tracks, chance = fly_obliquely(BED, GRID, 6), np.random.default_rng(3)
    offsets = chance.normal(0, offset, tracks.track[-1] + 1)
    z = tracks.z + chance.normal(0, noise, len(tracks)) + offsets[tracks.track]
    found = estimate_error(replace(tracks, z=z), bedsim.Progress())[0]
    assert found.noise == pytest.approx(noise, rel=0.15, abs=0.5)
    assert found.rms == pytest.approx(np.hypot(0.82 * noise, offset), rel=0.25, abs=0.5)


def test_repeat_lines_show_their_error_without_a_crossing():
    x, y = lines(np.arange(6) * 2000, 12_000, 10)
    flight, chance = np.repeat(np.arange(12), len(x) // 6), np.random.default_rng(0)
    x, y = np.tile(x, 2), np.append(y, y + 12)
    z = 80 * np.sin(x / 900 + y / 3000) + np.sin(x / 700 + chance.uniform(0, 7, 12)[flight]) * 20
    settings = bedsim.choose_settings(
        bedsim.Tracks.from_picks(x, y, z, flight), error_from="crossovers"
    )
    assert settings.measurement_error == pytest.approx(20 / 2**0.5, rel=0.3)


def roughness(beds, truth, where=np.s_[:]):
    simulated = np.mean([ndimage.laplace(bed)[where] ** 2 for bed in beds])
    return np.sqrt(simulated / np.mean(ndimage.laplace(truth)[where] ** 2))


def test_noisy_picks_do_not_roughen_the_beds_between_the_lines():
    tracks = fly_obliquely(BED, GRID, 20)
    noisy = replace(tracks, z=tracks.z + np.random.default_rng(0).normal(0, 25, len(tracks)))
    beds, listener = members(noisy, **on(GRID))
    assert "error_from='crossovers'" in listener.texts("warning")
    # The noise alone is three times as rough as the bed.
    between = ndimage.distance_transform_edt(beds.std(axis=0) > 1e-3) > 3
    assert 0.7 < roughness(beds, BED, between) < 1.35


def test_the_beds_pass_through_the_means_of_oblique_lines_and_doubt_the_cells_beside_them():
    tracks = fly_obliquely(BED, GRID, 20)
    beds, listener = members(tracks, 24, **on(GRID))
    assert not listener.texts("warning")
    cells = GRID.cell_of(tracks.x, tracks.y)
    means = ndimage.mean(tracks.z, cells, np.unique(cells))
    assert np.abs(beds.reshape(24, -1)[:, np.unique(cells)] - means).max() < 1e-3
    distance = ndimage.distance_transform_edt(beds.std(axis=0) > 1e-3)
    held = np.abs(beds.mean(axis=0) - BED) < 1.75 * beds.std(axis=0, ddof=1)
    assert 0.78 < held[(distance > 0) & (distance < 1.5)].mean() < 0.95
    assert roughness(beds, BED, distance < 2) < 1.25 * roughness(beds, BED, distance >= 2)


def test_cells_finer_than_the_picks_are_not_too_rough():
    beds = members(fly_obliquely(BED, GRID, 16, step=5), **on(GRID))[0]
    assert 0.75 < roughness(beds, BED) < 1.25


def test_calibration_narrows_the_spread_where_lines_cross_the_lineations():
    grid = square_grid(240)
    ridged = ndimage.zoom(rough_bed(240, 100, 15, 1)[:48], (5, 1), order=3)
    spreads = {}
    for calibration in "none", "lines":
        beds = members(fly(ridged, grid, 12, "x"), calibration=calibration, **on(grid))[0]
        spreads[calibration] = beds.std(axis=0).mean()
    assert spreads["lines"] < 0.7 * spreads["none"]


def test_calibration_says_when_it_reaches_a_limit():
    grid = square_grid(240)
    steps = np.random.default_rng(0).normal(0, 300, 240)[:, None] + rough_bed(240, 1, 10, 1)
    listener = members(fly(steps, grid, 8, "x"), 1, **on(grid))[1]
    assert "reached a limit, its greatest relief" in listener.texts("warning")


def test_extremes_are_tapered_and_never_clipped(tmp_path):
    tracks = fly(BED[:40], replace(GRID, rows=40), 20)
    given = {"max_distance": 0, **on(GRID)}
    free, tapered = (members(tracks, extremes=kind, **given)[0] for kind in ("gaussian", "tapered"))
    low, high = tracks.z.min(), tracks.z.max()
    within = (free > low) & (free < high)
    np.testing.assert_array_equal(free[within], tapered[within])
    assert high < tapered.max() < free.max()
    assert low > tapered.min() > free.min()
    assert len(np.unique(tapered[tapered > high])) > 0.99 * np.count_nonzero(tapered > high)
    listener = Listener()
    ensemble = bedsim.simulate(tracks, realizations=8, **given)
    bedsim.write_ensemble(tmp_path / "beds.tif", ensemble, progress=listener.progress)
    assert listener.texts("info").endswith(
        f"from {tapered.min():,.0f} to {tapered.max():,.0f} m, "
        f"and the picks from {low:,.0f} to {high:,.0f} m."
    )


@pytest.mark.parametrize("tiles", [None, 32])
@pytest.mark.parametrize("trend", [0, 1])
def test_a_window_agrees_with_the_whole(tiles, trend):
    # Lines run just outside its edges.
    window, cells = (3200, 8800, 3200, 8800), np.s_[..., 32:88, 32:88]
    given = {"cell_size": 100, "anisotropy": "none"}
    if trend:
        given["background"] = bedsim.GridValues(GRID, ndimage.gaussian_filter(BED, 3))
    whole = bedsim.interpolate(TRACKS, extent=GRID.extent, **given).values
    part = bedsim.interpolate(TRACKS, extent=window, tile_size=tiles, **given).values
    assert np.abs(part - whole[cells]).max() < 0.05 * BED.std()
    if not (tiles or trend):
        whole, part = (
            members(TRACKS, 30, extent=e, **given)[0].std(axis=0) for e in (GRID.extent, window)
        )
        assert part[0].mean() == pytest.approx(whole[cells][0].mean(), rel=0.3)


@pytest.mark.parametrize("cell", [100, 250, 500])
def test_no_cliff_at_a_province_boundary(cell):
    bed = np.where(GRID.x > 6000, rough_bed(120, 150, 60, 1.5), 0) + rough_bed(120, 15, 6, 0.6, 1)
    bed -= np.where(GRID.x > 6000, bed[:, 60:61] - bed[:, 59:60], 0)
    provinces = bedsim.Provinces.from_polygons([("east", box(6000, -1, 13_000, 13_000))])
    beds = members(fly(bed, GRID, 20), provinces=provinces, cell_size=cell, extent=GRID.extent)[0]
    steps = np.sqrt(np.mean(np.diff(beds) ** 2, axis=(0, 1)))
    boundary = 6000 // cell - 1
    assert steps[boundary] < 1.25 * max(np.median(steps[:boundary]), np.median(steps[boundary:]))
