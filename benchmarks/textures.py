"""Blind scores of the three textures, and the kurtosis of their second differences."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from blind_scores import SCORES, TOOL, WINDOWS, score
from common import require, table_row

from bedsim.bedsim_plugin.engine.core.settings import TEXTURE_SETTINGS
from bedsim.bedsim_plugin.formats.rasters.files import open_raster

SPACING = 24


def kurtosis(path: Path) -> float:
    """Of second differences at one cell, along rows and columns; the median over the bands."""
    raster, found = open_raster(path), []
    for band in range(len(raster.band_names)):
        bed = raster.band(band).astype(float)
        change = np.concatenate([np.diff(bed, 2, axis).ravel() for axis in (0, 1)])
        found.append(np.nanmean(change**4) / np.nanmean(change**2) ** 2)
    return float(np.median(found))


if __name__ == "__main__":
    require(TOOL)
    table_row("DEM", "Texture", *SCORES, "kurtosis", "true kurtosis", header=True)
    for name in WINDOWS:
        for texture in TEXTURE_SETTINGS:
            with tempfile.TemporaryDirectory() as scratch:
                folder = Path(scratch)
                scores = score(name, SPACING, folder, "--texture", texture, *sys.argv[1:])
                peaks = (f"{kurtosis(folder / file):.1f}" for file in ("beds.tif", "truth.tif"))
                table_row(name, texture, *(f"{scores[key]:.4g}" for key in SCORES), *peaks)
