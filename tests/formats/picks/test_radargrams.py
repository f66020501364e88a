"""One known radargram, written in each provider's layout."""

import numpy as np
import pytest
from osgeo import gdal
from scipy import io
from support import Listener

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.engine.interpretation.radargram import EchoView, Placement, echo_image
from bedsim.bedsim_plugin.formats.scaling import is_raster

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


def write(folder, name, units=None, **changes):
    """A change to None takes the variable out."""
    path = folder / name
    variables = {key: v for key, v in (LAYOUTS[name] | changes).items() if v is not None}
    if path.suffix == ".mat":
        io.savemat(path, variables)
        return path
    kind = "FORMAT=NC4" if path.suffix == ".nc4" else "FORMAT=NC"
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path), [], [kind])
    group = dataset.GetRootGroup()
    sizes = sorted({size for values in variables.values() for size in values.shape})
    axes = {size: group.CreateDimension(f"n{size}", None, None, size) for size in sizes}
    for key, values in variables.items():
        dimensions = [axes[size] for size in values.shape]
        array = group.CreateMDArray(key, dimensions, gdal.ExtendedDataType.Create(gdal.GDT_Float64))
        if key in (units or {}):
            array.SetUnit(units[key])
        array.WriteArray(np.ascontiguousarray(values, float))
    return path


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_puts_the_bed_echo_at_its_trace_time_and_strength(tmp_path, name):
    radargram = bedsim.read_radargram(write(tmp_path, name))
    along = radargram.transect().distance
    assert radargram.crs == "EPSG:3031"
    assert np.diff(along) == pytest.approx(105, abs=6)
    image = echo_image(
        [(radargram, Placement(np.arange(TRACES), along))], along, TIME_US[50:180], EchoView(True)
    )
    assert np.array_equal(50 + image.argmax(axis=0), BED)
    assert image.max(axis=0) == pytest.approx(-20, abs=0.01)


@pytest.mark.parametrize("name", ["cresis.mat", "agasea.nc", "bas.nc4", "mcords.nc"])
def test_the_elevation_axis_puts_the_echo_at_the_bed(tmp_path, name):
    radargram = bedsim.read_radargram(write(tmp_path, name))
    along, levels = radargram.transect().distance, np.arange(-300.0, 800, 20)
    image = echo_image(
        [(radargram, Placement(np.arange(TRACES), along))], along, levels, EchoView()
    )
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


@pytest.mark.parametrize(
    ("per_us", "unit"),
    [(1e-6, None), (1e3, None), (1e-6, "seconds"), (1e-3, "ms"), (1e3, "ns"), (1, "microseconds")],
)
def test_times_are_in_the_unit_of_the_file(tmp_path, per_us, unit):
    units = {"fast-time": unit} if unit else {}
    path = write(tmp_path, "agasea.nc", units, **{"fast-time": TIME_US * per_us})
    assert bedsim.read_radargram(path).fast_time_us == pytest.approx(TIME_US)


def test_picks_and_heights_are_in_the_units_of_the_file(tmp_path):
    changes = {"Bottom": TIME_US[BED], "altitude": HEIGHT / 0.3048}
    path = write(tmp_path, "mcords.nc", {"Bottom": "us", "altitude": "feet"}, **changes)
    assert bedsim.read_tracks(path).z == pytest.approx(BED_ELEVATION, abs=0.1)
    with pytest.raises(BedSimError, match="no unit of time"):
        bedsim.read_radargram(write(tmp_path, "mcords.nc", {"fasttime": "bins"}))


@pytest.mark.parametrize(
    "changes",
    [
        {"chirp_data": None, "polarised_chirp_PPVV_data": POWER.T},
        {"chirp_data": None, "chirp_cHG_data": POWER},
        {"chirp_data": POWER.T[:, ::3], "pulse_data": POWER.T},
        {
            "chirp_data": np.repeat(POWER.T, 2, axis=1),
            "PriNumber_chirp": np.arange(2.0 * TRACES),
            "PriNumber_pulse": 2.0 * np.arange(TRACES),
        },
    ],
)
def test_bas_echoes_are_those_that_fit_the_positions(tmp_path, changes):
    radargram = bedsim.read_radargram(write(tmp_path, "bas.nc4", **changes))
    assert np.array_equal(radargram.samples, POWER)


def test_a_bas_line_with_no_bed_has_the_aircrafts_elevation(tmp_path):
    none = np.full(TRACES, -9999.0)
    changes = {"bed_pick_layerData": none, "bed_altitude_layerData": none}
    path = write(tmp_path, "bas.nc4", aircraft_altitude_layerData=HEIGHT, **changes)
    assert np.array_equal(bedsim.read_radargram(path).elevation, HEIGHT)


def test_impdars_own_depths_are_used(tmp_path):
    depth = 10 + 80 * TIME_US + 5 * np.sqrt(TIME_US)
    path = write(tmp_path, "impdar.mat", nmo_depth=depth)
    radargram, traces = bedsim.read_radargram(path), np.arange(TRACES)
    assert radargram.bed_elevation == pytest.approx(1500 - depth[BED])
    assert radargram.time_at(1500 - depth[BED], traces) == pytest.approx(TIME_US[BED])
    assert bedsim.read_tracks(path, as_thickness=True).z == pytest.approx(depth[BED])


@pytest.mark.parametrize("fill", [np.nan, 0])
def test_impdars_elevation_correction_is_undone(tmp_path, fill):
    height = 1500 - 7.0 * np.arange(TRACES)
    tops = ((1500 - height) / 8.45).astype(int)
    data = np.full((SAMPLES + tops.max(), TRACES), fill, float)
    data[tops + np.arange(SAMPLES)[:, None], np.arange(TRACES)] = POWER.T
    changes = {"data": data, "elev": height, "picks": {"samp2": BED + tops}, "flags": {"elev": 1}}
    radargram = bedsim.read_radargram(write(tmp_path, "impdar.mat", **changes))
    assert np.array_equal(radargram.samples, POWER)
    assert radargram.bed_elevation == pytest.approx(height - TIME_US[BED] * 84.457, abs=0.1)


@pytest.mark.parametrize("read", [bedsim.read_radargram, bedsim.read_tracks])
@pytest.mark.parametrize(
    ("name", "maker"), [("a.rd3", "MALA"), ("LINE01.DT1", "pulseEKKO"), ("a.DZT", "GSSI")]
)
def test_raw_ground_radar_is_sent_to_impdar(tmp_path, read, name, maker):
    (tmp_path / name).write_bytes(bytes(range(256)))
    with pytest.raises(BedSimError, match=f"raw {maker} .* ImpDAR"):
        read(tmp_path / name)


@pytest.mark.parametrize("read", [bedsim.read_radargram_picks, bedsim.read_tracks])
def test_bad_files_do_not_stop_a_folder(tmp_path, read):
    (tmp_path / "a_cut.mat").write_bytes(write(tmp_path, "cresis.mat").read_bytes()[:900])
    (tmp_path / "b.dzt").write_bytes(b"raw")
    listener = Listener()
    tracks = read([tmp_path], progress=listener.progress)
    assert tracks.z == pytest.approx(BED_ELEVATION, abs=0.1)
    assert tracks.surface == pytest.approx(1500 - 3 * 149.896, abs=0.1)
    assert all(name in listener.texts("warning") for name in ("a_cut.mat", "b.dzt"))


def test_a_radargram_is_analysed_by_its_picks_and_not_as_a_raster(tmp_path):
    assert not is_raster(write(tmp_path, "mcords.nc"))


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
