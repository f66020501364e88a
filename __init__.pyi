"""For editors and type checkers. scripts/make_reference.py writes this file."""

from typing import Any
from collections.abc import Mapping
from collections.abc import Sequence
from numpy.typing import ArrayLike
from pathlib import Path
from shapely.geometry.base import BaseGeometry
from .bedsim_plugin.engine.analysis.ensemble_statistics import EnsembleStatistics as EnsembleStatistics
from .bedsim_plugin.engine.analysis.ensemble_statistics import ensemble_statistics as ensemble_statistics
from .bedsim_plugin.engine.analysis.periodogram import RecipeFit as RecipeFit
from .bedsim_plugin.engine.analysis.scaling import Scaling as Scaling
from .bedsim_plugin.engine.analysis.spectral_check import SpectralCheck as SpectralCheck
from .bedsim_plugin.engine.analysis.spectral_check import check_spectral_bed as check_spectral_bed
from .bedsim_plugin.engine.analysis.volumes import IceVolume as IceVolume
from .bedsim_plugin.engine.analysis.water_sums import Lakes as Lakes
from .bedsim_plugin.engine.analysis.water_sums import Water as Water
from .bedsim_plugin.engine.channels.channel import Channel as Channel
from .bedsim_plugin.engine.channels.sills import Course as Course
from .bedsim_plugin.engine.channels.sills import channel_courses as channel_courses
from .bedsim_plugin.engine.constraints.conflicts import Conflicts as Conflicts
from .bedsim_plugin.engine.core.anisotropy import Anisotropy as Anisotropy
from .bedsim_plugin.engine.core.arrays import Array
from .bedsim_plugin.engine.core.errors import BedSimError as BedSimError
from .bedsim_plugin.engine.core.errors import BedSimWarning as BedSimWarning
from .bedsim_plugin.engine.core.errors import Cancelled as Cancelled
from .bedsim_plugin.engine.core.grid import Grid as Grid
from .bedsim_plugin.engine.core.progress import Event as Event
from .bedsim_plugin.engine.core.progress import Progress as Progress
from .bedsim_plugin.engine.core.rasters import GridValues as GridValues
from .bedsim_plugin.engine.core.rasters import Sampled as Sampled
from .bedsim_plugin.engine.core.rasters import SampledLike
from .bedsim_plugin.engine.core.rasters import Velocity
from .bedsim_plugin.engine.core.settings import Setting as Setting
from .bedsim_plugin.engine.core.settings import Settings as Settings
from .bedsim_plugin.engine.example.glacier import ExampleGlacier as ExampleGlacier
from .bedsim_plugin.engine.example.glacier import example_glacier as example_glacier
from .bedsim_plugin.engine.example.survey import ExampleSurvey as ExampleSurvey
from .bedsim_plugin.engine.example.survey import example_survey as example_survey
from .bedsim_plugin.engine.fields.iteration import fit_dimension as fit_dimension
from .bedsim_plugin.engine.fields.iteration import h1_misfit as h1_misfit
from .bedsim_plugin.engine.holdout.gains import Gain as Gain
from .bedsim_plugin.engine.holdout.scores import Scores as Scores
from .bedsim_plugin.engine.interpretation.candidates import find_cross_sections as find_cross_sections
from .bedsim_plugin.engine.interpretation.linking import propose_channels as propose_channels
from .bedsim_plugin.engine.interpretation.radargram import Radargram as Radargram
from .bedsim_plugin.engine.interpretation.sections import CrossSection as CrossSection
from .bedsim_plugin.engine.interpretation.sections import channel_through as channel_through
from .bedsim_plugin.engine.interpretation.terrains import propose_provinces as propose_provinces
from .bedsim_plugin.engine.interpretation.transect import Transect as Transect
from .bedsim_plugin.engine.method.ensemble import Ensemble as Ensemble
from .bedsim_plugin.engine.method.ensemble import Surface as Surface
from .bedsim_plugin.engine.method.ensemble import unconditional as unconditional
from .bedsim_plugin.engine.method.steps import Interpolator as _Interpolator
from .bedsim_plugin.engine.method.steps import parameter_grids as parameter_grids
from .bedsim_plugin.engine.method.workings import Workings as Workings
from .bedsim_plugin.engine.statistics.fits import fit_roughness as fit_roughness
from .bedsim_plugin.engine.statistics.model import Fit as Fit
from .bedsim_plugin.engine.statistics.model import LongRange as LongRange
from .bedsim_plugin.engine.statistics.model import ParameterGrids as ParameterGrids
from .bedsim_plugin.engine.statistics.model import RoughnessModel as RoughnessModel
from .bedsim_plugin.engine.survey.check import SurveyCheck as SurveyCheck
from .bedsim_plugin.engine.survey.check import check_survey as check_survey
from .bedsim_plugin.engine.survey.profiles import Profiles as Profiles
from .bedsim_plugin.engine.survey.provinces import Provinces as Provinces
from .bedsim_plugin.engine.survey.tracks import Points as Points
from .bedsim_plugin.engine.survey.tracks import Tracks as Tracks
from .bedsim_plugin.engine.synthetic.frame import SyntheticBed as SyntheticBed
from .bedsim_plugin.engine.synthetic.recipe import Bedform as Bedform
from .bedsim_plugin.engine.synthetic.recipe import Recipe as Recipe
from .bedsim_plugin.engine.synthetic.spectral import SpectralBed as SpectralBed
from .bedsim_plugin.engine.validation.cross_validation import DistanceClass as DistanceClass
from .bedsim_plugin.engine.validation.cross_validation import Validation as Validation
from .bedsim_plugin.engine.validation.survey_design import KnownBed as KnownBed
from .bedsim_plugin.engine.validation.survey_design import SurveyDesign as SurveyDesign
from .bedsim_plugin.engine.water.ponding import PondingTest as PondingTest
from .bedsim_plugin.formats.ensembles.beds import write_ensemble as write_ensemble
from .bedsim_plugin.formats.ensembles.beds import write_surface as write_surface
from .bedsim_plugin.formats.ensembles.ice_volumes import ice_volumes as ice_volumes
from .bedsim_plugin.formats.ensembles.mesh import MeshSample as MeshSample
from .bedsim_plugin.formats.ensembles.mesh import sample_mesh as sample_mesh
from .bedsim_plugin.formats.ensembles.mesh import write_mesh_sample as write_mesh_sample
from .bedsim_plugin.formats.ensembles.statistics import write_statistics as write_statistics
from .bedsim_plugin.formats.ensembles.water import write_water as write_water
from .bedsim_plugin.formats.picks.findings import write_check as write_check
from .bedsim_plugin.formats.picks.output import write_tracks as write_tracks
from .bedsim_plugin.formats.picks.survey import read_points as read_points
from .bedsim_plugin.formats.picks.survey import read_tracks as read_tracks
from .bedsim_plugin.formats.placing.atomic import PathLike
from .bedsim_plugin.formats.radargrams.files import read_radargram as read_radargram
from .bedsim_plugin.formats.radargrams.files import read_radargram_picks as read_radargram_picks
from .bedsim_plugin.formats.rasters.balance import read_mass_balance as read_mass_balance
from .bedsim_plugin.formats.rasters.for_models import read_grid as read_grid
from .bedsim_plugin.formats.rasters.synthetic import write_synthetic as write_synthetic
from .bedsim_plugin.formats.rasters.velocity import read_velocity as read_velocity
from .bedsim_plugin.formats.rasters.warped import WarpedRaster as WarpedRaster
from .bedsim_plugin.formats.rasters.warped import read_raster as read_raster
from .bedsim_plugin.formats.recipes import read_recipe as read_recipe
from .bedsim_plugin.formats.recipes import write_recipe as write_recipe
from .bedsim_plugin.formats.scaling import analyze_raster as analyze_raster
from .bedsim_plugin.formats.scaling import write_scaling as write_scaling
from .bedsim_plugin.formats.scores import write_design as write_design
from .bedsim_plugin.formats.scores import write_validation as write_validation
from .bedsim_plugin.formats.vectors.interpretation import read_channels as read_channels
from .bedsim_plugin.formats.vectors.interpretation import read_mask as read_mask
from .bedsim_plugin.formats.vectors.interpretation import read_polygons as read_polygons
from .bedsim_plugin.formats.vectors.interpretation import read_provinces as read_provinces
from .bedsim_plugin.formats.vectors.interpretation import write_interpretation as write_interpretation
from .bedsim_plugin.formats.vectors.plans import read_dem as read_dem
from .bedsim_plugin.formats.vectors.plans import read_plans as read_plans
from .bedsim_plugin.formats.vectors.sections import read_cross_sections as read_cross_sections
from .bedsim_plugin.formats.vectors.sections import write_cross_sections as write_cross_sections
from .bedsim_plugin.reports.design_figure import write_design_figure as write_design_figure
from .bedsim_plugin.reports.run_report import write_report as write_report
from .bedsim_plugin.reports.scaling_figure import write_scaling_figure as write_scaling_figure
from .bedsim_plugin.reports.spectral_figures import write_recipe_figure as write_recipe_figure
from .bedsim_plugin.reports.spectral_figures import write_spectral_figure as write_spectral_figure

class Interpolator(_Interpolator):
    def __init__(
        self,
        tracks: Tracks,
        grid: Grid,
        settings: Settings,
        channels: Sequence[Channel] = ...,
        extra_points: Points | None = ...,
        mask: BaseGeometry | None = ...,
        progress: Progress = ...,
        *,
        anisotropy: Anisotropy | None = ...,
        grain: Anisotropy | None = ...,
        provinces: Provinces | None = ...,
        background: SampledLike | None = ...,
        ice_surface: SampledLike | None = ...,
        outcrops: BaseGeometry | None = ...,
        outline: BaseGeometry | None = ...,
        velocity: tuple[SampledLike, SampledLike] | None = ...,
        covariates: Sequence[SampledLike] | None = ...,
        mass_balance: SampledLike | None = ...,
    ) -> None:
        """Interpolates through tracks and channels, and drapes fields over them. It is set up once.

        Its `conflicts` list the measured cells that contradict a bound.

        `help()` explains each argument.
        """

def analyze(
    source: Tracks | ArrayLike,
    *,
    progress: Progress = ...,
    shortest: float | None = ...,
    longest: float | None = ...,
    cell_size: float | None = ...,
    direction: str | None = ...,
    reference_resolution: float | None = ...,
) -> Scaling:
    """Measure the spectra, structure functions and trace moments of tracks or of an array.

    `help()` explains each argument.
    """

def choose_settings(
    tracks: Tracks,
    *,
    grid: Grid | None = ...,
    background: SampledLike | None = ...,
    ice_surface: SampledLike | None = ...,
    outcrops: BaseGeometry | None = ...,
    outline: BaseGeometry | None = ...,
    covariates: Sequence[SampledLike] | None = ...,
    preset: str | None = ...,
    cell_size: float | None = ...,
    realizations: int | None = ...,
    seed: int | None = ...,
    tension: float | None = ...,
    max_distance: float | None = ...,
    estimator: str | None = ...,
    detrend_order: int | None = ...,
    section_length: float | None = ...,
    height_window: float | None = ...,
    high_pass: float | None = ...,
    height_filter: float | None = ...,
    length_filter: float | None = ...,
    calibration: str | None = ...,
    max_nu: float | None = ...,
    iterations: int | None = ...,
    boundary_width: float | None = ...,
    texture: str | None = ...,
    flow_azimuth: float | None = ...,
    beta_along: float | None = ...,
    beta_across: float | None = ...,
    alpha: float | None = ...,
    c1: float | None = ...,
    hurst: float | None = ...,
    threads: int | None = ...,
    least_thickness: float | None = ...,
    channel_spread: str | None = ...,
    anisotropy: str | None = ...,
    anisotropy_azimuth: float | None = ...,
    anisotropy_ratio: float | None = ...,
    measurement_error: float | None = ...,
    error_from: str | None = ...,
    statistics: str | None = ...,
    first_realization: int | None = ...,
    tile_size: int | None = ...,
    trend: str | None = ...,
    mass_conservation: bool | None = ...,
    velocity_unit: str | None = ...,
    extremes: str | None = ...,
    mask_spacings: float | None = ...,
    drainage: str | None = ...,
) -> Settings:
    """Complete the given settings from the preset, and then from the survey.

    The tension is fitted to the residuals from the trend, so give the inputs that make the trend.

    `help()` explains each argument.
    """

def design_survey(
    truth: KnownBed,
    *,
    spacings: str | Sequence[float] = ...,
    plans: Mapping[str, Sequence[Array]] | None = ...,
    tracks: Tracks | None = ...,
    extent: Sequence[float] | None = ...,
    progress: Progress = ...,
    channels: Sequence[Channel] = ...,
    provinces: Provinces | None = ...,
    extra_points: Points | None = ...,
    mask: BaseGeometry | None = ...,
    background: SampledLike | None = ...,
    ice_surface: SampledLike | None = ...,
    outcrops: BaseGeometry | None = ...,
    outline: BaseGeometry | None = ...,
    velocity: tuple[SampledLike, SampledLike] | None = ...,
    covariates: Sequence[SampledLike] | None = ...,
    mass_balance: SampledLike | None = ...,
    preset: str | None = ...,
    seed: int | None = ...,
    tension: float | None = ...,
    estimator: str | None = ...,
    detrend_order: int | None = ...,
    section_length: float | None = ...,
    height_window: float | None = ...,
    high_pass: float | None = ...,
    height_filter: float | None = ...,
    length_filter: float | None = ...,
    calibration: str | None = ...,
    max_nu: float | None = ...,
    iterations: int | None = ...,
    boundary_width: float | None = ...,
    texture: str | None = ...,
    flow_azimuth: float | None = ...,
    beta_along: float | None = ...,
    beta_across: float | None = ...,
    alpha: float | None = ...,
    c1: float | None = ...,
    hurst: float | None = ...,
    threads: int | None = ...,
    least_thickness: float | None = ...,
    channel_spread: str | None = ...,
    anisotropy: str | None = ...,
    anisotropy_azimuth: float | None = ...,
    anisotropy_ratio: float | None = ...,
    measurement_error: float | None = ...,
    error_from: str | None = ...,
    statistics: str | None = ...,
    trend: str | None = ...,
    mass_conservation: bool | None = ...,
    velocity_unit: str | None = ...,
    extremes: str | None = ...,
    mask_spacings: float | None = ...,
    drainage: str | None = ...,
    azimuth: float | None = ...,
    crossing: float | None = ...,
    cell_size: float | None = ...,
    realizations: int | None = ...,
) -> SurveyDesign:
    """Fly each plan over a known bed, simulate from its picks, and score the beds against it.

    `help()` explains each argument.
    """

def find_anisotropy(
    tracks: Tracks,
    settings: Settings,
    provinces: Provinces | None = ...,
    velocity: Velocity | None = ...,
    progress: Progress = ...,
    *,
    grid: Grid | None = ...,
    channels: Sequence[Channel] = ...,
    background: SampledLike | None = ...,
    ice_surface: SampledLike | None = ...,
    outcrops: BaseGeometry | None = ...,
    outline: BaseGeometry | None = ...,
    covariates: Sequence[SampledLike] | None = ...,
) -> Anisotropy:
    """The direction and ratio of the bed's anisotropy, everywhere.

    Each comes from the first source that has it: the province, the settings, the velocity (for
    the direction alone), and the residuals from the trend.

    `help()` explains each argument.
    """

def fit_recipe(
    tracks: Tracks,
    *,
    progress: Progress = ...,
    flow_azimuth: float | None = ...,
    cell_size: float | None = ...,
    longest_wavelength: float | None = ...,
) -> RecipeFit:
    """The recipe with the tracks' exponents, relief and steepest slope. It has no bedforms.

    `help()` explains each argument.
    """

def interpolate(
    tracks: Tracks,
    *,
    extent: Sequence[float] | None = ...,
    progress: Progress = ...,
    channels: Sequence[Channel] = ...,
    provinces: Provinces | None = ...,
    extra_points: Points | None = ...,
    mask: BaseGeometry | None = ...,
    background: SampledLike | None = ...,
    ice_surface: SampledLike | None = ...,
    outcrops: BaseGeometry | None = ...,
    outline: BaseGeometry | None = ...,
    velocity: tuple[SampledLike, SampledLike] | None = ...,
    covariates: Sequence[SampledLike] | None = ...,
    mass_balance: SampledLike | None = ...,
    preset: str | None = ...,
    cell_size: float | None = ...,
    realizations: int | None = ...,
    seed: int | None = ...,
    tension: float | None = ...,
    max_distance: float | None = ...,
    estimator: str | None = ...,
    detrend_order: int | None = ...,
    section_length: float | None = ...,
    height_window: float | None = ...,
    high_pass: float | None = ...,
    height_filter: float | None = ...,
    length_filter: float | None = ...,
    calibration: str | None = ...,
    max_nu: float | None = ...,
    iterations: int | None = ...,
    boundary_width: float | None = ...,
    texture: str | None = ...,
    flow_azimuth: float | None = ...,
    beta_along: float | None = ...,
    beta_across: float | None = ...,
    alpha: float | None = ...,
    c1: float | None = ...,
    hurst: float | None = ...,
    threads: int | None = ...,
    least_thickness: float | None = ...,
    channel_spread: str | None = ...,
    anisotropy: str | None = ...,
    anisotropy_azimuth: float | None = ...,
    anisotropy_ratio: float | None = ...,
    measurement_error: float | None = ...,
    error_from: str | None = ...,
    statistics: str | None = ...,
    first_realization: int | None = ...,
    tile_size: int | None = ...,
    trend: str | None = ...,
    mass_conservation: bool | None = ...,
    velocity_unit: str | None = ...,
    extremes: str | None = ...,
    mask_spacings: float | None = ...,
    drainage: str | None = ...,
) -> Surface:
    """The smooth surface through the tracks and channels: the best single guess of the bed.

    It takes what `simulate` takes. Settings of the roughness change nothing.

    `help()` explains each argument.
    """

def make_profiles(
    tracks: Tracks,
    settings: Settings,
    provinces: Provinces | None = ...,
    channels: Sequence[Channel] = ...,
    progress: Progress = ...,
    background: Sampled | None = ...,
    *,
    grid: Grid | None = ...,
    ice_surface: SampledLike | None = ...,
    outcrops: BaseGeometry | None = ...,
    outline: BaseGeometry | None = ...,
    covariates: Sequence[SampledLike] | None = ...,
) -> Profiles:
    """The residuals from the trend as profiles, at the cell size and split by province.

    Channels count as lowland. The default estimator leaves gaps in them, since their walls are
    no roughness.

    `help()` explains each argument.
    """

def multifractal_bed(
    size: int = ...,
    *,
    crs: str = ...,
    progress: Progress = ...,
    rows: int | None = ...,
    seed: int | None = ...,
    edges: str | None = ...,
    model: str | None = ...,
    terrain: str | None = ...,
    alpha: float | None = ...,
    c1: float | None = ...,
    hurst: float | None = ...,
    cell_size: float | None = ...,
    relief: float | None = ...,
    generator: ArrayLike | None = ...,
    sphero_scale: float | None = ...,
    ball_aspect: float | None = ...,
    ball_lobe: float | None = ...,
    ball_azimuth: float | None = ...,
) -> SyntheticBed:
    """Make a multifractal or monofractal bed, after Gagnon et al. (2006).

    `help()` explains each argument.
    """

def prepare(
    tracks: Tracks,
    *,
    extent: Sequence[float] | None = ...,
    progress: Progress = ...,
    channels: Sequence[Channel] = ...,
    provinces: Provinces | None = ...,
    extra_points: Points | None = ...,
    mask: BaseGeometry | None = ...,
    background: SampledLike | None = ...,
    ice_surface: SampledLike | None = ...,
    outcrops: BaseGeometry | None = ...,
    outline: BaseGeometry | None = ...,
    velocity: tuple[SampledLike, SampledLike] | None = ...,
    covariates: Sequence[SampledLike] | None = ...,
    mass_balance: SampledLike | None = ...,
    preset: str | None = ...,
    cell_size: float | None = ...,
    realizations: int | None = ...,
    seed: int | None = ...,
    tension: float | None = ...,
    max_distance: float | None = ...,
    estimator: str | None = ...,
    detrend_order: int | None = ...,
    section_length: float | None = ...,
    height_window: float | None = ...,
    high_pass: float | None = ...,
    height_filter: float | None = ...,
    length_filter: float | None = ...,
    calibration: str | None = ...,
    max_nu: float | None = ...,
    iterations: int | None = ...,
    boundary_width: float | None = ...,
    texture: str | None = ...,
    flow_azimuth: float | None = ...,
    beta_along: float | None = ...,
    beta_across: float | None = ...,
    alpha: float | None = ...,
    c1: float | None = ...,
    hurst: float | None = ...,
    threads: int | None = ...,
    least_thickness: float | None = ...,
    channel_spread: str | None = ...,
    anisotropy: str | None = ...,
    anisotropy_azimuth: float | None = ...,
    anisotropy_ratio: float | None = ...,
    measurement_error: float | None = ...,
    error_from: str | None = ...,
    statistics: str | None = ...,
    first_realization: int | None = ...,
    tile_size: int | None = ...,
    trend: str | None = ...,
    mass_conservation: bool | None = ...,
    velocity_unit: str | None = ...,
    extremes: str | None = ...,
    mask_spacings: float | None = ...,
    drainage: str | None = ...,
) -> Workings:
    """As `simulate`, but keep what each step gave, as a report needs.

    `help()` explains each argument.
    """

def simulate(
    tracks: Tracks,
    *,
    extent: Sequence[float] | None = ...,
    progress: Progress = ...,
    channels: Sequence[Channel] = ...,
    provinces: Provinces | None = ...,
    extra_points: Points | None = ...,
    mask: BaseGeometry | None = ...,
    background: SampledLike | None = ...,
    ice_surface: SampledLike | None = ...,
    outcrops: BaseGeometry | None = ...,
    outline: BaseGeometry | None = ...,
    velocity: tuple[SampledLike, SampledLike] | None = ...,
    covariates: Sequence[SampledLike] | None = ...,
    mass_balance: SampledLike | None = ...,
    preset: str | None = ...,
    cell_size: float | None = ...,
    realizations: int | None = ...,
    seed: int | None = ...,
    tension: float | None = ...,
    max_distance: float | None = ...,
    estimator: str | None = ...,
    detrend_order: int | None = ...,
    section_length: float | None = ...,
    height_window: float | None = ...,
    high_pass: float | None = ...,
    height_filter: float | None = ...,
    length_filter: float | None = ...,
    calibration: str | None = ...,
    max_nu: float | None = ...,
    iterations: int | None = ...,
    boundary_width: float | None = ...,
    texture: str | None = ...,
    flow_azimuth: float | None = ...,
    beta_along: float | None = ...,
    beta_across: float | None = ...,
    alpha: float | None = ...,
    c1: float | None = ...,
    hurst: float | None = ...,
    threads: int | None = ...,
    least_thickness: float | None = ...,
    channel_spread: str | None = ...,
    anisotropy: str | None = ...,
    anisotropy_azimuth: float | None = ...,
    anisotropy_ratio: float | None = ...,
    measurement_error: float | None = ...,
    error_from: str | None = ...,
    statistics: str | None = ...,
    first_realization: int | None = ...,
    tile_size: int | None = ...,
    trend: str | None = ...,
    mass_conservation: bool | None = ...,
    velocity_unit: str | None = ...,
    extremes: str | None = ...,
    mask_spacings: float | None = ...,
    drainage: str | None = ...,
) -> Ensemble:
    """Set up the conditional simulation of Goff et al. (2014).

    Each bed is T + U + I(residuals - U), where T is the trend, if there is one, U a random field
    as rough as the profiles, and I the interpolation through the picks' residuals from the trend.

    All inputs are in the CRS of the tracks. A raster comes from `read_raster`, or is `GridValues`,
    or an array with the shape of the grid. Settings that are not given follow from the survey.

    `help()` explains each argument.
    """

def spectral_bed(
    size: int = ...,
    recipe: Recipe | None = ...,
    *,
    bedforms: Sequence[Sequence[float] | str] | None = ...,
    crs: str = ...,
    progress: Progress = ...,
    rows: int | None = ...,
    seed: int | None = ...,
    edges: str | None = ...,
    cell_size: float | None = ...,
    beta_along: float | None = ...,
    beta_across: float | None = ...,
    spectrum: str | None = ...,
    flow_azimuth: float | None = ...,
    relief: float | None = ...,
    max_slope: float | None = ...,
) -> SpectralBed:
    """Make a spectral bed: filtered noise and sine bedforms, within a slope limit.

    A setting that is given takes the place of the recipe's.

    `help()` explains each argument.
    """

def validate(
    tracks: Tracks,
    *,
    extent: Sequence[float] | None = ...,
    progress: Progress = ...,
    channels: Sequence[Channel] = ...,
    provinces: Provinces | None = ...,
    extra_points: Points | None = ...,
    mask: BaseGeometry | None = ...,
    background: SampledLike | None = ...,
    ice_surface: SampledLike | None = ...,
    outcrops: BaseGeometry | None = ...,
    outline: BaseGeometry | None = ...,
    velocity: tuple[SampledLike, SampledLike] | None = ...,
    covariates: Sequence[SampledLike] | None = ...,
    mass_balance: SampledLike | None = ...,
    preset: str | None = ...,
    cell_size: float | None = ...,
    realizations: int | None = ...,
    seed: int | None = ...,
    tension: float | None = ...,
    max_distance: float | None = ...,
    estimator: str | None = ...,
    detrend_order: int | None = ...,
    section_length: float | None = ...,
    height_window: float | None = ...,
    high_pass: float | None = ...,
    height_filter: float | None = ...,
    length_filter: float | None = ...,
    calibration: str | None = ...,
    max_nu: float | None = ...,
    iterations: int | None = ...,
    boundary_width: float | None = ...,
    texture: str | None = ...,
    flow_azimuth: float | None = ...,
    beta_along: float | None = ...,
    beta_across: float | None = ...,
    alpha: float | None = ...,
    c1: float | None = ...,
    hurst: float | None = ...,
    threads: int | None = ...,
    least_thickness: float | None = ...,
    channel_spread: str | None = ...,
    anisotropy: str | None = ...,
    anisotropy_azimuth: float | None = ...,
    anisotropy_ratio: float | None = ...,
    measurement_error: float | None = ...,
    error_from: str | None = ...,
    statistics: str | None = ...,
    first_realization: int | None = ...,
    tile_size: int | None = ...,
    trend: str | None = ...,
    mass_conservation: bool | None = ...,
    velocity_unit: str | None = ...,
    extremes: str | None = ...,
    mask_spacings: float | None = ...,
    drainage: str | None = ...,
    leave_out: str | None = ...,
    folds: int | None = ...,
    block_size: float | None = ...,
) -> Validation:
    """Leave out each fold in turn, run the whole method on the rest, and score it on the fold.

    The runs share only the grid: every setting that is not given is found again from the kept
    picks. With a tile size, a large grid is scored on a sample of it, which is the result's `grid`.

    `help()` explains each argument.
    """

def write_model_input(
    path: PathLike,
    ensemble: PathLike | Sequence[PathLike],
    template: PathLike,
    *,
    bed_variable: str | None = ...,
    thickness_variable: str | None = ...,
    surface_variable: str | None = ...,
    mask_variable: str | None = ...,
    progress: Progress = ...,
    sea_level: float | None = ...,
    ice_density: float | None = ...,
    water_density: float | None = ...,
) -> list[Path]:
    """Copy a model's input for each member, with its bed and the thickness that keeps the surface.

    Ice-free ground stays as it is, grounded ice stays grounded, and floating ice keeps its
    thickness and stays afloat. A bed or thickness that the template lacks is added, as topg or
    thk. It gives the paths of the files, none of which appears until all are complete.

    `help()` explains each argument.
    """

Grain = Anisotropy

find_grain = find_anisotropy

__version__: str

def classFactory(iface: Any) -> Any: ...
