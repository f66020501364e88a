"""bedsim:proposeprovinces"""

from __future__ import annotations

from ..bedsim_plugin.engine.interpretation.terrains import PROVINCE_SETTINGS, propose_provinces
from ..bedsim_plugin.formats.vectors.interpretation import province_records
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class ProposeProvinces(Algorithm):
    """Outlines provinces where the height and roughness of the bed change abruptly.

    They are named from lowland to highland by their mean height, and wide troughs go with the
    lowland. A warning says if the change is only gradual. The result is an ordinary province layer
    to accept or edit.
    """

    title = "Propose provinces"
    section = "Interpretation"

    def inputs(self) -> list[p.Parameter]:
        output = p.vector_output("Proposed provinces", p.POLYGONS, "Polygons with a name.")
        return [*p.tracks(), p.crs(), *p.options(PROVINCE_SETTINGS), output]

    def execute(self, run: Run) -> None:
        tracks, given = run.tracks(until=0.4), run.options(PROVINCE_SETTINGS)
        provinces = propose_provinces(tracks, progress=run.progress.part(0.4, 0.9), **given)
        records = province_records(provinces, tracks.crs)
        run.outputs.vector(records, styles.province_polygons, run.progress.part(0.9, 1))
