"""The scaling analysis of Gagnon et al. (2006, sections 5 and 6), of a raster or of tracks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, in_figures
from ..core.errors import BedSimError
from ..core.options import Options, like, option, refuse_unknown, takes_options
from ..core.progress import UNHEARD, Progress
from ..core.settings import Setting
from ..survey.profiles import resample
from ..survey.provinces import Provinces
from ..survey.tracks import Tracks
from .moments import ORDERS, MomentFit, Values, fit_moments, residuals
from .samples import RasterSamples, TrackSamples, lags_up_to
from .spectra import Spectrum, fit_spectrum, in_log_bins

_FEWEST_SAMPLES = 16
_USUAL_NODATA = -9999, -32767, -32768, -99999
# Samples of fractional Brownian motion 256 cells wide measure less than this.
_MONOFRACTAL_C1 = 0.02
_MOST_FLAT_SHARE = 0.2
# The mean square of Gaussian differences is pi / 2 times their squared mean size.
_UNEVEN = 1.15


@dataclass(frozen=True)
class AnalysisOptions(Options):
    shortest: float | None = option(
        Setting(
            "Shortest scale",
            "Lower end of the fitted lags and boxes. Spectra are fitted from twice this.",
            "4 cells, or fewer on a small sample",
            "m",
            least=1e-3,
        )
    )
    longest: float | None = option(
        Setting(
            "Longest scale",
            "Upper end of the fitted lags and boxes. Spectra are fitted up to twice this.",
            "1/16 of the raster's side or of a typical line, or more on a small sample",
            "m",
            least=1e-3,
        )
    )
    cell_size: float | None = option(
        like(
            "cell_size",
            "the step between picks",
            help="Step to which tracks are averaged. A raster file has its own.",
        )
    )
    direction: str = option(
        Setting(
            "Direction",
            "both analyses a raster in two dimensions; x or y, as transects along that axis.",
            "both",
            choices=("both", "x", "y"),
        )
    )
    reference_resolution: float = option(
        Setting(
            "Reference resolution",
            "The resolution to which the correction of the spectrum's level refers.",
            "0.5, as in the paper",
            "m",
            least=1e-3,
        ),
        0.5,
    )


@dataclass(frozen=True, eq=False)
class Scaling:
    """The scaling of a bed. `beta`, `alpha`, `c1` and `hurst` are its main figures.

    `beta` is that of the first of `spectra`; the other three come from the `structure` functions.
    The equations are those of Gagnon et al. (2006).

    Parameters
    ----------
    step
        Distance between samples, in metres.
    spectra
        The power spectra and their fits, by direction.
    structure
        The structure functions and their fit.
    trace
        The trace moments and their fit, which are the paper's estimates, as is `trace_hurst`.
    outer_scale
        The effective outer scale of the cascade, in metres. NaN if the moments are flat.
    residuals
        The misfit of the trace moments (equation 17) for "multifractal", "beta_model" and "fbm".
    vertical_step
        The smallest step between two heights, in metres.
    resolved_wavelength
        Shorter waves are lost in that step (equation 13), in metres.
    reference_resolution
        The resolution to which `resolution_factor` brings the spectrum (equation 14), in metres.
    warnings
        What may have biased the figures.
    """

    step: float
    spectra: dict[str, Spectrum]
    structure: MomentFit
    trace: MomentFit
    outer_scale: float
    residuals: dict[str, float]
    vertical_step: float
    resolved_wavelength: float
    reference_resolution: float
    warnings: tuple[str, ...]

    @property
    def spectrum(self) -> Spectrum:
        return next(iter(self.spectra.values()))

    @property
    def beta(self) -> float:
        return self.spectrum.beta

    @property
    def alpha(self) -> float:
        return self.structure.alpha

    @property
    def c1(self) -> float:
        return self.structure.c1

    @property
    def hurst(self) -> float:
        return self.structure.hurst

    @property
    def trace_hurst(self) -> float:
        """From beta = 1 + 2 H - K(2)."""
        return (self.beta - 1 + self.trace.k2) / 2

    @property
    def trace_hurst_error(self) -> float:
        return math.hypot(self.spectrum.beta_error, self.trace.k_error[ORDERS == 2][0]) / 2

    @property
    def resolution_factor(self) -> float:
        return float((self.step / self.reference_resolution) ** self.structure.k2)

    @property
    def monofractal(self) -> bool:
        """Whether a monofractal would do: C1 is small, or within two errors of 0."""
        return self.c1 < _MONOFRACTAL_C1 or not self.c1 > 2 * self.structure.c1_error

    @property
    def verdict(self) -> str:
        c1 = f"C1 is {self.c1:.3f} +/- {self.structure.c1_error:.3f}"
        if not self.monofractal:
            return f"A monofractal would not do: {c1}, where it would be 0."
        if self.c1 >= _MONOFRACTAL_C1:
            return f"A monofractal would do, but only for want of data: {c1}."
        finest = self.structure.moments[self.structure.in_range][0]
        if finest[ORDERS == 2] > _UNEVEN * np.pi / 2 * finest[ORDERS == 1] ** 2:
            return f"A monofractal would do if its height varied with place or direction: {c1}."
        return f"A monofractal would do: {c1}, and alpha then means little."

    def describe(self) -> str:
        def cascade(fit: MomentFit) -> str:
            return (
                f"{_span(fit)}: alpha {fit.alpha:.2f} +/- "
                f"{fit.alpha_error:.2f}, C1 {fit.c1:.3f} +/- {fit.c1_error:.3f}"
            )

        lines = [
            f"Spectrum ({name}), {_span(found)}: beta "
            f"{found.beta:.2f} +/- {found.beta_error:.2f}, R squared {found.r_squared:.3f}."
            for name, found in self.spectra.items()
        ]
        misfit = self.residuals
        lines += [
            f"Structure functions, {cascade(self.structure)}, "
            f"Hurst {self.hurst:.2f} +/- {self.structure.hurst_error:.2f}.",
            f"Trace moments, {cascade(self.trace)}, "
            f"Hurst {self.trace_hurst:.2f} +/- {self.trace_hurst_error:.2f} (from beta).",
            f"Residual of the trace moments: {misfit['multifractal']:.3f} for the multifractal, "
            f"{misfit['beta_model']:.3f} for the beta model, {misfit['fbm']:.3f} for fBm.",
            f"To compare with data of {self.reference_resolution:g} m resolution, multiply the "
            f"spectrum by {self.resolution_factor:.3g}.",
            self.verdict,
        ]
        return "\n".join(lines)


def _span(fit: MomentFit | Spectrum) -> str:
    return f"{in_figures(fit.shortest, 3)} to {in_figures(fit.longest, 3)} m"


@takes_options(AnalysisOptions)
def analyze(
    source: Tracks | ArrayLike, *, progress: Progress = UNHEARD, **settings: Any
) -> Scaling:
    """Measure the spectra, structure functions and trace moments of tracks or of an array.

    Parameters
    ----------
    source
        Tracks, or rows and columns of elevations in metres, with NaN in gaps. The cells of an array
        are 1 m wide unless `cell_size` is given.
    progress
        Hears how far the work is, its notes and its warnings, and can cancel it.
    {settings}

    Examples
    --------
    >>> bed = bedsim.multifractal_bed(256, model="fbm", hurst=0.7)
    >>> round(bedsim.analyze(bed.values, cell_size=100).hurst, 1)
    0.7
    """
    refuse_unknown(settings, AnalysisOptions)
    options = AnalysisOptions().updated(settings)
    samples, heights = _samples(source, options)
    step = samples.step
    shortest, longest = _range(samples.length, step, options)

    spectra = {}
    progress.advance(0, "Measuring spectra")
    for name, spectrum in samples.spectra():
        progress.pulse()
        if found := fit_spectrum(*in_log_bins(*spectrum), 2 * shortest, 2 * longest):
            spectra[name] = found

    def differences() -> Iterator[Values]:
        lags = lags_up_to(min(max(samples.length / 4, longest / step), (samples.length - 1) / 2))
        for number, lag in enumerate(lags):
            progress.advance(0.3 + 0.5 * number / len(lags), "Measuring structure functions")
            yield samples.differences(lag)

    structure = fit_moments(differences(), shortest, longest)
    progress.advance(0.8, "Measuring trace moments")
    trace = fit_moments(samples.fluxes(), shortest, longest)
    if not (spectra and structure and trace):
        raise BedSimError(
            f"Too few scales from {shortest:g} to {longest:g} m hold any roughness to fit a power "
            f"law: it takes three, each twice the last, and samples are {step:g} m apart. "
            "Widen the range, or give data with fewer gaps."
        )

    warnings = []
    beta = next(iter(spectra.values())).beta
    vertical_step, resolved = _dynamic_range(heights, beta, samples.length * step)
    if resolved > 2 * step:
        warnings.append(
            f"The dynamic range is too small: with heights in steps of {vertical_step:g} m, "
            f"wavelengths under about {resolved:,.0f} m are not resolved. "
            + ("Fit longer scales." if resolved > 2 * shortest else "The fits leave them out.")
        )
    finest = samples.differences(1).magnitude
    flat = np.count_nonzero(finest == 0) / max(np.count_nonzero(np.isfinite(finest)), 1)
    if flat > _MOST_FLAT_SHARE:
        warnings.append(
            f"{flat:.0%} of the samples lie on a straight line with their neighbours, as on water, "
            "in filled voids or between height steps. That lowers alpha and raises C1."
        )
    for warning in warnings:
        progress.warn(warning)
    resolution = vertical_step, resolved, options.reference_resolution
    return Scaling(step, spectra, structure, trace, *residuals(trace), *resolution, tuple(warnings))


def _samples(
    source: Tracks | ArrayLike, options: AnalysisOptions
) -> tuple[RasterSamples | TrackSamples, Array]:
    samples: RasterSamples | TrackSamples
    heights = source.z if isinstance(source, Tracks) else _array(source)
    known = heights[np.isfinite(heights)]
    if not known.size or known.min() == known.max():
        raise BedSimError("The data are empty or flat, so there is no roughness to analyse.")
    for extreme in float(known.min()), float(known.max()):
        if extreme in _USUAL_NODATA or abs(extreme) > 1e15:
            raise BedSimError(
                f"The heights reach {extreme:g}, which looks like a mark for no data. Declare it "
                "as the raster's nodata value, or in an array make it NaN."
            )
    if isinstance(source, Tracks):
        if options.direction != "both":
            raise BedSimError("Tracks have their own directions. Leave the direction out.")
        if source.pick_spacing == 0:
            raise BedSimError("All picks lie at one position. The analysis needs lines.")
        step = options.cell_size or source.pick_spacing
        samples = TrackSamples(resample(source, Provinces(), step))
    else:
        samples = RasterSamples(heights, options.cell_size or 1.0, options.direction)
    if samples.length < _FEWEST_SAMPLES:
        raise BedSimError(
            f"The data are only {samples.length} samples long or wide, and scaling takes "
            f"{_FEWEST_SAMPLES} or more. Use a larger area, longer lines or smaller cells."
        )
    return samples, known


def _array(source: ArrayLike) -> Array:
    try:
        values = np.ma.masked_invalid(np.ma.asarray(source).astype(np.float32)).filled(np.nan)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.ndim != 2:
        raise BedSimError("The analysis takes tracks, or an array of rows and columns.")
    return values


def _range(length: int, step: float, options: AnalysisOptions) -> tuple[float, float]:
    """The fitted scales. The finest feel the grid, and the longest have too few samples."""
    top = max(length / 16, min(length / 4, 16))
    longest = options.longest or max(top * step, 4 * (options.shortest or 0))
    octave = 2 ** math.floor(math.log2(max(longest / step, 4)) + 1e-9)
    shortest = options.shortest or min(4, octave // 4) * step
    if shortest >= longest:
        raise BedSimError(
            f"The shortest scale ({shortest:g} m) must be less than the longest ({longest:g} m)."
        )
    return shortest, longest


def _dynamic_range(heights: Array, beta: float, length: float) -> tuple[float, float]:
    """The vertical step, and the wavelength of k_max = (range / step)^(2 / beta) (equation 13)."""
    levels = np.unique(heights[:: heights.size // 1_000_000 + 1])
    vertical_step = float(np.diff(levels).min(initial=np.ptp(heights)))
    return vertical_step, length * (vertical_step / float(np.ptp(heights))) ** (2 / max(beta, 0.1))
