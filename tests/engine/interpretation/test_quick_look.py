"""The quick look, and what is told before a run."""

import numpy as np
import pytest
from support import valley_survey

import bedsim
from bedsim.bedsim_plugin.engine.interpretation.forecast import forecast
from bedsim.bedsim_plugin.engine.interpretation.quick_look import quick_look

SURVEY = valley_survey()


def test_a_view_between_the_lines_and_off_the_channel_is_held_by_those_around_it():
    view = 1500, 2500, 1300, 2600
    grid, bed = quick_look(
        SURVEY.tracks, view, 100, channels=SURVEY.channels, progress=bedsim.Progress().muted()
    )
    x, y = (values.ravel() for values in np.meshgrid(np.arange(1050, 3051, 100.0), [950.0, 2950.0]))
    assert bed.take(grid.cell_of(x, y)) == pytest.approx(
        SURVEY.bed.take(SURVEY.grid.cell_of(x, y)), abs=0.1
    )
    assert grid.rows * grid.columns < SURVEY.bed.size / 4
    with pytest.raises(bedsim.BedSimError, match="none of the survey"):
        quick_look(SURVEY.tracks, (-900, -100, 0, 500))


def test_the_forecast_has_the_runs_grid_and_its_refusal():
    assert forecast(SURVEY.tracks, None, None, 3).grid == bedsim.interpolate(SURVEY.tracks).grid
    with pytest.raises(bedsim.BedSimError, match="too small"):
        forecast(SURVEY.tracks, None, 0.01, 3)
