"""A matplotlib plot as a Qt widget, with margins fixed in pixels."""

from __future__ import annotations

# Matplotlib takes the Qt binding that is already imported, so QGIS's comes first.
from qgis.PyQt.QtGui import QResizeEvent

# isort: split
from matplotlib.axes import Axes
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

_LEFT_MARGIN, _RIGHT_MARGIN = 64, 10
BOTTOM_MARGIN, TOP_MARGIN = 36, 8


class DistancePlot(FigureCanvasQTAgg):
    """Distances are in metres, and are labelled in kilometres."""

    def __init__(self, along: str) -> None:
        super().__init__(Figure(dpi=100))
        self.axes = self.figure.add_axes((0.1, 0.1, 0.8, 0.8))
        label_distances(self.axes, along)
        self.setMinimumSize(200, 90)

    def resizeEvent(self, event: QResizeEvent) -> None:
        # A layout engine would double the time of each redraw.
        width, height = max(event.size().width(), 100), max(event.size().height(), 60)
        inner = (
            1 - (_LEFT_MARGIN + _RIGHT_MARGIN) / width,
            1 - (BOTTOM_MARGIN + TOP_MARGIN) / height,
        )
        self.axes.set_position((_LEFT_MARGIN / width, BOTTOM_MARGIN / height, *inner))
        super().resizeEvent(event)


def label_distances(axes: Axes, along: str) -> None:
    axes.tick_params(labelsize=8, pad=2)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda metres, _: f"{metres / 1000:g}"))
    axes.set_xlabel(f"Distance along {along} (km)", size=8, labelpad=1)
    axes.set_ylabel("Elevation (m)", size=8, labelpad=1)
    axes.set_autoscale_on(False)


def literal(text: str) -> str:
    """A user's name for a plot, where a dollar sign would start mathematics."""
    return text.replace("$", r"\$")
