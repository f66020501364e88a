"""Figures of spectral beds, and of the spectra that a recipe was fitted to."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ..engine.analysis.periodogram import RecipeFit
from ..engine.analysis.spectra import Spectrum
from ..engine.analysis.spectral_check import SpectralCheck
from ..formats.placing.atomic import PathLike
from ..palettes import ELEVATION
from .figure_files import write_figure

SERIES = "#d9822b", "#2b8cbe", "#7a5195", "#3f9b5b", "#c94f7c"
_COLOURS = {"along": SERIES[1], "across": SERIES[0]}


def write_spectral_figure(path: PathLike, check: SpectralCheck) -> None:
    """Draw the profiles, spectra, map and slopes of a spectral bed.

    Parameters
    ----------
    path
        A .png, .svg or .pdf file, or an .html page that also has the findings in words.
    check
        The result of `check_spectral_bed`.
    """
    figure = Figure((12, 9), constrained_layout=True)
    (profiles, spectra), (plan, slopes) = figure.subplots(2, 2)
    bed = check.bed
    colours = LinearSegmentedColormap.from_list("bed", ELEVATION)
    picture = plan.imshow(bed.values, colours, extent=np.array(bed.grid.extent) / 1000)
    figure.colorbar(picture, ax=plan, shrink=0.8, label="Bed elevation (m)")
    for name, found in check.directions.items():
        colour, distance = _COLOURS[name], np.arange(len(found.z)) * bed.grid.cell_size / 1000
        profiles.plot(distance, found.z, color=colour, lw=0.9, label=f"{name} the flow")
        plan.plot(found.x / 1000, found.y / 1000, color="white", lw=2.4)
        plan.plot(found.x / 1000, found.y / 1000, "--", color=colour, lw=1.6)
        marginal = found.marginal
        label = f"{name}, marginal: {_exponent(marginal)}"
        spectra.plot(marginal.wavenumber, marginal.power, color=colour, alpha=0.25, label=label)
        draw_spectrum(spectra, found.welch, f"{name} (recipe {found.target:g}), Welch", colour)
    profiles.set(title="Profiles", xlabel="Distance (km)", ylabel="Bed elevation (m)")
    plan.set(title=f"Relief {bed.relief:,.0f} m", xlabel="x (km)", ylabel="y (km)")
    shares = np.linspace(0, 100, len(check.slopes))
    slopes.plot(check.slopes, shares, color="0.2", label=f"steepest {bed.steepest:.1f}°")
    if bed.recipe.max_slope < 90:
        limit = bed.recipe.max_slope
        slopes.axvline(limit, color=SERIES[4], ls="--", label=f"limit {limit:g}°")
    slopes.set(title="Slopes", xlabel="Slope (degrees)", ylabel="Cells no steeper (%)")
    profiles.legend()
    slopes.legend(loc="lower center")
    write_figure(path, figure, "Spectral bed", [bed.describe(), *check.describe().splitlines()])


def write_recipe_figure(path: PathLike, fit: RecipeFit) -> None:
    """Draw the tracks' periodograms along and across the flow.

    Parameters
    ----------
    path
        A .png, .svg or .pdf file, or an .html page that also has the findings in words.
    fit
        The result of `fit_recipe`.
    """
    figure = Figure((8, 6), constrained_layout=True)
    axes = figure.subplots()
    for name, spectrum in fit.spectra.items():
        draw_spectrum(axes, spectrum, f"{name} the flow", _COLOURS[name])
    axes.set_title(f"Lomb-Scargle periodograms, flow azimuth {fit.recipe.flow_azimuth:g}°")
    write_figure(path, figure, "Recipe fitted to tracks", [fit.recipe.description])


def draw_spectrum(axes: Axes, spectrum: Spectrum, name: str, colour: str) -> None:
    """The spectrum as dots, and its power law over the fitted range."""
    axes.loglog(spectrum.wavenumber, spectrum.power, ".", color=colour, ms=4)
    ends = 1 / np.array([spectrum.longest, spectrum.shortest])
    label = f"{name}: {_exponent(spectrum)}"
    axes.loglog(ends, spectrum.level * ends**-spectrum.beta, color=colour, label=label)
    axes.set(title="Spectra", xlabel="Wavenumber (cycles/m)", ylabel="Power (m³)")
    axes.legend(loc="lower left", fontsize="small")


def _exponent(spectrum: Spectrum) -> str:
    return f"β = {spectrum.beta:.2f}, R² = {spectrum.r_squared:.3f}"
