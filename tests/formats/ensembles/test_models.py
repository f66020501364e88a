"""What ice-sheet models read: netCDF, one file a member, and values at mesh nodes."""

import numpy as np
import pytest
from osgeo import gdal
from scipy import interpolate, io
from shapely.geometry import box
from support import CRS, Listener, read_bands, valley_survey

import bedsim
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats.ensembles.mesh import sample_mesh
from bedsim.bedsim_plugin.formats.rasters.files import open_raster


def run(*arguments):
    return main([str(argument) for argument in arguments])


@pytest.fixture(scope="module")
def ensemble():
    given = {"mask": box(0, 0, 11_000, 12_000), "extent": (0, 12_000, 2000, 11_000)}
    return bedsim.simulate(valley_survey().tracks, realizations=3, cell_size=100, **given)


@pytest.fixture(scope="module")
def folder(ensemble, tmp_path_factory):
    folder = tmp_path_factory.mktemp("modèle 氷")
    for suffix in ".tif", ".nc":
        std = folder / f"std{suffix}"
        bedsim.write_ensemble(folder / f"beds{suffix}", ensemble, std=std, member_files=True)
    return folder


def test_xarray_sees_the_geotiffs_values_place_and_crs(folder):
    xarray = pytest.importorskip("xarray")
    with xarray.open_dataset(folder / "beds.nc") as file:
        assert file.bed.dims == ("realization", "y", "x")
        np.testing.assert_array_equal(file.bed, read_bands(folder / "beds.tif"))
        assert (file.x[0], file.y[0], file.y[-1]) == (50, 10_950, 2050)
        assert file.realization.values.tolist() == [1, 2, 3]
        assert (file.bed.standard_name, file.bed.units, file.x.units) == (
            "bedrock_altitude",
            "m",
            "m",
        )
        mapping = file[file.bed.grid_mapping]
        assert (mapping.grid_mapping_name, mapping.standard_parallel) == (
            "polar_stereographic",
            -71,
        )
        assert (file.Conventions[:3], file.BEDSIM_FORMAT) == ("CF-", "1")
    with xarray.open_dataset(folder / "std.nc") as file:
        np.testing.assert_array_equal(file.bed_std, read_bands(folder / "std.tif")[0])
    with xarray.open_dataset(folder / "beds_002.nc") as file:
        assert file.realization.values.tolist() == [2]


@pytest.mark.parametrize("name", ["beds", "std", "beds_003"])
def test_both_formats_read_back_alike(folder, name):
    tiff, netcdf = (open_raster(folder / f"{name}{suffix}") for suffix in (".tif", ".nc"))
    assert (tiff.grid, tiff.band_names) == (netcdf.grid, netcdf.band_names)
    assert tiff.metadata["BEDSIM_SETTINGS"] == netcdf.metadata["BEDSIM_SETTINGS"]
    np.testing.assert_array_equal(read_bands(tiff.path), read_bands(netcdf.path))


def test_member_files_hold_their_members_and_a_cancelled_run_leaves_none(
    ensemble, folder, tmp_path
):
    np.testing.assert_array_equal(read_bands(folder / "beds_002.tif")[0], ensemble.member(1))
    with pytest.raises(bedsim.Cancelled):
        progress = Listener(0.5).progress
        bedsim.write_ensemble(tmp_path / "beds.nc", ensemble, member_files=True, progress=progress)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".tif", ".nc"])
def test_nodes_get_bilinear_values_in_their_own_order(ensemble, folder, tmp_path, capsys, suffix):
    x, y = np.random.default_rng(0).uniform((50, 2050), (10_900, 10_950), (200, 2)).T.round(3)
    x[:2] = -500, 11_500
    beds = np.stack(list(ensemble), axis=-1)[::-1].astype(float)
    axes = ensemble.grid.y[::-1], ensemble.grid.x
    expected = interpolate.interpn(axes, beds, (y, x), bounds_error=False)
    np.savetxt(tmp_path / "nodes.txt", np.column_stack([x, y]))
    io.savemat(tmp_path / "nodes.mat", {"md": {"mesh": {"x": x, "y": y}}})
    assert (
        run("sample", folder / f"beds{suffix}", tmp_path / "nodes.txt", "-o", tmp_path / "a.mat")
        == 0
    )
    assert (
        run("sample", folder / f"beds{suffix}", tmp_path / "nodes.mat", "-o", tmp_path / "a.csv")
        == 0
    )
    assert "2 of 200 nodes" in capsys.readouterr().err
    saved = io.loadmat(tmp_path / "a.mat")
    np.testing.assert_allclose(saved["bed"], expected, atol=1e-6)
    assert (saved["x"].shape, saved["crs"][0]) == ((200, 1), CRS)
    table = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(
        table, np.column_stack([np.arange(1, 201), x, y, expected]), atol=1e-3
    )


def test_nodes_on_the_edge_count_and_a_mesh_elsewhere_is_refused(ensemble, folder, tmp_path):
    corner = sample_mesh(folder / "beds.tif", ([0, 10_990], [11_000, 10_950])).values
    assert corner[:, 0] == pytest.approx(ensemble.member(0)[0, [0, 109]])
    (tmp_path / "nodes.csv").write_text("lon,lat\n45,-89.93\n")
    assert sample_mesh(folder / "beds.tif", tmp_path / "nodes.csv").x == pytest.approx(5378, abs=2)
    with pytest.raises(bedsim.BedSimError, match="Check the CRS"):
        sample_mesh(folder / "beds.tif", ([-1e6], [0]))
    (tmp_path / "junk.mat").write_text("junk" * 50)
    with pytest.raises(bedsim.BedSimError, match=r"Cannot read .*junk"):
        sample_mesh(folder / "beds.tif", tmp_path / "junk.mat")


def test_thickness_is_named_so_and_never_negative(tmp_path):
    tracks = valley_survey().tracks
    rows = np.column_stack([tracks.x, tracks.y, np.maximum(tracks.z - 100, 0)])
    np.savetxt(tmp_path / "picks.txt", rows, header="x y thickness")
    options = "--crs", CRS, "--as-thickness", "--realizations", 2
    assert run("simulate", tmp_path / "picks.txt", *options, "-o", tmp_path / "ice.nc") == 0
    assert read_bands(tmp_path / "ice.nc").min() == 0
    metadata = gdal.Open(str(tmp_path / "ice.nc")).GetMetadata()
    assert metadata["thickness#standard_name"] == "land_ice_thickness"


def test_nodes_keep_their_own_numbers_and_member_files_make_one_table(folder, tmp_path):
    (tmp_path / "a.csv").write_text("Node ID,x,y\n40,500,5000\n0,900,5000\n7,700,6000\n")
    (tmp_path / "mesh.nodes").write_text("40 -1 500 5000 0\n0 -1 900 5000 0\n7 -1 700 6000 0\n")
    arrays = {"x": [500, 900, 700], "y": [5000, 5000, 6000], "label": [40, 0, 7]}
    io.savemat(tmp_path / "a.mat", arrays)
    expected = sample_mesh(folder / "beds.tif", (arrays["x"], arrays["y"])).values
    for mesh, *options in (
        ["a.csv"],
        ["mesh.nodes", "--x-column", 3, "--y-column", 4],
        ["a.mat", "--node-column", "label"],
    ):
        for output in "out.csv", "out.mat":
            files = folder / "beds_*.tif", tmp_path / mesh
            assert run("sample", *files, *options, "-o", tmp_path / output) == 0
        table = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
        assert table[:, 0].tolist() == io.loadmat(tmp_path / "out.mat")["node"].ravel().tolist()
        assert table[:, 0].tolist() == [40, 0, 7]
        np.testing.assert_allclose(table[:, 3:], expected, atol=1e-3)


def test_the_realizations_have_no_unit(folder):
    """rioxarray.open_rasterio fails on one."""
    tags = gdal.Open(str(folder / "beds.nc")).GetMetadata()
    assert {key for key in tags if key.endswith("#units")} == {"bed#units", "x#units", "y#units"}


def test_node_numbers_that_repeat_are_not_passed_over_in_silence(folder, tmp_path):
    (mesh := tmp_path / "a.csv").write_text("id,x,y\n4,500,5000\n4,900,5000\n")
    with pytest.warns(bedsim.BedSimWarning, match="counted from 1"):
        assert sample_mesh(folder / "beds.tif", mesh).nodes is None
    with pytest.raises(bedsim.BedSimError, match="does not name each node once"):
        sample_mesh(folder / "beds.tif", mesh, node_column="id")


def test_a_nodes_name_stays_text_in_a_spreadsheet(folder, tmp_path):
    (mesh := tmp_path / "a.csv").write_text("name,x,y\n=1+1,500,5000\n-4,900,5000\n")
    bedsim.write_mesh_sample(tmp_path / "b.csv", sample_mesh(folder / "beds.tif", mesh))
    rows = (tmp_path / "b.csv").read_text().splitlines()[1:]
    assert [row.partition(",")[0] for row in rows] == ["'=1+1", "-4"]
