"""Self-contained web pages. Each function takes plain text, and gives HTML with it escaped."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from ..about import VERSION
from ..formats.placing.atomic import PathLike, replacing
from ..formats.provenance import FORMAT_VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS_PER_INCH, _SHOWN_PER_INCH = 160, 100
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2330; background: #fff; max-width: 62rem;
  margin: 2rem auto; padding: 0 1rem; counter-reset: figure; overflow-wrap: break-word }
h1 { font-size: 1.9rem; margin-bottom: .2rem }
h2 { font-size: 1.3rem; margin-top: 2.4rem; border-bottom: 1px solid #c9d1dc; break-after: avoid }
nav a { color: #1f5b96; margin-right: .9em; white-space: nowrap; text-decoration: none }
figure { margin: 1.2rem 0; break-inside: avoid }
img { max-width: 100% }
figcaption, footer, dt { color: #4c5768; font-size: .88rem }
figcaption::before { counter-increment: figure; content: "Figure " counter(figure) ". ";
  font-weight: 600 }
table { border-collapse: collapse; margin: 1rem 0; width: 100%; font-size: .9rem;
  font-variant-numeric: tabular-nums; break-inside: avoid }
th, td { padding: .25rem .6rem; text-align: right; border-bottom: 1px solid #e4e8ee }
th { border-bottom-color: #8793a5; vertical-align: bottom }
th:first-child, td:first-child { text-align: left }
dl { margin: 1rem 0 }
dd { margin: 0; overflow-wrap: anywhere }
.facts { columns: 19rem; column-gap: 2rem; font-size: .9rem }
.facts div { display: flex; justify-content: space-between; gap: 1rem; padding: .15rem 0;
  border-bottom: 1px solid #e4e8ee; break-inside: avoid }
.facts dd { text-align: right }
.tiles { display: flex; flex-wrap: wrap; gap: .6rem }
.tiles div { flex: 1 auto; padding: .6rem .8rem; background: #f1f4f8; border-radius: 4px }
.tiles dd { font-size: 1.35rem; font-weight: 600 }
.warnings { padding: .6rem 1rem .6rem 2rem; background: #fff7e6; border-left: 4px solid #f29e00 }
footer { margin-top: 3rem }
@media print { nav { display: none } body { font-size: 10pt; margin: 0 } }
"""


def write(path: PathLike, title: str, body: Iterable[str]) -> None:
    """`body` holds what the other functions here gave."""
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta name="generator" content="BedSim {VERSION}">',
        f'<meta name="bedsim-format" content="{FORMAT_VERSION}">',
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body>",
        f"<h1>{escape(title)}</h1>",
        *body,
        f"<footer>Made with BedSim {VERSION}.</footer></body></html>\n",
    ]
    with replacing(path) as scratch:
        # A file's name need not be valid Unicode.
        scratch.write_text("\n".join(parts), "utf-8", "replace")


def sections(bodies: dict[str, list[str]]) -> list[str]:
    """Links to the sections that hold something, and then those sections under their titles."""
    filled = [(escape(title), "\n".join(body)) for title, body in bodies.items() if body]
    links = " ".join(f'<a href="#part{n}">{title}</a>' for n, (title, _) in enumerate(filled))
    parts = (f'<h2 id="part{n}">{title}</h2>\n{body}' for n, (title, body) in enumerate(filled))
    return [f"<nav>{links}</nav>", *parts]


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def bullets(items: Iterable[str], style: str = "plain") -> str:
    """The style may be "warnings"."""
    return f'<ul class="{style}">{"".join(f"<li>{escape(item)}</li>" for item in items)}</ul>'


def facts(values: dict[str, str], style: str = "facts") -> str:
    """Labels and values in columns or, in the style "tiles", as headlines."""
    rows = (f"<div><dt>{escape(name)}</dt><dd>{escape(values[name])}</dd></div>" for name in values)
    return f'<dl class="{style}">{"".join(rows)}</dl>'


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>\n"

    return f"<table>{line('th', heads)}{''.join(line('td', row) for row in rows)}</table>"


def picture(figure: Figure, caption: str) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight")
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    # From the PNG's header, so that text has one size in all pictures.
    width = int.from_bytes(image.getvalue()[16:20], "big") * _SHOWN_PER_INCH // _DOTS_PER_INCH
    return (
        f'<figure><img alt="{escape(caption.partition(". ")[0])}" width="{width}" src="{source}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def number(value: float, unit: str = "") -> str:
    """Three significant digits, but whole numbers in full and no more than two decimals."""
    if not math.isfinite(value):
        return "n/a"
    decimals = 0 if abs(value) >= 99.95 else 1 if abs(value) >= 9.995 else 2
    return f"{round(value, decimals) + 0.0:,.{decimals}f} {unit}".strip()


def length(metres: float) -> str:
    return f"{metres / 1000:,.4g} km" if metres >= 1000 else f"{metres:.4g} m"
