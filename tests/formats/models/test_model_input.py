"""A model's input with new beds. netCDF4 writes the templates and reads the results."""

from types import SimpleNamespace

import numpy as np
import pytest
from raster_files import write_maps
from support import CRS, Listener, on, write_plain_raster

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats import crs
from bedsim.bedsim_plugin.formats.example import _write_glacier
from bedsim.bedsim_plugin.formats.rasters.files import write_raster

netCDF4 = pytest.importorskip("netCDF4")

GRID = bedsim.Grid(-1_000_000, 500_000, 100, 12, 20, CRS)
SUBMERGED = 910 / 1028
NAMES = {
    "pism": {"bed": "topg", "thickness": "thk", "surface": "usurf"},
    "igm": {"bed": "topg", "thickness": "thk", "surface": "usurf", "mask": "icemask"},
    "oggm": {
        "bed": "bedrock",
        "thickness": "distributed_thickness",
        "surface": "topo",
        "mask": "glacier_mask",
    },
}


def coast(random, times=1):
    """From west to east: rock, a glacier, its shelf, and open sea. The ice thins in time."""
    column = np.broadcast_to(np.arange(GRID.columns), GRID.shape)
    bed = np.interp(column, [0, 10, 13, 19], [900, -100, -700, -900]) + random.normal(
        0, 9, GRID.shape
    )
    ice = (column > 2) & (column < 17) & (random.random(GRID.shape) > 0.05)
    thickness = ice * random.uniform(250, 400, GRID.shape) - 30 * np.arange(times)[:, None, None]
    thickness = np.maximum(thickness, 0)
    surface = np.maximum(bed, -SUBMERGED * thickness) + thickness
    return {"bed": bed, "thickness": thickness, "surface": surface, "mask": 1.0 * ice}


def write_template(path, maps, grid=GRID, flips=(1, 1), order=("y", "x"), **layout):
    """`maps` are north up, by name. Those of three dimensions get a time."""
    unit, kind = layout.get("unit", 1), layout.get("kind", "f8")
    with netCDF4.Dataset(path, "w", format=layout.get("format", "NETCDF4")) as file:
        file.setncatts({"history": "made by a model", "steps": np.int32(3)})
        if grid.crs:
            file.proj = grid.crs
        file.createDimension("time", None)
        for name, flip in zip("yx", flips):
            centres = getattr(grid, name)[::flip]
            file.createDimension(name, len(centres))
            file.createVariable(name, layout.get("axis_kind", "f8"), (name,))[:] = centres
            file[name].units = "m"
        for name, values in maps.items():
            values = values[..., :: flips[0], :: flips[1]]
            values = values if order == ("y", "x") else np.swapaxes(values, -1, -2)
            dimensions = ("time",) * (values.ndim == 3) + order
            is_height = "mask" not in name
            variable = file.createVariable(name, kind if is_height else "i1", dimensions, zlib=True)
            if is_height:
                variable.setncatts({"units": "km" if unit == 1000 else "m", "comment": name})
                variable.setncatts(layout.get("attributes", {}))
            variable[:] = values / (unit if is_height else 1)
    return path


def read_north_up(path, name):
    with netCDF4.Dataset(path) as file:
        variable = file[name]
        values = np.ma.filled(variable[:].astype(float), np.nan)
        values = values * (1000 if variable.units == "km" else 1)
        values = values if variable.dimensions[-1] == "x" else np.swapaxes(values, -1, -2)
        y, x = file["y"][:], file["x"][:]
    return values[..., np.argsort(-y), :][..., np.argsort(x)]


def all_but(path, *changed):
    """Everything in the file, but for the values of these variables."""
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        sizes = {name: (len(one), one.isunlimited()) for name, one in file.dimensions.items()}
        found = {"": (file.file_format, repr(file.__dict__), sizes)}
        for name, one in file.variables.items():
            values = None if name in changed else one[:].tobytes()
            found[name] = one.dtype, one.dimensions, repr(one.__dict__), one.filters(), values
    return found


def convert(folder, maps, members, grid=GRID, layout=None, **options):
    template, listener = write_template(folder / "model.nc", maps, **layout or {}), Listener()
    beds = write_plain_raster(folder / "beds.tif", members, grid, grid.crs)
    paths = bedsim.write_model_input(
        folder / "start.nc", beds, template, progress=listener.progress, **options
    )
    return SimpleNamespace(paths=paths, first=paths[0], warnings=listener.texts("warning"))


@pytest.mark.parametrize("seed", range(48))
def test_in_any_layout_the_geometry_agrees_and_all_else_is_unchanged(seed, tmp_path):
    random = np.random.default_rng(seed)
    names = dict(NAMES[random.choice(list(NAMES))])
    lacking = ["", "bed", "surface", "thickness"][seed % 4]
    times = random.integers(3)
    old = coast(random, max(times, 1))
    maps = {names[part]: old[part] for part in names if part != lacking}
    if not times:
        maps = {name: values.reshape(GRID.shape) for name, values in maps.items()}
    elif lacking != "bed" and random.random() < 0.5:
        maps[names["bed"]] = np.broadcast_to(old["bed"], old["surface"].shape)
    maps["climatic_mass_balance"] = random.normal(size=GRID.shape)
    layout = {
        "flips": random.choice([1, -1], 2),
        "order": [("y", "x"), ("x", "y")][random.integers(2)],
        "format": random.choice(["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4"]),
        "kind": random.choice(["f4", "f8"]),
        "axis_kind": random.choice(["f4", "f8"]),
        "unit": random.choice([1, 1000]),
    }
    members = (old["bed"] + random.normal(0, 200, (2, *GRID.shape))).astype(np.float32)
    paths = convert(tmp_path, maps, members, layout=layout).paths
    assert [path.name for path in paths] == ["start_001.nc", "start_002.nc"]

    free = old["thickness"] == 0
    afloat = ~free & (old["bed"] < -SUBMERGED * old["thickness"])
    assert free.any() and afloat.any()
    changed = [
        {"bed": "topg", "thickness": "thk"}[part] if part == lacking else names[part]
        for part in ("bed", "thickness")
    ]
    before = all_but(tmp_path / "model.nc", *changed)
    for path, member in zip(paths, members):
        bed, thickness = (
            np.broadcast_to(read_north_up(path, name), free.shape) for name in changed
        )
        base = np.maximum(bed, -SUBMERGED * thickness)
        assert thickness.min() >= 0
        np.testing.assert_allclose(base + thickness, old["surface"], atol=0.01)
        np.testing.assert_allclose(
            thickness[afloat | free], old["thickness"][afloat | free], atol=0.01
        )
        np.testing.assert_array_equal(bed < base, afloat | (free & (bed < 0)))
        ground = old["surface"] if lacking == "bed" else np.broadcast_to(old["bed"], free.shape)
        np.testing.assert_allclose(bed[free], ground[free], atol=0.01)
        on_land = (
            (member > 0) & (member < old["surface"].min(axis=0)) & ~(free | afloat).any(axis=0)
        )
        assert on_land.sum() > 20
        np.testing.assert_allclose(bed[-1][on_land], member[on_land], atol=0.01)
        after = all_but(path, *changed)
        assert {name: after[name] for name in before} == before
        assert set(after) - set(before) == set(changed) - set(maps)


ICE = np.zeros(GRID.shape, bool)
ICE[3:9, 4:16] = True
SURFACE = np.full(GRID.shape, 3000.0)
VALLEY = {"usurf": SURFACE, "thk": 100.0 * ICE}


def plane(x, y):
    return 2700 + 0.05 * (x - GRID.west) + 0.02 * (y - GRID.north)


def plane_on(grid):
    return plane(*np.meshgrid(grid.x, grid.y))


def test_a_surface_and_a_mask_are_enough_and_the_mountains_stay_bare(tmp_path):
    made = convert(tmp_path, {"topo": SURFACE, "glacier_mask": 1 * ICE}, [SURFACE - 80])
    np.testing.assert_array_equal(read_north_up(made.first, "thk"), 80 * ICE)
    np.testing.assert_array_equal(read_north_up(made.first, "topg"), SURFACE - 80 * ICE)
    empty = {"usurf": SURFACE, "thk": 0 * SURFACE, "icemask": 1 * ICE}
    made = convert(tmp_path, empty, [SURFACE - 80])
    np.testing.assert_array_equal(read_north_up(made.first, "thk"), 80 * ICE)


def test_gaps_in_a_published_thickness_are_ice_inside_the_outline_alone(tmp_path):
    thickness = np.where(ICE, 100, np.nan)
    thickness[5, 5] = np.nan
    maps = {"topo": SURFACE, "consensus_ice_thickness": thickness, "glacier_mask": 1 * ICE}
    made = convert(tmp_path, maps, [SURFACE - 80])
    found = read_north_up(made.first, "consensus_ice_thickness")
    np.testing.assert_array_equal(found, np.where(ICE, 80, np.nan))


def test_a_mask_wider_than_the_ice_counts_only_if_it_is_named(tmp_path):
    maps = VALLEY | {"icemask": np.ones(GRID.shape)}
    made = convert(tmp_path, maps, [SURFACE - 80])
    np.testing.assert_array_equal(read_north_up(made.first, "thk"), 80 * ICE)
    made = convert(tmp_path, maps, [SURFACE - 80], mask_variable="icemask")
    assert (read_north_up(made.first, "thk") == 80).all()


def test_the_templates_own_negative_thickness_becomes_zero(tmp_path):
    maps = {"topg": SURFACE - 100 * ICE, "thk": np.where(ICE, 100, -1e-4)}
    made = convert(tmp_path, maps, [SURFACE - 80], layout={"attributes": {"valid_min": 0.0}})
    np.testing.assert_array_equal(read_north_up(made.first, "thk"), 80 * ICE)


def test_a_base_follows_the_bed_and_other_names_can_be_given(tmp_path):
    maps = {"S": SURFACE, "H": 100.0 * ICE, "lsurf": SURFACE - 100 * ICE}
    with pytest.raises(BedSimError, match=r"does not tell where its ice is.* S, H, lsurf"):
        convert(tmp_path, maps, [SURFACE - 80])
    made = convert(tmp_path, maps, [SURFACE - 80], surface_variable="S", thickness_variable="H")
    np.testing.assert_array_equal(read_north_up(made.first, "lsurf"), SURFACE - 80 * ICE)


def test_packed_heights_are_packed_again_or_refused(tmp_path):
    layout = {"kind": "i2", "attributes": {"scale_factor": 0.1, "add_offset": 1000.03}}
    made = convert(tmp_path, VALLEY, [SURFACE - 80], layout=layout)
    thickness = read_north_up(made.first, "thk")
    assert thickness == pytest.approx(80 * ICE, abs=0.1)
    assert thickness.min() >= 0
    with pytest.raises(BedSimError, match=r"thk in .* cannot hold the new values"):
        convert(tmp_path, VALLEY, [SURFACE - 5000], layout=layout)


def test_the_sea_is_the_models_own(tmp_path):
    maps, deep = {"topg": 0 * SURFACE, "thk": 100.0 * ICE}, [0 * SURFACE - 2000]
    made = convert(tmp_path, maps, deep, ice_density=900, water_density=1000)
    assert read_north_up(made.first, "thk").max() == pytest.approx(1000, abs=1.01)
    assert "72 cells of a typical member the bed was raised" in made.warnings
    made = convert(tmp_path, maps, deep, sea_level=-5000)
    assert (read_north_up(made.first, "thk").max(), made.warnings) == (2100, "")


def test_a_bed_above_much_of_the_surface_is_warned_of(tmp_path):
    assert "vertical datum" in convert(tmp_path, VALLEY, [SURFACE + 30]).warnings


def test_finer_members_are_averaged(tmp_path):
    fine = bedsim.Grid(GRID.west, GRID.north, 25, 48, 80, CRS)
    member = np.random.default_rng(0).uniform(2500, 2900, fine.shape)
    means = member.reshape(12, 4, 20, 4).mean(axis=(1, 3))
    bed = read_north_up(convert(tmp_path, VALLEY, [member], fine).first, "topg")
    assert bed[ICE] == pytest.approx(means[ICE], abs=1e-3)


@pytest.mark.parametrize(("size", "system"), [(230, CRS), (100, CRS), (100, ""), (30, "EPSG:3976")])
def test_a_plane_stays_in_place_from_any_grid(tmp_path, size, system):
    corner = np.array([GRID.west]), np.array([GRID.north])
    (west,), (north,) = crs.transform(*corner, CRS, system or CRS, "")
    grid = bedsim.Grid(west - 333, north + 444, size, 2400 // size, 3000 // size, system)
    x, y = (values.ravel() for values in np.meshgrid(grid.x, grid.y))
    member = plane(*crs.transform(x, y, system or CRS, CRS, "")).reshape(grid.shape)
    bed = read_north_up(convert(tmp_path, VALLEY, [member], grid).first, "topg")
    assert bed[ICE] == pytest.approx(plane_on(GRID)[ICE], abs=0.1)


def test_the_models_cells_need_not_be_square_nor_name_a_crs(tmp_path):
    cells = SimpleNamespace(x=GRID.x, y=GRID.north - 50 - 93 * np.arange(12), crs="")
    made = convert(tmp_path, VALLEY, [plane_on(GRID)], layout={"grid": cells})
    assert read_north_up(made.first, "topg")[ICE] == pytest.approx(plane_on(cells)[ICE], abs=0.2)


def test_an_ensemble_that_leaves_ice_out_is_refused_with_the_extent_that_would_do(tmp_path):
    half = bedsim.Grid(GRID.west, GRID.north, 100, 12, 10, CRS)
    with pytest.raises(BedSimError, match=r"36 of the 72 .* -999600 -998400 499100 499700 "):
        convert(tmp_path, VALLEY, [plane_on(half)], half)
    gap = plane_on(GRID)
    gap[5, 5] = np.nan
    with pytest.raises(BedSimError, match="empty under 1 cells"):
        convert(tmp_path, VALLEY, [plane_on(GRID), gap])
    assert not list(tmp_path.glob("start*"))
    enough = bedsim.Grid.from_extent((-999_600, -998_400, 499_100, 499_700), 100, CRS)
    assert convert(tmp_path, VALLEY, [plane_on(enough)], enough).first.exists()


def test_a_shelf_keeps_the_models_bed_where_the_member_is_empty(tmp_path):
    maps = {"topg": 0 * SURFACE - 900, "thk": 100.0 * ICE}
    assert (read_north_up(convert(tmp_path, maps, [SURFACE * np.nan]).first, "topg") == -900).all()


def test_members_of_thickness_are_taken_from_the_models_surface(tmp_path):
    template = write_template(tmp_path / "model.nc", VALLEY)
    ours, theirs = tmp_path / "ours.tif", write_maps(tmp_path / "b.nc", GRID, {"thk": SURFACE / 50})
    write_raster(
        ours, GRID, {"realization 7": SURFACE / 50}, {"BEDSIM_CONTENT": "thickness ensemble"}
    )
    for members, name in (ours, "start_007.nc"), (theirs, "start_001.nc"):
        bedsim.write_model_input(tmp_path / "start.nc", members, template)
        np.testing.assert_array_equal(read_north_up(tmp_path / name, "thk"), 60 * ICE)


@pytest.mark.parametrize(
    ("maps", "options", "cause"),
    [
        ({"usurf": SURFACE}, {}, "does not tell where its ice is"),
        ({"usurf": SURFACE, "thk": 0 * SURFACE}, {}, "has no ice"),
        (VALLEY | {"usurf": SURFACE * np.nan}, {}, "unknown in 72 cells"),
        (VALLEY | {"usurf": np.stack([SURFACE] * 2)}, {}, "same time steps"),
        (VALLEY, {"bed_variable": "rock"}, 'no variable "rock"'),
        (VALLEY, {"ice_density": 1000, "water_density": 950}, "must be less"),
    ],
)
def test_a_template_that_will_not_do_is_refused(tmp_path, maps, options, cause):
    with pytest.raises(BedSimError, match=cause):
        convert(tmp_path, maps, [SURFACE - 80], **options)


def test_the_command_takes_wildcards_and_spares_its_inputs(tmp_path, monkeypatch, capsys):
    (folder := tmp_path / "run [1]").mkdir()
    monkeypatch.chdir(tmp_path)
    write_template(tmp_path / "model_001.nc", VALLEY)
    for number in 999, 1000:
        write_plain_raster(folder / f"beds_{number}.tif", [SURFACE - number], GRID)
    command = ["model-input", "run [1]/beds_*.tif", "--template", "model_001.nc", "--output"]
    assert main([*command, "start.nc"]) == 0
    assert [read_north_up(f"start_00{n}.nc", "thk").max() for n in (1, 2)] == [999, 1000]
    assert main([*command, "model.nc"]) == main([*command, "start.tif"]) == 1
    assert main(["statistics", "run [1]/beds_*.tif", "--mean", "mean.tif"]) == 0
    assert main(["statistics", "bed_*.tif", "--mean", "mean.tif"]) == 1
    assert "No file matches bed_*.tif" in capsys.readouterr().err
    assert read_north_up("model_001.nc", "thk").max() == 100


def test_processing_writes_the_same_files(provider, tmp_path):
    import processing

    maps, deep = {"topg": 0 * SURFACE, "thk": 100.0 * ICE}, [0 * SURFACE - 2000]
    expected = convert(tmp_path, maps, deep, sea_level=-50).first
    files = {"ENSEMBLE": "beds.tif", "TEMPLATE": "model.nc", "OUTPUT": "qgis.nc"}
    values = {name: str(tmp_path / file) for name, file in files.items()}
    made = processing.run("bedsim:modelinput", values | {"SEA_LEVEL": -50})["OUTPUT"]
    assert made == str(tmp_path / "qgis_001.nc")
    assert all_but(made) == all_but(expected)


def test_the_examples_template_takes_the_true_bed(tmp_path):
    glacier = bedsim.example_glacier()
    _write_glacier(tmp_path)
    files = (tmp_path / name for name in ("start.nc", "true_bed.tif", "model_input.nc"))
    (path,) = bedsim.write_model_input(*files)
    thickness = glacier.ice_surface - glacier.bed
    np.testing.assert_allclose(read_north_up(path, "thk"), thickness, atol=0.01)


def test_aletsch_has_the_volume_that_the_statistics_give(shared, tmp_path):
    site, beds = shared / "data/sites/aletsch", tmp_path / "beds.tif"
    grid = bedsim.read_grid(site / "surface.tif")
    surface = bedsim.read_raster(site / "surface.tif", grid.crs)
    outline = bedsim.read_polygons(site / "outline.geojson", grid.crs)
    tracks = bedsim.read_tracks(site / "picks.csv", crs=grid.crs)
    ensemble = bedsim.simulate(
        tracks, ice_surface=surface, outline=outline, realizations=2, **on(grid)
    )
    bedsim.write_ensemble(beds, ensemble)
    ice = np.zeros(grid.shape)
    ice.flat[grid.cells_in(outline)] = 1
    maps = {"usurf": surface.on(grid), "icemask": ice}
    template = write_template(tmp_path / "igm.nc", maps, grid, (-1, 1))
    paths = bedsim.write_model_input(tmp_path / "start.nc", beds, template)
    (whole,) = bedsim.write_statistics(
        beds, ice_surface=site / "surface.tif", volumes=tmp_path / "a.csv"
    )
    volumes = [read_north_up(path, "thk").sum() * grid.cell_size**2 for path in paths]
    assert volumes == pytest.approx(whole.volume, rel=0.02)
