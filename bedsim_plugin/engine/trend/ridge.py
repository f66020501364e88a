"""Ridge regression that shrinks an input to nothing unless blocks left out speak for it."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array, product, significant

# Penalties tried, for features of unit mean square. The strongest comes first, and wins a tie.
_PENALTIES = 10.0 ** np.arange(1, -4.1, -0.5)
_GROUPS = 10
# A gain counts only for what it exceeds so many of its standard errors.
_MIN_Z_SCORE = 2.0
# Among the many fits tried, chance alone gains up to about this share of the squared errors.
_LEAST_GAIN = 0.02


class RidgeRegression:
    """The fit of `misses` to the features' own misses, to which inputs are added one at a time.

    `errors` are the misses that remain, each with coefficients fitted without its block.
    """

    def __init__(self, misses: Array, blocks: Array) -> None:
        self._misses, self._blocks = misses, blocks
        self._features, self._penalties = np.zeros((len(misses), 0)), np.zeros(0)
        self._sizes = np.zeros(0)
        self.errors = misses

    def add(self, features: Array) -> bool:
        """Whether the (target, feature) misses of one input help. If not, they are left out."""
        sizes = np.sqrt(np.mean(features**2, axis=0))
        sizes[sizes < 1e-9] = np.inf
        joined = np.hstack([self._features, features / sizes])
        groups = self._blocks % _GROUPS
        sums = [self._sums(joined, groups == group) for group in range(_GROUPS)]
        squares, crosses = (np.sum(part, axis=0) - part for part in map(np.array, zip(*sums)))
        best, before = 0.0, self.errors
        penalties = known = self._penalties
        for penalty in _PENALTIES:
            tried = np.append(known, np.full(len(sizes), penalty * len(joined)))
            fits = np.linalg.solve(squares + np.diag(tried), crosses[..., None])[..., 0]
            errors = self._misses - np.sum(joined * fits[groups], axis=1)
            gains = np.bincount(self._blocks, before**2 - errors**2)
            proven = gains.sum() - _MIN_Z_SCORE * gains.std() * len(gains) ** 0.5
            if proven > best and gains.sum() > _LEAST_GAIN * np.sum(before**2):
                best, penalties, self.errors = proven, tried, errors
        if best > 0:
            self._features, self._penalties = joined, penalties
            self._sizes = np.append(self._sizes, sizes)
        return bool(best > 0)

    def coefficients(self) -> Array:
        """Those of the features that were kept, in the order in which they came."""
        squares, crosses = self._sums(self._features, np.ones(len(self._misses), bool))
        fit = np.linalg.solve(squares + np.diag(self._penalties), crosses) / self._sizes
        # Rounded, since the last digits would differ from one LAPACK to another.
        return np.array([significant(value, 4) for value in fit])

    def _sums(self, features: Array, rows: Array) -> tuple[Array, Array]:
        own = features[rows]
        return product(own.T, own), product(own.T, self._misses[rows])
