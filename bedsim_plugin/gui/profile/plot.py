"""The profile's plot: zooming, panning, the cursor, and dragging out cross-sections."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.backend_bases import MouseButton, MouseEvent
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent

from ...engine.core.arrays import Array
from ...palettes import NEW_PICK
from .drawing import draw_scene
from .plots import DistancePlot
from .scene import Scene

_HANDLE_PIXELS = 7
_LEAST_DRAG_PIXELS = 4
_ZOOM_PER_NOTCH = 0.8


class _Drag(NamedTuple):
    """Where a button went down, the limits then, and the section's handle that it holds."""

    event: MouseEvent
    limits: tuple[Any, Any]
    handle: tuple[int, int] | None


class ProfilePlot(DistancePlot):
    """What the left button does depends on `mode`: "mark", "pick" or "reject".

    `marked` gives the feature id that is replaced or None, both edges, and the deepest point.
    `picked` gives a distance and a level, and `swept` the two distances of a stretch to reject.
    `keyed` gives "finish", "back" or "cancel".
    """

    viewed = pyqtSignal()
    pointed = pyqtSignal(float)
    marked = pyqtSignal(object, float, float, object)
    deleted = pyqtSignal(object)
    picked = pyqtSignal(float, float)
    swept = pyqtSignal(float, float)
    keyed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__("line")
        self.scene: Scene | None = None
        self.selected: int | None = None
        self.view = 0.0, 1.0
        self.mode = "mark"
        self._flipped = False
        self._vertical: tuple[float, float] | None = None
        self._artists: list[Any] = []
        self._drag: _Drag | None = None
        self._background: Any = None
        edge = self.axes.get_xaxis_transform()
        (self.cursor_line,) = self.axes.plot(
            [], [], color="#ff5a00", lw=1, transform=edge, animated=True
        )
        (self._dragged,) = self.axes.fill(
            [0], [0], color="#00a087", alpha=0.3, transform=edge, animated=True
        )
        (self._pending,) = self.axes.plot([], [], color=NEW_PICK, lw=1.2, zorder=6)
        (self._clicks,) = self.axes.plot([], [], "o", ms=5, mfc=NEW_PICK, mec="white", zorder=7)
        self._hint = self.figure.text(
            0.5, 0.55, "Click a track with the profile tool.", ha="center", color="0.4"
        )
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        for name, handler in {
            "draw_event": self._drawn,
            "resize_event": lambda _: self._redraw(),
            "button_press_event": self._pressed,
            "motion_notify_event": self._moved,
            "button_release_event": self._released,
            "scroll_event": self._scrolled,
            "figure_leave_event": lambda _: self.point_at(np.nan),
        }.items():
            self.mpl_connect(name, handler)
        self._redraw()

    def show_scene(self, scene: Scene | None) -> None:
        """The view is kept while the line stays the same."""
        old, self.scene = self.scene, scene
        if scene is not None and (old is None or old.line is not scene.line):
            self.selected, self._drag = None, None
            self.zoom_out()
            return
        if scene is not None and old is not None and old.by_time != scene.by_time:
            self._vertical = None
        self._redraw()

    def zoom_out(self) -> None:
        self._vertical = None
        if self.scene is not None:
            self.set_view(0, self.scene.line.length)

    def set_view(self, start: float, end: float) -> None:
        if self.scene is not None:
            length = max(self.scene.line.length, 1.0)
            span = float(np.clip(abs(end - start), length * 1e-5, length))
            first = float(np.clip(min(start, end), 0, length - span))
            self.view = first, first + span
            self._redraw()

    def set_flipped(self, flipped: bool) -> None:
        self._flipped = flipped
        self._redraw()

    def point_at(self, distance: float) -> None:
        """Move the cursor, or hide it with NaN. Only the cursor is redrawn."""
        if np.isfinite(distance) or np.isfinite(self.cursor_line.get_xdata()).any():
            self.cursor_line.set_data([distance] * 2, [0, 1])
            self._blit()
            self.pointed.emit(distance)

    def show_pending(self, clicks: Array, path: Array) -> None:
        """The (distance, level) of an unfinished pick's clicks, and of the path through them."""
        self._clicks.set_data(*clicks.T)
        self._pending.set_data(*path.T)
        self._background = None
        self.draw_idle()

    def level_of_pixels(self, pixels: float) -> float:
        return float(
            pixels * self.device_pixel_ratio * np.ptp(self.axes.get_ylim()) / self.axes.bbox.height
        )

    def delete_selected(self) -> None:
        if self.scene is not None and self.selected in self.scene.sections:
            self.deleted.emit(self.selected)

    def _redraw(self) -> None:
        while self._artists:
            self._artists.pop().remove()
        scene = self.scene
        self.axes.set_visible(scene is not None)
        self._hint.set_visible(scene is None)
        if scene is not None:
            self.axes.set_xlim(self.view[::-1] if self._flipped else self.view)
            self.axes.set_ylim(self._vertical or scene.vertical_view(*self.view))
            self._artists = draw_scene(self.axes, scene, self.selected)
        self._background = None
        self.draw_idle()
        self.viewed.emit()

    def _drawn(self, _: object) -> None:
        self._background = self.copy_from_bbox(self.axes.bbox)

    def _blit(self) -> None:
        if self._background is not None and self.scene is not None:
            self.restore_region(self._background)
            sweeping = self._drag is not None and self._drag.event.button == MouseButton.LEFT
            if sweeping and self.mode != "pick":
                self.axes.draw_artist(self._dragged)
            self.axes.draw_artist(self.cursor_line)
            self.blit(self.axes.bbox)

    def _distance(self, event: MouseEvent) -> float:
        """Also outside the axes, where a drag may end."""
        return float(self.axes.transData.inverted().transform((event.x, event.y))[0])

    def _pressed(self, event: MouseEvent) -> None:
        if self.scene is None or event.inaxes is None:
            return
        if event.dblclick and self.mode != "pick":
            self.zoom_out()
            return
        here = self._distance(event)
        reach = _HANDLE_PIXELS * (self.view[1] - self.view[0]) / self.axes.bbox.width
        handles = [
            (abs(place - here), feature, vertex)
            for feature, places in self.scene.sections.items()
            for vertex, place in enumerate(places)
            if abs(place - here) <= reach and self.mode == "mark"
        ]
        self._drag = _Drag(
            event, (self.view, self.axes.get_ylim()), min(handles)[1:] if handles else None
        )

    def _places(self, drag: _Drag, event: MouseEvent) -> list[Any]:
        """The edge, deepest point (or None) and edge that the drag now stands for."""
        if drag.handle is None or self.scene is None or drag.handle[0] not in self.scene.sections:
            return [self._distance(drag.event), None, self._distance(event)]
        places = self.scene.sections[drag.handle[0]].tolist()
        places[drag.handle[1]] = self._distance(event)
        return places

    def _moved(self, event: MouseEvent) -> None:
        drag = self._drag
        if drag is not None and drag.event.button != MouseButton.LEFT:
            (start, end), (bottom, top) = drag.limits
            shift = (drag.event.x - event.x) / self.axes.bbox.width * (end - start)
            shift *= -1 if self._flipped else 1
            if self._vertical is not None:
                rise = (drag.event.y - event.y) / self.axes.bbox.height * (top - bottom)
                self._vertical = bottom + rise, top + rise
            self.set_view(start + shift, end + shift)
            return
        if drag is not None:
            first, _, last = self._places(drag, event)
            self._dragged.set_xy([(first, 0), (first, 1), (last, 1), (last, 0)])
        self.point_at(self._distance(event) if event.inaxes else np.nan)

    def _released(self, event: MouseEvent) -> None:
        drag, self._drag = self._drag, None
        if drag is None or self.scene is None:
            return
        dragged = np.hypot(event.x - drag.event.x, event.y - drag.event.y) >= _LEAST_DRAG_PIXELS
        if drag.event.button != MouseButton.LEFT:
            if not dragged:
                self.keyed.emit("finish")
            return
        self._blit()
        if self.mode == "pick":
            self.picked.emit(float(drag.event.xdata), float(drag.event.ydata))
            return
        if abs(event.x - drag.event.x) >= _LEAST_DRAG_PIXELS:
            first, deepest, last = self._places(drag, event)
            if self.mode == "reject":
                self.swept.emit(first, last)
            else:
                self.marked.emit(drag.handle and drag.handle[0], first, last, deepest)
            return
        here = self._distance(event)
        under = (n for n, places in self.scene.sections.items() if places[0] <= here <= places[2])
        self.selected = drag.handle[0] if drag.handle else next(under, None)
        self._redraw()

    def _scrolled(self, event: MouseEvent) -> None:
        if self.scene is None or event.inaxes is None:
            return
        factor = _ZOOM_PER_NOTCH**event.step
        if event.guiEvent.modifiers() & Qt.KeyboardModifier.ControlModifier:
            bottom, top = event.ydata + (np.array(self.axes.get_ylim()) - event.ydata) * factor
            self._vertical = bottom, top
            self._redraw()
        else:
            self.set_view(*(event.xdata + (np.array(self.view) - event.xdata) * factor))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            if self.mode == "pick":
                self.keyed.emit("back")
            else:
                self.delete_selected()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.keyed.emit("finish")
        elif event.key() == Qt.Key.Key_Escape:
            self._drag = None
            self._blit()
            self.keyed.emit("cancel")
        else:
            event.ignore()
