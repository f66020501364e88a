"""How quickly the workbench answers. Run `scripts/desktop benchmarks/workbench.py FOLDER`."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import qgis.utils
from qgis.core import QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

sys.path.extend(str(Path(os.environ["BEDSIM_ROOT"], name)) for name in ("scripts", "benchmarks"))
from common import SHARED, table_row
from driver import Driver, move, run_in_desktop, wait_until

import bedsim
from bedsim.bedsim_plugin.engine.example.echoes import synthetic_radargram
from bedsim.bedsim_plugin.engine.interpretation.transect import Transect
from bedsim.bedsim_plugin.formats.radargrams.files import write_radargram

OUTPUT = Path(os.environ["BEDSIM_OUTPUT"])


def report(
    name: str, act: Callable[[int], object], times: int, done: Callable[[], object] = lambda: True
) -> None:
    """Each time runs from the event until the screen has been painted. The last is a mean."""
    seconds, busy = [], time.process_time()
    for number in range(times):
        start = time.perf_counter()
        act(number)
        wait_until(done)
        for _ in range(3):
            QApplication.processEvents()
        seconds.append(time.perf_counter() - start)
    spans = np.median(seconds), max(seconds), (time.process_time() - busy) / times
    table_row(name, *(f"{1000 * span:.0f} ms" for span in spans))


def measure() -> None:
    iface, bench = qgis.utils.iface, qgis.utils.plugins["bedsim"].workbench
    iface.mainWindow().setGeometry(0, 0, 1500, 950)
    user, canvas = Driver(bench, iface.mapCanvas()), iface.mapCanvas()
    tracks = bedsim.read_tracks(
        SHARED / "data/pine_island.csv", crs="EPSG:3031", where="floating = 0"
    )
    bedsim.write_tracks(OUTPUT / "tracks.gpkg", tracks)
    user.trigger("panel")
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(OUTPUT / "tracks.gpkg"), "tracks"))
    bench.workspace.choose("tracks", layer)
    user.settle()
    user.trigger("new", OUTPUT / "drawn.gpkg")
    canvas.zoomToFeatureExtent(bench.track_overlay.extent())
    user.trigger("profile")
    picks = np.column_stack([tracks.x, tracks.y])[:: len(tracks) // 20]
    table_row("Action", "Median", "Slowest", "Processor", header=True)
    report("Click to profile", lambda n: user.click(picks[n]), 20)
    line = bench.profile.line
    report("Cursor, from the map", lambda n: user.hover(line.at(line.length * n / 50)), 50)
    report(
        "Cursor, from the profile",
        lambda n: move(user.plot, user.plot_pixel(line.length * n / 50)),
        50,
    )

    along = np.linspace(0, 1, 30)
    center = np.column_stack(
        [-1_600_000 + 150_000 * along, -240_000 + 60_000 * along + 8000 * np.sin(12 * along)]
    )
    shown = bench.channel_tab
    report(
        "Preview of a channel 170 km long",
        lambda n: bench.edits.add_channels(
            [bedsim.Channel("", center + 500 * n, width=6000)], "channel"
        ),
        5,
        lambda: (
            shown.preview and shown.preview.name == f"channel {len(bench.workspace.drawn.lines)}"
        ),
    )
    look, looks = bench.quick_look, [None]
    user.trigger("look")

    def edit(number: int) -> None:
        looks.append(look.shown)
        bench.edits.delete_channel(f"channel {5 - number}")

    def looked() -> bool:
        return look.shown is not None and look.shown is not looks[-1]

    report("Quick look after an edit, the whole survey", edit, 2, looked)
    canvas.zoomToFeatureExtent(QgsRectangle(-1_590_000, -260_000, -1_530_000, -200_000))
    QTest.qWait(300)
    user.settle()
    report("Quick look after an edit, 60 km high", lambda n: edit(n + 2), 2, looked)
    iface.mainWindow().grab().save(str(OUTPUT / "pine_island.png"))

    user.trigger("look")
    places = np.linspace(0, 20_000 * 100, 20_001)
    long_line = Transect(
        *line.at(places * line.length / places[-1]).T, np.full(20_001, -500.0), places, 0
    )
    small = synthetic_radargram(long_line, tracks.crs)
    samples = np.random.default_rng(0).random((20_000, 3000), np.float32)
    large = replace(small, samples=samples, fast_time_us=np.linspace(0, 39, 3000))
    write_radargram(OUTPUT / "large.mat", large, "")
    report(
        "Attach and show a radargram of 20,000 x 3,000",
        lambda _: bench.library.set_sources([OUTPUT / "large.mat"]),
        1,
        lambda: user.plot.scene.echoes,
    )

    shifts = np.repeat(np.arange(8) * 900.0, len(tracks))
    many = bedsim.Tracks.from_picks(
        np.tile(tracks.x, 8) + shifts,
        np.tile(tracks.y, 8) + shifts,
        np.tile(tracks.z, 8),
        crs=tracks.crs,
    )
    bench.track_overlay.show_tracks(many)

    def zoom(number: int) -> None:
        canvas.zoomByFactor(0.8 if number < 5 else 1.25)
        canvas.viewport().repaint()

    report(f"Redraw {len(many):,} picks after a zoom", zoom, 10)

    bench.track_overlay.show_tracks(tracks)
    bench.edits.delete_channel("channel 1")
    canvas.zoomToFeatureExtent(bench.track_overlay.extent())
    user.trigger("propose")
    proposed = list(bench.proposals_tab.pending)
    bench.edits.add_channels(proposed, "channel")
    user.trigger("look")

    def look_again(_: int) -> None:
        looks.append(look.shown)
        bench.workspace.edited.emit()

    report(f"Quick look with all {len(proposed)} proposals", look_again, 3, looked)
    # Or QGIS would ask about the edits on leaving.
    user.trigger("save")


run_in_desktop(measure)
