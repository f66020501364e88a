from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage
from shapely.geometry import box
from support import CRS, read_bands, valley_survey, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.cli.main import main


@pytest.mark.slow
def test_python_the_command_one_step_and_the_model_agree(run, small_files, tmp_path):
    survey = valley_survey()
    ice = np.full(survey.grid.shape, 300, np.float32)
    smooth = ndimage.gaussian_filter(survey.bed, 5)
    files = {
        name: write_plain_raster(tmp_path / f"{name}.tif", [values], survey.grid)
        for name, values in (("background", smooth), ("ice_surface", ice))
    }
    areas = {"outcrops": box(9500, 9500, 10_500, 10_500), "outline": box(0, 0, 11_500, 12_000)}
    for name, area in areas.items():
        files[name] = tmp_path / f"{name}.csv"
        files[name].write_text(f'id,WKT\n1,"{area.wkt}"\n')

    expected = bedsim.simulate(
        bedsim.read_tracks(small_files.tracks, crs=CRS),
        channels=bedsim.read_channels(small_files.drawn, CRS),
        background=bedsim.read_raster(files["background"], CRS, smooth=True),
        ice_surface=ice,
        least_thickness=20,
        realizations=1,
        progress=bedsim.Progress().muted(),
        **areas,
    ).member(0)
    assert (expected == 300).sum() == (expected > 280).sum() == 100 + 5 * 120

    given = {"channels": small_files.channels, "least_thickness": 20, "realizations": 1, **files}
    given["crs"] = CRS
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    assert main(["simulate", str(small_files.tracks), *flags, "-o", str(tmp_path / "b.tif")]) == 0
    inputs = {"TRACKS": small_files.tracks, **{name.upper(): item for name, item in given.items()}}
    names = "condition:ENSEMBLE", "surface:SURFACE", "dimension:MODEL"
    chained = run("simulate_in_steps", **inputs, **dict.fromkeys(names, "TEMPORARY_OUTPUT"))
    for path in tmp_path / "b.tif", run("simulate", **inputs)["OUTPUT"], chained[names[0]]:
        assert np.array_equal(read_bands(path)[0], expected)
    assert np.array_equal(read_bands(chained[names[1]])[0] > 280, expected > 280)


@pytest.mark.slow
def test_they_agree_on_the_anisotropy_and_the_measurement_error(run, small_files, tmp_path):
    survey = valley_survey()
    flow = [np.full(survey.grid.shape, part) for part in (1.0, 2.0)]
    provinces = replace(survey.provinces, anisotropy={"hills": (120, 3)})
    bedsim.write_interpretation(tmp_path / "drawn.gpkg", CRS, provinces=provinces)
    made = bedsim.prepare(
        bedsim.read_tracks(small_files.tracks, crs=CRS),
        channels=bedsim.read_channels(small_files.drawn, CRS),
        provinces=provinces,
        velocity=flow,
        measurement_error=3,
        realizations=2,
    )
    assert made.model.anisotropy[0][10, [20, 110]].round().tolist() == [27, 120]

    given = {
        "channels": small_files.channels,
        "measurement_error": 3,
        "realizations": 2,
        "crs": CRS,
    }
    given["provinces"] = f"{tmp_path / 'drawn.gpkg'}|layername=provinces"
    given["velocity"] = write_plain_raster(tmp_path / "flow.tif", flow, survey.grid)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    outputs = "-o", str(tmp_path / "b.tif"), "--report", str(tmp_path / "b.html")
    assert main(["simulate", str(small_files.tracks), *flags, *outputs]) == 0
    inputs = {"TRACKS": small_files.tracks, **{name.upper(): item for name, item in given.items()}}
    names = "condition:ENSEMBLE", "surface:SURFACE", "dimension:MODEL"
    chained = run("simulate_in_steps", **inputs, **dict.fromkeys(names, "TEMPORARY_OUTPUT"))
    one_step = run("simulate", **inputs, REPORT="TEMPORARY_OUTPUT")
    for path in tmp_path / "b.tif", one_step["OUTPUT"], chained[names[0]]:
        assert np.array_equal(read_bands(path), list(made.ensemble))
    assert np.array_equal(read_bands(chained[names[1]])[0], made.surface().values)
    for report in tmp_path / "b.html", Path(one_step["REPORT"]):
        assert "Strokes lie along the relief" in report.read_text("utf-8")


@pytest.mark.slow
def test_the_toolbox_makes_tiles_as_python_does(run, small_files):
    tracks = bedsim.read_tracks(small_files.tracks, crs=CRS)
    given = {"TRACKS": small_files.tracks, "CRS": CRS, "TILE_SIZE": 50}
    beds = run("simulate", **given, REALIZATIONS=2, FIRST_REALIZATION=3, RESUME=True)["OUTPUT"]
    assert np.array_equal(read_bands(beds)[1], bedsim.simulate(tracks, tile_size=50).member(3))
    surface = read_bands(run("interpolatesurface", **given)["OUTPUT"])[0]
    assert np.array_equal(surface, bedsim.interpolate(tracks, tile_size=50).values)
