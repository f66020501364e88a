"""Surveys with a known truth, made without the code under test."""

import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from osgeo import gdal
from scipy import fft, ndimage
from shapely.geometry import box

import bedsim
from bedsim.bedsim_plugin.formats.crs import reference
from bedsim.bedsim_plugin.formats.vectors.interpretation import channel_records, province_records
from bedsim.bedsim_plugin.formats.vectors.records import write_records

ROOT = Path(__file__).resolve().parent.parent
CRS = "EPSG:3031"
# A crps may be so many times the recorded one. Another seed moves it by about 1 %.
TOLERATED = 1.035


def square_grid(size, cell=100.0):
    return bedsim.Grid(0.0, size * cell, cell, size, size, CRS)


def spectrum(size, length_cells, nu):
    """Von Karman amplitudes on a periodic grid, for a field of unit variance."""
    q = 2 * np.pi * np.hypot(fft.fftfreq(size)[:, None], fft.fftfreq(size))
    k = 2 * np.sqrt(2 * (nu + 0.5)) / length_cells
    power = (1 + (q / k) ** 2) ** -(nu + 1)
    return np.sqrt(power / power.mean())


def rough_bed(size, height, length_cells, nu, seed=0):
    noise = np.random.default_rng(seed).normal(size=(size, size))
    return height * fft.ifft2(fft.fft2(noise) * spectrum(size, length_cells, nu)).real


def fly(bed, grid, spacing, directions="xy"):
    """Tracks through the cell centres of every so many rows and columns."""
    x, y = np.meshgrid(grid.x, grid.y)
    cuts = [np.s_[i, :] for i in range(spacing // 2, grid.rows, spacing) if "x" in directions]
    cuts += [np.s_[:, j] for j in range(spacing // 2, grid.columns, spacing) if "y" in directions]
    flight = np.concatenate([np.full(x[cut].size, number) for number, cut in enumerate(cuts)])
    columns = (np.concatenate([values[cut] for cut in cuts]) for values in (x, y, bed))
    return bedsim.Tracks.from_picks(*columns, flight, grid.crs)


def fly_obliquely(bed, grid, spacing, step=0.25, angle=0.5):
    """Crossing lines `spacing` cells apart at an angle to the grid, with picks `step` apart."""
    size = grid.rows
    along, across = np.meshgrid(np.arange(-size, size, step), np.arange(-size + 0.3, size, spacing))
    place = np.array([along + 1j * across, across + 1j * along]) * np.exp(1j * angle) + size * (
        0.5 + 0.5j
    )
    flight = np.arange(2 * len(along)).repeat(along.shape[1]).reshape(place.shape)
    inside = np.maximum(abs(place.real - size / 2), abs(place.imag - size / 2)) < size / 2 - 0.5
    row, column = place.imag[inside], place.real[inside]
    z = ndimage.map_coordinates(bed, [row - 0.5, column - 0.5], order=3, mode="nearest")
    x, y = grid.west + column * grid.cell_size, grid.north - row * grid.cell_size
    return bedsim.Tracks.from_picks(x, y, z, flight[inside], grid.crs)


def on(grid):
    return {"extent": grid.extent, "cell_size": grid.cell_size}


def meander(x):
    return 6000 + 1500 * np.sin(x / 1500)


def valley_survey():
    """A meandering valley 300 m deep, falling westwards through rough ground."""
    grid = square_grid(120)
    x, y = np.meshgrid(grid.x, grid.y)
    bed = rough_bed(120, 1, 20, 1) * np.where(x > 8000, 40, 10) + 0.02 * x
    bed -= 300 * np.exp(-(((y - meander(x)) / 350) ** 2))
    along = np.linspace(0, 12000, 80)
    center, *edges = (np.column_stack([along, meander(along) + d]) for d in (0, 750, -750))
    return SimpleNamespace(
        grid=grid,
        bed=bed,
        tracks=fly(bed, grid, 20),
        channels=(bedsim.Channel("valley", center, tuple(edges)),),
        provinces=bedsim.Provinces.from_polygons([("hills", box(8000, -500, 12500, 12500))]),
    )


def write_small_survey(folder):
    survey = valley_survey()
    files = SimpleNamespace(tracks=folder / "tracks.csv", drawn=folder / "interpretation.gpkg")
    tracks = survey.tracks
    rows = np.column_stack([tracks.track, tracks.x, tracks.y, tracks.z])
    np.savetxt(files.tracks, rows, "%d,%.2f,%.2f,%.3f", header="line,x,y,bed", comments="")
    layers = channel_records(survey.channels, CRS), province_records(survey.provinces, CRS)
    write_records(files.drawn, *layers)
    files.channels = f"{files.drawn}|layername=channels"
    files.provinces = f"{files.drawn}|layername=provinces"
    return files


def write_plain_raster(path, bands, placement, crs=CRS, nodata=None):
    """A GeoTIFF as another program would write it, placed by a grid or a geotransform."""
    if isinstance(placement, bedsim.Grid):
        size = placement.cell_size
        placement = placement.west, size, 0, placement.north, 0, -size
    shape = *bands[0].shape[::-1], len(bands)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *shape, gdal.GDT_Float32)
    dataset.SetGeoTransform(placement)
    if crs:
        dataset.SetSpatialRef(reference(crs))
    for number, values in enumerate(bands, start=1):
        dataset.GetRasterBand(number).WriteArray(values)
        if nodata is not None:
            dataset.GetRasterBand(number).SetNoDataValue(nodata)
    return path


def read_bands(path):
    dataset = gdal.Open(str(path))
    values = dataset.ReadAsArray().reshape(-1, dataset.RasterYSize, dataset.RasterXSize)
    return np.where(values == dataset.GetRasterBand(1).GetNoDataValue(), np.nan, values)


def highest_sill(floor):
    return np.max(floor - np.minimum.accumulate(floor))


class Listener:
    """Records events, and cancels once the progress passes `cancel_at`."""

    def __init__(self, cancel_at=2.0):
        self.events, self.cancel_at = [], cancel_at
        self.progress = bedsim.Progress(self)

    def __call__(self, event):
        self.events.append(event)
        return event.fraction > self.cancel_at

    def texts(self, kind):
        return "\n".join(event.text for event in self.events if event.kind == kind)


def qgis_process(folder, plugin, *arguments):
    """Runs the real qgis_process in a clean profile, with the plugin at `plugin` enabled."""
    plugins, programs = folder / "plugins", os.environ.get("BEDSIM_PROGRAMS", "/usr/bin")
    environment = {
        **{name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
        "PATH": f"{programs}:/usr/bin:/bin",
        "QGIS_PLUGINPATH": str(plugins),
        "QGIS_CUSTOM_CONFIG_PATH": str(folder / "profile"),
    }
    # Debian 12's wrapper script is broken.
    program = shutil.which("qgis_process.bin", path=programs) or "qgis_process"
    options = {"env": environment, "cwd": folder, "capture_output": True, "text": True}
    if not plugins.exists():
        plugins.mkdir()
        (plugins / "bedsim").symlink_to(plugin)
        subprocess.run([program, "plugins", "enable", "bedsim"], check=True, **options)
    return subprocess.run([program, *map(str, arguments)], **options)


def lineated_bed(azimuths, ratio, length_cells=40, nu=1.0, seed=0):
    """A bed with 100 m of relief, drawn out along each cell's azimuth.

    One noise field is filtered for every 7.5 degrees, and each cell blends the nearest two.
    """
    size, steps = len(azimuths), 24
    noise = fft.fft2(np.random.default_rng(seed).normal(size=(size, size)))
    north, east = -2 * np.pi * fft.fftfreq(size)[:, None], 2 * np.pi * fft.fftfreq(size)
    corner, bed = 2 * np.sqrt(2 * nu + 1) / length_cells, np.zeros((size, size))
    for step in range(steps):
        sine, cosine = np.sin(np.pi * step / steps), np.cos(np.pi * step / steps)
        along, across = east * sine + north * cosine, east * cosine - north * sine
        power = (1 + (along**2 * ratio + across**2 / ratio) / corner**2) ** -(nu + 1)
        share = np.maximum(1 - np.abs(turn(azimuths, 180 * step / steps)) * steps / 180, 0)
        bed += 100 * share * fft.ifft2(noise * np.sqrt(power / power.mean())).real
    return bed


def turn(azimuth, other):
    """The angle between two axes, from -90 to 90 degrees."""
    return (azimuth - other + 90) % 180 - 90


def curving_azimuths(size):
    """Flow lines that swing 60 degrees to either side of north-east."""
    across = np.linspace(0, 2 * np.pi, size)
    return 45 + 40 * np.sin(across) + 20 * np.cos(across)[:, None]


def crps(members, truth):
    """The fair continuous ranked probability score, in the mean over the cells."""
    count = len(members)
    ranks = (2 * np.arange(count) + 1 - count) / (count * (count - 1))
    return np.abs(members - truth).mean() - np.tensordot(ranks, np.sort(members, axis=0), 1).mean()
