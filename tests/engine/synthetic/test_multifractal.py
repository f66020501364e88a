import numpy as np
import pytest
from scaling_oracles import ORDERS, row_exponents, universal_fit
from scipy import linalg

import bedsim
from bedsim.bedsim_plugin.engine.synthetic.anisotropy import ScaleAnisotropy, ScaleFunction
from bedsim.bedsim_plugin.engine.synthetic.cascade import Cascade, levy_noise
from bedsim.bedsim_plugin.engine.synthetic.multifractal import multifractal_bed


def ensemble(size, count, **settings):
    return [multifractal_bed(size, seed=seed, **settings).values for seed in range(count)]


@pytest.mark.parametrize(
    ("alpha", "c1", "hurst"), [(1.8, 0.12, 0.7), (2, 0.05, 0.3), (1.5, 0.1, 0.55), (1, 0.1, 0.5)]
)
def test_an_independent_estimator_recovers_the_parameters(alpha, c1, hurst):
    found = universal_fit(ensemble(1024, 12, alpha=alpha, c1=c1, hurst=hurst))
    assert (np.abs(found - (alpha, c1, hurst)) < (0.2, 0.025, 0.04)).all(), found


@pytest.mark.parametrize("alpha", [0.5, 0.99, 1, 1.01, 1.3, 1.8, 2])
def test_the_noise_has_the_universal_moments_and_the_flux_a_mean_of_one(alpha):
    noise = levy_noise(np.random.default_rng(1), (512, 512), alpha)
    for q in 0.5, 1.5:
        expected = q * np.log(q) if alpha == 1 else (q**alpha - q) / (alpha - 1)
        assert np.log(np.exp(q * noise.astype(float)).mean()) == pytest.approx(expected, abs=0.03)
    flux = Cascade((512, 512), alpha, 0.1, 8, ScaleAnisotropy()).flux(noise)
    assert flux.mean() == pytest.approx(1, abs=0.04)


def test_the_isotropic_shortcut_gives_the_flux_of_the_general_path():
    noise = levy_noise(np.random.default_rng(2), (48, 64), 1.6)
    shapes = ScaleAnisotropy(), ScaleAnisotropy(ball_aspect=1.0001)
    short, general = (Cascade((48, 64), 1.6, 0.1, 64, shape).flux(noise) for shape in shapes)
    np.testing.assert_allclose(short, general, rtol=0.01, atol=1e-4)


@pytest.mark.parametrize("hurst", [0.15, 0.5, 0.9])
def test_fbm_scales_simply_from_one_cell_up(hurst):
    found = row_exponents(ensemble(256, 6, model="fbm", hurst=hurst), [1, 2, 4, 8])
    np.testing.assert_allclose(found / ORDERS, hurst, atol=0.02)


def test_flm_has_its_exponent_and_stable_tails():
    beds = ensemble(512, 4, model="flm", alpha=1.6, hurst=0.6)
    assert row_exponents(beds, [2, 4, 8, 16])[0] / ORDERS[0] == pytest.approx(0.6, abs=0.04)
    steps = np.abs(np.diff(beds[0], 2))
    low, high = np.quantile(steps, [0.99, 0.999])
    assert np.log(10) / np.log(high / low) == pytest.approx(1.6, abs=0.2)


@pytest.mark.parametrize(("model", "within"), [("fbm", 0.03), ("fif", 0.06)])
def test_a_self_affine_bed_has_the_exponents_of_theory(model, within):
    more = {"c1": 0.05} if model == "fif" else {}
    given = {"generator": (1.2, 0, 0, 0.8), "hurst": 0.5, "sphero_scale": 800, **more}
    beds = ensemble(512, 10, model=model, **given)
    east, north = (row_exponents(b, [4, 8, 16, 32])[2] for b in (beds, [b.T for b in beds]))
    assert (east, north) == pytest.approx((0.5 / 1.2, 0.5 / 0.8), abs=within)


@pytest.mark.parametrize(
    "generator",
    [
        (1.2, 0, 0, 0.8),
        (0.8, -0.05, 0.05, 1.2),
        (0.5, -1.5, 1.5, 1.5),
        (1, 0.8, 0, 1),
        (1, 3, 0, 1),
    ],
)
@pytest.mark.parametrize("dual", [False, True])
def test_the_scale_function_obeys_the_scaling_equation(generator, dual):
    shape = ScaleAnisotropy(generator, ball_aspect=2, ball_lobe=0.4, ball_azimuth=30)
    scale = ScaleFunction(shape, 5, dual)
    matrix = shape.matrix.T if dual else shape.matrix
    points = np.random.default_rng(0).normal(size=(2, 200)) * 3
    zoomed = linalg.expm(np.log(4) * matrix) @ points
    error = scale(*zoomed)[0] / scale(*points)[0] / 4 ** np.trace(matrix) - 1
    assert np.quantile(np.abs(error), 0.95) < 0.02
    if not dual:
        area = scale(*np.mgrid[-60:60:0.25, -60:60:0.25])[0]
        assert (area < 200).sum() / 16 == pytest.approx(200, rel=0.02)


def test_the_ball_points_along_its_azimuth_and_is_round_at_the_sphero_scale():
    z = np.array(ensemble(128, 4, model="fbm", hurst=0.5, ball_aspect=4, ball_azimuth=45))
    north_east = z[:, 4:, :-4] - 2 * z[:, 2:-2, 2:-2] + z[:, :-4, 4:]
    south_east = z[:, 4:, 4:] - 2 * z[:, 2:-2, 2:-2] + z[:, :-4, :-4]
    assert south_east.std() / north_east.std() == pytest.approx(4**0.5, rel=0.1)
    z = np.array(
        ensemble(256, 6, model="fbm", generator=(1.3, 0, 0, 0.7), hurst=0.3, sphero_scale=800)
    )

    def east_over_north(lag):
        return np.std(z[..., lag:] - z[..., :-lag]) / np.std(z[:, lag:] - z[:, :-lag])

    assert east_over_north(1) > 1.3
    assert east_over_north(8) == pytest.approx(1, abs=0.15)
    assert east_over_north(40) < 0.85


@pytest.mark.parametrize("model", ["fif", "fbm", "flm"])
def test_only_open_edges_show_a_seam(model):
    def seam(edges):
        z = np.array(ensemble(64, 12, model=model, edges=edges, rows=50))
        assert z.shape[1:] == (50, 64)
        return np.abs(z[..., 0] - z[..., -1]).mean() / np.abs(np.diff(z)).mean()

    assert seam("periodic") == pytest.approx(1, abs=0.3)
    assert seam("open") > 3


def test_a_terrain_is_overridden_and_the_record_repeats_the_bed():
    bed = multifractal_bed(32, terrain="oceans", alpha=1.5, relief=50)
    assert [bed.settings[name] for name in ("alpha", "c1", "hurst")] == [1.5, 0.15, 0.46]
    assert np.ptp(np.percentile(bed.values, [1, 99])) == pytest.approx(50, rel=1e-4)
    assert np.array_equal(multifractal_bed(**bed.settings).values, bed.values)


@pytest.mark.filterwarnings("ignore:This generator")
@pytest.mark.parametrize("seed", range(10))
def test_any_valid_settings_give_a_finite_bed(seed):
    random = np.random.default_rng(seed)
    xx, yy, shear = random.uniform((0.15, 0.15, -6), (4, 4, 6))
    given = {
        "alpha": random.choice([0.5, 1, 1.3, 2]),
        "hurst": random.choice([0, 0.5, 1]),
        "generator": (xx, shear, -shear * (seed % 2), yy),
        "sphero_scale": 10 ** random.uniform(0, 6),
        "ball_lobe": 0.9,
        **({"c1": 1} if seed % 3 else {"model": "flm"}),
    }
    assert np.isfinite(multifractal_bed(33, **given).values).all(), given


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"alpha": 2.1}, "Alpha must be a number from 0.5 to 2"),
        ({"hurst": 1.2}, "from 0 to 1"),
        ({"c1": 0}, "use the model fbm"),
        ({"model": "fbm", "c1": 0.1}, "fbm has no C1"),
        ({"generator": (1, 2, 2, 1)}, "no valid scaling"),
        ({"generator": (0, -1, 1, 0)}, "no valid scaling"),
        ({"generator": "1 0 1"}, "must be 4 numbers"),
        ({"generator": (1, 0, 0, np.nan)}, "Generator must be"),
        ({"rows": 65_536, "size": 65_536}, "cells at most"),
        ({"beta": 2}, "no setting beta"),
    ],
)
def test_bad_settings_are_named(given, cause):
    with pytest.raises(bedsim.BedSimError, match=cause):
        multifractal_bed(**given)
