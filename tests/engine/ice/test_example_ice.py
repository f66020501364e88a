import numpy as np
import pytest
from scipy import ndimage
from support import on

import bedsim


def test_the_ice_sheet_is_grounded_runs_downhill_and_conserves_mass(example):
    thickness, (east, north) = example.ice_surface - example.bed, example.velocity
    assert thickness.min() > 200
    assert (example.ice_surface > 0.15 * thickness).all()
    south_rise, east_rise = np.gradient(example.ice_surface)
    cosine = (north * south_rise - east * east_rise) / np.hypot(east, north)
    assert np.mean(cosine / np.hypot(south_rise, east_rise)) > 0.98
    terms = np.gradient(thickness * east, axis=1), np.gradient(thickness * north, axis=0)
    along, across = (ndimage.gaussian_filter(term, 3) for term in terms)
    assert (along - across).std() < 0.1 * along.std()


def test_the_glacier_has_its_picks_on_its_bed_and_inside_its_outline():
    glacier = bedsim.example_glacier()
    tracks, thickness = glacier.tracks, glacier.ice_surface - glacier.bed
    assert np.sum(thickness > 0) * 25**2 == pytest.approx(glacier.outline.area, rel=0.01)
    assert (
        np.abs(bedsim.GridValues(glacier.grid, glacier.bed).at(tracks.x, tracks.y) - tracks.z).max()
        < 5
    )
    given = {"ice_surface": glacier.ice_surface, "outline": glacier.outline, **on(glacier.grid)}
    errors = [
        np.std(
            (bedsim.interpolate(tracks, trend=trend, **given).values - glacier.bed)[thickness > 0]
        )
        for trend in ("surface", "none")
    ]
    assert errors[0] < 0.7 * errors[1]
