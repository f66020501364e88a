"""What users install runs the main job outside the checkout."""

import os
import runpy
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import CRS, ROOT, qgis_process, read_bands

CLEAN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def git_url(folder):
    """A repository of the working tree, so that uncommitted changes are tested too."""
    names = subprocess.check_output(
        ["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True
    )
    for name in names.splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    for command in "init -q", "add .", "-c user.name=test -c user.email= commit -qm copy":
        subprocess.run(["git", *command.split()], cwd=folder, check=True)
    return f"git+{folder.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_a_working_command(dist, source, small_files, tmp_path):
    package = next(dist.glob("*.whl")) if source == "wheel" else git_url(tmp_path / "clone")
    pip = sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"
    subprocess.run([*pip, "--target", tmp_path / "site", package], check=True, env=CLEAN)
    assert all((tmp_path / "site/bedsim" / name).exists() for name in ("__init__.pyi", "py.typed"))
    command = (
        tmp_path / "site/bin/bedsim",
        "simulate",
        small_files.tracks,
        "--crs",
        CRS,
        "-o",
        "beds.tif",
    )
    subprocess.run(
        command, check=True, cwd=tmp_path, env={**CLEAN, "PYTHONPATH": str(tmp_path / "site")}
    )
    assert read_bands(tmp_path / "beds.tif").shape == (10, 120, 120)


@pytest.mark.slow
def test_the_zip_runs_in_qgis(dist, small_files, tmp_path):
    with zipfile.ZipFile(next(dist.glob("*.zip"))) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path)
    assert {name.split("/")[0] for name in names} == {"bedsim"}
    assert {"bedsim/LICENSE", "bedsim/__init__.pyi", "bedsim/py.typed"} <= set(names)
    assert {"bedsim/manual/index.html", "bedsim/manual/search/sections.js"} <= set(names)
    assert next(dist.glob("*.zip")).stat().st_size < 25e6
    assert not [name for name in names if "__pycache__" in name or "/tests/" in name]
    values = f"TRACKS={small_files.tracks}", f"CRS={CRS}", "OUTPUT=beds.tif"
    done = qgis_process(tmp_path, tmp_path / "bedsim", "run", "bedsim:simulate", "--", *values)
    assert done.returncode == 0, done.stderr
    assert read_bands(tmp_path / "beds.tif").shape == (10, 120, 120)


@pytest.mark.slow
def test_the_desktop_installs_the_zip_and_runs_every_algorithm(dist):
    command = ROOT / "scripts/check-zip", next(dist.glob("*.zip"))
    # It shares the machine with the other tests.
    patient = CLEAN | {"BEDSIM_SECONDS": "900"}
    done = subprocess.run(command, capture_output=True, text=True, env=patient)
    assert done.returncode == 0, done.stdout + done.stderr


def test_an_algorithm_without_a_recipe_is_a_fault():
    table = runpy.run_path(str(ROOT / "scripts/zip_recipes.py"))
    assert table["mismatches"](table["RECIPES"]) == []
    (fault,) = table["mismatches"]([*table["RECIPES"], "novel"])
    assert fault.startswith("novel has no row")


def python_without(module, code, folder):
    (folder / "bedsim").symlink_to(ROOT)
    code = f"import sys; sys.modules[{module!r}] = None; import bedsim; {code}"
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("module", "package"), [("osgeo", "python3-gdal"), ("scipy", "python3-scipy")]
)
def test_the_command_says_how_to_get_a_missing_library(module, package, tmp_path):
    done = python_without(module, "import bedsim.__main__", tmp_path)
    assert done.returncode == 1
    assert f"apt install {package}" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_library_that_is_there_but_broken_is_named_too(tmp_path):
    (tmp_path / "scipy").mkdir()
    (tmp_path / "scipy/__init__.py").touch()
    (tmp_path / "scipy/linalg.py").write_text("raise ValueError('numpy.dtype size changed')")
    done = python_without("nothing", "import bedsim.__main__", tmp_path)
    assert done.returncode == 1
    assert "scipy: ValueError: numpy.dtype size changed" in done.stderr
    assert "macOS" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_the_engine_runs_without_gdal(tmp_path):
    code = "print(bedsim.simulate(bedsim.example_survey().tracks).member(0).shape)"
    assert python_without("osgeo", code, tmp_path).stdout == "(450, 600)\n"


def test_the_plugin_loads_without_scipy_and_says_what_to_install(tmp_path):
    code = (
        "from qgis.core import QgsApplication; app = QgsApplication([], False); "
        "plugin = bedsim.classFactory(None); plugin.initProcessing(); "
        "print(app.processingRegistry().providerById('bedsim').warningMessage(), flush=True)"
    )
    assert "python3-scipy" in python_without("scipy", code, tmp_path).stdout


@pytest.mark.slow
def test_the_demo_writes_rasters_a_picture_and_a_project_that_opens(qapp, tmp_path):
    from qgis.core import QgsProject

    subprocess.run([ROOT / "scripts/demo", tmp_path / "demo"], check=True, env=CLEAN)
    moved = (tmp_path / "demo").rename(tmp_path / "moved")
    assert (moved / "demo.png").stat().st_size > 100_000
    assert len(read_bands(moved / "ensemble.tif")) == 10
    project = QgsProject()
    assert project.read(str(moved / "demo.qgz"))
    assert [layer.isValid() for layer in project.mapLayers().values()] == [True] * 9
