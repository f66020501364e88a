import numpy as np
import pytest
from scaling_oracles import power_law_bed, universal_fit
from scipy import ndimage
from support import Listener, fly, square_grid

import bedsim
from bedsim.bedsim_plugin.engine.analysis.moments import box_means, fit_moments, residuals
from bedsim.bedsim_plugin.engine.analysis.scaling import analyze
from bedsim.bedsim_plugin.engine.analysis.spectra import isotropic_spectrum, profile_spectrum
from bedsim.bedsim_plugin.engine.synthetic.multifractal import multifractal_bed
from bedsim.bedsim_plugin.formats.scaling import analyze_raster


def with_holes(bed):
    random = np.random.default_rng(5)
    patches = ndimage.gaussian_filter(random.normal(size=bed.shape), 10)
    empty = (patches > np.quantile(patches, 0.8)) | (random.random(bed.shape) < 0.02)
    return np.where(empty, np.nan, bed)


@pytest.mark.parametrize("beta", [1.8, 2.6, 3.4])
@pytest.mark.parametrize("source", ["raster", "holes", "tracks"])
def test_a_gaussian_power_law_has_its_beta_and_no_c1(beta, source):
    # A corner of a periodic field, on a slope: neither may matter.
    bed = power_law_bed(1024, beta, 1)[:512, :600]
    bed = bed / bed.std() + np.arange(600) / 100
    data = bed if source == "raster" else with_holes(bed)
    if source == "tracks":
        data = fly(data[:, :512], square_grid(512), 12)
    found = analyze(data)
    assert found.beta == pytest.approx(beta, abs=0.2 if source == "tracks" else 0.12)
    assert found.hurst == pytest.approx((beta - 1) / 2, abs=0.08)
    assert found.c1 < 0.02
    assert found.monofractal


def test_scattered_gaps_leave_the_figures_alone():
    bed = multifractal_bed(512, seed=1).values
    gappy = np.where(np.random.default_rng(0).random(bed.shape) < 0.3, np.nan, bed)
    whole, found = analyze(bed), analyze(gappy)
    assert found.beta == pytest.approx(whole.beta, abs=0.1)
    assert (found.c1, found.hurst) == pytest.approx((whole.c1, whole.hurst), abs=0.02)
    assert found.trace.c1 == pytest.approx(whole.trace.c1, abs=0.02)


def test_on_fbm_both_estimates_of_c1_are_small():
    found = analyze(multifractal_bed(512, model="fbm", hurst=0.7).values)
    assert max(found.c1, found.trace.c1) < 0.04
    assert found.beta == pytest.approx(2.4, abs=0.08)
    assert found.trace_hurst == pytest.approx(0.7, abs=0.05)


def test_a_multifractal_measures_as_it_does_for_the_oracle():
    bed = multifractal_bed(1024, alpha=1.8, c1=0.12, hurst=0.6, seed=4).values
    found = analyze(bed, cell_size=100)
    assert (found.structure.shortest, found.structure.longest) == (400, 6400)
    gap = np.abs(universal_fit([bed]) - (found.alpha, found.c1, found.hurst))
    assert (gap < (0.15, 0.015, 0.015)).all()
    assert 0.002 < found.structure.c1_error < 0.04
    assert not found.monofractal
    assert found.residuals["multifractal"] < found.residuals["fbm"] / 3
    k2 = found.c1 * (2**found.alpha - 2) / (found.alpha - 1)
    assert found.resolution_factor == pytest.approx(200**k2)


def test_trace_moments_of_a_binomial_cascade_are_exact():
    weights, flux = np.array([[1.5, 0.7], [0.9, 0.9]]), np.ones((1, 1))
    for _ in range(8):
        flux = np.kron(flux, weights)
    fit = fit_moments(box_means(flux, np.zeros(flux.shape, int), 10, [0, 1]), 10, 640)
    np.testing.assert_allclose(fit.k, [np.log2(np.mean(weights**q)) for q in fit.orders], atol=2e-3)
    assert fit.c1 == pytest.approx(np.mean(weights * np.log2(weights)), rel=0.03)
    outer, misfit = residuals(fit)
    assert outer == pytest.approx(2560, rel=0.1)
    orders = fit.orders[:8]
    flat = np.abs(fit.k[:8] / orders).mean() * np.log10(2560 / 10 / 2 ** np.arange(7)).mean()
    assert misfit["fbm"] == pytest.approx(flat, rel=0.02)


def test_spectra_have_the_level_of_white_noise():
    noise = np.random.default_rng(0).normal(0, 3, (256, 256))
    for bed in noise, with_holes(noise):
        wavenumber, power = profile_spectrum(bed, 50)
        assert power[64:].mean() == pytest.approx(2 * 9 * 50, rel=0.05)
        wavenumber, power = isotropic_spectrum(bed, 50)
        assert np.mean((power / wavenumber)[64:]) == pytest.approx(2 * np.pi * 9 * 2500, rel=0.05)


def test_coarse_height_steps_bring_the_warning_of_equation_13():
    bed, heard = power_law_bed(512, 2.4, 0), Listener()
    assert not analyze(bed).warnings
    found = analyze(np.rint(bed / np.ptp(bed) * 60) * 0.5, progress=heard.progress)
    assert found.vertical_step == 0.5
    assert found.resolved_wavelength == pytest.approx(512 / 60 ** (2 / found.beta), rel=0.02)
    assert "dynamic range" in heard.texts("warning")


@pytest.mark.parametrize(
    ("data", "given", "cause"),
    [
        (np.ones((64, 64)), {}, "empty or flat"),
        (np.full((64, 64), np.nan), {}, "empty or flat"),
        (np.eye(64) * -9999, {}, "mark for no data"),
        (np.eye(8), {}, "only 8 samples"),
        (np.arange(9.0), {}, "rows and columns"),
        (np.add.outer(np.arange(64.0), np.arange(64.0)), {}, "Too few scales"),
        (power_law_bed(64, 2, 0), {"shortest": 9, "longest": 8}, "must be less than"),
        (power_law_bed(64, 2, 0), {"shortest": 100}, "Too few scales"),
    ],
)
def test_what_cannot_be_analysed_is_named(data, given, cause):
    with pytest.raises(bedsim.BedSimError, match=cause):
        analyze(data, **given)


def test_the_earth_is_multifractal(shared):
    heard = Listener()
    found = analyze_raster(shared / "data/dems/etopo5.tif", direction="x", progress=heard.progress)
    assert "in degrees" in heard.texts("warning")
    assert found.step == pytest.approx(9277, abs=1)
    assert found.beta == pytest.approx(2.12, abs=0.15)
    assert found.trace.c1 == pytest.approx(0.13, abs=0.04)
    assert not found.monofractal
