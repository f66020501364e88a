"""The quick look takes a direction that comes without a ratio."""

import numpy as np
import pytest
from shapely.geometry import box
from support import valley_survey

import bedsim
from bedsim.bedsim_plugin.engine.interpretation.quick_look import quick_look

SURVEY = valley_survey()
AREA = [("lineated", box(0, 0, 7000, 12_000))]
DIRECTIONS = {
    "velocity": tuple(bedsim.GridValues(SURVEY.grid, np.full((120, 120), v)) for v in (90.0, 20.0)),
    "provinces": bedsim.Provinces.from_polygons(AREA, {"lineated": (60.0, None)}),
}


@pytest.mark.parametrize("name", DIRECTIONS)
def test_the_bed_passes_through_the_picks(name):
    given = {name: DIRECTIONS[name], "progress": bedsim.Progress().muted()}
    look = quick_look(SURVEY.tracks, (0, 12_000, 0, 12_000), 100, **given)
    cells = look.grid.cell_of(SURVEY.tracks.x, SURVEY.tracks.y)
    assert look.bed.take(cells) == pytest.approx(SURVEY.tracks.z, abs=0.01)
