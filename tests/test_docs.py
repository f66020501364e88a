"""The manual's examples run, its generated pages are up to date, and Help finds them."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from pages import Page
from support import ROOT, on, read_bands

import bedsim
from bedsim.bedsim_plugin.layers import manual

DOCS = ROOT / "docs"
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

    # A reader has one shell, which keeps the folder and the variables that a block leaves.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["bash", "-eu"], **pipes) as shell:

        def run_in_shell(code):
            print(f"{{\n{code}\n}} </dev/null >&2; pwd", file=shell.stdin, flush=True)
            folder = shell.stdout.readline().strip()
            assert folder, f"This failed:\n{code}"
            os.chdir(folder)

        def follow(page):
            names, text = {}, (DOCS / page).read_text()
            for language, code in re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL):
                if language == "sh":
                    run_in_shell(code)
                else:
                    exec(code, names)
            return names

        yield follow


def test_the_blocks_of_a_page_share_one_shell(follow, tmp_path):
    blocks = "mkdir a && cd a; name=b", "touch $name", "cd a"
    (tmp_path / "page.md").write_text("".join(f"```sh\n{code}\n```\n" for code in blocks))
    with pytest.raises(AssertionError, match="cd a"):
        follow(tmp_path / "page.md")
    assert (tmp_path / "a/b").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "result"),
    [
        ("guide/roughness.md", "beds.tif"),
        ("guide/choosing.md", "validation.html"),
        ("guide/ice.md", "volumes.csv"),
        ("guide/water.md", "water.csv"),
        ("guide/validation.md", "added.csv"),
    ],
)
def test_the_examples_run(follow, tmp_path, page, result):
    follow(page)
    assert (tmp_path / result).stat().st_size > 100


@pytest.mark.slow
def test_the_steps_in_python_give_the_same_bed(follow):
    assert "interpolator" in follow("guide/python.md")


@pytest.mark.slow
def test_the_python_tutorial_brackets_the_true_area(follow, example):
    names = follow("tutorials/python.md")
    true = np.sum(example.bed < -700) * (example.grid.cell_size / 1000) ** 2
    assert round(true) == 517
    assert 0.85 * true < names["low"] < true < names["high"] < 1.15 * true
    more = bedsim.simulate(names["tracks"], realizations=300, **names["inputs"])
    assert ensembles_that_hold([np.sum(bed < -700) * names["cell_km2"] for bed in more], true) >= 8


def ensembles_that_hold(answers, true):
    """Of ten. Members are independent, so each tenth of a long run is as good as another seed."""
    low, high = bedsim.ensemble_statistics(np.reshape(answers, (-1, 10)), [5, 95]).quantiles
    return np.sum((low < true) & (true < high))


@pytest.mark.slow
def test_the_glacier_tutorial_brackets_the_true_volume(follow):
    follow("tutorials/glacier.md")
    surface = read_bands("ice_surface.tif")[0]
    true = (surface - read_bands("true_bed.tif")).sum() * 25**2 / 1e9
    table = np.genfromtxt("volumes.csv", delimiter=",", names=True)
    assert true == pytest.approx(0.67, abs=0.005)
    assert 0.55 < table["volume_km3_p5"] < true < table["volume_km3_p95"] < 0.75
    held = re.findall(r"interval holds (\d+) % of the picks\.", Path("beds.html").read_text())
    told = re.findall(r"(\d+) % (?:of the picks|far)", (DOCS / "tutorials/glacier.md").read_text())
    assert np.array(held, int) == pytest.approx(np.array(told, int), abs=2)

    tracks, grid = bedsim.read_tracks("tracks.gpkg"), bedsim.read_grid("ice_surface.tif")
    given = {"ice_surface": surface, "outline": bedsim.read_polygons("outline.gpkg", grid.crs)}
    more = bedsim.simulate(tracks, realizations=400, **given, **on(grid))
    assert 0.5 < np.mean([(surface - bed).sum() * 25**2 / 1e9 < true for bed in more]) < 0.95


@pytest.mark.slow
def test_the_modeler_tutorial(follow, provider):
    follow("tutorials/modeler.md")
    beds = read_bands("beds.tif")
    assert read_bands("deep.tif")[0] == pytest.approx((beds < -700).mean(axis=0))
    np.testing.assert_array_equal(read_bands("same.tif"), beds)
    assert read_bands("streamlined.tif").shape[1:] == beds.shape[1:]


@pytest.mark.slow
def test_the_cluster_tutorial(follow):
    import dask

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options = {
        "scheduler-options": loopback,
        "worker-extra-args": ["--host 127.0.0.1", "--no-dashboard"],
    }
    with dask.config.set({f"jobqueue.slurm.{name}": value for name, value in options.items()}):
        follow("tutorials/cluster.md")
    assert len(read_bands("part_1.nc")) == 5
    for name in "dask.tif", "slurm.tif":
        np.testing.assert_array_equal(read_bands(name), read_bands("tiled.tif"))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A plugin's folder that holds the built manual."""
    folder = tmp_path_factory.mktemp("plugin é")
    command = sys.executable, "-m", "mkdocs", "build", "--site-dir", folder / "manual"
    subprocess.run(command, cwd=ROOT, check=True)
    return folder


def test_the_manual_loads_nothing_but_its_own_files(installed):
    for path in installed.rglob("*.html"):
        page = Page(path)
        assert not re.search(r'(src|<link[^>]*href)="(\w+:|/)', path.read_text())
        for link in map(urlsplit, page.links):
            assert link.scheme or (path.parent / link.path).exists(), f"{path.name}: {link.path}"


def test_each_help_button_leads_to_its_section(installed, provider, monkeypatch):
    monkeypatch.setattr(manual, "ROOT", installed)
    urls = [algorithm.helpUrl() for algorithm in provider.algorithms() if algorithm.tags()]
    for url in map(urlsplit, [*urls, manual.manual_url("guide/workbench", "Opening picks")]):
        assert f'<h2 id="{url.fragment}">' in Path(unquote(url.path)).read_text()
    assert manual.manual_url("index") == (installed / "manual/index.html").as_uri()


def test_help_without_a_build_is_the_markdown_if_there_is_any(tmp_path, monkeypatch):
    monkeypatch.setattr(manual, "ROOT", tmp_path)
    assert manual.manual_url("guide/ice", "Bounds") == ""
    (tmp_path / "docs").symlink_to(DOCS)
    assert manual.manual_url("guide/ice", "Bounds") == (tmp_path / "docs/guide/ice.md").as_uri()


@pytest.mark.parametrize("name", ["README.md", "CONTRIBUTING.md"])
def test_links_from_outside_the_manual_lead_somewhere(name):
    """MkDocs checks those inside it."""
    for file, part in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', (ROOT / name).read_text()):
        assert (ROOT / file).exists(), file
        if part:
            headings = re.findall(r"^#+ (.*)", (ROOT / file).read_text().lower(), re.MULTILINE)
            assert part in [text.replace(" ", "-") for text in headings], part


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert not [page for page in DOCS.rglob("*.md") if str(page.relative_to(ROOT)) not in readme]


def test_the_reference_pages_are_current(provider):
    for path, text in runpy.run_path(str(ROOT / "scripts/make_reference.py"))["pages"](
        provider
    ).items():
        assert path.read_text() == text, "run scripts/python scripts/make_reference.py"
