"""bedsim:fitrecipe"""

from __future__ import annotations

from ..bedsim_plugin.engine.analysis.periodogram import RecipeFitOptions, fit_recipe
from ..bedsim_plugin.formats.recipes import write_recipe
from . import parameters as p
from .base import Algorithm
from .run import Run


class FitRecipe(Algorithm):
    """Fits a recipe for "Spectral bed" to radar tracks.

    Stretches of track within 22.5 degrees of the flow give one exponent, and those across it the
    other, by Lomb-Scargle periodograms, which allow for gaps. The relief and the slope limit are
    those of the picks. Add bedforms by editing the file.
    """

    title = "Fit spectral recipe"
    section = "Spectral and multifractal"

    def inputs(self) -> list[p.Parameter]:
        return [
            *p.tracks(),
            p.crs(),
            *p.options(RecipeFitOptions.table(), RecipeFitOptions()),
            p.json_output("OUTPUT", "Recipe", 'Give it to "Spectral bed" as your own recipe.'),
            p.figure_output("The periodograms and their fits."),
        ]

    def execute(self, run: Run) -> None:
        given = run.options(RecipeFitOptions.table())
        fit = fit_recipe(run.tracks(until=0.5), progress=run.progress.part(0.5, 1), **given)
        write_recipe(run.outputs.file(), fit.recipe)
        if path := run.outputs.file("FIGURE"):
            from ..bedsim_plugin.reports.spectral_figures import write_recipe_figure

            write_recipe_figure(path, fit)
