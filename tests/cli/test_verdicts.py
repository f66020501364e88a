"""What the report of a run opens with."""

import html
import re

import pytest
from glaciers import ice_stream
from support import on, write_plain_raster
from troughs import traced, trough

import bedsim
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats.vectors.interpretation import channel_records
from bedsim.bedsim_plugin.formats.vectors.records import write_records

pytestmark = pytest.mark.slow


def verdict(folder, tracks, *more):
    picks, report = folder / "tracks.gpkg", folder / "report.html"
    bedsim.write_tracks(picks, tracks)
    words = "simulate", picks, "--output", folder / "beds.tif", "--report", report, *more
    assert main([*map(str, words), "--realizations", "3"]) == 0
    return html.unescape(report.read_text()).split("<img")[0]


def test_a_measured_ridge_is_in_the_verdict(tmp_path):
    truth, channels = trough(relief=10, ridge=0.9), tmp_path / "channels.gpkg"
    write_records(channels, channel_records(traced(truth), truth.tracks.crs))
    text = verdict(tmp_path, truth.tracks, "--channels", channels, "--cell-size", 100)
    assert re.search(r'ridge 3\d\d m high across channel "trough"', text)


def test_the_verdict_credits_the_trend_as_validation_does(tmp_path):
    stream = ice_stream()
    dem = write_plain_raster(tmp_path / "dem.tif", [stream.surface], stream.grid)
    text = verdict(tmp_path, stream.tracks, "--ice-surface", dem, "--grid-like", dem)
    told = int(re.search(r"The ensemble's is (\d+) % lower", text)[1])
    given = {
        "ice_surface": stream.surface,
        "progress": bedsim.Progress().muted(),
        **on(stream.grid),
    }
    found = bedsim.validate(stream.tracks, folds=3, realizations=8, **given)
    assert told == pytest.approx(100 * (1 - found.scores.rmse / found.plain_rmse), abs=20)
