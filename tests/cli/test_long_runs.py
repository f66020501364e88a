"""Resuming, member ranges, and real Dask clusters on loopback."""

import gc
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal
from support import CRS, Listener, on, read_bands, valley_survey, write_plain_raster

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.cli.main import main

SURVEY = valley_survey()


def ensemble(tracks=SURVEY.tracks, **given):
    return bedsim.simulate(tracks, **{"realizations": 6, "threads": 1, **on(SURVEY.grid), **given})


def interrupt(path, **given):
    with pytest.raises(bedsim.Cancelled):
        bedsim.write_ensemble(path, ensemble(**given), resume=True, progress=Listener(0.7).progress)
    assert not path.exists()
    return sorted(path.with_name(f"{path.name}.parts").glob("*.npy"))


@pytest.mark.slow
@pytest.mark.parametrize("tile_size", [None, 60])
def test_an_interrupted_run_keeps_its_pieces_and_ends_as_an_unbroken_one(tmp_path, tile_size):
    path, truth = tmp_path / "beds.tif", np.array(list(ensemble(tile_size=tile_size)))
    first, cut_short, *_ = interrupt(path, tile_size=tile_size)
    # A mark that would be lost if the piece were made again.
    piece = np.load(first)
    piece[0, 0] = truth[0, 0, 0] = 12345
    np.save(first, piece)
    cut_short.write_bytes(cut_short.read_bytes()[:500])
    outputs = {"std": tmp_path / "std.nc", "member_files": True}
    bedsim.write_ensemble(path, ensemble(tile_size=tile_size, threads=2), resume=True, **outputs)
    np.testing.assert_array_equal(read_bands(path), truth)
    np.testing.assert_array_equal(read_bands(tmp_path / "beds_006.tif")[0], truth[5])
    assert read_bands(tmp_path / "std.nc")[0] == pytest.approx(truth.std(axis=0, ddof=1), abs=0.01)
    assert not list(tmp_path.glob("*.parts"))


@pytest.mark.slow
def test_resuming_refuses_to_mix_runs(tmp_path):
    path, ice = tmp_path / "beds.tif", np.full(SURVEY.grid.shape, 2000.0)
    kept = interrupt(path, ice_surface=ice)
    lower, z = ice.copy(), SURVEY.tracks.z.copy()
    lower[77, 31], z[5] = 1999, z[5] + 0.01
    shorter = {"extent": (0, 12_000, 100, 12_000), "ice_surface": ice[1:]}
    for change, cause in (
        ({"seed": 2}, "seed 1, not 2"),
        ({"tile_size": 60}, "tile size"),
        ({"channels": SURVEY.channels}, "other channels"),
        ({"ice_surface": lower}, "other ice surface"),
        ({"tracks": replace(SURVEY.tracks, z=z)}, "other tracks"),
        (shorter, "another grid"),
    ):
        with pytest.raises(BedSimError, match=cause):
            bedsim.write_ensemble(path, ensemble(**{"ice_surface": ice, **change}), resume=True)
    assert all(piece.exists() for piece in kept)
    listener = Listener()
    bedsim.write_ensemble(
        path, ensemble(ice_surface=ice, realizations=8), resume=True, progress=listener.progress
    )
    assert f"{len(kept)} of 8 realizations are finished" in listener.texts("info")


def test_without_resume_a_cancelled_tiled_run_leaves_nothing(tmp_path):
    with pytest.raises(bedsim.Cancelled):
        bedsim.write_ensemble(
            tmp_path / "beds.tif", ensemble(tile_size=60), progress=Listener(0.7).progress
        )
    assert not list(tmp_path.iterdir())


@pytest.fixture
def simulate(small_files, tmp_path):
    def arguments(name, *more):
        given = (
            "simulate",
            small_files.tracks,
            "--crs",
            CRS,
            "--cell-size",
            100,
            "-o",
            tmp_path / name,
        )
        return [str(part) for part in (*given, *more)]

    return arguments


@pytest.mark.slow
def test_a_killed_command_resumes(simulate, tmp_path, capsys):
    arguments = simulate("beds.tif", "--realizations", 150, "--resume", "--threads", 1)
    process = subprocess.Popen([sys.executable, "-m", "bedsim", *arguments, "-q"])
    while process.poll() is None and not (tmp_path / "beds.tif.parts" / "3_1.npy").exists():
        time.sleep(0.005)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert main([*arguments, "--seed", "5"]) == 1
    assert main(arguments) == 0
    assert "Resuming" in capsys.readouterr().out
    assert main(simulate("plain.tif", "--realizations", 150)) == 0
    np.testing.assert_array_equal(
        read_bands(tmp_path / "beds.tif"), read_bands(tmp_path / "plain.tif")
    )


def test_a_range_of_members_is_part_of_the_longer_run(simulate, tmp_path):
    error = "--measurement-error", 5
    assert main(simulate("all.tif", "--realizations", 5, *error)) == 0
    assert (
        main(
            simulate(
                "end.tif", "--realizations", 2, "--first-realization", 4, "--member-files", *error
            )
        )
        == 0
    )
    whole = read_bands(tmp_path / "all.tif")
    np.testing.assert_array_equal(read_bands(tmp_path / "end.tif"), whole[3:])
    np.testing.assert_array_equal(read_bands(tmp_path / "end_005.tif"), whole[4:])
    dataset = gdal.Open(str(tmp_path / "end.tif"))
    assert dataset.GetRasterBand(1).GetDescription() == "realization 4"


@pytest.mark.slow
def test_a_local_scheduler_gives_the_same_file(simulate, small_files, tmp_path):
    write_plain_raster(tmp_path / "ice.tif", [SURVEY.bed + 40], SURVEY.grid)
    more = "--channels", small_files.channels, "--ice-surface", tmp_path / "ice.tif", "--threads", 2
    assert main(simulate("plain.tif", *more)) == 0
    command = [sys.executable, "-m", "bedsim", *simulate("dask.tif", *more, "--scheduler", "local")]
    told = subprocess.run(command, check=True, capture_output=True, text=True)
    assert "Dask: 2 workers" in told.stdout
    assert "Traceback" not in told.stderr
    np.testing.assert_array_equal(
        read_bands(tmp_path / "dask.tif"), read_bands(tmp_path / "plain.tif")
    )


@pytest.mark.slow
@pytest.mark.parametrize("tile_size", [None, 40])
def test_a_worker_that_dies_changes_nothing(tmp_path, tile_size):
    from distributed import Client, LocalCluster

    beds, killed = ensemble(tile_size=tile_size, realizations=12, channels=SURVEY.channels), []
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        processes = client.run(os.getpid)

        def kill_one(event):
            if event.fraction > 0.1 and not killed:
                # The one that holds the most, which the rest of the run needs.
                held = client.has_what()
                killed.append(processes[max(held, key=lambda worker: len(held[worker]))])
                os.kill(killed[0], signal.SIGKILL)

        address, progress = cluster.scheduler_address, bedsim.Progress(kill_one)
        bedsim.write_ensemble(tmp_path / "beds.tif", beds, scheduler=address, progress=progress)
        assert killed[0] not in client.run(os.getpid).values()
    np.testing.assert_array_equal(read_bands(tmp_path / "beds.tif"), list(beds))


def test_a_missing_dask_or_scheduler_is_named(simulate, monkeypatch, capsys):
    assert main(simulate("beds.tif", "--scheduler", "nonsense://")) == 1
    assert "No Dask scheduler answers at nonsense://" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(simulate("beds.tif", "--scheduler", "local")) == 1
    assert "needs Dask" in capsys.readouterr().err


@pytest.mark.slow
def test_a_worker_keeps_no_tile_that_is_done(tmp_path):
    """A continent's tiles take a gigabyte each, and cannot wait for the garbage collector."""
    from distributed import Client

    def jobs_held():
        return sum(type(one).__name__ == "Job" for one in gc.get_objects())

    beds = ensemble(tile_size=40, realizations=2)
    with Client(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        client.run(gc.disable)
        gc.disable()
        try:
            bedsim.write_ensemble(tmp_path / "beds.tif", beds, scheduler=client)
            deadline = time.monotonic() + 10
            while (held := sum(client.run(jobs_held).values())) and time.monotonic() < deadline:
                time.sleep(0.1)
        finally:
            gc.enable()
    assert not held
