from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsProject
from support import read_bands, square_grid

from bedsim.bedsim_plugin.formats.rasters.files import write_raster

BEDS = np.random.default_rng(0).normal(-100, 30, (40, 20, 20)).astype(np.float32)


@pytest.fixture
def files(tmp_path):
    parts = {"most.nc": BEDS[2:], "a.tif": BEDS[:1], "b.tif": BEDS[1:2]}
    for name, beds in parts.items():
        bands = {f"realization {number + 1}": bed for number, bed in enumerate(beds)}
        write_raster(tmp_path / name, square_grid(20), bands, {})
    return [str(tmp_path / name) for name in parts]


def test_the_statistics_load_with_their_styles(files):
    import processing

    outputs = dict.fromkeys(["MEAN", "STD", "QUANTILES", "PROBABILITY"], "TEMPORARY_OUTPUT")
    given = {"ENSEMBLE": files[0], "MEMBERS": files[1:], "LEVEL": -110, **outputs}
    given["QUANTILE_METHOD"] = 1
    found = processing.runAndLoadResults("bedsim:ensemblestatistics", given)
    expected = np.percentile(BEDS, [5, 50, 95], axis=0)
    np.testing.assert_allclose(read_bands(found["QUANTILES"]), expected, rtol=1e-6)
    np.testing.assert_allclose(read_bands(found["PROBABILITY"])[0], (BEDS < -110).mean(axis=0))
    shown = {item.source(): item.renderer() for item in QgsProject.instance().mapLayers().values()}
    assert [shown[found[name]].type() for name in outputs] == ["singlebandpseudocolor"] * 4
    assert shown[found["QUANTILES"]].usesBands() == [2]
    chance = shown[found["PROBABILITY"]]
    assert (chance.classificationMin(), chance.classificationMax()) == (0, 1)


def test_lakes_routes_and_sills_load_with_their_styles(files, tmp_path):
    import processing

    gates = tmp_path / "gates.csv"
    gates.write_text('name,WKT\nwest,"LINESTRING (0 0, 0 2000)"\n')
    given = {"ENSEMBLE": files[0], "MEMBERS": files[1:], "GATES": str(gates)}
    found = processing.runAndLoadResults("bedsim:water", given)
    shown = {item.source(): item.renderer() for item in QgsProject.instance().mapLayers().values()}
    assert [shown[found[name]].usesBands() for name in ("LAKES", "FLOW", "SILLS")] == [
        [1],
        [2],
        [1],
    ]
    depth, sill = read_bands(found["LAKES"])[1], read_bands(found["SILLS"])[0]
    np.testing.assert_allclose(sill - depth, BEDS.mean(axis=0), atol=1e-3)
    assert read_bands(found["FLOW"])[2, :, 0].tolist() == [1] * 20
    assert "west,gate" in Path(found["TABLE"]).read_text()


def test_a_level_raster_and_skipped_outputs(run, files, tmp_path):
    given = {"ENSEMBLE": files[0], "LEVEL_RASTER": files[1], "PROBABILITY": tmp_path / "p.tif"}
    found = run("ensemblestatistics", **given)
    assert list(found) == ["PROBABILITY"]
    expected = (BEDS[2:] < BEDS[0]).mean(axis=0)
    np.testing.assert_allclose(read_bands(found["PROBABILITY"])[0], expected)
    with pytest.raises(QgsProcessingException, match="Give an ensemble"):
        run("ensemblestatistics", MEAN="TEMPORARY_OUTPUT")
    with pytest.raises(QgsProcessingException):
        run("ensemblestatistics", MEMBERS=[*files, "missing.tif"], MEAN="TEMPORARY_OUTPUT")


def test_thickness_and_volumes(run, files, tmp_path):
    surface = tmp_path / "surface.tif"
    write_raster(surface, square_grid(20), {"surface": np.full((20, 20), 400.0)}, {})
    outputs = {"THICKNESS": tmp_path / "h.tif", "VOLUMES": tmp_path / "v.csv"}
    found = run("ensemblestatistics", MEMBERS=files, ICE_SURFACE=str(surface), **outputs)
    np.testing.assert_allclose(read_bands(found["THICKNESS"])[0], 400 - BEDS.mean(axis=0), 1e-5)
    table = np.genfromtxt(found["VOLUMES"], delimiter=",", names=True)
    assert table["thickness_m_mean"] == pytest.approx(400 - BEDS.mean(), rel=1e-5)


def test_an_ice_surface_alone_brings_the_thickness_and_the_volumes(run, files, tmp_path):
    surface = tmp_path / "surface.tif"
    write_raster(surface, square_grid(20), {"surface": np.full((20, 20), 400.0)}, {})
    found = run("ensemblestatistics", MEMBERS=files, ICE_SURFACE=surface, MEAN="TEMPORARY_OUTPUT")
    assert set(found) == {"MEAN", "THICKNESS", "VOLUMES"}
    np.testing.assert_allclose(read_bands(found["THICKNESS"])[0], 400 - BEDS.mean(axis=0), 1e-5)
