import sys

import numpy as np
import pytest
from support import CRS, read_bands

import bedsim
from bedsim.bedsim_plugin.cli.main import main


def run(*arguments):
    return main([str(argument) for argument in arguments])


def test_simulate_and_interpolate_give_what_python_gives(small_files, tmp_path, capsys):
    common = small_files.tracks, "--crs", CRS, "--channels", small_files.drawn, "--cell-size", 150
    common += "--extent", "-1.5e2", 12_000, 0, 12_000
    more = "--provinces", small_files.drawn, "--realizations", 2, "--seed", 7
    assert run("simulate", *common, *more, "--verbose", "--output", tmp_path / "beds.tif") == 0
    assert "height filter" in capsys.readouterr().out
    assert run("interpolate", *common, "--output", tmp_path / "smooth.tif") == 0

    tracks = bedsim.read_tracks(small_files.tracks, crs=CRS)
    given = {"channels": bedsim.read_channels(small_files.drawn, CRS), "cell_size": 150}
    given["extent"] = -150, 12_000, 0, 12_000
    provinces = bedsim.read_provinces(small_files.drawn, CRS)
    beds = bedsim.simulate(tracks, provinces=provinces, realizations=2, seed=7, **given)
    assert np.array_equal(read_bands(tmp_path / "beds.tif"), list(beds))
    assert np.array_equal(
        read_bands(tmp_path / "smooth.tif")[0], bedsim.interpolate(tracks, **given).values
    )


def test_tracks_writes_the_fixed_columns_and_a_bar_on_a_terminal(
    small_files, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    output = tmp_path / "out.csv"
    assert (
        run("tracks", small_files.tracks, "--crs", CRS, "--where", "line < 2", "--output", output)
        == 0
    )
    lines = output.read_text().splitlines()
    assert lines[0] == "track,distance,x,y,z,flight"
    assert lines[2].startswith("0,100,150,10950,")
    assert len(lines) == 241
    assert "\r[#" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "names no CRS"),
        (["--crs", CRS, "--cell-size", 0.01], "too small"),
        (["--crs", CRS, "--cell-size", 1e6], "too large"),
        (["--crs", CRS, "--cell-size", -5], "Cell size must be"),
        (["--crs", CRS, "--extent", 1e6, 1.1e6, 0, 1e5], "holds no picks"),
        (["--crs", CRS, "--channels", "nowhere.gpkg"], "nowhere.gpkg does not exist"),
        (["--mean", "/nowhere/mean.tif"], "folder /nowhere does not exist"),
        (["--std", "spread.png"], "end the name in .tif"),
    ],
)
def test_bad_input_exits_with_its_cause_and_keeps_the_earlier_result(
    small_files, tmp_path, capsys, arguments, cause
):
    output = tmp_path / "beds.tif"
    output.write_text("earlier")
    assert run("simulate", small_files.tracks, "--output", output, *arguments) == 1
    assert cause in capsys.readouterr().err
    assert output.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [output]


def test_an_input_is_never_overwritten(small_files, capsys):
    assert run("tracks", small_files.tracks, "--crs", CRS, "--output", small_files.tracks) == 1
    assert "is an input too" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["simulate", "interpolate", "tracks", "example"])
def test_help_prints(command, capsys):
    with pytest.raises(SystemExit) as stop:
        run(command, "--help")
    assert stop.value.code == 0
    assert "--output" in capsys.readouterr().out


def test_wrong_usage_exits_with_2():
    with pytest.raises(SystemExit) as stop:
        run("simulate", "--cell-size", "wide")
    assert stop.value.code == 2
