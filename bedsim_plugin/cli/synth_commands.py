"""The commands that make beds without a survey, and their recipes."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from ..engine.analysis.periodogram import RecipeFitOptions, fit_recipe
from ..engine.analysis.spectral_check import check_spectral_bed
from ..engine.core.progress import Progress
from ..engine.synthetic.multifractal import MULTIFRACTAL_OPTIONS, multifractal_bed
from ..engine.synthetic.recipe import BEDFORM
from ..engine.synthetic.spectral import SPECTRAL_OPTIONS, spectral_bed
from ..formats.documents import check_json_name
from ..formats.placing.atomic import check_outputs
from ..formats.rasters.files import check_raster_name
from ..formats.rasters.synthetic import metric_crs, write_synthetic
from ..formats.recipes import RECIPES, USUAL_RECIPE, read_recipe, write_recipe
from .arguments import add_command, add_option, add_output, add_tracks, tracks_from
from .options import add_figure, add_options, figure_paths, given_options


def add_commands(verbs: Any) -> None:
    about = "Make a spectral or multifractal bed, or fit a recipe for one."
    synth = verbs.add_parser("synth", help=about, description=about)
    kinds = synth.add_subparsers(dest="kind", required=True, metavar="KIND")

    command = _add_bed(kinds, spectral)
    command.add_argument(
        "--recipe",
        default=USUAL_RECIPE,
        metavar="|".join((*RECIPES, "FILE.json")),
        help="any setting given overrides the recipe's (default: %(default)s)",
    )
    bedforms = command.add_mutually_exclusive_group()
    add_option(bedforms, "bedform", BEDFORM, action="append", dest="bedforms")
    bedforms.add_argument(
        "--no-bedforms", action="store_const", const=[], dest="bedforms", help="leave them out"
    )
    command.add_argument("--save-recipe", metavar="OUT.json", help="the recipe as used, to edit")
    add_figure(command, "profiles, spectra, map and slopes")
    add_options(command, *SPECTRAL_OPTIONS)

    add_options(_add_bed(kinds, multifractal), *MULTIFRACTAL_OPTIONS)

    command = add_command(kinds, recipe)
    add_output(command, "OUT.json", "the recipe")
    add_tracks(command)
    add_figure(command, "the periodograms")
    add_options(command, RecipeFitOptions)


def _add_bed(kinds: Any, run: Callable[[Namespace, Progress], None]) -> ArgumentParser:
    command = add_command(kinds, run)
    add_output(command, "OUT.tif", "the bed, with its south-west corner at 0, 0")
    command.add_argument("--crs", help="a metric CRS to label the bed with (default: none)")
    return command


def spectral(options: Namespace, progress: Progress) -> None:
    """Make a bed with its own spectral exponents along and across the flow, and bedforms."""
    check_raster_name(options.output)
    outputs = [options.output, *figure_paths(options)]
    if options.save_recipe:
        check_json_name(options.save_recipe)
        outputs.append(options.save_recipe)
    check_outputs(outputs, [options.recipe])
    bed = spectral_bed(
        recipe=read_recipe(options.recipe),
        bedforms=options.bedforms,
        crs=metric_crs(options.crs),
        progress=progress.part(0, 0.7),
        **given_options(options, *SPECTRAL_OPTIONS),
    )
    progress.advance(0.7, "Measuring the spectra")
    check = check_spectral_bed(bed)
    progress.info(check.describe())
    write_synthetic(options.output, bed)
    if options.save_recipe:
        write_recipe(options.save_recipe, bed.recipe)
    if options.figure:
        from ..reports.spectral_figures import write_spectral_figure

        write_spectral_figure(options.figure, check)


def multifractal(options: Namespace, progress: Progress) -> None:
    """Make a multifractal bed, or one of fractional Brownian or Levy motion."""
    check_raster_name(options.output)
    check_outputs([options.output])
    given = given_options(options, *MULTIFRACTAL_OPTIONS)
    bed = multifractal_bed(crs=metric_crs(options.crs), progress=progress, **given)
    write_synthetic(options.output, bed)


def recipe(options: Namespace, progress: Progress) -> None:
    """Fit a recipe for spectral beds to tracks, along and across the flow."""
    check_json_name(options.output)
    outputs = [options.output, *figure_paths(options)]
    check_outputs(outputs, options.tracks)
    tracks = tracks_from(options, progress.part(0, 0.5))
    given = given_options(options, RecipeFitOptions)
    fit = fit_recipe(tracks, progress=progress.part(0.5, 1), **given)
    write_recipe(options.output, fit.recipe)
    if options.figure:
        from ..reports.spectral_figures import write_recipe_figure

        write_recipe_figure(options.figure, fit)
