"""bedsim:surveydesign"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterExtent, QgsProcessingParameterString

from ..bedsim_plugin.engine.core.grid import Grid
from ..bedsim_plugin.engine.validation.survey_design import (
    METHOD_SETTINGS,
    SPACINGS,
    DesignOptions,
    design_survey,
)
from ..bedsim_plugin.formats.scores import write_design
from ..bedsim_plugin.formats.vectors.plans import (
    CRS_HELP,
    DEM_BAND,
    EXTENT_HELP,
    MASK_HELP,
    PLANS_HELP,
    read_dem,
    read_plans,
)
from . import parameters as p
from .base import Algorithm
from .outputs import SCORES_FILTER
from .run import Run

_USUAL_LINES_ACROSS = 4, 8, 16
_LEAST_CELLS_APART = 5


class SurveyDesignAlgorithm(Algorithm):
    """Flies planned lines or a set of spacings over a DEM, and scores the beds they would give.

    The DEM stands for the true bed: similar terrain, or one realization of an ensemble. Each plan
    is one simulation, and gives the error, spread and coverage against its line kilometres.

    Existing tracks are scored alone, and added to every plan. Their heights too are read from
    the DEM. With neither spacings nor planned lines, it tries about 4, 8 and 16 lines across.
    """

    title = "Survey design"
    section = "Data"

    def inputs(self) -> list[p.Parameter]:
        spacings = QgsProcessingParameterString("SPACINGS", "Spacings (m)", optional=True)
        extent = QgsProcessingParameterExtent("EXTENT", "Extent", optional=True)
        return [
            p.raster("DEM", "DEM", "The bed to fly over, in any CRS."),
            p.option("band", DEM_BAND, 1),
            p.described(spacings, f"{SPACINGS.help} Such as: 10000 5000 2500."),
            *p.options(DesignOptions.table(), DesignOptions()),
            p.layer("LINES", "Planned lines", p.LINES, PLANS_HELP, optional=True),
            *map(p.optional, p.tracks()),
            p.channels(),
            p.provinces(),
            p.layer("MASK", "Mask", p.POLYGONS, MASK_HELP, True),
            p.crs(CRS_HELP),
            p.described(extent, EXTENT_HELP),
            *p.settings(*METHOD_SETTINGS),
            p.file_output("Scores", SCORES_FILTER, "One row for each plan."),
            p.figure_output("Error, spread and coverage against line kilometres."),
        ]

    def execute(self, run: Run) -> None:
        path, band = run.outputs.file(), run.options({"band": DEM_BAND})
        dem = read_dem(run.raster_path("DEM"), run.crs(), run.progress, **band)
        crs = dem.grid.crs
        extent = run.extent(crs)
        design = design_survey(
            dem,
            spacings=run.text("SPACINGS")
            or ([] if run.given("LINES") else _usual_spacings(dem.grid, extent)),
            plans=read_plans(run.layer("LINES"), crs, run.progress) if run.given("LINES") else None,
            tracks=run.tracks(until=0.05, crs=crs) if run.given("TRACKS") else None,
            extent=extent,
            progress=run.progress.part(0.05, 1),
            **run.inputs(crs),
            **run.settings | run.options(DesignOptions.table()),
        )
        run.progress.info(design.describe())
        write_design(path, design)
        if figure := run.outputs.file("FIGURE"):
            from ..bedsim_plugin.reports.design_figure import write_design_figure

            write_design_figure(figure, design)


def _usual_spacings(grid: Grid, extent: tuple[float, ...] | None) -> list[float]:
    west, east, south, north = extent or grid.extent
    across = min(east - west, north - south)
    closest = _LEAST_CELLS_APART * grid.cell_size
    return [float(f"{max(across / lines, closest):.2g}") for lines in _USUAL_LINES_ACROSS]
