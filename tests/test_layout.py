"""The project's own rules: imports point inwards, and what ships is complete."""

import ast
import re

import pytest
from support import ROOT

import bedsim

PLUGIN = ROOT / "bedsim_plugin"
QT = {"qgis", "PyQt5", "PyQt6", "processing", "layers", "gui", "algorithms"}
FORBIDDEN = {
    PLUGIN / "engine": QT | {"osgeo", "matplotlib", "pathlib", "formats", "reports", "cli"},
    PLUGIN / "formats": QT | {"reports", "cli"},
    PLUGIN / "reports": QT | {"cli"},
    PLUGIN / "cli": QT,
    PLUGIN / "layers": {"gui", "cli", "algorithms", "PyQt5", "PyQt6"},
    PLUGIN / "gui": {"cli", "scipy", "osgeo", "PyQt5", "PyQt6"},
    ROOT / "algorithms": {"gui", "cli", "PyQt5", "PyQt6"},
}


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (node.module or node.names[0].name).split(".")
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)


@pytest.mark.parametrize("folder", FORBIDDEN, ids=lambda folder: folder.name)
def test_imports_point_inwards_and_are_relative(folder):
    paths = list(folder.rglob("*.py"))
    assert paths
    for path in paths:
        assert not set(imported_names(path)) & (
            FORBIDDEN[folder] | {"bedsim", "multiprocessing"}
        ), path


def test_the_wheel_lists_every_package_and_the_plugins_version():
    project = (ROOT / "pyproject.toml").read_text()
    folders = [ROOT / "algorithms", *(path.parent for path in PLUGIN.rglob("*.py"))]
    packages = {".".join(("bedsim", *folder.relative_to(ROOT).parts)) for folder in folders}
    assert set(re.findall(r'^    "(bedsim\..*)",$', project, re.MULTILINE)) == packages
    assert f'version = "{bedsim.__version__}"' in project


def test_every_public_name_is_there_and_documented():
    assert all(getattr(bedsim, name).__doc__ for name in bedsim.__all__)
