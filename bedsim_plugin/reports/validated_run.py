"""A run on all the picks and its cross-validation, in one report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ..engine.core.progress import Progress
from ..engine.execution.runs import prepare
from ..engine.survey.tracks import Tracks
from ..engine.validation.cross_validation import Validation, ValidationOptions, validate
from ..formats.placing.atomic import PathLike
from .run_report import write_report


def validate_and_report(
    path: PathLike,
    tracks: Tracks,
    options: ValidationOptions,
    inputs: Mapping[str, Any],
    sources: Mapping[str, str],
    warnings: Sequence[str],
    progress: Progress,
) -> Validation:
    """`inputs` are those of `prepare`. `warnings` is the list that `progress` adds to."""
    inputs = {**inputs, "realizations": options.realizations}
    # First, so that a fault in the inputs is not blamed on a fold.
    workings = prepare(tracks, progress=progress.part(0, 0.08), **inputs)
    told = list(warnings)
    validation = validate(tracks, progress=progress.part(0.08, 0.8), **inputs | asdict(options))
    progress.info(validation.describe())
    write_report(
        path, workings, validation, sources=sources, warnings=told, progress=progress.part(0.8, 1)
    )
    return validation
