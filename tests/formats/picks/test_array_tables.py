"""Picks in MAT and netCDF files that hold no echoes."""

import numpy as np
import pytest
from osgeo import gdal
from scipy import io
from support import CRS

import bedsim
from bedsim import BedSimError

LAT, LON = -75 - 0.001 * np.arange(40), np.full(40, -100.0)
BED = -300 + 5.0 * np.arange(40)
# From an aircraft at 1,500 m, over a surface at 900 m.
SURFACE_S = np.full(40, 600 / 149.896e6)
BED_S = SURFACE_S + (900 - BED) / 84.457e6


def layer_file(path, part=slice(None)):
    twtt = np.array([BED_S + 1e-6, BED_S, SURFACE_S])[:, part]
    place = {"lat": LAT[part], "lon": LON[part], "elev": 1500 + 0 * LAT[part]}
    io.savemat(path, {**place, "id": [7, 2, 1], "twtt": twtt, "quality": 1 + (twtt > BED_S[10])})


def test_the_frames_of_a_segment_are_one_flight(tmp_path):
    layer_file(tmp_path / "Data_20181030_01_001.mat", slice(25))
    layer_file(tmp_path / "Data_20181030_01_002.mat", slice(25, None))
    tracks = bedsim.read_tracks(tmp_path)
    assert tracks.z == pytest.approx(BED, abs=0.05)
    assert tracks.surface == pytest.approx(900, abs=0.01)
    assert tracks.flights == ("20181030_01",)
    assert len(bedsim.read_tracks(tmp_path, where="quality = 1")) == 30
    assert bedsim.read_tracks(tmp_path, as_thickness=True).z == pytest.approx(900 - BED, abs=0.05)


def cells(*items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


def test_the_older_layer_files_are_read_too(tmp_path):
    layers = cells(
        *({"value": cells({"data": s * np.nan}, {"data": s})} for s in (SURFACE_S, BED_S))
    )
    place = {"Latitude": LAT, "Longitude": LON, "Elevation": 1500 + 0 * LAT}
    io.savemat(tmp_path / "a.mat", {**place, "layerData": layers})
    assert bedsim.read_tracks(tmp_path / "a.mat").z == pytest.approx(BED, abs=0.05)


def test_the_real_layer_files_give_their_picks(shared):
    with pytest.warns(bedsim.BedSimWarning, match="20181103"):
        tracks = bedsim.read_tracks(shared / "data/cresis_layers")
    assert (len(tracks), tracks.z.min().round(1), tracks.z.max().round(1)) == (6718, 50.2, 1278.7)


COLUMNS = {"lon": LON, "lat": LAT, "bed": BED}
LINES = np.array(
    [
        (LON[part], LAT[part], BED[part], name)
        for part, name in ((slice(9), "A"), (slice(9, 40), "B"))
    ],
    [(name, object) for name in (*COLUMNS, "flight")],
)


@pytest.mark.parametrize(
    ("variables", "flights"),
    [
        ({**COLUMNS, "note": "by hand", "speeds": [1.0, 2, 3]}, ("",)),
        ({**COLUMNS, "line": cells(*["A"] * 9, *["B"] * 31)}, ("A", "B")),
        ({"picks": {**COLUMNS, "line": np.repeat([4, 5.0], 20)}, "settings": {"c": 1}}, ("4", "5")),
        ({"survey": LINES}, ("A", "B")),
    ],
)
@pytest.mark.parametrize("oned_as", ["row", "column"])
def test_plain_mat_tables(tmp_path, variables, flights, oned_as):
    io.savemat(tmp_path / "a.mat", variables, oned_as=oned_as)
    tracks = bedsim.read_tracks(tmp_path / "a.mat")
    assert (tracks.z.tolist(), tracks.flights, tracks.crs) == (BED.tolist(), flights, CRS)


def test_a_matrix_has_numbered_columns_and_a_file_may_name_its_crs(tmp_path):
    io.savemat(tmp_path / "a.mat", {"xyz": np.column_stack([BED * 9, LON, BED]), "epsg": 3413})
    with pytest.warns(bedsim.BedSimWarning, match="taken to be x, y and bed"):
        tracks = bedsim.read_tracks(tmp_path / "a.mat")
    assert (tracks.z.tolist(), tracks.crs) == (BED.tolist(), "EPSG:3413")
    io.savemat(tmp_path / "b.mat", {"a": np.eye(4), "b": np.eye(5)})
    with pytest.raises(BedSimError, match="It holds: a, b"):
        bedsim.read_tracks(tmp_path / "b.mat")


def test_netcdf_vectors_are_in_their_own_units(tmp_path):
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(tmp_path / "a.nc"))
    group = dataset.GetRootGroup()
    axis = group.CreateDimension("pick", None, None, 40)
    for (name, values), unit in zip(COLUMNS.items(), ("deg", "deg", "ft")):
        array = group.CreateMDArray(name, [axis], gdal.ExtendedDataType.Create(gdal.GDT_Float64))
        array.SetUnit(unit)
        array.WriteArray(values)
    del array, axis, group, dataset
    assert bedsim.read_tracks(tmp_path / "a.nc").z == pytest.approx(BED * 0.3048)
