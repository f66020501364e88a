"""Spectral and multifractal beds as files."""

from __future__ import annotations

import json

from ...engine.core.errors import BedSimError
from ...engine.synthetic.frame import SyntheticBed
from ...engine.synthetic.spectral import SpectralBed
from .. import crs
from ..placing.atomic import PathLike
from ..provenance import provenance
from .files import write_raster


def metric_crs(given: str | None) -> str:
    """The name of a CRS for a synthetic bed, or "" if none is given."""
    name = crs.name_of(crs.reference(given)) if given else ""
    if given and not (name and crs.is_metric(name)):
        raise BedSimError(f'The CRS "{given[:80]}" is not in metres. Give one such as EPSG:3031.')
    return name


def write_synthetic(path: PathLike, bed: SyntheticBed) -> None:
    """Write a spectral or multifractal bed, with a record of how it was made.

    Parameters
    ----------
    path
        A name that ends in .tif gives a GeoTIFF, and .nc CF netCDF.
    bed
        The result of `spectral_bed` or `multifractal_bed`.
    """
    record = {"seed": bed.settings["seed"], "synthesis": json.dumps(bed.settings)}
    if isinstance(bed, SpectralBed):
        record |= {"relief_kept": bed.relief_kept, "bedforms_kept": bed.bedforms_kept}
    write_raster(path, bed.grid, {bed.content: bed.values}, provenance(bed.content, **record))
