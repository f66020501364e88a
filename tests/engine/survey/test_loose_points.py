"""Flights mixed with loose points, sparse soundings, and ids that count the rows."""

import numpy as np
import pytest
from support import CRS

import bedsim
from bedsim import Tracks


def flights(step=20.0, spacing=1000, first=500):
    """Five lines each way, 5 km long and askew to the grid, as x + iy."""
    along = np.arange(0, 5000, step)
    offsets = first + spacing * np.arange(5)
    lines = [along + 1j * offset for offset in offsets] + [1j * along + at for at in offsets]
    return np.concatenate(lines) * np.exp(0.3j)


def lattice(step, size, west=6000):
    return (west + step * np.arange(size)[:, None] + 1j * step * np.arange(size)).ravel()


def scatter(count, west=6000):
    return west + np.random.default_rng(1).uniform(0, 5000, (count, 2)) @ [1, 1j]


def tracks_of(place, *more, **named):
    return Tracks.from_picks(place.real, place.imag, np.arange(len(place)), *more, **named)


LAND = {
    "coarse lattice": lattice(200, 25),
    "lattice that outnumbers the picks": lattice(100, 70),
    "lattice as fine as the picks": lattice(20, 40),
    "lattice among the flights": lattice(200, 25, west=-1000),
    "scatter": scatter(500),
    "scatter that outnumbers the picks": scatter(6000),
    "scatter among the flights": scatter(300, west=-1000),
}


@pytest.mark.parametrize("land_first", [False, True])
@pytest.mark.parametrize("kind", LAND)
def test_loose_points_are_kept_but_make_no_lines(kind, land_first):
    alone, land = tracks_of(flights()), LAND[kind]
    tracks = tracks_of(np.concatenate([flights(), land][:: -1 if land_first else 1]))
    assert np.array_equal(tracks.x[tracks.loose], land.real)
    assert (tracks.pick_spacing, tracks.line_spacing) == (alone.pick_spacing, alone.line_spacing)
    assert f"2,500 picks on 10 lines, 49.8 km in all, and {len(land):,} loose" in tracks.describe()
    again = Tracks.from_picks(tracks.x, tracks.y, tracks.z, tracks.track)
    assert np.array_equal(again.track, tracks.track)
    assert again.line_spacing == tracks.line_spacing


@pytest.mark.parametrize("kind", ["coarse lattice", "scatter"])
def test_loose_points_are_found_in_shuffled_rows(kind):
    place = np.random.default_rng(0).permutation(np.concatenate([flights(), LAND[kind]]))
    tracks = tracks_of(place)
    assert np.mean(tracks.loose == (tracks.x >= 6000)) > 0.99
    assert tracks.line_spacing == pytest.approx(1000, rel=0.1)


def test_sparse_soundings_and_repeat_flights_are_lines():
    tracks = tracks_of(np.concatenate([flights(), 20_000 + 8 * flights(50)[:500]]))
    assert (tracks.track[-1] + 1, tracks.loose.sum()) == (15, 0)
    repeats = np.concatenate([flights() + 13 * n * (1 + 1j) for n in range(6)])
    assert not tracks_of(repeats).loose.any()


def test_ids_that_count_the_picks_are_no_flights():
    place = flights()
    for ids in np.arange(2500), np.arange(2500) % 250:
        tracks = tracks_of(place, ids)
        assert tracks.flights == ("",) * 10
    mixed = np.where(np.arange(2500) < 1250, np.arange(2500), -1)
    assert tracks_of(place, mixed).flights == ("",) * 5 + ("-1",) * 5


def save(path, place, ids=None):
    columns = [place.real, place.imag, np.sin(place.real / 300)] + [ids] * (ids is not None)
    header = "x,y,bed" + ",trajectory_id" * (ids is not None)
    np.savetxt(path, np.column_stack(columns), "%.10g", ",", header=header, comments="")


def test_each_file_has_its_own_ids_order_and_kind(tmp_path):
    place = flights()
    save(tmp_path / "a.csv", place[:1250], np.arange(1250))
    save(tmp_path / "b.csv", place[1250:2250], np.arange(1000) // 250)
    save(tmp_path / "c.csv", np.random.default_rng(0).permutation(place[2250:]))
    save(tmp_path / "d.csv", scatter(400))
    tracks = bedsim.read_tracks(tmp_path, crs=CRS)
    assert "10 lines, 49.8 km in all, and 400 loose points" in tracks.describe()
    assert tracks.flights[:10] == ("a.csv",) * 5 + tuple(f"b.csv: {n}" for n in range(4)) + (
        "c.csv",
    )


@pytest.mark.parametrize("suffix", [".gpkg", ".csv", ".shp", ".geojson", ".fgb"])
def test_flights_and_the_surface_survive_writing(tmp_path, suffix):
    names = np.repeat(["007", "Łódź, 2", "-5", "7", "1.10"], 100)
    surface = np.where(np.arange(500) % 7, 2000.0, np.nan)
    tracks = tracks_of(flights(100), names, CRS, surface=surface)
    bedsim.write_tracks(tmp_path / f"out{suffix}", tracks)
    back = bedsim.read_tracks(tmp_path / f"out{suffix}")
    assert back.flights == tuple(names[::50])
    assert np.array_equal(back.surface, surface, equal_nan=True)


@pytest.mark.parametrize("options", [{}, {"drop_spikes": True}])
def test_line_numbers_that_bedsim_wrote_are_not_called_flights(tmp_path, options):
    bedsim.write_tracks(tmp_path / "out.csv", tracks_of(flights(100), None, CRS))
    assert (tmp_path / "out.csv").read_text().startswith("track,distance,x,y,z\n")
    tracks = bedsim.read_tracks(tmp_path / "out.csv", **options)
    with pytest.raises(bedsim.BedSimError, match="do not name two or more flights"):
        bedsim.validate(tracks, leave_out="flights", cell_size=250)
