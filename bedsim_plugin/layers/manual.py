"""Where the Help buttons lead."""

from __future__ import annotations

import re

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from ..about import ROOT


def manual_url(page: str, heading: str = "") -> str:
    """A page such as "guide/ice": as MkDocs built it, or else its Markdown in a checkout.

    The wheel has neither, and gets "".
    """
    built, source = ROOT / "manual" / f"{page}.html", ROOT / "docs" / f"{page}.md"
    if built.exists():
        return built.as_uri() + (f"#{_anchor(heading)}" if heading else "")
    return source.as_uri() if source.exists() else ""


def open_manual(page: str, heading: str = "") -> None:
    QDesktopServices.openUrl(QUrl(manual_url(page, heading)))


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).strip().replace(" ", "-")
