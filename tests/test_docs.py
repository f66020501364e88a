"""The manual's examples run, and its links and generated pages are up to date."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, on, read_bands

import bedsim

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Slurm's commands, as far as dask-jobqueue needs them, run the job on this machine.
PROGRAMS = {
    "bedsim": f'exec "{sys.executable}" -m bedsim "$@"',
    "sbatch": 'cp "$1" job.sh; setsid bash job.sh >job.log 2>&1 & echo "Submitted batch job $!"',
    "scancel": 'kill -- "-$1"',
}


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Runs a page's sh and python blocks in their order, and gives the names that they leave."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bin").mkdir()
    for name, line in PROGRAMS.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/bash\n{line}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)

    def follow(page):
        names, text = {}, (ROOT / "docs" / page).read_text()
        for language, code in re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL):
            if language == "sh":
                # A reader has one shell, which stays in the folder where a block left it.
                script = f"{code}\npwd >'{tmp_path}/folder'"
                subprocess.run(["bash", "-euc", script], check=True)
                os.chdir((tmp_path / "folder").read_text().strip())
            else:
                exec(code, names)
        return names

    return follow


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "result"),
    [
        ("python.md", "lines.csv"),
        ("anisotropy.md", "beds.tif"),
        ("choosing.md", "validation.html"),
        ("ice.md", "volumes.csv"),
        ("water.md", "water.csv"),
        ("validation.md", "added.csv"),
    ],
)
def test_the_examples_run(follow, tmp_path, page, result):
    follow(page)
    assert (tmp_path / result).stat().st_size > 100


@pytest.mark.slow
def test_the_python_tutorial_brackets_the_true_area(follow, example):
    names = follow("tutorial-python.md")
    true = np.sum(example.bed < -700) * (example.grid.cell_size / 1000) ** 2
    assert round(true) == 422
    assert 0.85 * true < names["low"] < true < names["high"] < 1.15 * true
    more = bedsim.simulate(names["tracks"], realizations=300, **names["inputs"])
    assert ensembles_that_hold([np.sum(bed < -700) * names["cell_km2"] for bed in more], true) >= 8


def ensembles_that_hold(answers, true):
    """Of ten. Members are independent, so each tenth of a long run is as good as another seed."""
    low, high = bedsim.ensemble_statistics(np.reshape(answers, (-1, 10)), [5, 95]).quantiles
    return np.sum((low < true) & (true < high))


@pytest.mark.slow
def test_the_glacier_tutorial_brackets_the_true_volume(follow):
    follow("tutorial-glacier.md")
    surface = read_bands("ice_surface.tif")[0]
    true = (surface - read_bands("true_bed.tif")).sum() * 25**2 / 1e9
    table = np.genfromtxt("volumes.csv", delimiter=",", names=True)
    assert true == pytest.approx(0.66, abs=0.005)
    assert 0.55 < table["volume_km3_p5"] < true < table["volume_km3_p95"] < 0.75
    held = re.findall(r"interval holds (\d+) % of the picks\.", Path("beds.html").read_text())
    told = re.findall(
        r"(\d+) % (?:of the picks|far)", (ROOT / "docs/tutorial-glacier.md").read_text()
    )
    assert np.array(held, int) == pytest.approx(np.array(told, int), abs=2)

    tracks, grid = bedsim.read_tracks("tracks.gpkg"), bedsim.read_grid("ice_surface.tif")
    given = {"ice_surface": surface, "outline": bedsim.read_polygons("outline.gpkg", grid.crs)}
    more = bedsim.simulate(tracks, realizations=400, **given, **on(grid))
    assert ensembles_that_hold([(surface - bed).sum() * 25**2 / 1e9 for bed in more], true) >= 8


@pytest.mark.slow
def test_the_modeler_tutorial(follow, provider):
    follow("tutorial-modeler.md")
    beds = read_bands("beds.tif")
    assert read_bands("deep.tif")[0] == pytest.approx((beds < -700).mean(axis=0))
    np.testing.assert_array_equal(read_bands("same.tif"), beds)
    assert read_bands("streamlined.tif").shape[1:] == beds.shape[1:]


@pytest.mark.slow
def test_the_cluster_tutorial(follow, monkeypatch):
    import dask

    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "1")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options = {
        "scheduler-options": loopback,
        "worker-extra-args": ["--host 127.0.0.1", "--no-dashboard"],
    }
    with dask.config.set({f"jobqueue.slurm.{name}": value for name, value in options.items()}):
        follow("tutorial-cluster.md")
    assert len(read_bands("part_6.nc")) == 5
    for name in "dask.tif", "slurm.tif":
        np.testing.assert_array_equal(read_bands(name), read_bands("tiled.tif"))


def test_links_lead_somewhere():
    for page in PAGES:
        for file, part in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if part:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                assert part in [text.replace(" ", "-") for text in headings], f"{page.name}: {part}"


def test_the_readme_lists_every_page():
    assert not [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()]


def test_the_reference_pages_are_current(provider):
    for path, text in runpy.run_path(str(ROOT / "scripts/make_reference.py"))["pages"](
        provider
    ).items():
        assert path.read_text() == text, "run scripts/python scripts/make_reference.py"
