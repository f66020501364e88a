"""The project's own rules: imports point inwards, and what ships is complete."""

import ast
import re
from importlib.util import resolve_name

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

# Each imports only from itself and from those before it.
ENGINE_FOLDERS = (
    *("core", "survey", "holdout", "channels", "trend", "statistics", "interpolation", "synthetic"),
    *("water", "analysis", "fields", "constraints", "method", "tiles", "execution", "validation"),
    *("interpretation", "example"),
)


def own_imports(path):
    """The full name of all that a file imports from the plugin."""
    package = ".".join(("bedsim", *path.parent.relative_to(ROOT).parts))
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def imported_names(path):
    """The libraries, and the plugin's own outer folders, that a file imports from."""
    for name in own_imports(path):
        yield name.removeprefix("bedsim.").removeprefix("bedsim_plugin.").split(".")[0]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]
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


def test_engine_folders_import_one_way_and_nothing_from_outside():
    engine, faults = PLUGIN / "engine", []
    assert {path.parent.name for path in engine.glob("*/*.py")} == set(ENGINE_FOLDERS)
    for number, folder in enumerate(ENGINE_FOLDERS, start=1):
        allowed = tuple(f"bedsim.bedsim_plugin.engine.{name}." for name in ENGINE_FOLDERS[:number])
        for path in (engine / folder).rglob("*.py"):
            wrong = [name for name in own_imports(path) if not name.startswith(allowed)]
            faults += [f"{folder}/{path.name} imports {name}" for name in wrong]
    assert not faults


def test_the_wheel_lists_every_package_and_the_plugins_version():
    project = (ROOT / "pyproject.toml").read_text()
    folders = [ROOT / "algorithms", *(path.parent for path in PLUGIN.rglob("*.py"))]
    packages = {".".join(("bedsim", *folder.relative_to(ROOT).parts)) for folder in folders}
    assert set(re.findall(r'^    "(bedsim\..*)",$', project, re.MULTILINE)) == packages
    assert f'version = "{bedsim.__version__}"' in project


def test_every_public_name_is_there_and_documented():
    assert all(getattr(bedsim, name).__doc__ for name in bedsim.__all__)


def test_no_two_classes_share_a_name():
    paths = [*PLUGIN.rglob("*.py"), *(ROOT / "algorithms").glob("*.py")]
    names = [name for path in paths for name in re.findall(r"^class (\w+)", path.read_text(), re.M)]
    assert len(names) > 300
    assert {name for name in names if names.count(name) > 1} == set()
