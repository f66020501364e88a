"""Every writer, failing at several points: one line of error, and the earlier files unchanged."""

import os
import resource
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from osgeo import gdal
from support import CRS, fly, on, rough_bed, square_grid

import bedsim
from bedsim.bedsim_plugin.formats.placing.atomic import together
from bedsim.bedsim_plugin.reports.figure_files import write_figure

GRID = square_grid(40)
BED = rough_bed(40, 50, 10, 1)


@cache
def tracks(version):
    return fly(BED + version, GRID, 10)


@cache
def ensemble(version):
    return bedsim.simulate(tracks(version), realizations=2, threads=1, **on(GRID))


def beds(path, version, progress):
    more = {"std": path.with_stem("std"), "member_files": True, "progress": progress}
    bedsim.write_ensemble(path, ensemble(version), **more)


def picks(path, version, progress):
    bedsim.write_tracks(path, tracks(version), progress)


def nodes(path, version, progress):
    sample = bedsim.MeshSample(GRID.x, GRID.y, BED + version, CRS, "bed")
    bedsim.write_mesh_sample(path, sample, progress)


def recipe(path, version, _):
    bedsim.write_recipe(path, bedsim.Recipe(relief=100 + version))


def figure(path, version, _):
    drawn = Figure((1, 1))
    drawn.figimage(BED + version * np.eye(40) * 99)
    write_figure(path, drawn, "Bed", [f"Version {version}"])


WRITERS = {
    **dict.fromkeys(("a.tif", "a.nc"), beds),
    **dict.fromkeys(("a.gpkg", "a.shp", "a.geojson", "a.fgb", "a.csv"), picks),
    **dict.fromkeys(("nodes.csv", "nodes.mat"), nodes),
    "a.json": recipe,
    **dict.fromkeys(("a.png", "a.svg", "a.pdf", "a.html"), figure),
}


@pytest.fixture(params=[gdal.UseExceptions, gdal.DontUseExceptions])
def either_gdal_mode(request):
    before = gdal.GetUseExceptions()
    request.param()
    yield
    (gdal.UseExceptions if before else gdal.DontUseExceptions)()


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(params=WRITERS)
def write(request, tmp_path):
    """Writes a second version over a first."""

    def write(version=1, listener=lambda _: False):
        WRITERS[request.param](tmp_path / request.param, version, bedsim.Progress(listener))

    write(0)
    return write


@contextmanager
def room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_without_room_nothing_changes(either_gdal_mode, write, tmp_path):
    write()
    whole = max(map(len, contents(tmp_path).values()))
    write(0)
    before = contents(tmp_path)
    for size in 0, 100, whole // 7, whole // 2, whole - 30, whole - 3:
        with pytest.raises(bedsim.BedSimError, match=r"^Cannot write .*\Z"), room_for(size):
            write()
        assert contents(tmp_path) == before, size


@pytest.mark.parametrize("links", [True, False])
def test_with_any_one_file_locked_all_are_kept_under_free_names(
    write, tmp_path, monkeypatch, links
):
    before, replace = contents(tmp_path), os.replace
    if not links:
        monkeypatch.setattr(os, "link", lambda *_: os.mkdir(tmp_path))
    for locked in before:

        def refuse(source, target, locked=tmp_path / locked):
            if locked in (Path(source), Path(target)):
                raise PermissionError(13, "Access is denied")
            replace(source, target)

        # The lock comes after the check before the work.
        with pytest.raises(bedsim.BedSimError, match=r"denied.* kept as .*-new.*\Z"), together():
            write()
            monkeypatch.setattr(os, "replace", refuse)
        monkeypatch.setattr(os, "replace", replace)
        kept = {Path(name).with_stem(f"{Path(name).stem}-new").name: name for name in before}
        after = contents(tmp_path)
        assert set(after) == {*before, *kept}
        assert {name: after[name] for name in before} == before
        assert any(after[new] != before[old] for new, old in kept.items())
        for name in kept:
            (tmp_path / name).unlink()


def test_a_cancel_at_any_event_changes_nothing(write, tmp_path):
    before, events = contents(tmp_path), []

    def run(listener):
        with together():
            write(1, listener)
            bedsim.Progress(listener).pulse()

    with pytest.raises(KeyboardInterrupt), together():
        run(events.append)
        raise KeyboardInterrupt
    for last in {0, len(events) // 3, 2 * len(events) // 3, len(events) - 1}:
        heard = iter(range(10**6))
        with pytest.raises(bedsim.Cancelled):
            run(lambda _, heard=heard, last=last: next(heard) >= last)
        assert contents(tmp_path) == before
