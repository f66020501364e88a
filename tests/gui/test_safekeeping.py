"""Unsaved edits: their keys, and their recovery files. tests/desktop has a real crash."""

import pytest
from qgis.core import QgsGeometry, QgsVectorLayer, QgsVectorLayerUtils
from support import valley_survey

CENTER = valley_survey().channels[0].center


def close_with_an_unsaved_channel(desk):
    desk.bench.edits.trace_center(CENTER)
    desk.project.removeMapLayer(desk.workspace.layer("channels"))
    return desk.folder / "drawn.gpkg.channels.unsaved.json"


def reopen(desk):
    desk.user.trigger("new", desk.folder / "drawn.gpkg")
    return desk.workspace.layer("channels")


def test_features_from_our_tools_and_from_those_of_qgis_get_keys_that_can_be_saved(desk):
    layer = desk.workspace.layer("channels")
    for _ in range(2):
        desk.bench.edits.trace_center(CENTER)
        line = QgsGeometry.fromWkt("LineString (0 0, 100 100)")
        layer.addFeature(QgsVectorLayerUtils.createFeature(layer, line))
    assert sorted(feature["fid"] for feature in layer.getFeatures()) == [1, 2, 3, 4]
    desk.user.trigger("save")
    assert QgsVectorLayer(layer.source()).featureCount() == 4


def test_edits_come_back_with_their_layer_unless_they_were_discarded(desk):
    path = close_with_an_unsaved_channel(desk)
    layer = reopen(desk)
    assert desk.workspace.drawn.lines[0].points == pytest.approx(CENTER)
    layer.rollBack()
    assert not path.exists()


def test_a_second_layer_of_the_same_table_does_not_repeat_the_edits(desk):
    close_with_an_unsaved_channel(desk)
    second = desk.project.addMapLayer(QgsVectorLayer(reopen(desk).source(), "again"))
    desk.workspace.choose("channels", second)
    assert not second.isModified()


@pytest.mark.parametrize(("text", "told"), [("{", "damaged"), ('{"format": 2}', "later BedSim")])
def test_a_recovery_file_that_cannot_be_read_is_named_and_left(desk, text, told):
    path = close_with_an_unsaved_channel(desk)
    path.write_text(text)
    assert not reopen(desk).isModified()
    assert told in desk.window.said()
    assert path.read_text() == text
