import json
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point
from support import CRS, Listener

import bedsim
from bedsim.bedsim_plugin.engine.channels.channel import TracedLine, gather_channels
from bedsim.bedsim_plugin.formats.vectors.interpretation import channel_records
from bedsim.bedsim_plugin.formats.vectors.records import write_records

LINE = np.array([[0.0, 0.0], [5000.0, 0.0]])
BESIDE = np.array([0, 400])


def geojson(line, **properties):
    geometry = {"type": "LineString", "coordinates": np.asarray(line).tolist()}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    crs = {"type": "name", "properties": {"name": CRS}}
    collection = {"type": "FeatureCollection", "crs": crs, "features": [feature]}
    return json.dumps(collection, ensure_ascii=False)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_a_channel_keeps_its_uncertainty_in_a_file(tmp_path, suffix):
    doubtful = bedsim.Channel("a", LINE, (LINE + BESIDE,), None, None, 0.0, 250.0, 0.5)
    channels = doubtful, bedsim.Channel("b", LINE + 9000, width=300)
    write_records(tmp_path / f"c{suffix}", channel_records(channels, CRS))
    first, second = bedsim.read_channels(tmp_path / f"c{suffix}", CRS)
    assert (first.probability, first.position_error, first.score) == (0, 250, 0.5)
    assert (second.probability, second.position_error, second.score) == (None, None, None)
    assert second.is_certain
    assert not first.is_certain


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("probability", 80, "from 0 to 1"),
        ("probability", "likely", "plain number"),
        ("probability", "nan", "from 0 to 1"),
        ("position_error", -5, "0 or more metres"),
    ],
)
def test_an_impossible_uncertainty_is_refused(tmp_path, field, value, words):
    (tmp_path / "c.geojson").write_text(geojson(LINE, channel="a", **{field: value}))
    with pytest.raises(bedsim.BedSimError, match=words):
        bedsim.read_channels(tmp_path / "c.geojson", CRS)


def test_the_centre_line_decides_the_probability_and_its_pieces_must_agree():
    center = TracedLine("a", "center", LINE, probability=0.9)
    edge = TracedLine("a", "edge", LINE + BESIDE, probability=0.4, position_error=100)
    (channel,) = gather_channels([edge, center])
    assert (channel.probability, channel.position_error) == (0.9, 100)
    with pytest.raises(bedsim.BedSimError, match="more than one probability"):
        gather_channels([center, replace(center, points=LINE + LINE[1], probability=0.5)])


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_name_is_read_as_written(tmp_path, encoding):
    name = "Gué d\N{RIGHT SINGLE QUOTATION MARK}Œuf"
    (tmp_path / "c.geojson").write_text(geojson(LINE, channel=name), encoding=encoding)
    assert bedsim.read_channels(tmp_path / "c.geojson", CRS)[0].name == name


def test_a_line_of_too_many_vertices_is_thinned_and_keeps_its_corners(tmp_path):
    x = np.linspace(0, 5000, 25_000)
    line = np.vstack([np.column_stack([x, 300 * np.sin(x / 500)]), [[5000, 4000], [9000, 4000]]])
    (tmp_path / "c.geojson").write_text(geojson(line, channel="a"))
    listener = Listener()
    (channel,) = bedsim.read_channels(tmp_path / "c.geojson", CRS, listener.progress)
    assert "the limit is 20,000" in listener.texts("warning")
    assert len(channel.center) == len(bedsim.Channel("a", line).center) <= 2000
    assert max(LineString(channel.center).distance(Point(p)) for p in line[::-2500]) < 0.1
    assert [5000, 4000] in channel.center.tolist()
    with pytest.raises(bedsim.Cancelled):
        bedsim.read_channels(tmp_path / "c.geojson", CRS, bedsim.Progress(lambda _: True))
