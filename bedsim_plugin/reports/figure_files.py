"""A figure as a picture, or as a page with its findings in words."""

from __future__ import annotations

import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.core.errors import BedSimError
from ..formats.placing.atomic import PathLike, replacing
from . import page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT_HELP = "A web page with the maps, fits, variograms and channel profiles of the run."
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


def write_figure(
    path: PathLike,
    figure: Figure,
    title: str,
    findings: Sequence[str],
    more: Sequence[str] = (),
    caption: str = "",
) -> None:
    """Write a figure as PNG, SVG or PDF, or as an HTML page that also holds the findings.

    On that page the figure has a `caption`, and is followed by `more` parts.
    """
    check_figure_name(path)
    if Path(path).suffix.lower() == ".html":
        page.write(
            path,
            title,
            [*map(page.paragraph, findings), page.picture(figure, caption or title), *more],
        )
        return
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=_DOTS_PER_INCH)


def check_report_name(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".html":
        raise BedSimError(f"Cannot write {path}: a report is a web page, so end its name in .html.")
    check_figure_name(path)


def literal(text: str) -> str:
    """Text that matplotlib will not take for mathematics."""
    return text.replace("$", r"\$")
