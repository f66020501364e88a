"""The example survey as files."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ..engine.errors import BedSimError
from ..engine.progress import UNHEARD, Progress
from ..engine.synthetic.example import example_survey
from .atomic import PathLike
from .interpretation import channel_records, province_records
from .picks.output import write_tracks
from .provenance import provenance
from .raster import write_raster
from .records import write_records


class ExampleFiles(NamedTuple):
    tracks: Path
    interpretation: Path
    true_bed: Path


def write_example(folder: PathLike, progress: Progress = UNHEARD) -> ExampleFiles:
    """Write the synthetic example. Files already there are kept, since users edit them."""
    names = "tracks.gpkg", "interpretation.gpkg", "true_bed.tif"
    files = ExampleFiles(*(Path(folder, f"example_{name}") for name in names))
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BedSimError(f"Cannot make the folder {folder}: {error.strerror}.") from error
    for path in filter(Path.exists, files):
        progress.info(f"{path} exists, and is kept.")
    progress.advance(0, "Making the example survey")
    survey = example_survey()
    crs = survey.grid.crs
    if not files.tracks.exists():
        write_tracks(files.tracks, survey.tracks, progress.part(0.4, 0.9))
    if not files.interpretation.exists():
        layers = channel_records(survey.channels, crs), province_records(survey.provinces, crs)
        write_records(files.interpretation, *layers)
    if not files.true_bed.exists():
        content = "true bed (synthetic)"
        write_raster(files.true_bed, survey.grid, {content: survey.bed}, provenance(content))
    return files
