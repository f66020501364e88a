"""The banded and striped routines, against the plain ones of numpy and scipy."""

import numpy as np
import pytest
from scipy import fft, ndimage

from bedsim.bedsim_plugin.engine.core.arrays import look_up, resampled
from bedsim.bedsim_plugin.engine.core.fourier import Filters
from bedsim.bedsim_plugin.engine.core.noise import white_noise
from bedsim.bedsim_plugin.engine.core.windows import Window


@pytest.mark.parametrize("count", [1, 3, 4, 7])
@pytest.mark.parametrize("shape", [(9, 14), (375, 400), (400, 375)])
@pytest.mark.parametrize("source", ["values", "transform", "total"])
def test_filters_give_the_weighted_sum_of_whole_transforms(shape, count, source):
    random = np.random.default_rng(count)
    values = random.standard_normal(shape, np.float32)
    window = Window(0, 0, *shape) if source == "total" else Window(2, 3, shape[0] - 5, shape[1] - 4)
    down, across = fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1])
    # Every other gain is odd in the rows, and so is given whole.
    gains = [
        np.sin(9 * down * across) if n % 2 else 1 / (1 + 9 * n * (down**2 + across**2))
        for n in range(count)
    ]
    weights = random.random((count, *window.shape), np.float32)
    total = values if source == "total" else np.ones(window.shape, np.float32)
    copies = fft.irfft2(fft.rfft2(values.astype(float)) * gains, shape)[(..., *window.slices)]
    expected = total + np.sum(weights * copies, axis=0)

    given = [gain if n % 2 else gain[: shape[0] // 2 + 1] for n, gain in enumerate(gains)]
    filters = Filters(shape, window, given, weights)
    filters.add(fft.rfft2(values) if source == "transform" else values, total)
    assert np.abs(total - expected).max() < 2e-5


@pytest.mark.parametrize("shape", [(3, 7, 5), (1, 1, 6), (2, 4, 1)])
def test_bilinear_matches_scipy_inside_the_table_and_beyond(shape):
    random = np.random.default_rng(0)
    tables, places = random.normal(size=shape), random.uniform(-2, 9, (2, 300, 250))
    expected = [ndimage.map_coordinates(one, places, order=1, mode="nearest") for one in tables]
    assert np.abs(look_up(tables, *places) - expected).max() < 1e-5
    assert np.isnan(look_up(tables, np.array([np.nan, 0]), np.array([0, np.nan]))).all()


def test_resampled_layers_are_cubic_b_splines_across_bands():
    nodes = np.random.default_rng(0).normal(size=(2, 30, 20))
    rows, columns = np.linspace(1, 27.9, 900), np.linspace(1, 17.9, 700)
    places = np.meshgrid(rows[::7], columns[::9], indexing="ij")
    expected = [ndimage.map_coordinates(layer, places, prefilter=False) for layer in nodes]
    assert np.abs(resampled(nodes, rows, columns)[:, ::7, ::9] - expected).max() < 1e-5


@pytest.mark.parametrize("seed", range(5))
def test_any_window_of_the_noise_is_part_of_a_larger_one(seed):
    top, left, rows, columns = np.random.default_rng(seed).integers(1, 260, 4).tolist()
    whole = white_noise(seed, 2, -200, -256, (520, 520))
    part = white_noise(seed, 2, top - 200, left - 256, (rows, columns))
    assert np.array_equal(part, whole[top : top + rows, left : left + columns])
