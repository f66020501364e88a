"""The figures of a validation or a survey design, as JSON or CSV."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..about import VERSION
from ..engine.core.errors import BedSimError
from ..engine.validation.cross_validation import Validation
from ..engine.validation.survey_design import SurveyDesign
from .documents import write_json
from .placing.atomic import PathLike
from .provenance import FORMAT_VERSION
from .vectors.records import Records, write_records

_DECIMALS = 4


def check_scores_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".csv", ".json"):
        raise BedSimError(f"Cannot write {path}: end the name in .csv or .json.")


def validation_figures(validation: Validation) -> dict[str, float]:
    return {
        **asdict(validation.scores),
        "roughness": validation.roughness,
        "masked": validation.masked,
        "outside": validation.outside,
    }


def write_validation(path: PathLike, validation: Validation) -> None:
    """Write the scores of all picks, and those by distance and by fold.

    Parameters
    ----------
    path
        A .json file, or a .csv file for one table.
    validation
        The result of `validate`.
    """
    whole = validation_figures(validation)
    between = asdict(validation.between_lines)
    classes = [
        {"start": start, "end": end, **asdict(scores)}
        for start, end, scores in validation.by_distance()
    ]
    folds = [
        {"left_out": name, **asdict(scores)}
        for name, scores in zip(validation.fold_names, validation.by_fold())
    ]
    lags = [{"lag": lag, "roughness": ratio} for lag, ratio in validation.roughness_by_lag.items()]
    groups = {"by_distance": classes, "by_fold": folds, "by_lag": lags}
    rows = [{"group": "all", **whole}, {"group": "between_lines", **between}]
    rows += [{"group": name, **row} for name, group in groups.items() for row in group]
    run = asdict(validation.options) | {"folds": len(folds), "cell_size": validation.grid.cell_size}
    document = {**run, **whole, "between_lines": between, **groups, "warnings": validation.warnings}
    _write(path, "validation", document, rows)


def write_design(path: PathLike, design: SurveyDesign) -> None:
    """Write the line kilometres and scores of each plan.

    Parameters
    ----------
    path
        A .json file, or a .csv file for one table.
    design
        The result of `design_survey`.
    """
    rows = [
        {
            "plan": plan.name,
            "spacing": plan.spacing,
            "line_km": plan.line_km,
            "new_km": plan.new_km,
            **asdict(plan.scores),
        }
        for plan in design.plans
    ]
    run = {"cell_size": design.grid.cell_size, "realizations": design.options.realizations}
    _write(path, "survey design", {**run, "plans": rows, "warnings": design.warnings}, rows)


def _write(
    path: PathLike, content: str, document: Mapping[str, Any], rows: Sequence[Mapping[str, Any]]
) -> None:
    check_scores_name(path)
    if Path(path).suffix.lower() == ".json":
        write_json(path, {"content": content, "version": VERSION, **document})
        return
    fields = {name: type(_cell(value, 0.0)) for row in rows for name, value in row.items()}
    cells = [(b"", [*(_cell(row.get(name)) for name in fields), FORMAT_VERSION]) for row in rows]
    write_records(
        path, Records(content, "None", "", fields | {"format": int}, len(rows), cells, {})
    )


def _cell(value: Any, missing: float | None = None) -> Any:
    if not isinstance(value, float):
        return value
    return round(float(value), _DECIMALS) if math.isfinite(value) else missing
