"""Finding out how a text table was saved: its encoding, delimiter and header."""

from __future__ import annotations

import codecs
import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ...engine.errors import BedSimError
from .table import parse_number

COMMENT_MARKS = "#", "%", "/", "!"
_SAMPLE_BYTES = 1 << 18
_DELIMITERS = "\t", ";", "|", ",", None
_UNIT = re.compile(r"\(.*\)|\[.*\]")


@dataclass(frozen=True)
class Layout:
    """`delimiter` is None for runs of blanks. The rows start after `skipped_lines` lines."""

    encoding: str
    delimiter: str | None
    names: tuple[str, ...]
    skipped_lines: int


def is_row(line: str) -> bool:
    text = line.strip(' \t\r\n,;|"\x1a\ufeff')
    return bool(text) and not line.lstrip().startswith(COMMENT_MARKS)


def split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [part.strip('"') for part in re.findall(r'"[^"]*"|\S+', line)]
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def find_layout(path: Path) -> Layout:
    with path.open("rb") as file:
        head = file.read(_SAMPLE_BYTES)
    encoding = _encoding(head)
    text = head.decode(encoding, "replace")
    if "\0" in text:
        raise BedSimError(f"{path} is not a text table: it holds binary data.")
    lines = re.split(r"\r\n|\r|\n", text)
    if len(head) == _SAMPLE_BYTES:
        lines.pop()
    try:
        options = [(_data_rows(lines, delimiter), delimiter) for delimiter in _DELIMITERS]
        most = max(len(rows) for rows, _ in options)
        if not most:
            raise BedSimError(
                f"{path} holds no picks: no row has numbers for a position and an elevation."
            )
        rows, delimiter = next(option for option in options if 2 * len(option[0]) >= most)
        names, skipped = _header(lines[: min(rows)], delimiter, Counter(rows.values()))
    except csv.Error as error:
        raise BedSimError(f"{path} is not a text table: {error}.") from error
    return Layout(encoding, delimiter, names, skipped)


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high_bytes in ("utf-16-le", head[1::2]), ("utf-16-be", head[::2]):
        if high_bytes.count(0) > 0.9 * len(high_bytes) > 0:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def _count_numbers(fields: list[str]) -> int:
    texts = (re.sub(r"(?<=\d)[,.'\u00a0\u202f](?=\d)", "", field) for field in fields)
    return sum(parse_number(text) is not None and any(map(str.isdigit, text)) for text in texts)


def _data_rows(lines: list[str], delimiter: str | None) -> dict[int, int]:
    """The number of fields in each line that this delimiter turns into a row of numbers."""
    rows = {}
    for number, line in enumerate(lines[:500]):
        if is_row(line):
            fields = split(line, delimiter)
            if _count_numbers(fields) >= 2:
                rows[number] = len(fields)
    # Titles can hold numbers too, but they differ from the rows in their number of fields.
    usual = Counter(rows.values()).most_common(1)
    first = next((number for number, width in rows.items() if width == usual[0][0]), 0)
    return {number: width for number, width in rows.items() if number >= first}


def _header(
    lines: list[str], delimiter: str | None, widths: Counter[int]
) -> tuple[tuple[str, ...], int]:
    """The names in the last line before the rows that fits them, and the lines to skip."""
    width = widths.most_common(1)[0][0]
    candidates = []
    for number, line in enumerate(lines):
        names = _names(line.lstrip("".join(COMMENT_MARKS) + " \ufeff"), delimiter)
        named = [name for name in names if re.search(r"[^\W\d_]", _UNIT.sub("", name))]
        if len(named) >= 2 and len(set(named)) > len(named) / 2 and not _count_numbers(names):
            fits = len(names) == width or (delimiter is not None and 2 * len(names) > width)
            if fits:
                candidates.append((is_row(line), len(names) == width, number, names))
    if not candidates:
        return tuple(f"column {number + 1}" for number in range(width)), len(lines)
    _, _, number, names = max(candidates)
    return tuple(names), number + 1


def _names(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        # "bed (m)" is one name.
        line = re.sub(r"\s+(?=[(\[])", "", line)
    return [name.strip() for name in split(line, delimiter)]
