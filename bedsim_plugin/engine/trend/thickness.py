"""A glacier's thickness, fitted to the picks by regression kriging, and the errors of that fit.

    thickness = c shape (1 + a + b log psi + d log slope + e convergence + f height) + departures

The coefficients have priors, so a few picks move them little and leave them uncertain. The
departures are a Markov random field on the ice, which does not reach across rock.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..core.arrays import Array, product, smooth_step
from ..core.operators import coarsened, coarsening, factorized, laplacian
from .ice import Ice, Samples
from .margin import MOST_UNKNOWNS, Margin, refined

# The prior standard deviations of a, b, d, e and f. The height is in standard deviations.
_PRIORS = np.array([1.0, 0.15, 0.2, 0.07, 0.15])
# A term levels off at this size, lest it run wild where no picks lie.
_WIDEST_TERM = 2.0
# Departures are this share of the mean thickness, and grow more slowly than the thickness does.
_DEPARTURES, _DEPARTURE_POWER = 0.5, 0.4
# They are smooth over the first share of the half-width, and forgotten over the second.
_SMOOTH_LENGTH, _MEMORY_LENGTH = 0.6, 1.5
# In half-widths: how far a pick tells of the thickness, and how wide a member's departures are.
_REACH = 2.0
# Against the bending of one cell, so that the departures all but pass through the picks.
_PICK_WEIGHT = 100.0
# Far from its picks, each glacier as a whole may be thicker or thinner by this share.
_GLACIER_ERROR = 0.33
# The departures of ice that no pick samples, as a share of the mean thickness.
_UNSAMPLED_ERROR = 0.42
# Even where the fit would leave none, the ice has this share of the formula's thickness.
_LEAST_SHARE = 0.1


class ThicknessFit:
    """`thickness` is that of the regression, in metres on the ice's nodes.

    Its errors are in metres too, and vanish at the picks: `modes` are those of the coefficients,
    `of_glacier` that of each glacier's own factor, and `local_sd` that of the departures.
    `length` is how many cells those are wide, and so how far a pick reaches.
    """

    def __init__(self, ice: Ice, margin: Margin, samples: Samples) -> None:
        self._ice, self._margin, self._samples = ice, margin, samples
        at_picks = samples.read(margin.shape)
        mean = max(float(np.sum(at_picks * samples.thickness) / np.sum(at_picks**2)), 1.0)
        formula, self._scale = mean * margin.shape, margin.shape**_DEPARTURE_POWER
        variance = self._set_up_departures()

        heights = ice.surface[ice.mapped]
        terms = [np.ones(formula.shape, np.float32)]
        for term in (
            margin.log_psi,
            margin.log_slope,
            margin.convergence,
            ice.surface / max(heights.std(), 1),
        ):
            term = ice.carried_on(term)
            term = term - np.average(term, weights=margin.shape)
            terms.append(_WIDEST_TERM * np.tanh(term / _WIDEST_TERM))
        features = formula * np.array(terms)
        columns = [self._in_nodes(samples.read(feature)) for feature in features]
        kriged = [self._kriged(column) for column in columns]
        # The inverse covariance of the picks, applied to each feature.
        unit = variance / (_DEPARTURES * mean) ** 2
        whitened = unit * self._weights * np.subtract(columns, kriged)
        precision = product(whitened, np.transpose(columns)) + np.diag(_PRIORS**-2.0)
        root = np.linalg.cholesky(np.linalg.inv((precision + precision.T) / 2))
        evidence = product(whitened, self._in_nodes(samples.thickness - samples.read(formula)))
        # Rounded, since the last digits would differ from one LAPACK to another.
        coefficients, root = np.round(root @ root.T @ evidence, 4), np.round(root, 4)

        fitted = formula + np.einsum("f,frc->rc", coefficients, features)
        self.thickness = np.maximum(fitted, _LEAST_SHARE * formula).astype(np.float32)
        unpinned = margin.nearness * (features - self._on_ice(kriged))
        self.modes = np.einsum("fm,frc->mrc", root, unpinned).astype(np.float32)
        self.length = _REACH * margin.half_width
        self.distances = samples.distances(formula.shape)
        self.of_glacier = _GLACIER_ERROR * unpinned[0]
        unknown = margin.nearness * -np.expm1(
            -self.distances / (_SMOOTH_LENGTH * margin.half_width)
        )
        # The roughness statistics answer for the departures as far as the picks sample the ice.
        unsampled = float(np.mean(smooth_step(self.distances / self.length)[ice.mapped]))
        self.local_sd = _UNSAMPLED_ERROR * unsampled**0.5 * mean * self._scale * unknown

    def departures(self, residuals: Array) -> Array:
        """The samples' `residuals` carried along the ice, and across it to its very edge.

        The spline alone would take the margin for a measurement that the regression is right there.
        """
        return self._margin.nearness * self._on_ice([self._kriged(self._in_nodes(residuals))])[0]

    def _set_up_departures(self) -> float:
        """The variance of a field with this stiffness. The margin mirrors it, and so doubles it."""
        ice = self._ice
        self._factor = factor = coarsening(ice.covered.sum(), MOST_UNKNOWNS)
        self._covered = covered = coarsened(ice.covered, factor) > 0
        bending = laplacian(np.flatnonzero(covered), covered.shape)
        width = max(self._margin.half_width / factor, 1 / _SMOOTH_LENGTH)
        short, long = (_SMOOTH_LENGTH * width) ** -2, (_MEMORY_LENGTH * width) ** -2
        one = sparse.identity(bending.shape[0])
        row, column = np.array(np.divmod(self._samples.cells, ice.nodes.columns)) // factor
        self._node = (np.cumsum(covered) - 1).take(row * covered.shape[1] + column)
        self._counts = np.bincount(self._node, minlength=bending.shape[0])
        self._weights = _PICK_WEIGHT * (self._counts > 0)
        stiffness = (bending + short * one) @ (bending + long * one)
        self._solve = factorized(stiffness + sparse.diags(self._weights))
        return float(np.log(short / long) / (short - long) / (2 * np.pi))

    def _in_nodes(self, values: Array) -> Array:
        """The samples' mean value in each unknown, in units of the departures' local size."""
        scaled = values / self._scale.take(self._samples.cells)
        return np.bincount(self._node, scaled, len(self._counts)) / np.maximum(self._counts, 1)

    def _kriged(self, means: Array) -> Array:
        return np.round(self._solve(self._weights * means), 5)

    def _on_ice(self, layers: list[Array]) -> Array:
        coarse = np.zeros((len(layers), *self._covered.shape), np.float32)
        coarse[:, self._covered] = layers
        return self._scale * refined(list(coarse), self._covered, self._factor, self._scale.shape)
