"""The inputs with which scripts/check-zip runs each algorithm. Every algorithm needs a row.

They run in this order. "{name[OUTPUT]}" is a result of an earlier one. All outputs are written.
"""

from __future__ import annotations

from collections.abc import Iterable

TRACKS = {"TRACKS": "{examplesurvey[TRACKS]}"}
CHANNELS = {**TRACKS, "CHANNELS": "{examplesurvey[CHANNELS]}"}
DRAWN = {**CHANNELS, "PROVINCES": "{examplesurvey[PROVINCES]}"}
COARSE = {"CELL_SIZE": 1000}
FEW = {"REALIZATIONS": 3}

RECIPES: dict[str, dict[str, object]] = {
    "examplesurvey": {},
    "simulate": {**DRAWN, **COARSE, **FEW},
    "simulate_in_steps": {**DRAWN, **COARSE, **FEW},
    "ensemblestatistics": {
        "ENSEMBLE": "{simulate[OUTPUT]}",
        "LEVEL_RASTER": "{examplesurvey[TRUE_BED]}",
        "ICE_SURFACE": "{examplesurvey[OUTPUT]}/example_ice_surface.tif",
    },
    "water": {"ENSEMBLE": "{simulate[OUTPUT]}"},
    "validate": {**DRAWN, **COARSE, **FEW, "FOLDS": 2},
    "surveydesign": {
        "DEM": "{examplesurvey[TRUE_BED]}",
        "SPACINGS": "20000 10000",
        **COARSE,
        **FEW,
    },
    "checksurvey": TRACKS,
    "samplemesh": {"ENSEMBLE": "{simulate[OUTPUT]}", "MESH": "{checksurvey[OUTPUT]}"},
    "modelinput": {
        "ENSEMBLE": "{examplesurvey[OUTPUT]}/example_glacier/true_bed.tif",
        "TEMPLATE": "{examplesurvey[OUTPUT]}/example_glacier/model_input.nc",
    },
    "checkinterpretation": DRAWN,
    "findcrosssections": TRACKS,
    "proposechannels": {**TRACKS, "SECTIONS": "{findcrosssections[OUTPUT]}"},
    "proposeprovinces": TRACKS,
    "importradargrampicks": {"FOLDER": "{examplesurvey[OUTPUT]}/example_radargrams"},
    "fitrecipe": {**TRACKS, "FLOW_AZIMUTH": 90},
    "spectralbed": {"SIZE": 128, "RECIPE_FILE": "{fitrecipe[OUTPUT]}"},
    "multifractalbed": {"SIZE": 128},
    "analyzescaling": {"RASTER": "{multifractalbed[OUTPUT]}"},
    "importtracks": {**TRACKS, "WHERE": "track < 3"},
    "assignprovinces": DRAWN,
    "interpolatechannels": {**CHANNELS, **COARSE},
    "interpolatesurface": {**CHANNELS, **COARSE},
    "fitcovariance": {**DRAWN, **COARSE},
    "parametergrids": {**DRAWN, **COARSE, "FITS": "{fitcovariance[OUTPUT]}"},
    "fitfractaldimension": {"PARAMETERS": "{parametergrids[OUTPUT]}"},
    "unconditionalsimulation": {"MODEL": "{fitfractaldimension[OUTPUT]}", **FEW},
    "conditiontodata": {**CHANNELS, "UNCONDITIONAL": "{unconditionalsimulation[OUTPUT]}"},
}


def mismatches(algorithms: Iterable[str]) -> list[str]:
    names = set(algorithms)
    missing = [f"{name} has no row in scripts/zip_recipes.py." for name in names - set(RECIPES)]
    return sorted(missing + [f"{name} is not in the provider." for name in set(RECIPES) - names])
