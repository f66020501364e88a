"""Runs OGGM's two-dimensional model on each file, for flow_models.py, in OGGM's own environment.

oggm_run.py RESULT.npz START.nc...
"""

from __future__ import annotations

import sys

import numpy as np
import xarray
from oggm import cfg
from oggm.core.massbalance import LinearMassBalance
from oggm.core.sia2d import Upstream2D

YEARS = 30
# In metres, and in mm of water a year for each metre. It is a made-up climate, in which ice thins.
EQUILIBRIUM_LINE, GRADIENT = 3100, 6


def run(path: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By year, the volume in km³ and the rms change of thickness; and the last thickness."""
    start = xarray.load_dataset(path).astype(float)
    ice, cell = start.glacier_mask.values > 0, float(start.x[1] - start.x[0])
    balance = LinearMassBalance(EQUILIBRIUM_LINE, grad=GRADIENT, max_mb=1800)
    model = Upstream2D(
        start.topg.values, start.thk.values, dx=cell, mb_model=balance, mb_filter=ice
    )
    states = [model.ice_thick.copy()]
    for year in range(1, YEARS + 1):
        model.run_until(year)
        states.append(model.ice_thick.copy())
    changes = np.diff(states, axis=0)[:, ice]
    return np.sum(states, axis=(1, 2)) * cell**2 / 1e9, np.sqrt(np.mean(changes**2, 1)), states[-1]


if __name__ == "__main__":
    cfg.initialize_minimal(logging_level="CRITICAL")
    volume, adjustment, last = zip(*map(run, sys.argv[2:]))
    np.savez(sys.argv[1], volume=volume, adjustment=adjustment, last=last)
