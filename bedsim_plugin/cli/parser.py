"""The command line. Each `*_commands` module adds its own commands to it."""

from __future__ import annotations

import argparse
import importlib
import pkgutil
import re
from pathlib import Path
from typing import Any

from ..about import VERSION


class _CommandParser(argparse.ArgumentParser):
    def __init__(self, **details: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **details)
        # argparse would take a coordinate such as -1.6e6 for a flag.
        self._negative_number_matcher = re.compile(r"^-\.?\d")


def build_parser() -> argparse.ArgumentParser:
    parser = _CommandParser(prog="bedsim", description="Glacier beds from radar tracks.")
    parser.add_argument("--version", action="version", version=f"bedsim {VERSION}")
    verbs = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if module.name.endswith("_commands"):
            importlib.import_module(f".{module.name}", __package__).add_commands(verbs)
    return parser
