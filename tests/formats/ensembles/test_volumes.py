import csv
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box
from support import Listener, read_bands, square_grid, write_plain_raster

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats.ensembles import statistics

GRID = square_grid(20, 1000.0)
FLAT_MAP = replace(GRID, crs="")
X = np.meshgrid(GRID.x, GRID.y)[0]
# In the west the ice stands on land, in the middle below the sea, and in the east it floats.
SURFACE = np.select([X < 5e3, X < 15e3], [1000.0, 500.0], 55.0)
BEDS = [np.select([X < 5e3, X < 15e3], [400.0, -917.0], -900.0) + step for step in (-10, 0, 10)]
WEST, MIDDLE, EAST = 100 * 0.6, 200 * 1.417, 100 * 0.055 * 1027 / 110


def test_volumes_and_flotation_of_known_slabs():
    listener, regions = Listener(), {"sea": box(5e3, 0, 15e3, 2e4), "edge": box(-9e3, 0, 5e3, 2e4)}
    whole, sea, edge = bedsim.ice_volumes(
        BEDS, FLAT_MAP, SURFACE, regions, progress=listener.progress
    )
    assert whole.volume / 1e9 == pytest.approx(WEST + MIDDLE + EAST + np.array([3, 0, -3]))
    assert sea.above_flotation[1] / 1e9 == pytest.approx(200 * (1.417 - 1.027))
    assert whole.above_flotation[1] / 1e9 == pytest.approx(WEST + 200 * 0.39, rel=1e-5)
    assert (edge.area, edge.volume[1]) == pytest.approx((1e8, WEST * 1e9))
    assert "In 100 cells the ice floats" in listener.texts("warning")
    assert "lies beyond the grid or has no value: 1, such as edge" in listener.texts("warning")
    assert edge.known_share == pytest.approx(5 / 14)


def test_a_thickness_needs_no_surface_and_an_empty_cell_counts_in_no_member():
    members = np.full((2, 20, 20), 100.0)
    members[0, 0, 0] = np.nan
    with pytest.warns(bedsim.BedSimWarning, match="lacks 1 of its 400 cells"):
        (whole,) = bedsim.ice_volumes(members, FLAT_MAP, is_thickness=True)
    assert whole.volume == pytest.approx([39.9e9] * 2)
    assert np.isnan(whole.above_flotation).all()


@pytest.fixture
def files(tmp_path):
    regions = tmp_path / "regions.csv"
    regions.write_text(f'name,WKT\n=west,"{box(0, 0, 5e3, 2e4)}"\n,"{box(15e3, 0, 2e4, 2e4)}"\n')
    beds = write_plain_raster(tmp_path / "beds.tif", BEDS, GRID)
    return beds, write_plain_raster(tmp_path / "surface.tif", [SURFACE], GRID), regions


def test_the_command_writes_thickness_and_volumes_on_true_areas(files, tmp_path, monkeypatch):
    monkeypatch.setattr(statistics, "_VALUES_AT_ONCE", 12_000)
    given = dict(zip(("ice-surface", "regions"), files[1:]))
    given |= {"thickness": tmp_path / "h.tif", "volumes": tmp_path / "v.csv"}
    given["quantile-method"] = "sample"
    assert main(["statistics", str(files[0]), *(f"--{k}={v}" for k, v in given.items())]) == 0
    assert read_bands(tmp_path / "h.tif")[:, 3, 2] == pytest.approx([600, 10, 591, 600, 609])
    with open(tmp_path / "v.csv") as table:
        rows = {row.pop("region"): row for row in csv.DictReader(table)}
    assert list(rows) == ["whole grid", "'=west", "polygon 2"]
    # At the pole, lengths on this map are 0.97277 of those on the ground.
    assert float(rows["'=west"]["volume_km3_mean"]) == pytest.approx(WEST / 0.97277**2, rel=1e-4)
    assert float(rows["'=west"]["thickness_m_p95"]) == pytest.approx(609)
    assert float(rows["polygon 2"]["above_flotation_km3_mean"]) == pytest.approx(0, abs=1e-3)


def test_faulty_wishes_are_named_and_leave_no_file(files, tmp_path):
    beds, surface, regions = files
    far = write_plain_raster(tmp_path / "far.tif", [SURFACE], (9e5, 1e3, 0, 9e5, 0, -1e3))
    table, raster = {"volumes": tmp_path / "out.csv"}, {"thickness": tmp_path / "out.tif"}
    for given, cause in (
        (table, "need an ice surface"),
        ({**raster, "ice_surface": surface, "regions": regions}, "only for the volumes"),
        ({**raster, **table, "ice_surface": far}, "no value on the ensemble"),
        ({"thickness": surface, "ice_surface": surface}, "input"),
    ):
        with pytest.raises(BedSimError, match=cause):
            bedsim.write_statistics(beds, **given)
    assert not list(tmp_path.glob("out*"))
