from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box
from support import crps, curving_azimuths, fly, lineated_bed, on, rough_bed, square_grid, turn

import bedsim
from bedsim import BedSimError

GRID = square_grid(200)
AZIMUTHS = curving_azimuths(200)
BED = lineated_bed(AZIMUTHS, 3)
TRACKS = fly(BED, GRID, 12)
ISOTROPIC = fly(rough_bed(200, 100, 40, 1), GRID, 12)


def anisotropy_of(tracks, provinces=None, velocity=None, **given):
    settings = bedsim.choose_settings(tracks, cell_size=100, calibration="none", **given)
    return bedsim.find_anisotropy(tracks, settings, provinces, velocity)


def long_axis(field):
    """The azimuth in which the slope is least, and by what factor, from the structure tensor."""
    down, east = np.gradient(field)
    squares, axes = np.linalg.eigh(np.cov(east.ravel(), -down.ravel()))
    return np.degrees(np.arctan2(*axes[:, 0])), np.sqrt(squares[1] / squares[0])


@pytest.mark.slow
def test_curving_lineations_are_found_and_improve_the_beds():
    runs = [
        bedsim.prepare(TRACKS, realizations=12, anisotropy=kind, **on(GRID))
        for kind in ("estimated", "none")
    ]
    assert np.median(np.abs(turn(runs[0].model.anisotropy[0], AZIMUTHS))) < 15
    assert runs[1].model.anisotropy is None
    estimated, isotropic = (crps(np.array(list(run.ensemble)), BED) for run in runs)
    assert estimated < 0.9 * isotropic


def test_where_the_picks_cannot_tell_the_bed_is_isotropic():
    assert anisotropy_of(ISOTROPIC).on(GRID)[1].max() < 1.15
    assert anisotropy_of(fly(BED, GRID, 12, "x")).on(GRID)[1].max() < 1.05
    assert anisotropy_of(replace(ISOTROPIC, z=ISOTROPIC.z + ISOTROPIC.x)).on(GRID)[1].max() < 1.15


@pytest.mark.parametrize("azimuth", [0, 30, 100, 330])
def test_a_given_anisotropy_shows_in_the_field_as_in_an_exact_one(azimuth):
    ones = np.ones(GRID.shape, np.float32)
    model = bedsim.RoughnessModel(
        GRID, 100 * ones, 4000 * ones, ones, None, (azimuth * ones, 3 * ones)
    )
    field = bedsim.unconditional(model, bedsim.choose_settings(TRACKS, tension=0.1)).member(0)
    direction, ratio = long_axis(field)
    assert abs(turn(direction, azimuth)) < 4
    assert ratio == pytest.approx(long_axis(lineated_bed(azimuth * ones, 3))[1], rel=0.2)


def test_the_interpolation_follows_a_given_anisotropy():
    bed = lineated_bed(np.full(GRID.shape, 45), 3)
    given = {"anisotropy_ratio": 3, **on(GRID)}
    right, wrong = (
        (
            bedsim.interpolate(fly(bed, GRID, 20), anisotropy_azimuth=azimuth, **given).values - bed
        ).std()
        for azimuth in (45, 135)
    )
    plain = bedsim.interpolate(fly(bed, GRID, 20), anisotropy="none", **on(GRID)).values
    assert right < 0.9 * (plain - bed).std() < 0.9 * wrong


def test_a_province_overrules_the_velocity_which_overrules_the_picks():
    east = [("east", box(12_000, -1e4, 4e4, 4e4))]
    provinces = bedsim.Provinces.from_polygons(east, {"east": (10, 4)})
    velocity = [bedsim.GridValues(GRID, np.full(GRID.shape, part)) for part in (3.0, -3.0)]
    azimuth, ratio = anisotropy_of(TRACKS, provinces, velocity, anisotropy_ratio=2).on(GRID)
    inner = np.s_[20:-20]
    assert azimuth[inner, 20:100] == pytest.approx(135, abs=0.1)
    assert ratio[inner, 20:100] == pytest.approx(2, abs=0.01)
    assert azimuth[inner, 140:] == pytest.approx(10, abs=0.1)
    assert ratio[inner, 140:] == pytest.approx(4, abs=0.01)


@pytest.mark.slow
def test_the_ratio_along_a_velocity_comes_from_the_picks():
    flow = np.sin(np.radians(AZIMUTHS)), np.cos(np.radians(AZIMUTHS))
    drawn_out, round_ = (
        bedsim.prepare(tracks, velocity=flow, **on(GRID)).model.anisotropy
        for tracks in (TRACKS, ISOTROPIC)
    )
    assert np.median(drawn_out[1]) > 2
    assert round_ is None or np.median(round_[1]) < 1.1


def test_half_an_anisotropy_without_estimation_and_ice_at_rest_are_refused():
    with pytest.raises(BedSimError, match="both a direction and a ratio"):
        anisotropy_of(TRACKS, anisotropy="none", anisotropy_azimuth=20)
    with pytest.raises(BedSimError, match="no moving ice"):
        anisotropy_of(TRACKS, velocity=[bedsim.GridValues(GRID, np.zeros(GRID.shape))] * 2)
