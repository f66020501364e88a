from dataclasses import replace

import numpy as np
import pytest
from scaling_oracles import row_beta
from support import Listener, fly, square_grid

import bedsim
from bedsim.bedsim_plugin.engine.analysis.periodogram import fit_recipe
from bedsim.bedsim_plugin.engine.analysis.spectral_check import check_spectral_bed
from bedsim.bedsim_plugin.engine.synthetic.recipe import Recipe
from bedsim.bedsim_plugin.engine.synthetic.spectral import spectral_bed
from bedsim.bedsim_plugin.formats.recipes import RECIPES, read_recipe, write_recipe

pytestmark = pytest.mark.filterwarnings("ignore:To be periodic")


def steepest(bed, cell):
    """Over the triangles of both diagonals, in degrees."""
    across, down = np.diff(bed.astype(float)) / cell, np.diff(bed.astype(float), axis=0) / cell
    pairs = [(x, y) for x in (across[1:], across[:-1]) for y in (down[:, 1:], down[:, :-1])]
    return np.degrees(np.arctan(max(np.hypot(x, y).max() for x, y in pairs)))


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_has_its_exponents_keeps_its_limit_and_shows_no_seam(name):
    recipe = read_recipe(name)
    made = [spectral_bed(256, recipe, seed=seed) for seed in range(10)]
    beds = np.array([bed.values for bed in made])
    assert row_beta(beds) == pytest.approx(recipe.beta_along, abs=0.1)
    assert row_beta(beds.swapaxes(1, 2)) == pytest.approx(recipe.beta_across, abs=0.1)
    checks = [check_spectral_bed(bed).directions for bed in made]
    for direction, target in ("along", recipe.beta_along), ("across", recipe.beta_across):
        for method, within in ("marginal", 0.1), ("welch", 0.15):
            found = [getattr(check[direction], method).beta for check in checks]
            assert np.mean(found) == pytest.approx(target, abs=within)
    for bed in made:
        tiled = steepest(np.tile(bed.values, (2, 2)), recipe.cell_size)
        assert tiled <= recipe.max_slope
        assert tiled == pytest.approx(bed.steepest, abs=0.01)
    for view in beds, beds.swapaxes(1, 2):
        bends = np.diff(np.concatenate([view, view[..., :2]], axis=2), 2)
        roughness = np.sqrt(np.mean(bends**2, axis=(0, 1)))
        assert np.abs(roughness[-2:] - roughness.mean()).max() < 3 * roughness.std()


def test_bedforms_do_not_mark_the_seam():
    given = {"relief": 0.001, "bedforms": [(800, 10, 90)]}
    beds = np.array([spectral_bed(16, seed=seed, **given).values for seed in range(200)])
    np.testing.assert_allclose(beds.std(axis=(0, 1)), 10 / 2**0.5, rtol=0.1)


def test_the_relief_is_met_or_its_loss_reported():
    free = spectral_bed(128, relief=700)
    assert np.ptp(np.percentile(free.values, [1, 99])) == pytest.approx(700, rel=1e-4)
    limited = spectral_bed(128, relief=700, max_slope=5)
    assert limited.relief_kept < 0.5
    assert limited.steepest == pytest.approx(5, abs=0.01)
    np.testing.assert_allclose(limited.values, free.values * limited.relief_kept, atol=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_any_bedforms_are_periodic_and_within_the_limit(seed):
    random = np.random.default_rng(seed)
    bedforms = random.uniform((201, 1, -180), (9000, 300, 180), (seed % 4, 3))
    size, rows = random.integers(16, 70, 2)
    given = {"rows": rows, "flow_azimuth": random.uniform(0, 360), "seed": seed}
    limit = random.uniform(2, 50)
    bed = spectral_bed(size, bedforms=bedforms, max_slope=limit, edges="closed", **given)
    assert bed.values.shape == bed.grid.shape == (rows + 1, size + 1)
    assert (bed.values[0] == bed.values[-1]).all()
    assert (bed.values[:, 0] == bed.values[:, -1]).all()
    assert steepest(bed.values, 100) <= limit
    texture = spectral_bed(size, **given).values * bed.relief_kept
    # A whole number of cycles is one pair of Fourier coefficients.
    waves = np.abs(np.fft.fft2(bed.values[:-1, :-1] - texture)) / texture.size
    assert (waves > 1e-3).sum() <= 2 * len(bedforms)
    assert bed.bedforms_kept > 0


def test_a_bedform_has_its_amplitude_wavelength_and_crest_direction():
    given = {"flow_azimuth": 20, "relief": 0.001, "edges": "open"}
    bed = spectral_bed(64, bedforms=[(1500, 30, 25)], **given).values
    # Crests run north-east, and rows run south.
    np.testing.assert_allclose(bed[1:, :-1], bed[:-1, 1:], atol=0.01)
    assert bed.max() == pytest.approx(30, abs=0.1)
    assert steepest(bed, 100) == pytest.approx(np.degrees(np.arctan(2 * np.pi / 50)), rel=0.02)


def test_only_the_isotropic_spectrum_is_as_rough_along_the_diagonal():
    def diagonal_over_row(spectrum):
        z = np.array([spectral_bed(128, spectrum=spectrum, seed=n).values for n in range(8)])
        return np.std(z[:, 3:, 4:] - z[:, :-3, :-4]) / np.std(z[..., 5:] - z[..., :-5])

    assert diagonal_over_row("isotropic") == pytest.approx(1, abs=0.03)
    assert diagonal_over_row("separable") > 1.1


def test_an_oblique_flow_keeps_its_exponents():
    recipe = Recipe(beta_along=2.6, beta_across=1.6, flow_azimuth=45)
    beds = [spectral_bed(256, recipe, seed=seed).values for seed in range(6)]
    row, step = np.ogrid[:256, :256]
    for sign, target in (-1, 2.6), (1, 1.6):
        diagonals = [bed[(row + sign * step) % 256, step] for bed in beds]
        assert row_beta(diagonals, 4) == pytest.approx(target, abs=0.15)


@pytest.mark.parametrize("azimuth", [90, None])
def test_a_recipe_is_recovered_from_tracks_with_gaps(azimuth):
    bed = spectral_bed(768, beta_along=2.8, beta_across=1.7, seed=2)
    tracks = fly(bed.values, square_grid(768), 32)
    kept = np.repeat(np.random.default_rng(0).random(len(tracks) // 6) > 0.1, 6)
    gappy = bedsim.Tracks.from_picks(
        *(v[kept] for v in (tracks.x, tracks.y, tracks.z, tracks.track))
    )
    recipe = fit_recipe(gappy, flow_azimuth=azimuth, cell_size=100).recipe
    assert recipe.flow_azimuth == 90
    assert (recipe.beta_along, recipe.beta_across) == pytest.approx((2.8, 1.7), abs=0.2)
    assert recipe.relief == pytest.approx(1000, rel=0.1)


def test_tracks_in_one_direction_lend_their_exponent_or_are_refused():
    tracks, heard = fly(spectral_bed(128).values, square_grid(128), 16, "x"), Listener()
    recipe = fit_recipe(tracks, flow_azimuth=0, progress=heard.progress).recipe
    assert recipe.beta_along == recipe.beta_across
    assert "only across the flow" in heard.texts("warning")
    with pytest.raises(bedsim.BedSimError, match="No rough track runs within"):
        fit_recipe(tracks, flow_azimuth=45)


def test_a_recipe_survives_its_file(tmp_path):
    recipe = replace(read_recipe("ross"), description='é "quoted"', flow_azimuth=12.5)
    write_recipe(tmp_path / "own.json", recipe)
    assert read_recipe(tmp_path / "own.json") == recipe


BASE = '"cell_size": 250, "beta_along": 2, "beta_across": 2, "relief": 100'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (BASE + ",", "no valid JSON"),
        (BASE + ', "format": 2', "later BedSim"),
        (BASE + ', "slope": 3', "no setting slope"),
        (BASE + ', "max_slope": "steep"', "Slope limit must be"),
        (BASE + ', "bedforms": [[900, 5, 0]]', "must list objects"),
        (
            BASE + ', "bedforms": [{"wavelength": 300, "amplitude": 5, "crest_angle": 0}]',
            "300 m would be aliased",
        ),
        ('"cell_size": 250', "beta_along is missing"),
    ],
)
def test_a_faulty_recipe_is_named(tmp_path, content, cause):
    (tmp_path / "own.json").write_text(f"{{{content}}}")
    with pytest.raises(bedsim.BedSimError, match=f"own.json.*{cause}"):
        read_recipe(tmp_path / "own.json")
