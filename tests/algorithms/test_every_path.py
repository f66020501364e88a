"""Every way to a bed gives the same bed, with every pair of inputs and settings.

The rows come from the tables of inputs and of settings, so a new one is crossed too.
"""

import itertools
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsApplication
from scipy import ndimage
from shapely.geometry import Point, box, mapping
from support import CRS, fly_obliquely, read_bands, rough_bed, square_grid, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.engine.core.jobs import in_threads
from bedsim.bedsim_plugin.engine.core.settings import SETTINGS, TEXTURE_SETTINGS
from bedsim.bedsim_plugin.engine.execution.pieces import pieces_of
from bedsim.bedsim_plugin.engine.interpretation.quick_look import hurried, quick_look
from bedsim.bedsim_plugin.engine.method.inputs import INPUTS
from bedsim.bedsim_plugin.engine.validation.diagnostics import diagnose
from bedsim.bedsim_plugin.engine.validation.trials import Trials
from bedsim.bedsim_plugin.formats.inputs import read_sources

GRID = square_grid(80)
QUIET = bedsim.Progress().muted()
FIXED = {"cell_size": GRID.cell_size, "realizations": 2}
# They choose a path, and no bed.
OF_THE_PATH = "threads", "tile_size"
NUMBERS = {
    "seed": 5,
    "first_realization": 4,
    "tension": 0.4,
    "max_distance": 450,
    "mask_spacings": 0.4,
    "detrend_order": 2,
    "section_length": 6000,
    "height_window": 3000,
    "high_pass": 600,
    "height_filter": 5000,
    "length_filter": 6000,
    "max_nu": 0.7,
    "iterations": 1,
    "boundary_width": 1500,
    "least_thickness": 15,
    "measurement_error": 4,
    "anisotropy_azimuth": 60,
    "anisotropy_ratio": 2,
    "flow_azimuth": 40,
    "beta_along": 3,
    "beta_across": 2.5,
    "alpha": 1.7,
    "c1": 0.1,
    "hurst": 0.6,
}
STEPS = (
    ("fitcovariance", "FITS", "gpkg"),
    ("parametergrids", "PARAMETERS", "tif"),
    ("fitfractaldimension", "MODEL", "tif"),
    ("unconditionalsimulation", "UNCONDITIONAL", "tif"),
    ("conditiontodata", "", "tif"),
)


def levels():
    """By name, the values that are tried. None leaves it out."""
    tried = {name: [None, True] for name in INPUTS}
    for name, setting in SETTINGS.items():
        if setting.choices:
            tried[name] = [None, *(one for one in setting.choices if one != setting.default)]
        elif name not in (*FIXED, *OF_THE_PATH):
            tried[name] = [None, True if setting.kind is bool else NUMBERS[name]]
    # A speed a thousand times off is refused, as it should be.
    tried["velocity_unit"] = [None, "m/a"]
    return tried


def allowed(row):
    """The row with what its entries need, and less those that contradict it."""
    row = {name: value for name, value in row.items() if value is not None}
    if row.get("mass_conservation"):
        row["velocity"] = True
    if row.keys() & {"mass_conservation", "outline", "outcrops", "least_thickness"}:
        row["ice_surface"] = True
    for texture, names in TEXTURE_SETTINGS.items():
        if row.get("texture") != texture:
            row = {name: value for name, value in row.items() if name not in names}
    if row.get("anisotropy") == "none" or row.get("preset") == "goff2014":
        both = "anisotropy_azimuth", "anisotropy_ratio"
        row |= {name: NUMBERS[name] for name in both if row.keys() & both}
    return row


def pairwise_rows():
    """Few rows, which hold every pair of values that 1,500 random rows do."""
    random, tried = np.random.default_rng(0), levels()
    rows = [
        allowed({name: values[random.integers(len(values))] for name, values in tried.items()})
        for _ in range(1500)
    ]
    entries = [(name, value) for name, values in tried.items() for value in values]
    has = np.array([[row.get(name) == value for name, value in entries] for row in rows], float)
    lacking, chosen = (has.T @ has > 0).astype(float), []
    while lacking.any():
        best = np.argmax(np.sum(has @ lacking * has, axis=1))
        lacking *= 1 - np.outer(has[best], has[best])
        chosen.append(rows[best])
    return chosen


ROWS = pairwise_rows()


def write_features(path, *features):
    rows = [{"type": "Feature", "geometry": shape, "properties": own} for shape, own in features]
    crs = {"type": "name", "properties": {"name": CRS}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": rows}))
    return path


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The tracks, and a file for each input. One that is not named here gets one of its kind."""
    folder = tmp_path_factory.mktemp("paths")
    x, y = np.meshgrid(GRID.x, GRID.y)
    course = 3000 + 500 * np.sin(x / 1200)
    bed = 500 + rough_bed(80, 30, 15, 1) - 120 * np.exp(-(((y - course) / 300) ** 2))
    surface = 1000 - 0.01 * x + 0.1 * ndimage.gaussian_filter(bed, 2)
    tracks = fly_obliquely(bed, GRID, 10, step=0.5)
    bedsim.write_tracks(folder / "tracks.gpkg", tracks)

    def raster(name, *bands):
        return write_plain_raster(folder / f"{name}.tif", bands, GRID)

    def polygon(name, shape, /, **fields):
        return write_features(folder / f"{name}.geojson", (mapping(shape), fields))

    def line(points, **fields):
        return {"type": "LineString", "coordinates": np.array(points).tolist()}, fields

    flux = 1e5 / ndimage.gaussian_filter(surface - bed, 1)
    of_kind = {
        "raster": raster("any", ndimage.gaussian_filter(bed, 3)),
        "polygons": polygon("any", box(300, -500, 8500, 7600)),
        "velocity": raster("velocity", flux, 0 * flux),
        "points": write_features(
            folder / "points.geojson", (mapping(Point(4050, 6050)), {"z": 540})
        ),
        "provinces": polygon("provinces", box(5000, -500, 8500, 8500), name="east"),
        "channels": write_features(
            folder / "channels.geojson",
            line(np.c_[x[0], course[0]], channel="trunk", width=1200),
            line(
                [(6000, 7000), (5000, 3000)],
                channel="branch",
                width=600,
                probability=0.6,
                position_error=80,
            ),
        ),
    }
    named = {
        "ice_surface": raster("surface", surface),
        "mass_balance": raster("balance", np.full(GRID.shape, 0.2)),
        "outcrops": polygon("outcrops", box(7700, 200, 8100, 500)),
    }
    sources = {name: named.get(name, of_kind[row.kind]) for name, row in INPUTS.items()}
    return folder / "tracks.gpkg", {name: str(path) for name, path in sources.items()}


def in_python_steps(tracks, inputs, settings):
    def up_to(*stages):
        return {name: one for name, one in inputs.items() if INPUTS[name].stage in stages}

    shared = {"grid": GRID, "progress": QUIET}
    settings = bedsim.choose_settings(tracks, grid=GRID, **up_to("trend"), **settings)
    profiles = bedsim.make_profiles(tracks, settings, **shared, **up_to("trend", "profiles"))
    found = bedsim.find_anisotropy(
        tracks, settings, **shared, **up_to("trend", "profiles", "anisotropy")
    )
    fits = bedsim.fit_roughness(profiles, settings, QUIET)
    grids = bedsim.parameter_grids(profiles, fits, GRID, settings, QUIET, anisotropy=found)
    fields = bedsim.unconditional(bedsim.fit_dimension(grids, settings), settings, QUIET, profiles)
    return fields.conditioned(bedsim.Interpolator(tracks, settings=settings, **shared, **inputs))


def in_step_algorithms(run, layers, settings, folder):
    """Each setting is given once, to the first step that offers it."""
    passed, waiting = {}, dict(settings)
    for name, output, suffix in STEPS:
        algorithm = QgsApplication.processingRegistry().algorithmById(f"bedsim:{name}")
        offered = {one.name().lower() for one in algorithm.parameterDefinitions()}
        own = {key: waiting.pop(key) for key in offered & waiting.keys()}
        path = folder / f"{name}.{suffix}"
        run(name, **layers, **passed, **as_parameters(own), OUTPUT=path)
        passed = {output: path}
    assert not waiting
    return read_bands(path)


def as_parameters(settings):
    return {
        name.upper(): SETTINGS[name].choices.index(value) if SETTINGS[name].choices else value
        for name, value in settings.items()
    }


def as_on_workers(ensemble):
    """Dask's way, less the network: each job is sent, and set up again from what arrives."""

    def runner(jobs, progress):
        yield from in_threads(1)((pickle.loads(pickle.dumps(job)) for job in jobs), progress)

    wanted = {number: [0] for number in ensemble.numbers}
    return [piece for _, _, piece in pieces_of(ensemble).pieces(wanted, runner, QUIET)]


def test_the_rows_hold_every_input_with_every_other():
    for one, other in itertools.combinations([*INPUTS, "mass_conservation", "preset"], 2):
        assert any(row.get(one) and row.get(other) for row in ROWS), (one, other)


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=map(str, range(len(ROWS))))
def test_every_path_gives_the_same_beds(row, files, run, tmp_path):
    tracks = bedsim.read_tracks(files[0])
    sources = {name: path for name, path in files[1].items() if name in row}
    inputs = read_sources(sources, CRS, QUIET)
    settings = FIXED | {name: value for name, value in row.items() if name in SETTINGS}
    given = {**inputs, **settings, "threads": 1}
    whole = {**given, "extent": GRID.extent, "progress": QUIET}
    workings = bedsim.prepare(tracks, **whole)
    beds, smooth = np.array(list(workings.ensemble)), workings.surface().values
    spread = np.sqrt(np.nanmean((beds - smooth) ** 2))
    assert spread > 1

    layers = {name.upper(): [path] if INPUTS[name].many else path for name, path in sources.items()}
    layers |= {"TRACKS": files[0], "EXTENT": f"0,8000,0,8000 [{CRS}]"}
    report = diagnose(workings, 1, QUIET)
    paths = {
        "simulate": list(bedsim.simulate(tracks, **{**whole, "threads": 2})),
        "Dask": as_on_workers(workings.ensemble),
        "validation": list(Trials(GRID, given).members("all", tracks, QUIET)),
        "Python steps": list(in_python_steps(tracks, inputs, settings)),
        "step algorithms": in_step_algorithms(run, layers, settings, tmp_path),
        "report": [report.first, beds[1]],
    }
    for name, made in paths.items():
        np.testing.assert_array_equal(made, beds, name)
    np.testing.assert_array_equal(report.smooth, smooth)
    np.testing.assert_array_equal(bedsim.interpolate(tracks, **whole).values, smooth)

    tiled = bedsim.prepare(tracks, **{**whole, "iterations": 0, "drainage": None, "tile_size": 40})
    pairs = [(tiled.surface().values, smooth)]
    if not (workings.ensemble.settings.iterations or row.get("drainage")):
        pairs.append((np.array(list(tiled.ensemble)), beds))
    # Each tile conserves mass within its own overlap.
    allowance = 0.1 if row.get("mass_conservation") else 0.05
    for made, expected in pairs:
        np.testing.assert_array_equal(np.isnan(made), np.isnan(expected))
        assert np.sqrt(np.nanmean((made - expected) ** 2)) < allowance * spread

    look = quick_look(tracks, GRID.extent, progress=QUIET, **given)
    assert replace(look.grid, crs=CRS) == GRID
    np.testing.assert_array_equal(look.bed, next(iter(bedsim.simulate(tracks, **hurried(whole)))))
