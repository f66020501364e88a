"""The interpreter's own picks and rejections as a layer of points."""

from __future__ import annotations

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.progress import UNHEARD
from ...engine.interpretation.revisions import Revisions
from .. import crs as systems
from ..picks.features import layer_table
from ..picks.output import point_rows
from ..picks.table import GEOMETRY
from ..provenance import provenance
from .layer import Layer
from .records import Records

REVISION_FIELDS = {"status": str, "bed": float, "radargram": str, "trace": int}
PICKED, REJECTED = "picked", "rejected"


def revision_records(revisions: Revisions, crs: str) -> Records:
    status = np.where(revisions.rejected, REJECTED, PICKED)
    trace = np.where(revisions.rejected, np.array(None), np.nan_to_num(revisions.trace).astype(int))
    rows = point_rows(revisions.x, revisions.y, [status, revisions.z, revisions.radargram, trace])
    metadata = provenance("bed picks")
    return Records("bed_picks", "Point", crs, REVISION_FIELDS, len(revisions), rows, metadata)


def read_revisions(layer: Layer, crs: str, key: str) -> tuple[Revisions, Array]:
    """The revisions in the given CRS, and each one's number in the field `key`."""
    if not layer.count:
        return Revisions(), np.zeros(0, int)
    if missing := [name for name in REVISION_FIELDS if name not in layer.fields]:
        raise BedSimError(
            f'{layer.source} has no field "{missing[0]}", so it is no layer of edited picks. '
            "Choose none, and one is made when you pick."
        )
    numeric, text = (*GEOMETRY[:2], "bed", "trace", key), ("status", "radargram")
    columns = layer_table(layer).read(numeric, text, UNHEARD)
    x, y, z, trace, keys = (columns.numbers[name] for name in numeric)
    status, names = (np.array(columns.labels[n].values)[columns.labels[n].codes] for n in text)
    if odd := set(status) - {PICKED, REJECTED}:
        raise BedSimError(
            f'{layer.source} has the status "{min(odd)}". Use {PICKED} or {REJECTED}.'
        )
    x, y = systems.transform(x, y, layer.crs or crs, crs, layer.source)
    return Revisions(x, y, z, status == REJECTED, names, trace), keys.astype(int)
