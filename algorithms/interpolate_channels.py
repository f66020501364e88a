"""bedsim:interpolatechannels"""

from __future__ import annotations

from ..bedsim_plugin.engine.channels.network import channel_surface
from ..bedsim_plugin.engine.core.errors import BedSimError
from ..bedsim_plugin.engine.method.ensemble import Surface
from ..bedsim_plugin.engine.method.fitting import fit_residuals
from ..bedsim_plugin.formats.ensembles.beds import write_surface
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class InterpolateChannels(Algorithm):
    """Interpolates the bed along traced channels, so that they stay open between tracks.

    Elevations run from crossing to crossing along the centre line, the edges and lines between
    them, and a spline fills in across. Where channels meet, the lowest wins. Cells outside the
    channels stay empty.

    Use it to check an interpretation. The later steps take the channel lines themselves.
    """

    title = "3. Interpolate channels"

    def inputs(self) -> list[p.Parameter]:
        return [
            *p.tracks(),
            p.channels(optional=False),
            *p.grid(),
            *p.settings("preset"),
            p.raster_output("Interpolated channels", "The bed inside the channels."),
        ]

    def execute(self, run: Run) -> None:
        tracks = run.tracks(until=0.4)
        model = fit_residuals(run.case(tracks), run.progress.part(0.4, 0.4))
        model.tell(run.progress, ("cell_size",))
        grid, settings, channels = model.grid, model.settings, model.case.channels
        if not channels:
            raise BedSimError("The channel layer holds no lines. Trace a centre line first.")
        values = channel_surface(model.picks, grid, channels, run.progress.part(0.4, 1))
        path = run.outputs.raster(styles.elevation_raster)
        write_surface(path, Surface(grid, settings, values, "interpolated channels"))
