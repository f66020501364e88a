"""bedsim:assignprovinces"""

from __future__ import annotations

from ..bedsim_plugin.engine.channels.corridor import make_corridors
from ..bedsim_plugin.engine.channels.lowland import with_channels_as_lowland
from ..bedsim_plugin.engine.core.progress import UNHEARD
from ..bedsim_plugin.formats.picks.output import track_records
from ..bedsim_plugin.formats.vectors.interpretation import province_records
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class AssignProvinces(Algorithm):
    """Gives each pick its province, with the channels counted as lowland.

    The lowland is the province of that name, or else the one with the lowest picks. A channel's
    province field overrides this. Where polygons overlap, the smaller one wins. Without
    polygons there is one province.
    """

    title = "2. Assign provinces"

    def inputs(self) -> list[p.Parameter]:
        merged = "The provinces without overlaps, and with the channels in them."
        return [
            *p.tracks(),
            p.provinces(),
            p.channels(),
            p.crs(),
            p.vector_output("Tracks by province", p.POINTS, "The picks, with a province field."),
            p.vector_output("Province map", p.POLYGONS, merged, "PROVINCE_MAP"),
        ]

    def execute(self, run: Run) -> None:
        tracks = run.tracks(until=0.4)
        corridors = make_corridors(run.channels(tracks.crs), tracks.line_spacing, run.progress)
        provinces = with_channels_as_lowland(run.provinces(tracks.crs), corridors, tracks)
        picks, areas = track_records(tracks, provinces), province_records(provinces, tracks.crs)
        run.outputs.vector(picks, styles.province_points, run.progress.part(0.4, 1))
        run.outputs.vector(areas, styles.province_polygons, UNHEARD, "PROVINCE_MAP")
