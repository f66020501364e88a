import numpy as np
import pytest
from scipy import fft, special
from support import spectrum, square_grid

from bedsim import Grid, RoughnessModel
from bedsim.bedsim_plugin.engine.core.noise import white_noise
from bedsim.bedsim_plugin.engine.fields.random_field import RandomField


def uniform(grid, *values):
    return RoughnessModel(grid, *(np.full(grid.shape, value, np.float32) for value in values))


@pytest.mark.parametrize(("lengths", "nus"), [((6, 40), (0.3, 1)), ((4, 50), (0.05, 2.5))])
def test_matches_direct_convolution_with_each_cells_own_kernel(lengths, nus):
    grid, random = square_grid(14), np.random.default_rng(0)
    length, nu = (
        np.exp(random.uniform(*np.log(lengths), grid.shape)),
        random.uniform(*nus, grid.shape),
    )
    height = random.uniform(10, 300, grid.shape)
    field = RandomField(RoughnessModel(grid, height, 100 * length, nu)).member(5, 2)

    size, direct = 301, np.empty(grid.shape)
    noise = white_noise(5, 2, -(size // 2), -(size // 2), (size + 14, size + 14))
    for cell in np.ndindex(grid.shape):
        kernel = fft.fftshift(fft.ifft2(spectrum(size, length[cell], nu[cell])).real)
        direct[cell] = height[cell] * np.sum(kernel * noise[cell[0] :, cell[1] :][:size, :size])
    assert np.sqrt(np.mean(((field - direct) / height) ** 2)) < 0.01


def test_covariance_is_von_karman_and_does_not_wrap_around():
    field = RandomField(uniform(square_grid(128), 50, 1200, 1))
    members = np.array([field.member(1, member) for member in range(60)])
    assert members.std() == pytest.approx(50, rel=0.03)
    for lag in 2, 6, 12, 127:
        kr = 2 * np.sqrt(3) / 12 * lag
        measured = np.mean(members[..., lag:] * members[..., :-lag]) / members.var()
        assert measured == pytest.approx(kr * special.kv(1, kr), abs=0.08 if lag > 100 else 0.02)


def test_the_roughest_field_keeps_its_height():
    field = RandomField(uniform(square_grid(200), 50, 600, 0.2)).member(1, 0)
    assert field.std() == pytest.approx(50, rel=0.03)


def test_the_field_does_not_depend_on_how_far_the_grid_reaches():
    whole = RandomField(uniform(square_grid(200), 50, 1000, 0.8)).member(3, 1)
    part = RandomField(uniform(Grid(0, 20_000, 100, 60, 50), 50, 1000, 0.8)).member(3, 1)
    assert (part - whole[:60, :50]).std() < 0.25


def test_seeds_members_and_blocks_are_independent():
    keys = (1, 0, 0, 0), (0, 1, 0, 0), (1, 1, 0, 0), (1, 0, 128, 0), (1, 0, 0, 128), (1, 0, -128, 0)
    correlation = np.corrcoef([white_noise(*key, (128, 128)).ravel() for key in keys])
    assert np.abs(correlation - np.eye(len(keys))).max() < 0.04


def test_blending_removes_the_cliff_between_provinces_and_nothing_else():
    grid = square_grid(120)
    east = np.tile(grid.x > 6000, (120, 1))
    model = RoughnessModel(
        grid, np.where(east, 300.0, 30), np.full(grid.shape, 4000.0), np.full(grid.shape, 1.5), east
    )
    steps = [
        np.diff(RandomField(m).member(1, 0))[:, 59].std() for m in (model, model.blended(1500))
    ]
    assert steps[1] < steps[0] / 5
    assert model.blended(1500).height[:, [45, 75]] == pytest.approx(model.height[:, [45, 75]])
