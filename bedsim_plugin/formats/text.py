"""Names and labels as GDAL hands them over."""

from __future__ import annotations

from typing import Any


def decoded(value: Any) -> Any:
    """Text that is not UTF-8 comes from GDAL as bytes or escaped. It is read as Windows writes."""
    if isinstance(value, str) and not value.isascii():
        value = value.encode("utf-8", "surrogateescape")
    if not isinstance(value, bytes):
        return value
    try:
        return value.decode("utf-8")
    except UnicodeDecodeError:
        return value.decode("cp1252", "replace")
