"""BedSim: ensembles of realistically rough glacier beds from radar tracks.

    tracks = bedsim.read_tracks("picks.csv", crs="EPSG:3031")
    bedsim.write_ensemble("beds.tif", bedsim.simulate(tracks, realizations=20))

The names in `__all__` are the public interface; the modules behind them are private. Each is
imported on first use, so that the plugin loads, and can say so, where a library is missing.
"""

from __future__ import annotations

import importlib
import sys
from typing import Any

# On unloading a plugin, QGIS forgets only the modules that an import statement named. The others
# would join a reloaded or newer BedSim with the code and the base classes of the one before.
for _stale in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]

_MODULES = {
    "engine.analysis.ensemble_statistics": ["EnsembleStatistics", "ensemble_statistics"],
    "engine.analysis.periodogram": ["RecipeFit", "fit_recipe"],
    "engine.analysis.scaling": ["Scaling", "analyze"],
    "engine.analysis.spectral_check": ["SpectralCheck", "check_spectral_bed"],
    "engine.analysis.volumes": ["IceVolume"],
    "engine.analysis.water_sums": ["Lakes", "Water"],
    "engine.water.ponding": ["PondingTest"],
    "engine.channels.channel": ["Channel"],
    "engine.channels.sills": ["Course", "channel_courses"],
    "engine.constraints.conflicts": ["Conflicts"],
    "engine.core.errors": ["BedSimError", "BedSimWarning", "Cancelled"],
    "engine.core.anisotropy": ["Anisotropy", "Grain"],
    "engine.core.grid": ["Grid"],
    "engine.interpretation.candidates": ["find_cross_sections"],
    "engine.interpretation.linking": ["propose_channels"],
    "engine.interpretation.radargram": ["Radargram"],
    "engine.interpretation.sections": ["CrossSection", "channel_through"],
    "engine.interpretation.terrains": ["propose_provinces"],
    "engine.interpretation.transect": ["Transect"],
    "engine.execution.runs": ["interpolate", "prepare", "simulate"],
    "engine.method.workings": ["Workings"],
    "engine.survey.profiles": ["Profiles"],
    "engine.core.progress": ["Event", "Progress"],
    "engine.statistics.fits": ["fit_roughness"],
    "engine.statistics.model": ["Fit", "LongRange", "ParameterGrids", "RoughnessModel"],
    "engine.method.steps": [
        "Interpolator",
        "choose_settings",
        "find_anisotropy",
        "find_grain",
        "make_profiles",
        "parameter_grids",
    ],
    "engine.core.rasters": ["GridValues", "Sampled"],
    "engine.core.settings": ["Setting", "Settings"],
    "engine.method.ensemble": ["Ensemble", "Surface", "unconditional"],
    "engine.fields.iteration": ["fit_dimension", "h1_misfit"],
    "engine.survey.check": ["SurveyCheck", "check_survey"],
    "engine.survey.provinces": ["Provinces"],
    "engine.survey.tracks": ["Points", "Tracks"],
    "engine.holdout.gains": ["Gain"],
    "engine.example.glacier": ["ExampleGlacier", "example_glacier"],
    "engine.example.survey": ["ExampleSurvey", "example_survey"],
    "engine.synthetic.frame": ["SyntheticBed"],
    "engine.synthetic.multifractal": ["multifractal_bed"],
    "engine.synthetic.recipe": ["Bedform", "Recipe"],
    "engine.synthetic.spectral": ["SpectralBed", "spectral_bed"],
    "engine.validation.cross_validation": ["DistanceClass", "Validation", "validate"],
    "engine.holdout.scores": ["Scores"],
    "engine.validation.survey_design": ["KnownBed", "SurveyDesign", "design_survey"],
    "formats.ensembles.ice_volumes": ["ice_volumes"],
    "formats.ensembles.beds": ["write_ensemble", "write_surface"],
    "formats.rasters.balance": ["read_mass_balance"],
    "formats.rasters.for_models": ["read_grid"],
    "formats.vectors.interpretation": [
        "read_channels",
        "read_mask",
        "read_polygons",
        "read_provinces",
        "write_interpretation",
    ],
    "formats.ensembles.mesh": ["MeshSample", "sample_mesh", "write_mesh_sample"],
    "formats.models.model_input": ["write_model_input"],
    "formats.picks.findings": ["write_check"],
    "formats.picks.output": ["write_tracks"],
    "formats.picks.survey": ["read_points", "read_tracks"],
    "formats.radargrams.files": ["read_radargram", "read_radargram_picks"],
    "formats.vectors.plans": ["read_dem", "read_plans"],
    "formats.recipes": ["read_recipe", "write_recipe"],
    "formats.scaling": ["analyze_raster", "write_scaling"],
    "formats.scores": ["write_design", "write_validation"],
    "formats.vectors.sections": ["read_cross_sections", "write_cross_sections"],
    "formats.ensembles.statistics": ["write_statistics"],
    "formats.ensembles.water": ["write_water"],
    "formats.rasters.synthetic": ["write_synthetic"],
    "formats.rasters.velocity": ["read_velocity"],
    "formats.rasters.warped": ["WarpedRaster", "read_raster"],
    "reports.design_figure": ["write_design_figure"],
    "reports.run_report": ["write_report"],
    "reports.scaling_figure": ["write_scaling_figure"],
    "reports.spectral_figures": ["write_recipe_figure", "write_spectral_figure"],
}
# Other names for the same objects.
_ALIASES = {"Grain": "Anisotropy", "find_grain": "find_anisotropy"}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def classFactory(iface: Any) -> Any:
    """What QGIS calls to load the plugin."""
    from .bedsim_plugin.plugin import BedSimPlugin

    return BedSimPlugin(iface)


def __getattr__(name: str) -> Any:
    if name not in _HOMES and name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .bedsim_plugin.about import VERSION, missing_libraries

    if name == "__version__":
        return VERSION
    package = _HOMES[name].partition(".")[0]
    files = package != "engine" and name != "ice_volumes"
    if missing := missing_libraries(files=files, plots=package == "reports"):
        raise ImportError(missing)
    module = importlib.import_module(f".bedsim_plugin.{_HOMES[name]}", __name__)
    return getattr(module, _ALIASES.get(name, name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
