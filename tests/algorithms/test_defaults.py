"""Every algorithm gives something from its required inputs and its defaults."""

import runpy

import pytest
from qgis.core import QgsProcessingParameterDefinition
from support import ROOT, valley_survey, write_plain_raster

import bedsim

RECIPES = runpy.run_path(str(ROOT / "scripts/zip_recipes.py"))["RECIPES"]


def is_required(parameter):
    is_optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    return not is_optional and parameter.defaultValue() is None


def small_inputs(folder, small_files):
    """In place of the example's own, on which the defaults would take minutes."""
    survey = valley_survey()
    bedsim.write_tracks(folder / "tracks.gpkg", survey.tracks)
    return {
        "TRACKS": folder / "tracks.gpkg",
        "CHANNELS": small_files.channels,
        "TRUE_BED": write_plain_raster(folder / "bed.tif", [survey.bed], survey.grid),
    }


@pytest.mark.slow
def test_required_inputs_and_defaults_are_enough(provider, run, small_files, tmp_path):
    results = {"examplesurvey": run("examplesurvey") | small_inputs(tmp_path, small_files)}
    for name, recipe in RECIPES.items():
        if name in results:
            continue
        algorithm = provider.algorithm(name).create()
        required = [key for key in recipe if is_required(algorithm.parameterDefinition(key))]
        # Where one of several inputs is needed, a recipe starts with one.
        given = {key: recipe[key] for key in list(recipe)[:1] + required}
        given = {key: str(value).format(**results) for key, value in given.items()}
        for output in filter(is_required, algorithm.destinationParameterDefinitions()):
            is_vector = output.type() == "sink"
            given[output.name()] = tmp_path / f"{name}.gpkg" if is_vector else "TEMPORARY_OUTPUT"
        results[name] = run(name, **given)
        assert any(results[name].values()), name
