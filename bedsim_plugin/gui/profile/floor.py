"""A channel's floor along its centre line, with the picks on it and its highest sill."""

from __future__ import annotations

import numpy as np

from ...engine.interpretation.preview import Preview
from ...engine.interpretation.transect import Sill, highest_sill_on
from ...palettes import CHANNEL
from .plots import DistancePlot, literal

_SILL = "#1f4e9c"


class FloorPlot(DistancePlot):
    def __init__(self) -> None:
        super().__init__("channel")
        self.sill: Sill | None = None
        (self.floor,) = self.axes.plot([], [], color=CHANNEL, lw=1.2)
        (self._picks,) = self.axes.plot([], [], "ko", ms=3)
        (self._climb,) = self.axes.plot([], [], color=_SILL, lw=1.5, marker="_")
        self._caption = self.axes.text(
            0.98, 0.96, "", size=8, color=_SILL, va="top", transform=self.axes.transAxes
        )
        self._fault = self.figure.text(0.5, 0.5, "", size=8, color="0.4", ha="center", wrap=True)
        self.axes.set_ymargin(0.2)
        self.show_floor(None)

    def show_floor(self, preview: Preview | None) -> None:
        """Where faults left no floor, the last of them takes its place."""
        floor = None if preview is None else preview.floor
        self.sill = sill = None if floor is None else highest_sill_on(floor)
        self.axes.set_visible(sill is not None)
        faults = preview.faults if preview and sill is None else []
        self._fault.set_text(literal(faults[-1].message) if faults else "")
        if preview and preview.picks and floor is not None and sill is not None:
            self.floor.set_data(floor.distance, floor.z)
            self._picks.set_data(*preview.picks)
            self._climb.set_data([sill.distance] * 2, [sill.crest - sill.height, sill.crest])
            # Over the lower end, where the floor leaves room.
            rises = np.nanargmax(floor.z) > np.nanargmin(floor.z)
            self._caption.set(x=0.02 if rises else 0.98, ha="left" if rises else "right")
            self._caption.set_text(f"Highest sill {sill.height:,.0f} m")
            self.axes.relim()
            self.axes.autoscale()
        self.draw_idle()
