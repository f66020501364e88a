from dataclasses import asdict

import numpy as np
import pytest
from scaling_oracles import kurtosis, row_beta, universal_fit
from support import Listener, fly, highest_sill, meander, on, rough_bed, square_grid, valley_survey

import bedsim
from bedsim.bedsim_plugin.engine.method.defaults import settings_without_survey
from bedsim.bedsim_plugin.engine.synthetic.multifractal import multifractal_bed
from bedsim.bedsim_plugin.engine.synthetic.spectral import spectral_bed

SURVEY = valley_survey()


def fields(size, **given):
    ones = np.ones((size, size), np.float32)
    model = bedsim.RoughnessModel(square_grid(size), 100 * ones, 20_000 * ones, 0.75 * ones)
    settings = settings_without_survey(100, realizations=6, **given)
    return np.array(list(bedsim.unconditional(model, settings, Listener().progress)))


@pytest.mark.slow
@pytest.mark.parametrize("texture", ["spectral", "multifractal"])
def test_a_texture_honours_data_channels_and_local_roughness(texture):
    drawn = {"channels": SURVEY.channels, "provinces": SURVEY.provinces}
    given = {**drawn, **on(SURVEY.grid), "texture": texture, "realizations": 8}
    ensemble = bedsim.simulate(SURVEY.tracks, **given)
    beds = np.array(list(ensemble))
    assert np.abs(beds - SURVEY.bed)[:, 10::20].max() < 0.01
    for part in np.s_[..., :35, :70], np.s_[..., :35, 90:]:
        ratio = np.diff(beds[part], 2).std() / np.diff(SURVEY.bed[part], 2).std()
        assert ratio == pytest.approx(1, abs=0.3)
    floor = SURVEY.grid.cell_of(SURVEY.grid.x, meander(SURVEY.grid.x))[10:111][::-1]
    assert np.median([highest_sill(bed.take(floor)) for bed in beds]) < 100

    recorded = {**asdict(ensemble.settings), "threads": 1, "extent": SURVEY.grid.extent}
    assert np.array_equal(bedsim.simulate(SURVEY.tracks, **drawn, **recorded).member(5), beds[5])


def test_given_exponents_show_along_and_across_the_flow():
    beds = fields(256, texture="spectral", flow_azimuth=0, beta_along=3, beta_across=1.8)
    window = np.hanning(256)
    assert row_beta(beds.swapaxes(1, 2) * window, 12) == pytest.approx(3, abs=0.15)
    assert row_beta(beds * window, 12) == pytest.approx(1.8, abs=0.15)


def test_given_multifractal_parameters_show():
    beds = fields(384, texture="multifractal", alpha=1.7, c1=0.08, hurst=0.8, height_filter=5e4)
    gap = np.abs(universal_fit(beds, [4, 8, 16]) - (1.7, 0.08, 0.8))
    assert (gap < (0.25, 0.03, 0.06)).all()


@pytest.mark.slow
def test_the_fitted_c1_follows_the_tracks():
    grid = square_grid(256)

    def simulated(bed, **given):
        return bedsim.simulate(fly(bed, grid, 16), realizations=16, **on(grid), **given)

    assert simulated(rough_bed(256, 50, 30, 0.8), texture="multifractal").settings.c1 < 0.005
    patchy = multifractal_bed(256, c1=0.08, seed=2).values
    plain, textured = simulated(patchy), simulated(patchy, texture="multifractal")
    assert textured.settings.c1 > 0.015
    misses = [abs(np.log(kurtosis(list(beds)) / kurtosis(patchy))) for beds in (plain, textured)]
    assert misses[1] < misses[0] / 2


def test_the_fitted_flow_follows_the_tracks_and_a_given_value_stays():
    grid, bed = square_grid(256), spectral_bed(256, beta_along=3, beta_across=2, flow_azimuth=0)
    tracks = fly(bed.values, grid, 32)
    found = bedsim.simulate(tracks, texture="spectral", beta_across=2.1, **on(grid)).settings
    assert (found.flow_azimuth, found.beta_across) == (0, 2.1)
    assert found.beta_along == pytest.approx(3, abs=0.35)


def test_exponents_far_from_the_data_bring_a_warning():
    heard = Listener()
    given = {"texture": "multifractal", "hurst": 0, "c1": 0.01, "progress": heard.progress}
    bedsim.simulate(fly(rough_bed(120, 50, 40, 2), SURVEY.grid, 30), **on(SURVEY.grid), **given)
    assert "relief between lines" in heard.texts("warning")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"alpha": 1.5}, "belongs to the multifractal texture"),
        ({"texture": "multifractal", "c1": 0.9}, "0.4 or less"),
        ({"texture": "spectral", "beta_along": 2}, "needs tracks to fit to, or: Flow azimuth"),
    ],
)
def test_bad_texture_settings_are_named(given, cause):
    with pytest.raises(bedsim.BedSimError, match=cause):
        fields(16, **given)
