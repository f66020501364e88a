"""Weighted least squares for H, length and nu, with standard errors."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..core.arrays import Array, significant

# Terrain is smoother at short wavelengths than at long ones, and there nu is near this.
_FINE_NU = 1.3
# The doubt in its logarithm, where the picks are two cells apart.
_NU_DOUBT = 0.5

Model = Callable[[float, float, float], Array]


class Inversion(NamedTuple):
    height: float
    height_error: float
    length: float
    length_error: float
    nu: float
    nu_error: float
    correlations: tuple[float, ...]


def invert(
    model: Model,
    observed: Array,
    weights: Array,
    data_covariance: Model,
    start: tuple[float, float, float],
    lengths: tuple[float, float],
    nus: tuple[float, float],
    unresolved: float = 1,
) -> Inversion:
    """Fit `model(H, length, nu)` to `observed` within the bounds on length and nu.

    The observations are strongly correlated, so the errors carry their full covariance through
    the fit instead of coming from the scatter of the residuals. Where the shortest lag is
    `unresolved` cells long, nu is drawn towards its usual value.
    """
    pull = max(np.log2(unresolved), 0) / _NU_DOUBT
    lower, upper = np.log([[1e-9, lengths[0], nus[0]], [1e9, lengths[1], nus[1]]])
    result = optimize.least_squares(
        lambda logs: np.append(
            (model(*np.exp(logs)) - observed) * weights, pull * (logs[2] - np.log(_FINE_NU))
        ),
        np.clip(np.log(start), lower + 1e-6, upper - 1e-6),
        bounds=(lower, upper),
    )
    # Further digits mean nothing, and would differ from one BLAS to another.
    height, length, nu = (significant(value, 3) for value in np.exp(result.x))
    response = np.linalg.pinv(result.jac)[:, :-1] * weights
    covariance = response @ data_covariance(height, length, nu) @ response.T
    # Rounding can leave the variance of an exactly known parameter just under zero.
    shares = np.sqrt(np.maximum(np.diag(covariance), 1e-30))
    errors = (shares * (height, length, nu)).tolist()
    correlations = (covariance / np.outer(shares, shares))[np.triu_indices(3, 1)].tolist()
    return Inversion(height, errors[0], length, errors[1], nu, errors[2], tuple(correlations))
