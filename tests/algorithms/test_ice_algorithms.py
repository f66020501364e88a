import json

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage
from shapely.geometry import box
from support import CRS, fly, read_bands, rough_bed, square_grid, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.cli.main import main


@pytest.mark.slow
def test_python_the_command_one_step_and_the_model_agree_on_the_ice(run, tmp_path):
    grid = square_grid(64, 500.0)
    x, y = np.meshgrid(grid.x, grid.y)
    surface, thickness = 1500 - 0.004 * x, 800 + rough_bed(64, 100, 12, 1.5)
    tracks = fly(surface - thickness, grid, 12)
    rows = np.column_stack([tracks.track, tracks.x, tracks.y, tracks.z])[tracks.y < 26e3]
    picks = tmp_path / "picks.csv"
    np.savetxt(picks, rows, "%d,%.2f,%.2f,%.3f", header="line,x,y,bed", comments="")
    rasters = {
        "ice_surface": [surface],
        "velocity": [400 / thickness, 0 * y],
        "mass_balance": [0 * x + 0.1],
        "noise": [rough_bed(64, 1, 9, 1, 4)],
        "gravity": [ndimage.gaussian_filter(thickness, 3)],
    }
    files = {n: write_plain_raster(tmp_path / f"{n}.tif", v, grid) for n, v in rasters.items()}
    velocity = gdal.Open(str(files["velocity"]), gdal.GA_Update)
    for band in 1, 2:
        velocity.GetRasterBand(band).SetUnitType("m day-1")
    del velocity
    covariates, outline = [str(files.pop(n)) for n in ("noise", "gravity")], box(0, 0, 32e3, 30e3)
    read = {name: bedsim.read_raster(files[name], CRS) for name in ("ice_surface", "mass_balance")}
    settings = {"realizations": 1, "cell_size": 500}
    expected = bedsim.simulate(
        bedsim.read_tracks(picks, crs=CRS),
        extent=grid.extent,
        outline=outline,
        covariates=[bedsim.read_raster(path, CRS, smooth=True) for path in covariates],
        velocity=bedsim.read_velocity(files["velocity"], CRS),
        mass_conservation=True,
        **read,
        **settings,
    )
    assert [gain.used for gain in expected.gains] == [True, False, True, True]

    files["outline"] = tmp_path / "outline.csv"
    files["outline"].write_text(f'id,WKT\n1,"{outline.wkt}"\n')
    given = {"crs": CRS, **settings, **files}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    flags += ["--extent", *map(str, grid.extent), "--covariates", covariates[0]]
    flags += ["--covariate", covariates[1]]
    beds = tmp_path / "beds.tif"
    assert main(["simulate", str(picks), *flags, "--mass-conservation", "-o", str(beds)]) == 0
    inputs = {"TRACKS": picks, **{name.upper(): item for name, item in given.items()}}
    inputs |= {"COVARIATES": covariates, "MASS_CONSERVATION": True, "EXTENT": "0,32000,0,32000"}
    names = "condition:ENSEMBLE", "surface:SURFACE", "dimension:MODEL"
    chained = run("simulate_in_steps", **inputs, **dict.fromkeys(names, "TEMPORARY_OUTPUT"))
    for path in beds, run("simulate", **inputs)["OUTPUT"], chained[names[0]]:
        assert np.array_equal(read_bands(path)[0], expected.member(0))
        told = json.loads(gdal.Open(str(path)).GetMetadataItem("BEDSIM_INFORMED_BY"))
        assert told[2]["input"] == "Covariate gravity.tif"
        assert [row["rms_after"] for row in told] == [gain.after for gain in expected.gains]
