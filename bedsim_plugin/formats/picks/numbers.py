"""Numbers as spreadsheets write them, with decimal commas and thousands separators."""

from __future__ import annotations

import re
from collections.abc import Iterable

_SPACED = re.compile(r"(?<=\d)['\u2019\u00a0\u202f ](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+([eE][+-]?\d+)?")
_OTHER = {".": ",", ",": "."}


def _tidy(text: str) -> str:
    return _SPACED.sub("", text.strip().replace("\N{MINUS SIGN}", "-"))


def decimal_mark(fields: Iterable[str], delimiter: str | None) -> str:
    """The mark that the fields prove: "." or ",", or "" if they prove neither or both.

    1,234 and 1.234 prove nothing, but between semicolons the first is taken as a decimal.
    """
    proven, open_marks = set(), set()
    for text in map(_tidy, fields):
        if _EITHER.fullmatch(text):
            open_marks.add(text[-4])
        elif plain := _DECIMAL.fullmatch(text):
            proven.add(plain[1])
        else:
            proven |= {mark for mark, grouped in _GROUPED.items() if grouped.fullmatch(text)}
    if not proven and delimiter == ";" and open_marks == {","}:
        return ","
    return proven.pop() if len(proven) == 1 else ""


def plain_number(text: str, decimal: str) -> str:
    """The text without thousands separators and with a decimal point, unless it is ambiguous."""
    text = _tidy(text)
    if _EITHER.fullmatch(text) and not decimal:
        return text
    for mark in (decimal,) if _EITHER.fullmatch(text) else _GROUPED:
        if _GROUPED[mark].fullmatch(text):
            return text.replace(_OTHER[mark], "").replace(",", ".")
    return text.replace(",", ".")
