"""bedsim:spectralbed"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from ..bedsim_plugin.engine.analysis.spectral_check import check_spectral_bed
from ..bedsim_plugin.engine.synthetic.frame import Frame
from ..bedsim_plugin.engine.synthetic.recipe import BEDFORM, Recipe
from ..bedsim_plugin.engine.synthetic.spectral import SPECTRAL_OPTIONS, spectral_bed
from ..bedsim_plugin.formats.rasters.synthetic import metric_crs, write_synthetic
from ..bedsim_plugin.formats.recipes import RECIPES, USUAL_RECIPE, read_recipe, write_recipe
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run

_FIGURES = {
    "relief_kept": "Share of the relief kept",
    "bedforms_kept": "Share of the bedforms kept",
    "steepest": "Steepest slope (degrees)",
}


class SpectralBedAlgorithm(Algorithm):
    """Makes a bed with one spectral exponent along the flow and another across it.

    A recipe gives the exponents, relief, bedforms and slope limit. Settings left empty are the
    recipe's. The log says how much relief and bedform the slope limit cost, and which exponents
    the finished bed has.

    A periodic bed tiles without a seam, bedforms included.
    """

    title = "Spectral bed"
    section = "Spectral and multifractal"

    def inputs(self) -> list[p.Parameter]:
        for name, label in _FIGURES.items():
            self.addOutput(QgsProcessingOutputNumber(name.upper(), label))
        usual = RECIPES.index(USUAL_RECIPE)
        return [
            p.described(
                QgsProcessingParameterEnum("RECIPE", "Recipe", list(RECIPES), False, usual),
                "ASB is channelised, PEL mountainous, ROSS soft, and ISO is isotropic.",
            ),
            p.described(
                QgsProcessingParameterFile(
                    "RECIPE_FILE", "Own recipe", extension="json", optional=True
                ),
                "A JSON file, used in place of the recipe above.",
            ),
            *p.options(Frame.table(), Frame()),
            p.crs(p.LABEL_CRS_HELP),
            *p.options(Recipe.table(), advanced=True),
            p.described(
                QgsProcessingParameterString("BEDFORMS", "Bedforms", optional=True),
                f'{BEDFORM.help} For two: "800 10 0; 5000 40 90". For none: "none". '
                f"Default: {BEDFORM.default}.",
            ),
            p.raster_output("Spectral bed", "One band."),
            p.figure_output("Profiles, spectra, map and slope distribution."),
            p.json_output("SAVE_RECIPE", "Recipe as used", "To edit, and use as your own."),
        ]

    def execute(self, run: Run) -> None:
        usual = RECIPES[int(run.text("RECIPE"))] if run.text("RECIPE") else USUAL_RECIPE
        listed = run.text("BEDFORMS").strip("; ")
        bed = spectral_bed(
            recipe=read_recipe(run.text("RECIPE_FILE") or usual),
            bedforms=[] if listed.lower() == "none" else listed.split(";") if listed else None,
            crs=metric_crs(run.crs()),
            progress=run.progress.part(0, 0.7),
            **run.options(*(kind.table() for kind in SPECTRAL_OPTIONS)),
        )
        run.progress.advance(0.7, "Measuring the spectra")
        check = check_spectral_bed(bed)
        run.progress.info(check.describe())
        write_synthetic(run.outputs.raster(styles.elevation_raster), bed)
        run.outputs.results().update({name.upper(): getattr(bed, name) for name in _FIGURES})
        if path := run.outputs.file("SAVE_RECIPE"):
            write_recipe(path, bed.recipe)
        if path := run.outputs.file("FIGURE"):
            from ..bedsim_plugin.reports.spectral_figures import write_spectral_figure

            write_spectral_figure(path, check)
