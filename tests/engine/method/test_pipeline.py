"""The stages agree however they are called, and bad arguments name their cause."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from support import fly, lineated_bed, on, square_grid

import bedsim
from bedsim.bedsim_plugin.engine.core import limits
from bedsim.bedsim_plugin.engine.validation.diagnostics import diagnose
from bedsim.bedsim_plugin.reports import run_maps

GRID = square_grid(96)


@pytest.fixture(scope="module")
def tracks():
    return fly(lineated_bed(np.full(GRID.shape, 30.0), 3), GRID, 12)


def test_with_a_background_the_steps_give_the_beds_of_simulate():
    ridges = 5 * lineated_bed(np.full(GRID.shape, 30.0), 4, nu=2)
    detail = lineated_bed(np.full(GRID.shape, 0.0), 1, 6, nu=0.3, seed=1) / 5
    tracks, background = fly(ridges + detail, GRID, 12), bedsim.GridValues(GRID, ridges)
    ensemble = bedsim.simulate(tracks, background=background, **on(GRID))

    settings = bedsim.choose_settings(tracks, background=background, cell_size=100)
    profiles = bedsim.make_profiles(tracks, settings, background=background)
    grids = bedsim.parameter_grids(
        profiles, bedsim.fit_roughness(profiles, settings), GRID, settings
    )
    fields = bedsim.unconditional(bedsim.fit_dimension(grids, settings), settings)
    steps = fields.conditioned(bedsim.Interpolator(tracks, GRID, settings, background=background))
    np.testing.assert_array_equal(steps.member(0), ensemble.member(0))
    of_the_detail, of_the_picks = (
        bedsim.choose_settings(picks, cell_size=100).tension
        for picks in (fly(detail, GRID, 12), tracks)
    )
    assert ensemble.settings.tension == of_the_detail > of_the_picks


def test_a_tile_as_large_as_the_grid_is_checked_for_memory(tracks, monkeypatch):
    monkeypatch.setattr(limits, "installed_memory", lambda: 0.3e9)
    with pytest.raises(bedsim.BedSimError, match="GB of memory"):
        bedsim.simulate(tracks, extent=GRID.extent, cell_size=10, tile_size=1000)


@pytest.mark.parametrize(("first", "number"), [(1, -1), (1, 3), (1, 99), (1, 0.5), (11, 0)])
def test_only_its_own_members_can_be_had_of_an_ensemble(tracks, first, number):
    quick = {"cell_size": 400, "realizations": 3, "first_realization": first}
    ensemble = bedsim.simulate(tracks, **quick)
    with pytest.raises(bedsim.BedSimError, match=f"has {first - 1} to {first + 1}"):
        ensemble.member(number)
    np.testing.assert_array_equal(ensemble.member(first + 1), list(ensemble)[-1])


@pytest.mark.parametrize("name", ["background", "ice_surface", "velocity"])
@pytest.mark.parametrize("crs", ["EPSG:3413", 'PROJCS["North",AUTHORITY["EPSG","3413"]]'])
def test_a_raster_in_another_crs_is_refused(tracks, name, crs):
    raster = bedsim.GridValues(replace(GRID, crs=crs), np.full(GRID.shape, 900))
    with pytest.raises(bedsim.BedSimError, match=r"3413.*EPSG:3031"):
        bedsim.interpolate(tracks, **{name: (raster, raster) if name == "velocity" else raster})


def test_points_may_be_lists_and_arrays_need_a_grid(tracks):
    points = bedsim.Points([50, 150], [50, 50], [7, 9])
    surface = bedsim.interpolate(tracks, extra_points=points, **on(GRID))
    assert surface.values[-1, :2].tolist() == [7, 9]
    with pytest.raises(bedsim.BedSimError, match="one number for each point"):
        bedsim.Points([1, 2], [1], [1, 2])
    with pytest.raises(bedsim.BedSimError, match="ice velocity as GridValues"):
        bedsim.find_grain(tracks, surface.settings, velocity=(surface.values, surface.values))
    with pytest.raises(bedsim.BedSimError, match="glacier outline as"):
        bedsim.interpolate(tracks, outline="outline.shp")


def test_no_seed_reproduces_the_true_bed_of_the_example(example):
    ones = np.ones(example.grid.shape)
    model = bedsim.RoughnessModel(example.grid, ones, 9000 * ones, ones)
    settings = bedsim.choose_settings(example.tracks, seed=2014, calibration="none")
    field = bedsim.unconditional(model, settings).member(0)
    fine = [ndimage.laplace(bed).ravel() for bed in (field, example.bed)]
    assert abs(np.corrcoef(fine)[0, 1]) < 0.02


def test_the_report_numbers_its_realization_as_the_ensemble_does(tracks):
    workings = bedsim.prepare(tracks, cell_size=400, realizations=2, first_realization=11)
    found = diagnose(workings, 2, bedsim.Progress())
    for figure in run_maps.shaded_beds(workings, found)[0], run_maps.spread_maps(workings, found):
        titles = " ".join(
            axes.get_title(side) for axes in figure.axes for side in ("left", "center")
        )
        assert re.findall(r"Realization (\d+)", titles) == ["11"]
