"""Simulates the example survey, and writes rasters, a picture and a QGIS project."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from qgis.core import (
    QgsApplication,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)

import bedsim
from bedsim.bedsim_plugin.cli.terminal import Terminal
from bedsim.bedsim_plugin.engine.core.arrays import Array
from bedsim.bedsim_plugin.formats.example import ExampleFiles, write_example
from bedsim.bedsim_plugin.formats.rasters.files import open_raster
from bedsim.bedsim_plugin.layers import styles
from bedsim.bedsim_plugin.palettes import ELEVATION
from bedsim.bedsim_plugin.reports.maps import draw_bed, draw_survey, ramp

EXAGGERATION = 3


def bed_maps(
    grid: bedsim.Grid,
    tracks: bedsim.Tracks,
    channels: Sequence[bedsim.Channel],
    beds: Mapping[str, Array],
) -> Figure:
    """The picks and channels, and then each bed under its title, on one colour scale."""
    rows = len(beds) // 2 + 1
    figure = Figure((11, rows * (4.8 * grid.rows / grid.columns + 0.45)), constrained_layout=True)
    axes = figure.subplots(rows, 2, squeeze=False).ravel()
    colours = ramp(ELEVATION)
    scale = Normalize(*np.percentile(tracks.z, [0.2, 99.8]))
    extent = np.array(grid.extent) / 1000

    axes[0].set_title("Radar tracks and traced channels")
    draw_survey(axes[0], tracks, channels, scale)
    for axis, (title, bed) in zip(axes[1:], beds.items()):
        draw_bed(axis, grid, bed, scale, EXAGGERATION)
        axis.set_title(title)
    for axis in axes:
        axis.set(xlim=extent[:2], ylim=extent[2:], aspect="equal", xticks=[], yticks=[])
    axes[0].set_xlabel(f"{extent[1] - extent[0]:,.0f} km")
    for axis in axes[len(beds) + 1 :]:
        axis.set_visible(False)
    figure.colorbar(
        ScalarMappable(scale, colours), ax=axes, shrink=0.6, aspect=30, label="Bed elevation (m)"
    )
    return figure


def simulate(folder: Path, files: ExampleFiles, progress: bedsim.Progress) -> None:
    tracks = bedsim.read_tracks(files.tracks, progress=progress)
    channels = bedsim.read_channels(files.interpretation, tracks.crs)
    provinces = bedsim.read_provinces(files.interpretation, tracks.crs)
    bedsim.write_surface(folder / "smooth.tif", bedsim.interpolate(tracks, channels=channels))
    ensemble = bedsim.simulate(tracks, channels=channels, provinces=provinces, progress=progress)
    summaries = {"mean": folder / "mean.tif", "std": folder / "std.tif"}
    bedsim.write_ensemble(folder / "ensemble.tif", ensemble, **summaries, progress=progress)
    beds = {
        "Ordinary gridding": bedsim.interpolate(tracks).values,
        "One BedSim realization": ensemble.member(0),
        "The true bed (synthetic)": open_raster(files.true_bed).band(0),
    }
    bed_maps(ensemble.grid, tracks, channels, beds).savefig(folder / "demo.png", dpi=110)


def write_project(folder: Path, files: ExampleFiles) -> None:
    project = QgsProject()
    drawn = f"{files.interpretation}|layername="
    for name, source, style, visible in (
        ("True bed (synthetic)", files.true_bed, styles.elevation_raster, False),
        ("Smooth surface", folder / "smooth.tif", styles.elevation_raster, False),
        ("Ensemble mean", folder / "mean.tif", styles.elevation_raster, False),
        ("Ensemble standard deviation", folder / "std.tif", styles.magnitude_raster, False),
        ("Bed ensemble", folder / "ensemble.tif", styles.elevation_raster, True),
        ("Hillshade", folder / "ensemble.tif", styles.hillshade_raster, True),
        ("Provinces", f"{drawn}provinces", styles.province_polygons, False),
        ("Tracks", files.tracks, styles.track_points, False),
        ("Channels", f"{drawn}channels", styles.channel_lines, True),
    ):
        kind = QgsRasterLayer if str(source).endswith(".tif") else QgsVectorLayer
        layer = kind(str(source), name)
        style(layer)
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().insertLayer(0, layer)
        node.setItemVisibilityChecked(visible)
        node.setExpanded(visible)
        if name == "Bed ensemble":
            project.setCrs(layer.crs())
            view = QgsReferencedRectangle(layer.extent(), layer.crs())
            project.viewSettings().setDefaultViewExtent(view)
    if not project.write(str(folder / "demo.qgz")):
        sys.exit(project.error())


if __name__ == "__main__":
    output = Path(sys.argv[1]).resolve()
    terminal = Terminal(quiet=False)
    example = write_example(output, bedsim.Progress(terminal))
    simulate(output, example, bedsim.Progress(terminal))
    application = QgsApplication([], False)
    application.initQgis()
    write_project(output, example)
    terminal.clear()
    print(f"Look at {output / 'demo.png'}, or open {output / 'demo.qgz'} in QGIS.")
