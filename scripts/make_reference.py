"""Writes the reference pages and the type stub from the code's help. Run it when that changes."""

from __future__ import annotations

import argparse
import inspect
import re
import runpy
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterDefinition,
    QgsProcessingProvider,
)

import bedsim
from bedsim.bedsim_plugin.cli.parser import build_parser
from bedsim.bedsim_plugin.engine.core.settings import SETTINGS

ROOT = Path(__file__).resolve().parent.parent
GENERATED = "<!-- Written by scripts/make_reference.py -->"
SETTINGS_INTRODUCTION = """# Inputs and settings

These are the parameters of *Simulate bed*, which other algorithms share. `CELL_SIZE` in Processing
is `--cell-size` on the command line and `cell_size` in Python. A value after "goff2014" is the
default in that preset.
"""
ALGORITHMS_INTRODUCTION = """# Algorithms

They are under **BedSim** in the Processing toolbox, and work in batch mode, the graphical modeler
and `qgis_process`:

```sh
qgis_process run bedsim:simulate -- TRACKS=picks.csv CRS=EPSG:3031 REALIZATIONS=20 OUTPUT=beds.tif
```

A choice is given by its number, from 0: `PRESET=1` is `goff2014`. Each table holds only an
algorithm's own parameters. It also takes those [inputs and settings](settings.md) that bear on it,
as its dialog and `qgis_process help bedsim:NAME` show.
"""
# The stub, which type checkers read, has no __all__.
PUBLIC_NAMES: list[str] = vars(bedsim)["__all__"]
Row = tuple[str, ...]


def table(header: str, rows: list[Row]) -> str:
    lines = [header.split(", "), ["---"] * len(rows[0]), *rows]
    return "".join(f"| {' | '.join(cell.replace('|', '/') for cell in line)} |\n" for line in lines)


def setting_row(name: str) -> Row:
    setting = SETTINGS[name]
    paper = "" if setting.goff2014 is None else str(setting.goff2014).removesuffix(".0")
    return (
        f"`{name.upper()}`" + (f" ({setting.unit})" if setting.unit else ""),
        setting.help,
        setting.default + (f"; goff2014: {paper}" if paper else ""),
    )


def parameter_row(parameter: QgsProcessingParameterDefinition) -> Row:
    """Its label is left out where that only repeats its name."""
    name, label = parameter.name(), re.sub(r"^\w+: ", "", parameter.description())
    repeats = label.upper().replace(" ", "_") == name
    return f"`{name}`", parameter.help() if repeats else f"{label}. {parameter.help()}".strip()


def is_setting(parameter: QgsProcessingParameterDefinition) -> bool:
    return parameter.name().lower() in SETTINGS


def inputs_of(algorithm: QgsProcessingAlgorithm) -> list[QgsProcessingParameterDefinition]:
    parameters = algorithm.parameterDefinitions()
    return [one for one in parameters if not one.isDestination() and not is_setting(one)]


def settings_page(simulate: QgsProcessingAlgorithm) -> str:
    inputs = inputs_of(simulate)
    reading = [one for one in inputs if one.description().startswith("Reading: ")]
    others = [one for one in inputs if one not in reading]
    sections = {
        "Inputs": table("Parameter, Meaning", list(map(parameter_row, others))),
        "Reading picks": table("Parameter, Meaning", list(map(parameter_row, reading))),
        "Settings": table("Setting, Meaning, Default", list(map(setting_row, SETTINGS))),
    }
    parts = [f"## {title}\n\n{text}" for title, text in sections.items()]
    return "\n".join([SETTINGS_INTRODUCTION, *parts, f"{GENERATED}\n"])


def algorithms_page(provider: QgsProcessingProvider) -> str:
    """A parameter that several algorithms share is explained under the first of them."""
    shared = {(one.name(), one.help()) for one in inputs_of(provider.algorithm("simulate"))}
    explained_under: dict[Row, str] = {}
    parts = [ALGORITHMS_INTRODUCTION]
    for algorithm in sorted(provider.algorithms(), key=lambda a: (a.group(), a.displayName())):
        title = algorithm.displayName()
        parts.append(f"## {title}\n\n`{algorithm.id()}`\n")
        if isinstance(algorithm, QgsProcessingModelAlgorithm):
            parts.append(f"{algorithm.helpContent()['ALG_DESC']}\n")
            continue
        names: dict[str, list[str]] = defaultdict(list)
        rows = [
            parameter_row(one)
            for one in algorithm.parameterDefinitions()
            if not is_setting(one) and (one.name(), one.help()) not in shared
        ]
        for row in rows:
            names[explained_under.setdefault(row, title)].append(row[0])
        own = [row for row in rows if explained_under[row] == title]
        own += [
            (", ".join(same), f"As in *{other}*") for other, same in names.items() if other != title
        ]
        parts += [f"{algorithm.shortHelpString()}\n", table("Parameter, Meaning", own)]
    return "\n".join([*parts, f"{GENERATED}\n"])


def commands(parser: argparse.ArgumentParser) -> Iterator[tuple[str, str]]:
    groups = [
        action for action in parser._actions if isinstance(action, argparse._SubParsersAction)
    ]
    if not groups:
        yield f"`{parser.prog}`", parser.description or ""
    for group in groups:
        for command in group.choices.values():
            yield from commands(command)


def functions() -> list[Row]:
    """The names of one function share a row."""
    names: dict[Any, list[str]] = defaultdict(list)
    for name in PUBLIC_NAMES:
        if not inspect.isclass(item := getattr(bedsim, name)):
            names[item].append(f"`{name}`")
    return [
        (", ".join(same), " ".join((inspect.getdoc(item) or "").partition("\n\n")[0].split()))
        for item, same in names.items()
    ]


def commands_page() -> str:
    classes = [name for name in PUBLIC_NAMES if inspect.isclass(getattr(bedsim, name))]
    return "\n".join(
        [
            "# Commands and Python names\n",
            "`bedsim COMMAND --help` gives the flags, and `help(bedsim.NAME)` the arguments.\n",
            f"## Commands\n\n{table('Command, What it does', list(commands(build_parser())))}",
            f"## Functions\n\n{table('Name, What it does', functions())}",
            f"## Classes\n\n{', '.join(f'`{name}`' for name in classes)}.\n",
            f"{GENERATED}\n",
        ]
    )


def pages(provider: QgsProcessingProvider) -> dict[Path, str]:
    reference = ROOT / "docs/reference"
    return {
        reference / "settings.md": settings_page(provider.algorithm("simulate")),
        reference / "algorithms.md": algorithms_page(provider),
        reference / "commands.md": commands_page(),
        ROOT / "__init__.pyi": runpy.run_path(str(ROOT / "scripts/make_stub.py"))["stub"](),
    }


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    plugin = bedsim.classFactory(None)
    plugin.initProcessing()
    for path, text in pages(application.processingRegistry().providerById("bedsim")).items():
        path.write_text(text, "utf-8")
