"""The figure of a scaling analysis."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..engine.analysis.moments import FITTED, MomentFit
from ..engine.analysis.scaling import Scaling
from ..engine.synthetic.cascade import moment_scaling
from ..formats.placing.atomic import PathLike
from .figure_files import write_figure
from .spectral_figures import SERIES, draw_spectrum

_DRAWN_ORDERS = 0.5, 1, 1.5, 2, 2.5


def write_scaling_figure(path: PathLike, scaling: Scaling) -> None:
    """Draw the spectra, structure functions, trace moments and K(q).

    Parameters
    ----------
    path
        A .png, .svg or .pdf file, or an .html page that also has the findings in words.
    scaling
        The result of `analyze` or `analyze_raster`.
    """
    figure = Figure((12, 9), constrained_layout=True)
    figure.suptitle(scaling.verdict.replace("+/-", "±"))
    (spectra, structure), (trace, curve) = figure.subplots(2, 2)
    if scaling.resolved_wavelength > 2 * scaling.step:
        edge = 1 / scaling.resolved_wavelength
        spectra.axvline(edge, color="0.4", ls=":", label="end of the dynamic range")
    for (name, spectrum), colour in zip(scaling.spectra.items(), SERIES):
        draw_spectrum(spectra, spectrum, name, colour)

    _draw_moments(structure, scaling.structure, roots=True)
    structure.set(
        title=f"Structure functions: Hurst exponent {scaling.hurst:.2f}",
        xlabel="Lag (m)",
        ylabel="⟨|second difference|$^q$⟩$^{1/q}$ (m)",
    )
    _draw_moments(trace, scaling.trace, roots=False)
    trace.set(title="Trace moments", xlabel="Box size (m)", ylabel="⟨flux$^q$⟩")

    orders = np.linspace(0.01, scaling.trace.orders[-1], 100)
    fits = {"structure functions": scaling.structure, "trace moments": scaling.trace}
    for (name, fit), colour in zip(fits.items(), SERIES):
        curve.errorbar(fit.orders, fit.k, np.nan_to_num(fit.k_error), fmt="o", color=colour, ms=4)
        label = f"{name}: $\\alpha$ = {fit.alpha:.2f}, C1 = {fit.c1:.3f}"
        curve.plot(orders, moment_scaling(orders, fit.alpha, fit.c1), color=colour, label=label)
    curve.axhline(0, color="0.4", ls="--", lw=1, label="monofractal (fBm)")
    curve.axvspan(*scaling.trace.orders[FITTED][[0, -1]], color="0.94", zorder=0, label="fitted")
    curve.set(title="Moment scaling function", xlabel="Order q", ylabel="K(q)")
    curve.legend(loc="upper left")
    lines = [*scaling.describe().splitlines(), *scaling.warnings]
    write_figure(path, figure, "Scaling analysis", lines)


def _draw_moments(axes: Axes, fit: MomentFit, roots: bool) -> None:
    scales = fit.scales[fit.in_range]
    for order, colour in zip(_DRAWN_ORDERS, SERIES):
        column, power = list(fit.orders).index(order), 1 / order if roots else 1
        moments, law = fit.moments[:, column], scales ** fit.exponents[column]
        law *= np.exp(np.mean(np.log(moments[fit.in_range] / law)))
        axes.loglog(fit.scales, moments**power, "o", color=colour, ms=3.5)
        axes.loglog(scales, law**power, color=colour, label=f"q = {order:g}")
    axes.axvspan(fit.shortest, fit.longest, color="0.94", zorder=0)
    axes.legend(fontsize="small")
