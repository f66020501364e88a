"""JSON documents, each with its format version."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.core.errors import BedSimError
from .placing.atomic import PathLike, replacing
from .provenance import FORMAT_VERSION, check_format

# A recipe is three levels deep, and a few kilobytes long.
_MOST_DEPTH, _MOST_BYTES = 20, 2**24


def json_text(content: Mapping[str, Any]) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(_plain({"format": FORMAT_VERSION, **content}), indent=2) + "\n"


def write_json(path: PathLike, content: Mapping[str, Any]) -> None:
    check_json_name(path)
    with replacing(path) as scratch:
        scratch.write_text(json_text(content), "utf-8")


def check_json_name(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".json":
        raise BedSimError(f"Cannot write {path}: it is JSON, so end the name in .json.")


def read_json(path: PathLike) -> dict[str, Any]:
    too_deep = f"{path} is nested too deeply: the limit is {_MOST_DEPTH} levels."
    try:
        with open(path, "rb") as file:
            text = file.read(_MOST_BYTES + 1)
        if len(text) > _MOST_BYTES:
            raise BedSimError(f"{path} is too large: the limit for JSON is {_MOST_BYTES >> 20} MB.")
        content = json.loads(text)
    except OSError as error:
        raise BedSimError(f"Cannot read {path}: {error.strerror}.") from error
    except RecursionError:
        raise BedSimError(too_deep) from None
    except UnicodeDecodeError as error:
        raise BedSimError(f"{path} is not in UTF-8, as JSON must be. Save it so.") from error
    except ValueError as error:
        raise BedSimError(f"{path} is no valid JSON: {error}.") from error
    if not isinstance(content, dict):
        raise BedSimError(f"{path} must hold one JSON object, in braces.")
    level: list[Any] = [content]
    for _ in range(_MOST_DEPTH):
        items = (item for part in level for item in (part.values() if type(part) is dict else part))
        level = [item for item in items if isinstance(item, (dict, list))]
    if level:
        raise BedSimError(too_deep)
    version = str(content.pop("format", FORMAT_VERSION)).removesuffix(".0")
    check_format({"BEDSIM_FORMAT": version}, str(path))
    return content


def _plain(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
