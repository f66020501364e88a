"""A figure as a picture, or as a page with its findings in words."""

from __future__ import annotations

import base64
import html
import importlib.util
import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..about import VERSION
from ..engine.errors import BedSimError
from ..formats.atomic import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = ".html", ".png", ".svg", ".pdf"
_DOTS_PER_INCH = 110


def check_figure_name(path: PathLike) -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise BedSimError(
            f"Cannot draw {path} without matplotlib. Install it, or ask for no figure."
        )
    if Path(path).suffix.lower() not in FIGURE_SUFFIXES:
        raise BedSimError(
            f"Cannot write {path}: end a figure's name in {', '.join(FIGURE_SUFFIXES)}."
        )


def write_figure(path: PathLike, figure: Figure, title: str, findings: Sequence[str]) -> None:
    """Write a figure as PNG, SVG or PDF, or as an HTML page that also holds the findings."""
    check_figure_name(path)
    with replacing(path) as scratch:
        if scratch.suffix.lower() != ".html":
            figure.savefig(scratch, dpi=_DOTS_PER_INCH)
            return
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=_DOTS_PER_INCH)
        title = html.escape(title)
        lines = "".join(f"<p>{html.escape(line)}</p>\n" for line in findings)
        scratch.write_text(
            f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title>\n'
            f'<meta name="generator" content="BedSim {VERSION}">\n'
            '<body style="font-family: sans-serif; max-width: 75em; margin: 2em auto">\n'
            f'<h1>{title}</h1>\n{lines}<img alt="{title}" style="max-width: 100%" '
            f'src="data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}">\n'
            "</body></html>\n",
            "utf-8",
        )
