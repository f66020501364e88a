"""The example survey as files."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.io import netcdf_file

from ..engine.core.arrays import Array
from ..engine.core.errors import BedSimError
from ..engine.core.grid import Grid
from ..engine.core.progress import UNHEARD, Progress
from ..engine.example.echoes import synthetic_radargram
from ..engine.example.glacier import example_glacier
from ..engine.example.survey import example_survey
from ..engine.interpretation.transect import transects
from .picks.output import write_tracks
from .placing.atomic import PathLike, replacing
from .provenance import provenance
from .radargrams.files import write_radargram
from .rasters.files import write_raster
from .vectors.interpretation import write_interpretation
from .vectors.records import Records, write_records


class ExampleFiles(NamedTuple):
    tracks: Path
    interpretation: Path
    true_bed: Path
    radargrams: Path

    @property
    def ice_surface(self) -> Path:
        return self.tracks.with_name("example_ice_surface.tif")

    @property
    def velocity(self) -> Path:
        return self.tracks.with_name("example_velocity.tif")

    @property
    def glacier(self) -> Path:
        """The folder of the valley glacier."""
        return self.tracks.with_name("example_glacier")


def write_example(folder: PathLike, progress: Progress = UNHEARD) -> ExampleFiles:
    """Write the synthetic example. Files already there are kept, since users edit them."""
    names = "tracks.gpkg", "interpretation.gpkg", "true_bed.tif", "radargrams"
    files = ExampleFiles(*(Path(folder, f"example_{name}") for name in names))
    try:
        for subfolder in files.radargrams, files.glacier:
            subfolder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BedSimError(f"Cannot make the folder {folder}: {error.strerror}.") from error
    for path in filter(Path.is_file, files):
        progress.info(f"{path} exists, and is kept.")
    progress.advance(0, "Making the example survey")
    survey = example_survey()
    crs = survey.grid.crs
    if not files.tracks.exists():
        write_tracks(files.tracks, survey.tracks, progress.part(0.2, 0.7))
    if not files.interpretation.exists():
        write_interpretation(files.interpretation, crs, survey.channels, survey.provinces)
    _write_new(files.true_bed, survey.grid, "true bed", survey.bed)
    _write_new(files.ice_surface, survey.grid, "ice surface", survey.ice_surface)
    if not files.velocity.exists():
        bands = dict(zip(("vx", "vy"), survey.velocity))
        write_raster(files.velocity, survey.grid, bands, provenance("ice velocity (synthetic)"))
    _write_glacier(files.glacier)
    for line in transects(survey.tracks):
        progress.advance(0.7 + 0.3 * line.track / survey.tracks.track[-1], "Making radargrams")
        path = files.radargrams / f"synthetic_line_{line.track:02d}.mat"
        if not path.exists():
            note = "Synthetic echoes for the BedSim example. They were never measured."
            write_radargram(path, synthetic_radargram(line, crs), note)
    return files


def _write_new(path: Path, grid: Grid, name: str, values: Array) -> None:
    if not path.exists():
        content = f"{name} (synthetic)"
        write_raster(path, grid, {content: values}, provenance(content))


def _write_glacier(folder: Path) -> None:
    glacier = example_glacier()
    _write_new(folder / "true_bed.tif", glacier.grid, "true bed", glacier.bed)
    _write_new(folder / "ice_surface.tif", glacier.grid, "ice surface", glacier.ice_surface)
    if not (path := folder / "tracks.gpkg").exists():
        write_tracks(path, glacier.tracks)
    if not (path := folder / "outline.gpkg").exists():
        rows = [(glacier.outline.wkb, ("Example Glacier",))]
        layer = "outline", "Polygon", glacier.grid.crs, {"name": str}, 1, rows
        write_records(path, Records(*layer, provenance("outline (synthetic)")))
    if not (path := folder / "model_input.nc").exists():
        _write_model_input(path, glacier.grid, glacier.ice_surface, glacier.bed)


def _write_model_input(path: Path, grid: Grid, surface: Array, bed: Array) -> None:
    """A model's input as IGM lays it out, with a thickness that is the same all over the ice."""
    thickness = surface - bed
    ice = thickness > 0
    maps = {"usurf": surface, "thk": ice * thickness[ice].mean()}
    with replacing(path) as scratch, netcdf_file(str(scratch), "w") as file:
        file.title = "Synthetic input of an ice-flow model, for the BedSim example"
        for name, centres in ("y", grid.y[::-1]), ("x", grid.x):
            file.createDimension(name, len(centres))
            axis = file.createVariable(name, np.float64, (name,))
            axis[:], axis.units = centres, "m"
        file.proj = grid.crs
        for name, values in maps.items():
            variable = file.createVariable(name, np.float32, ("y", "x"))
            variable[:], variable.units = values[::-1], "m"
