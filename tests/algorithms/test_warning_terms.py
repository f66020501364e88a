"""One warning, in the terms of each interface."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsProcessingFeedback
from support import Listener, fly, rough_bed, square_grid

import bedsim
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.engine.core.notices import Notice, Remedy, worded

GRID = square_grid(64)


@pytest.fixture
def spiked(tmp_path):
    tracks = fly(rough_bed(64, 20, 15, 1.2), GRID, 8)
    tracks = replace(tracks, z=tracks.z + 900 * (np.arange(len(tracks)) == 150))
    bedsim.write_tracks(tmp_path / "tracks.gpkg", tracks)
    return tracks, str(tmp_path / "tracks.gpkg")


def test_python_names_the_argument_and_knows_the_place(spiked):
    tracks, heard = spiked[0], []
    bedsim.interpolate(tracks, progress=bedsim.Progress(heard.append))
    (text,) = [event.text for event in heard if event.text.startswith("Spikes")]
    assert text.endswith("Remove them with drop_spikes=True.")
    assert text.place == (tracks.x[150], tracks.y[150])
    listener = Listener()
    cured = bedsim.read_tracks(spiked[1], **dict(text.remedies))
    bedsim.interpolate(cured, progress=listener.progress)
    assert "Spikes" not in listener.texts("warning")


@pytest.mark.parametrize("verbose", [False, True])
def test_the_command_names_the_flag_and_lists_settings_on_request(spiked, verbose, capsys):
    output = spiked[1].replace("gpkg", "tif")
    assert main(["interpolate", spiked[1], "-o", output, *["--verbose"] * verbose]) == 0
    out, err = capsys.readouterr()
    assert "Remove them with --drop-spikes." in err
    assert ("Settings: " in out) == verbose


def test_processing_names_the_label(spiked):
    import processing

    given = {"TRACKS": spiked[1], "OUTPUT": "TEMPORARY_OUTPUT"}
    processing.run("bedsim:interpolatesurface", given, feedback=(log := QgsProcessingFeedback()))
    assert 'Remove them with "Drop spikes".' in log.textLog()


def test_a_notice_keeps_its_data_within_another_and_between_machines():
    inner = Notice("Give ", Remedy("extent", (0, 9, 1, 8)), ".", place=(1, 2))
    sent = pickle.loads(pickle.dumps(Notice("Fold 1: ", inner)))
    assert (sent, sent.place) == ("Fold 1: Give extent=(0, 9, 1, 8).", (1, 2))
    assert worded(sent, Remedy.as_flag) == "Fold 1: Give --extent 0 9 1 8."
