"""Lines from rows in no order, and statistics from scattered points."""

import numpy as np
import pytest
from scipy import ndimage
from support import CRS, rough_bed

import bedsim
from bedsim import Tracks

BED = rough_bed(700, 30, 80, 0.9, seed=1)


def bed_at(x, y):
    return ndimage.map_coordinates(BED, [y / 7 + 350, x / 7 + 350], mode="wrap")


def valley(step=10.0, crossing=False, noise=0.0, size=3000):
    """x, y, z and line of a survey with lines 100 m apart, askew to the grid."""
    along = np.arange(-size / 2, size / 2, step)
    lines = [
        (along + 1j * offset) * turn * np.exp(0.3j)
        for turn in (1, 1j)[: 1 + crossing]
        for offset in np.arange(53 - size / 2, size / 2, 100)
    ]
    place = np.concatenate(lines)
    x, y = np.random.default_rng(0).normal([place.real, place.imag], noise)
    return x, y, bed_at(place.real, place.imag), np.arange(len(x)) // len(along)


def shuffled(*columns, seed=0):
    rows = np.random.default_rng(seed).permutation(len(columns[0]))
    return [values[rows] for values in columns]


def grids_of(tracks, grid):
    settings = bedsim.choose_settings(tracks, cell_size=grid.cell_size)
    profiles = bedsim.make_profiles(tracks, settings)
    grids = bedsim.parameter_grids(
        profiles, bedsim.fit_roughness(profiles, settings), grid, settings
    )
    return np.array([grids.height, grids.length, grids.h1])


def median_changes(ordered, unordered, cell_size):
    grid = bedsim.Grid.around(ordered.x, ordered.y, cell_size)
    return np.median(np.abs(grids_of(unordered, grid) / grids_of(ordered, grid) - 1), axis=(1, 2))


def same(one, other):
    names = "x", "y", "z", "track", "distance", "pick_spacing", "line_spacing"
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


@pytest.mark.parametrize("crossing", [False, True])
def test_the_true_lines_are_found_whatever_the_order(crossing):
    x, y, z, line = valley(crossing=crossing, size=1500)
    tracks = Tracks.from_picks(*shuffled(x, y, z))
    true_line = dict(zip(z, line))
    assert (
        len({(track, true_line[bed]) for track, bed in zip(tracks.track, tracks.z)}) == line[-1] + 1
    )
    assert tracks.distance.max() == pytest.approx(1490)
    by_x = np.argsort(x)
    assert same(tracks, Tracks.from_picks(x[by_x], y[by_x], z[by_x]))
    assert same(tracks, Tracks.from_picks(*shuffled(x, y, z), np.arange(len(x))))
    assert Tracks.from_picks(*shuffled(x, y, z, line)).track[-1] == line[-1]
    assert np.array_equal(Tracks.from_picks(x, y, z).z, z)


@pytest.mark.parametrize("mix", [lambda *columns: columns, shuffled], ids=["ordered", "shuffled"])
@pytest.mark.parametrize("fault", ["rounded", "held", "doubled", "noisy"])
def test_coarse_positions_keep_their_lines_and_lengths(fault, mix):
    x, y, z, _ = valley(2, noise=fault == "noisy", size=1000)
    if fault == "rounded":
        x, y = np.round(x, -1), np.round(y, -1)
    elif fault == "held":
        x, y = np.repeat(x[::5], 5), np.repeat(y[::5], 5)
    elif fault == "doubled":
        x, y, z = np.repeat([x, y, z], 2, axis=1)
    tracks = Tracks.from_picks(*mix(x, y, z))
    lengths = np.sort(ndimage.maximum(tracks.distance, tracks.track, np.unique(tracks.track)))
    assert lengths[-10:] == pytest.approx(1000, rel=0.05)
    assert len(tracks) == len(x)
    assert same(tracks, Tracks.from_picks(tracks.x, tracks.y, tracks.z, tracks.track))


def test_a_ring_is_opened():
    ring = 1000 * np.exp(2j * np.pi * np.arange(500) / 500)
    tracks = Tracks.from_picks(*shuffled(ring.real, ring.imag, ring.real))
    assert np.hypot(np.diff(tracks.x), np.diff(tracks.y)).max() < 13


@pytest.mark.slow
@pytest.mark.parametrize("crossing", [False, True])
def test_an_unordered_valley_glacier_in_degrees_has_its_twins_roughness(tmp_path, crossing):
    x, y, z, line = valley(8, crossing, noise=0.2)
    rows = np.column_stack([8 + x / 76_700, 46.5 + y / 111_200, z, line])
    for name, table in ("a.csv", rows), ("b.csv", shuffled(rows)[0][:, :3]):
        header = "lon,lat,bed" + ",line" * (name == "a.csv")
        np.savetxt(tmp_path / name, table, "%.7f", ",", header=header, comments="")
    twins = (bedsim.read_tracks(tmp_path / name) for name in ("a.csv", "b.csv"))
    assert median_changes(*twins, 10).max() < 0.1


@pytest.mark.slow
def test_shuffled_pine_island_has_the_ordered_files_roughness(shared):
    ordered = bedsim.read_tracks(shared / "data/pine_island.csv", crs=CRS)
    unordered = Tracks.from_picks(*shuffled(ordered.x, ordered.y, ordered.z))
    assert median_changes(ordered, unordered, 1000).max() < 0.1


def test_scattered_points_give_an_honest_ensemble():
    x, y = np.random.default_rng(2).uniform(-2000, 2000, (2, 1500))
    tracks = Tracks.from_picks(x, y, bed_at(x, y) + 0.05 * x)
    assert "1,500 scattered picks" in tracks.describe()
    assert same(tracks, Tracks.from_picks(tracks.x, tracks.y, tracks.z, tracks.track))
    ensemble = bedsim.simulate(tracks, cell_size=25, realizations=20)
    beds, (x, y) = np.array(list(ensemble)), np.meshgrid(ensemble.grid.x, ensemble.grid.y)
    truth, spread = bed_at(x, y) + 0.05 * x, beds.std(axis=0, ddof=1)
    inside = np.abs(truth - beds.mean(axis=0)) < 1.77 * spread
    assert 0.84 < inside[spread > 0.01].mean() < 0.97
    assert np.diff(beds[0], 2).std() == pytest.approx(np.diff(truth, 2).std(), rel=0.25)
