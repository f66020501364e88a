"""Ensemble statistics, against numpy's."""

import re
import shlex
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal, osr
from support import CRS, ROOT, Listener, read_bands

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats.ensembles import statistics
from bedsim.bedsim_plugin.formats.provenance import provenance
from bedsim.bedsim_plugin.formats.rasters.files import open_raster, write_raster

GRID = bedsim.Grid(-1_600_000.0, -250_000.0, 100.0, 270, 300, CRS)
BEDS = np.random.default_rng(3).normal(0, 80, (7, *GRID.shape)).round().astype(np.float32)
BEDS[:, :10, :20] = BEDS[4, 200, 260] = np.nan
FILLED = np.isfinite(BEDS).all(axis=0)


def write_members(path, beds, first=1, grid=GRID, content="ensemble"):
    bands = {f"realization {number}": bed for number, bed in enumerate(beds, first)}
    write_raster(path, grid, bands, provenance(content) | {"BEDSIM_SETTINGS": "{}"})
    return path


def share_below(level):
    return np.where(FILLED & np.isfinite(level), (level > BEDS).mean(axis=0), np.nan)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("beds é")
    for suffix in ".tif", ".nc":
        write_members(folder / f"beds{suffix}", BEDS)
    for number, bed in enumerate(BEDS, 1):
        write_members(folder / f"beds_{number}.nc", [bed], number)
    # As another program would store it: packed, in strips, with the bands interleaved.
    packed = str(folder / "packed.tif")
    gdal.Translate(packed, str(folder / "beds.tif"), options="-ot Int16 -co INTERLEAVE=PIXEL")
    write_raster(folder / "draft.tif", GRID, {"draft": BEDS[0]}, {})
    return folder


@pytest.fixture(autouse=True)
def small_windows(monkeypatch):
    monkeypatch.setattr(statistics, "_VALUES_AT_ONCE", 2**20)


@pytest.mark.parametrize(
    ("pattern", "suffix"),
    [("beds.tif", ".nc"), ("beds.nc", ".tif"), ("beds_*", ".tif"), ("packed.tif", ".tif")],
)
def test_every_statistic_is_numpys(folder, pattern, suffix, tmp_path):
    paths = {name: tmp_path / f"{name}{suffix}" for name in list(statistics.OUTPUTS)[:4]}
    percents = 0, 2.5, 50, 90, 100
    given = {"percents": percents, "level": -20, "quantile_method": "sample"}
    bedsim.write_statistics(list(folder.glob(pattern)), **given, **paths)
    expected = {
        "mean": [BEDS.mean(axis=0, dtype=float)],
        "std": [BEDS.std(axis=0, ddof=1, dtype=float)],
        "quantiles": np.percentile(BEDS.astype(float), percents, axis=0),
        "probability": [share_below(-20)],
    }
    for name, path in paths.items():
        np.testing.assert_allclose(read_bands(path), expected[name], rtol=2e-7, atol=1e-6)
        assert open_raster(path).grid == GRID
        assert open_raster(path).metadata["BEDSIM_MEMBERS"] == "7"
    assert open_raster(paths["quantiles"]).band_names[1] == "quantile 0.025"


def test_arrays_need_no_files_and_are_left_as_they_were():
    beds = BEDS + np.float32(1e5)
    found = bedsim.ensemble_statistics(beds, "95, 5", level=beds[2])
    np.testing.assert_array_equal(beds, BEDS + np.float32(1e5))
    assert found.percents == (5, 95)
    np.testing.assert_allclose(found.std, BEDS.std(axis=0, ddof=1), rtol=1e-5)
    np.testing.assert_allclose(found.probability, share_below(BEDS[2]), rtol=1e-6)
    with pytest.raises(BedSimError, match="one shape"):
        bedsim.ensemble_statistics(beds, level=np.zeros(3))


def test_the_level_may_be_a_coarse_raster_in_degrees(folder, tmp_path):
    polar, degrees = osr.SpatialReference(), osr.SpatialReference()
    polar.ImportFromEPSG(3031)
    degrees.SetFromUserInput("OGC:CRS84")
    centres = GRID.centres(np.arange(FILLED.size)).tolist()
    places = osr.CoordinateTransformation(polar, degrees).TransformPoints(centres)
    longitude, latitude = np.array(places).T[:2].reshape(2, *GRID.shape)

    def slope(longitude, latitude):
        return 100 * (longitude + 99.4) + 300 * (latitude + 75.3)

    dataset = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "draft.tif"), 31, 60, 1, 6)
    dataset.SetGeoTransform((-100.95, 0.05, 0, -74.7, 0, -0.02))
    dataset.SetSpatialRef(degrees)
    down, across = np.mgrid[:60, :31] + 0.5
    dataset.WriteArray(slope(-100.95 + 0.05 * across, -74.7 - 0.02 * down))
    del dataset
    heard, path = Listener(), tmp_path / "p.tif"
    given = {"level": 12, "level_raster": tmp_path / "draft.tif", "progress": heard.progress}
    bedsim.write_statistics(folder / "beds.tif", probability=path, **given)
    found, level = read_bands(path)[0], slope(longitude, latitude) + 12
    clear = (longitude < -99.45) & ~(np.abs(BEDS - level) < 0.3).any(axis=0)
    assert clear.mean() > 0.3 and (longitude > -99.39).mean() > 0.3
    np.testing.assert_allclose(found[clear], share_below(level)[clear], rtol=1e-6)
    assert np.isnan(found[longitude > -99.39]).all()
    assert "probability stays empty" in heard.texts("warning")
    assert open_raster(path).band_names == ("probability below draft.tif +12 m",)


def test_xarray_selects_a_quantile(folder, tmp_path):
    xarray = pytest.importorskip("xarray")
    paths = {"quantiles": tmp_path / "q.nc", "probability": tmp_path / "p.nc"}
    bedsim.write_statistics(folder / "beds.nc", **paths)
    with xarray.open_dataset(paths["quantiles"]) as file:
        np.testing.assert_array_equal(file.bed_quantile.sel(quantile=0.5), np.median(BEDS, axis=0))
    with xarray.open_dataset(paths["probability"]) as file:
        assert (file.probability.units, file.BEDSIM_LEVEL) == ("1", "0 m")


def test_memory_is_far_less_than_the_ensemble(tmp_path):
    beds = write_members(tmp_path / "beds.tif", [BEDS[0]] * 160)
    tracemalloc.start()
    bedsim.write_statistics(beds, quantiles=tmp_path / "q.tif")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 160 * BEDS[0].nbytes / 5


def test_the_manuals_commands_run(folder, monkeypatch):
    monkeypatch.chdir(folder)
    lines = re.findall(
        r"^bedsim (statistics .*)", (ROOT / "docs/guide/models.md").read_text(), re.M
    )
    members = " ".join(path.name for path in folder.glob("beds_*.nc"))
    assert [main(shlex.split(line.replace("beds_*.nc", members))) for line in lines] == [0] * 3
    np.testing.assert_allclose(read_bands("marine.tif")[0], share_below(0), rtol=1e-6)
    np.testing.assert_allclose(read_bands("cavity.tif")[0], share_below(BEDS[0] - 50), rtol=1e-6)


def test_bad_input_is_named_and_leaves_no_file(folder, tmp_path):
    beds, out = folder / "beds.tif", tmp_path / "out" / "a.tif"
    out.parent.mkdir()
    moved = write_members(tmp_path / "moved.tif", BEDS[:1], grid=replace(GRID, west=0.0))
    mean = write_members(tmp_path / "mean.tif", BEDS[:1], content="ensemble mean")
    thick = write_members(tmp_path / "thick.tif", BEDS[:1], content="thickness ensemble")
    blank = write_members(tmp_path / "blank.tif", BEDS[:1] * np.nan, 8)
    (tmp_path / "cut.tif").write_bytes(beds.read_bytes()[:2_000_000])
    for ensemble, given, cause in (
        (beds, {}, "Give a file for the mean"),
        ([], {"mean": out}, "Give an ensemble"),
        (beds, {"mean": out, "level": 5}, "only for the probability"),
        (beds, {"mean": out, "std": out}, "another output"),
        (f'NETCDF:"{folder}/beds.nc":bed', {"mean": folder / "beds.nc"}, "an input"),
        (beds, {"mean": out.with_suffix(".png")}, "end the name in"),
        (beds, {"quantiles": out, "percents": [5, 101]}, "from 0 to 100"),
        (beds, {"quantiles": out, "percents": "median"}, "must be numbers"),
        (beds, {"probability": out, "level": np.nan}, "Level must be"),
        (beds, {"probability": out, "level_raster": moved}, "moved.tif"),
        (folder / "beds_1.nc", {"mean": out}, "has 1 member,"),
        ([beds, moved], {"mean": out}, "share one grid"),
        ([beds, mean], {"mean": out}, "not realizations"),
        ([beds, thick], {"mean": out}, "members of one ensemble"),
        ([beds, blank], {"mean": out}, "No cell has a value"),
        (tmp_path / "cut.tif", {"mean": out}, "Cannot read"),
        (beds, {"mean": out, "progress": Listener(0.5).progress}, "Cancelled"),
    ):
        with pytest.raises(BedSimError, match=cause):
            bedsim.write_statistics(ensemble, **given)
        assert not list(out.parent.iterdir())
    with pytest.warns(bedsim.BedSimWarning, match="counts twice"):
        bedsim.write_statistics([beds, folder / "beds_3.nc"], mean=out)
