"""Spreadsheets, read as the text that they would be saved as, so that they get all that it gets."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...engine.core.errors import BedSimError
from ..gdal_errors import gdal_errors, required
from .layout import Text, find_layout
from .names import role_of
from .numbers import decimal_mark
from .table import NoPicks, Table
from .text import noted_crs, text_table

SHEET_SUFFIXES = ".xlsx", ".xlsm", ".xls", ".ods"
_EVERY_CELL_AS_IT_IS = {
    f"OGR_{driver}_{name}": value
    for driver in ("XLSX", "XLS", "ODS")
    for name, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
_POINT_OR_THOUSANDS = re.compile(rb"(?<![^\t\n])[+-]?[1-9]\d{0,2}\.\d{3}(?![^\t\n])")
# As .xlsx and .ods store one.
_TEXT_CELL = re.compile(
    rb'(?:<(?:\w+:)?t(?: [^>]*)?>|value-type="string"[^>]*>\s*<text:p>)\s*([+-]?\d+\.\d{3})\s*<'
)


def open_sheet(source: str, usual_name: str) -> Table:
    """The sheet named after "|layername=", or else the one that has columns of positions."""
    file, _, name = source.partition("|layername=")
    if not Path(file).exists():
        raise BedSimError(f"{file} does not exist.")
    with gdal_errors(f"Cannot read {file}"), _cells_as_they_are():
        dataset = required(gdal.OpenEx(file, gdal.OF_VECTOR))
        layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
        names = [layer.GetName() for layer in layers]
        wanted = [name] if name else [n for n in names if n.lower() == usual_name] or names
        sheets = {n: _as_text(_rows(layer)) for n, layer in zip(names, layers) if n in wanted}
    tables = []
    for sheet, content in sheets.items():
        try:
            tables.append(
                _table(file if len(names) == 1 else f"{file} (sheet {sheet})", content, file)
            )
        except NoPicks:
            if len(sheets) == 1:
                raise
    placed = [table for table in tables if {"x", "lon"} & set(map(role_of, table.names))]
    if len(tables := placed or tables) != 1:
        raise BedSimError(
            f"Cannot tell which sheet of {file} holds the {usual_name} (it has: "
            f'{", ".join(names) or "none"}). Write "{file}|layername=NAME".'
        )
    return tables[0]


def table_of_cells(source: str, rows: Iterable[Sequence[Any]]) -> Table:
    """For a table whose header is still among its rows."""
    return _table(source, _as_text(rows))


@contextmanager
def _cells_as_they_are() -> Iterator[None]:
    before = {name: gdal.GetThreadLocalConfigOption(name, None) for name in _EVERY_CELL_AS_IT_IS}
    try:
        for name, value in _EVERY_CELL_AS_IT_IS.items():
            gdal.SetThreadLocalConfigOption(name, value)
        yield
    finally:
        for name, value in before.items():
            gdal.SetThreadLocalConfigOption(name, value)


def _rows(layer: ogr.Layer) -> Iterator[list[Any]]:
    for row in layer:
        yield [row.GetField(index) for index in range(row.GetFieldCount())]


def _as_text(rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    cells = (["" if cell is None else " ".join(str(cell).split()) for cell in row] for row in rows)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(cells)
    return text.getvalue().encode("utf-8", "replace")


def _table(source: str, content: bytes, file: str = "") -> Table:
    cells = set(re.split(r"[\t\n]", content.decode()))
    if decimal_mark((cell for cell in cells if "," in cell), None) == ",":
        content = _with_plain_points(source, content, file)
    text = Text(source, len(content), lambda: io.BytesIO(content))
    layout = find_layout(text)
    return text_table(text, layout, noted_crs(layout.notes), "spreadsheet")


def _with_plain_points(source: str, content: bytes, file: str) -> bytes:
    """Among decimal commas, the text 2.930 is 2930. A true number comes with a decimal point."""
    if not (first := _POINT_OR_THOUSANDS.search(content)):
        return content
    if not zipfile.is_zipfile(file):
        raise BedSimError(
            f'{source} has decimal commas, and also "{first[0].decode()}", where the point may '
            "mark decimals or thousands. Save it as .xlsx, .ods or CSV."
        )
    # GDAL does not tell which cells are text.
    with zipfile.ZipFile(file) as archive:
        parts = (archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
        texts = {text for part in parts for text in _TEXT_CELL.findall(part)}
    return _POINT_OR_THOUSANDS.sub(
        lambda cell: cell[0].replace(b".", b"") if cell[0] in texts else cell[0] + b"0", content
    )
