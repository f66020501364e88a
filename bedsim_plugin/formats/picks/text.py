"""Delimited text, read in runs of rows: by numpy where a run is regular, else row by row."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import BedSimError
from ...engine.progress import Progress
from .. import crs
from .layout import COMMENT_MARKS, Layout, find_layout, is_row, split
from .table import ColumnBuilder, Columns, Table, as_numbers

TEXT_SUFFIXES = ".csv", ".tsv", ".txt", ".xyz", ".dat", ".asc", ".tab"
_CHARACTERS_AT_ONCE = 1 << 21


def open_text(path: Path) -> Table:
    """A table whose CRS is that of the .prj file beside it, if there is one."""
    try:
        layout = find_layout(path)
        sidecar = path.with_suffix(".prj")
        wkt = sidecar.read_text("utf-8-sig", "replace").strip() if sidecar.is_file() else ""
    except OSError as error:
        raise BedSimError(f"Cannot read {path}: {error.strerror}.") from error
    system = crs.name_of(crs.reference(wkt)) if wkt else ""
    return Table(str(path), layout.names, system, partial(_read, path, layout))


def _read(
    path: Path, layout: Layout, numeric: Sequence[str], text: Sequence[str], progress: Progress
) -> Columns:
    builder = ColumnBuilder(numeric, text)
    size, lines_done = path.stat().st_size, layout.skipped_lines
    with path.open("rb") as raw, io.TextIOWrapper(raw, layout.encoding, "replace") as file:
        for _ in range(layout.skipped_lines):
            file.readline()
        while run := file.read(_CHARACTERS_AT_ONCE):
            run += file.readline()
            progress.advance(raw.tell() / size, f"Reading {path.name}")
            found = _regular_run(run, layout, numeric, text) or _irregular_run(
                run, layout, numeric, text, path, lines_done
            )
            for name, values in zip(numeric, found):
                builder.add_numbers(name, values)
            for name, values in zip(text, found[len(numeric) :]):
                builder.add_text(name, values)
            lines_done += run.count("\n")
    return builder.finish()


def _regular_run(
    run: str, layout: Layout, numeric: Sequence[str], text: Sequence[str]
) -> list[Array] | None:
    """The numeric and then the text columns, or None unless every row is plain and complete."""
    if '"' in run or not run.strip() or set(numeric) & set(text):
        return None
    if any(mark in run and re.search(f"^ *{mark}", run, re.MULTILINE) for mark in COMMENT_MARKS):
        return None
    kinds = ["f8" if name in numeric else "O" if name in text else "U1" for name in layout.names]
    if layout.delimiter != "," and "," in run:
        if _GROUPED.search(run):
            return None
        run = run.replace(",", ".")
    try:
        rows = np.loadtxt(run.split("\n"), ",".join(kinds), None, layout.delimiter, ndmin=1)
    except (ValueError, IndexError):
        return None
    return [rows[f"f{layout.names.index(name)}"].copy() for name in (*numeric, *text)]


def _irregular_run(
    run: str, layout: Layout, numeric: Sequence[str], text: Sequence[str], path: Path, before: int
) -> list[Array]:
    rows, numbers = [], []
    width = len(layout.names)
    for number, line in enumerate(run.split("\n"), start=before + 1):
        if not is_row(line):
            continue
        try:
            fields = split(line.strip("\x1a\ufeff"), layout.delimiter)
        except csv.Error as error:
            raise BedSimError(f"Line {number} of {path} cannot be read: {error}.") from error
        if [field.strip() for field in fields] == list(layout.names):
            continue
        if len(fields) != width and not _only_blanks_differ(fields, layout):
            raise BedSimError(
                f"Line {number} of {path} has {len(fields)} values, but the header names {width} "
                "columns. Correct or delete the line."
            )
        rows.append(fields + [""] * (width - len(fields)))
        numbers.append(number)

    def column(name: str) -> list[str]:
        index = layout.names.index(name)
        return [row[index] for row in rows]

    def parsed(name: str) -> Array:
        values = [_plain_number(value, layout.delimiter) for value in column(name)]
        return as_numbers(values, lambda row: f'Line {numbers[row]} of {path}, column "{name}",')

    return [*map(parsed, numeric), *(np.array(column(name), object) for name in text)]


def _only_blanks_differ(fields: list[str], layout: Layout) -> bool:
    """Spreadsheets add empty columns at the end of some rows, and not of others."""
    shorter = min(len(fields), len(layout.names))
    return not any(item.strip() for item in (*fields[shorter:], *layout.names[shorter:]))


_GROUPED = re.compile(r"\d[.,]\d{3}[.,]\d")


def _plain_number(value: str, delimiter: str | None) -> str:
    """The value without thousands separators, and with a decimal point."""
    value = re.sub(r"(?<=\d)['\u00a0\u202f ](?=\d{3}\b)", "", value.strip())
    if re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+\.\d*|[+-]?\d{1,3}(,\d{3}){2,}", value):
        return value.replace(",", "")
    if re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d*|[+-]?\d{1,3}(\.\d{3}){2,}", value):
        return value.replace(".", "").replace(",", ".")
    if delimiter == "," and re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", value):
        return value
    return value.replace(",", ".")
