"""Simulates the example survey, and writes rasters, a picture and a QGIS project."""

from __future__ import annotations

import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)

import bedsim
from bedsim.bedsim_plugin.cli.terminal import Terminal
from bedsim.bedsim_plugin.formats.example import ExampleFiles, write_example
from bedsim.bedsim_plugin.formats.rasters.files import open_raster
from bedsim.bedsim_plugin.layers import styles
from bedsim.bedsim_plugin.reports.maps import bed_maps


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
