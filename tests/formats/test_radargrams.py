"""One known radargram, written in each provider's layout."""

import numpy as np
import pytest
from osgeo import gdal
from scipy import io

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.engine.interpretation.radargram import Placement, echo_image

TRACES, SAMPLES = 30, 200
TIME_US = np.arange(SAMPLES) * 0.1
LAT, LON = -75 - 0.001 * np.arange(TRACES), np.full(TRACES, -100.0)
SURFACE, BED = np.full(TRACES, 30), 100 + 2 * np.arange(TRACES)
POWER = np.full((TRACES, SAMPLES), 1e-6, np.float32)
POWER[np.arange(TRACES), SURFACE], POWER[np.arange(TRACES), BED] = 1, 1e-2
DB = 10 * np.log10(POWER)
HEIGHT = np.full(TRACES, 1500.0)
# 149.9 m a microsecond in air and 84.46 in ice.
BED_ELEVATION = 1500 - 3 * 149.896 - (TIME_US[BED] - 3) * 84.457

LAYOUTS = {
    "cresis.mat": {
        "Data": POWER.T,
        "Time": TIME_US[:, None] / 1e6,
        "Latitude": LAT,
        "Longitude": LON,
        "Elevation": HEIGHT,
        "Surface": TIME_US[SURFACE] / 1e6,
        "Bottom": TIME_US[BED] / 1e6,
    },
    "impdar.mat": {
        "data": -np.sqrt(POWER.T),
        "travel_time": TIME_US,
        "lat": LAT,
        "long": LON,
        "elev": HEIGHT,
        "picks": {"samp2": np.array([BED, SURFACE], float)},
    },
    "agasea.nc": {
        "data_hi_gain": DB,
        "fast-time": TIME_US,
        "latitude": LAT,
        "longitude": LON,
        "elevation": HEIGHT,
    },
    "utig.nc4": {"amplitude_high_gain": DB, "fasttime": TIME_US, "lat": LAT, "lon": LON},
    "bas.nc4": {
        "chirp_data": POWER.T,
        "fast_time": TIME_US,
        "x_coordinates": 1e6 + 100.0 * np.arange(TRACES),
        "y_coordinates": np.zeros(TRACES),
        "bed_pick_layerData": np.append(BED[:-1], -9999.0),
        "bed_altitude_layerData": BED_ELEVATION,
    },
    "mcords.nc": {
        "amplitude": DB,
        "fasttime": TIME_US,
        "lat": LAT,
        "lon": LON,
        "altitude": HEIGHT,
        "Surface": TIME_US[SURFACE] / 1e6,
    },
}
LAYOUTS["complex.mat"] = {**LAYOUTS["cresis.mat"], "Data": 1j * np.sqrt(POWER.T)}


def write(folder, name):
    path, variables = folder / name, LAYOUTS[name]
    if path.suffix == ".mat":
        io.savemat(path, variables)
        return path
    kind = "FORMAT=NC4" if path.suffix == ".nc4" else "FORMAT=NC"
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path), [], [kind])
    group = dataset.GetRootGroup()
    axes = {size: group.CreateDimension(f"n{size}", None, None, size) for size in (TRACES, SAMPLES)}
    for key, values in variables.items():
        dimensions = [axes[size] for size in values.shape]
        array = group.CreateMDArray(key, dimensions, gdal.ExtendedDataType.Create(gdal.GDT_Float64))
        array.WriteArray(np.ascontiguousarray(values, float))
    return path


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_puts_the_bed_echo_at_its_trace_time_and_strength(tmp_path, name):
    radargram = bedsim.read_radargram(write(tmp_path, name))
    along = radargram.transect().distance
    assert radargram.crs == "EPSG:3031"
    assert np.diff(along) == pytest.approx(105, abs=6)
    image = echo_image(
        [(radargram, Placement(np.arange(TRACES), along))], along, TIME_US[50:180], True
    )
    assert np.array_equal(50 + image.argmax(axis=0), BED)
    assert image.max(axis=0) == pytest.approx(-20, abs=0.01)


@pytest.mark.parametrize("name", ["cresis.mat", "agasea.nc", "bas.nc4", "mcords.nc"])
def test_the_elevation_axis_puts_the_echo_at_the_bed(tmp_path, name):
    radargram = bedsim.read_radargram(write(tmp_path, name))
    along, levels = radargram.transect().distance, np.arange(-300.0, 800, 20)
    image = echo_image([(radargram, Placement(np.arange(TRACES), along))], along, levels, False)
    shown = image.max(axis=0) > -21
    assert shown.mean() > 0.8
    assert levels[image.argmax(axis=0)][shown] == pytest.approx(BED_ELEVATION[shown], abs=20)


def test_bed_picks_become_tracks(tmp_path):
    for name, expected in (
        ("cresis.mat", BED_ELEVATION),
        ("bas.nc4", BED_ELEVATION[:-1]),
        ("impdar.mat", 1500 - TIME_US[BED] * 84.457),
    ):
        assert bedsim.read_radargram_picks([write(tmp_path, name)]).z == pytest.approx(
            expected, abs=0.1
        )
    with pytest.raises(BedSimError, match="no bed picks"):
        bedsim.read_radargram_picks([write(tmp_path, "agasea.nc")])


@pytest.mark.parametrize("share", [0, 0.01, 0.3, 0.6, 0.95])
@pytest.mark.parametrize("name", ["cresis.mat", "agasea.nc", "bas.nc4"])
def test_a_truncated_file_is_named(tmp_path, name, share):
    whole = write(tmp_path, name).read_bytes()
    (cut := tmp_path / f"cut_{name}").write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(BedSimError, match=f"cut_{name}"):
        bedsim.read_radargram(cut)


def test_an_unknown_file_lists_what_it_holds(tmp_path):
    io.savemat(tmp_path / "other.mat", {"velocity": np.eye(3)})
    with pytest.raises(BedSimError, match=r"no radargram that BedSim knows.*velocity"):
        bedsim.read_radargram(tmp_path / "other.mat")


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("Data_20221210_01_001", (54, 3115)),
        ("zeros_mcords_mat", (41, 951)),
        ("small_data_picks", (40, 20)),
    ],
)
def test_real_files_open(shared, name, shape):
    assert bedsim.read_radargram(shared / "data/radargrams" / f"{name}.mat").samples.shape == shape
