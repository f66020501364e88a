"""The command never damages a file, and stops when it is told to."""

import json
import os
import signal
import struct
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from support import CRS, fly, rough_bed, square_grid, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats.vectors.records import Records, write_records
from bedsim.bedsim_plugin.reports import page

GRID = square_grid(40)
BED = rough_bed(40, 50, 10, 1)
SIMULATE = "simulate picks.gpkg --realizations 2 --threads 1 --cell-size 200"
# A command that has begun to write, and is then deaf inside a library.
STUCK = """
import hashlib, sys
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats.vectors import records
def stuck(*_):
    print("stuck", flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
records._reads_back = stuck
from bedsim.bedsim_plugin.cli import signals
signals._GRACE_SECONDS = 0.1
sys.exit(main("tracks picks.gpkg -q -o out.csv".split()))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bedsim.write_tracks("picks.gpkg", fly(BED, GRID, 10))


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def refused(command, cause, capsys):
    before = contents()
    capsys.readouterr()
    assert main(command.split()) == 1
    told = capsys.readouterr()
    (error,) = (line for line in told.err.splitlines() if "warning" not in line)
    assert cause in error
    assert "Wrote" not in told.out
    assert contents() == before
    return told.out


def test_no_other_files_prj_is_changed(capsys):
    gdal.VectorTranslate("picks.shp", "picks.gpkg", dstSRS="EPSG:4326")
    refused("tracks picks.shp -o picks.csv", "change that of picks.shp", capsys)
    refused("tracks picks.gpkg -o picks.csv", "change that of picks.shp", capsys)
    assert main(["tracks", "picks.gpkg", "-o", "other.shp"]) == 0
    before = contents()
    assert main(["tracks", "other.shp", "-o", "other.csv"]) == 0
    assert contents().items() > before.items()
    Path("other.prj").unlink()
    refused(f"tracks other.csv --crs {CRS} -o other.shp", "change that of other.csv", capsys)


def test_no_input_is_replaced_under_any_of_its_names(capsys):
    Path("survey").mkdir()
    assert main(["tracks", "picks.gpkg", "-o", "survey/a.csv"]) == 0
    refused("tracks survey -o survey/a.csv", "is an input too", capsys)
    Path("link.gpkg").symlink_to("picks.gpkg")
    refused("tracks link.gpkg -o survey/../picks.gpkg", "is an input too", capsys)
    refused("tracks picks.gpkg|layername=tracks -o picks.gpkg", "is an input too", capsys)
    write_plain_raster("beds_002.tif", [BED], GRID)
    gdal.BuildVRT("old.vrt", ["beds_002.tif"]).FlushCache()
    refused(f"{SIMULATE} --background old.vrt -o beds.tif --member-files", "an input too", capsys)


def test_the_other_layers_of_a_geopackage_are_not_lost(capsys):
    bedsim.write_interpretation("drawn.gpkg", CRS)
    refused("candidates picks.gpkg -o drawn.gpkg", "lost (channels, provinces)", capsys)


def test_sidecars_of_the_earlier_file_go_with_it():
    assert main(["tracks", "picks.gpkg", "-o", "out.SHP"]) == 0
    Path("out.qix").write_text("the old index")
    assert main(["tracks", "picks.gpkg", "-o", "out.SHP"]) == 0
    endings = {path.suffix for path in Path().glob("out.*")}
    assert endings == {".SHP", ".shx", ".dbf", ".prj", ".cpg"}


def test_a_locked_or_impossible_name_is_found_before_the_work(capsys, monkeypatch):
    assert refused(f"{SIMULATE} -o {'b' * 300}.tif", "too long", capsys) == ""
    Path("beds.tif").write_text("earlier")

    def locked(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "replace", locked)
    assert refused(f"{SIMULATE} -o beds.tif --mean mean.tif", "locked, or open", capsys) == ""


@pytest.mark.slow
def test_beds_wait_for_the_report_and_their_parts_for_both(capsys, monkeypatch):
    def fail(path, *_):
        raise bedsim.BedSimError(f"Cannot write {path}.")

    Path("beds.tif").write_text("earlier")
    monkeypatch.setattr(page, "write", fail)
    command = f"{SIMULATE} -o beds.tif --report run.html --resume"
    assert main(command.split()) == 1
    assert Path("beds.tif").read_text() == "earlier"
    assert len(list(Path("beds.tif.parts").glob("*.npy"))) == 2


def test_a_bed_waits_for_its_figure(capsys, monkeypatch):
    monkeypatch.setattr(page, "picture", lambda *_: open("no/such/font"))  # noqa: SIM115
    command = "synth spectral --size 64 -o a.tif --save-recipe a.json --figure a.html"
    refused(command, "No such file", capsys)


@pytest.mark.slow
def test_a_deaf_run_ends_and_a_killed_one_is_cleared_up_but_no_live_one():
    def start():
        process = subprocess.Popen([sys.executable, "-c", STUCK], stdout=subprocess.PIPE)
        processes.append(process)
        assert process.stdout.readline() == b"stuck\n"
        return process

    def scratch_after_a_run():
        assert main(["tracks", "picks.gpkg", "-q", "-o", "more.gpkg"]) == 0
        return len(list(Path().glob(".bedsim-*")))

    processes = []
    try:
        killed, live = start(), start()
        assert scratch_after_a_run() == 2
        killed.kill(), killed.wait()
        assert scratch_after_a_run() == 1
        live.send_signal(signal.SIGTERM)
        assert live.wait(60) == 130
    finally:
        for process in processes:
            process.kill(), process.communicate()
    assert sorted(os.listdir()) == ["more.gpkg", "picks.gpkg"]


def test_another_machines_scratch_goes_only_when_old_and_gives_back_earlier_files():
    for name in ".bedsim-old", ".bedsim-new":
        Path(name, "earlier").mkdir(parents=True)
    Path(".bedsim-old/earlier/beds.tif").write_text("earlier")
    for path in Path(".bedsim-old"), *Path(".bedsim-old").rglob("*"):
        os.utime(path, (time.time() - 8 * 86_400,) * 2)
    assert main(["tracks", "picks.gpkg", "-o", "more.gpkg"]) == 0
    assert sorted(os.listdir()) == [".bedsim-new", "beds.tif", "more.gpkg", "picks.gpkg"]


def test_a_name_outside_the_terminals_code_page_is_written():
    command = [sys.executable, "-m", "bedsim", "tracks", "picks.gpkg", "-o", "Łódź.csv"]
    told = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert (told.returncode, told.stderr) == (0, b"")
    assert told.stdout.endswith(b"Wrote \\u0141\xf3d\\u017a.csv.\n")
    assert Path("Łódź.csv").exists()


@pytest.mark.parametrize("depth", [30, 5000])
def test_a_recipe_beyond_the_limits_is_refused(depth, capsys):
    command = "synth spectral --size 64 -o a.tif --recipe a.json"
    Path("a.json").write_text(f'{{"description": {"[" * depth}{"]" * depth}}}')
    refused(command, "the limit is 20 levels", capsys)
    bedforms = [{"wavelength": 900, "amplitude": 1, "crest_angle": 0}] * depth * 20
    needed = dict.fromkeys(("cell_size", "beta_along", "beta_across", "relief"), 2)
    Path("a.json").write_text(json.dumps({**needed, "bedforms": bedforms}))
    refused(command, "the limit is 100", capsys)


def test_a_jagged_province_is_taken_and_one_beyond_the_limit_refused(capsys):
    def write_ring(vertices):
        angle = np.linspace(0, 2 * np.pi, vertices)
        ring = (2 + 2j) * 1000 + np.exp(1j * angle) * (1500 + 3 * np.sin(1e9 * angle**2))
        ring[-1] = ring[0]
        rows = [(struct.pack("<BIII", 1, 3, 1, vertices) + ring.astype("<c16").tobytes(), ["a"])]
        write_records("ring.fgb", Records("ring", "Polygon", CRS, {"name": str}, 1, rows, {}))

    write_ring(50_000)
    assert bedsim.read_provinces("ring.fgb", CRS).present_on(GRID) == [0, 1]
    write_ring(2_000_100)
    refused(f"{SIMULATE} --mask ring.fgb -o beds.tif", "the limit is 2,000,000", capsys)
