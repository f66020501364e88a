import shutil
import subprocess

import numpy as np
import pytest
from scipy import fft, sparse
from scipy.sparse.linalg import spsolve
from support import rough_bed

from bedsim import Progress
from bedsim.bedsim_plugin.engine.interpolation import plates
from bedsim.bedsim_plugin.engine.interpolation.spline import MARGIN, ROUGH, Spline, Tolerance


def direct_solve(fixed, z, tension):
    """The minimum of the spline's energy, by sparse LU on the mirrored plate."""
    row, column = np.indices(z.shape)
    design = np.column_stack([np.ones(fixed.sum()), row[fixed], column[fixed]])
    a, b, c = np.linalg.lstsq(design, z[fixed], rcond=None)[0]
    plane = a + b * row + c * column
    shape = [fft.next_fast_len(size + 2 * MARGIN, real=True) for size in z.shape]
    steps = [sparse.diags([-1.0, 1.0], [0, 1], (size - 1, size)) for size in shape]
    laplacian = sparse.kronsum(steps[1].T @ steps[1], steps[0].T @ steps[0])
    energy = ((1 - tension) * laplacian @ laplacian + tension * laplacian).tocsr()
    inner = np.s_[MARGIN : MARGIN + z.shape[0], MARGIN : MARGIN + z.shape[1]]
    held, plate = np.zeros(shape, bool), np.zeros(shape)
    held[inner], plate[inner] = fixed, np.where(fixed, z - plane, 0)
    free = ~held.ravel()
    plate.ravel()[free] = spsolve(energy[free][:, free].tocsc(), -(energy @ plate.ravel())[free])
    return plate[inner] + plane


def patterns(name, shape):
    row, column = np.indices(shape)
    lines = ((row + 0.4 * column) % 19 < 1.2) | (column % 23 == 5)
    return {
        "lines": lines,
        "lines and a filled band": lines | (np.abs(row - 30) < 7),
        "scattered": np.random.default_rng(1).random(shape) < 0.02,
        "nearly full": np.random.default_rng(1).random(shape) < 0.9,
    }[name]


@pytest.mark.parametrize("tension", [0, 0.01, 0.25, 1])
@pytest.mark.parametrize(
    "pattern", ["lines", "lines and a filled band", "scattered", "nearly full"]
)
def test_matches_a_direct_solve(pattern, tension):
    z = rough_bed(90, 200, 25, 1)[:67]
    fixed = patterns(pattern, z.shape)
    surface = Spline(fixed, tension)(z[fixed])
    assert np.abs(surface - direct_solve(fixed, z, tension)).max() < 0.5
    assert np.abs(surface - z)[fixed].max() < 1e-3


@pytest.mark.skipif(not shutil.which("gmt"), reason="GMT is not installed")
def test_matches_gmt_surface(tmp_path):
    z = rough_bed(129, 200, 30, 1)
    row, column = np.indices(z.shape)
    fixed = (row % 16 == 0) | (column % 16 == 0)
    np.savetxt(tmp_path / "picks.xyz", np.column_stack([column[fixed], row[fixed], z[fixed]]))
    surface = "gmt surface picks.xyz -R0/128/0/128 -I1 -T0.25 -C0.0001 -N5000 -Gg.nc"
    subprocess.run(surface.split(), cwd=tmp_path, check=True)
    values = subprocess.check_output(["gmt", "grd2xyz", "g.nc", "-ZBLf"], cwd=tmp_path)
    gmt = np.frombuffer(values, np.float32).reshape(z.shape)
    difference = Spline(fixed, 0.25)(z[fixed]) - gmt
    assert difference[16:-16, 16:-16].std() < 0.002 * (gmt - z).std()
    # The two treat the edges differently.
    assert difference.std() < 0.1 * (gmt - z).std()


def test_a_plane_is_reproduced_everywhere():
    row, column = np.indices((50, 80))
    plane, fixed = 100 + 3 * row - 2 * column, patterns("scattered", (50, 80))
    assert np.abs(Spline(fixed, 0.25)(plane[fixed]) - plane).max() < 1e-3


@pytest.mark.parametrize("cells", [np.s_[4, 4], np.s_[4, 4:6], np.s_[4, :], np.s_[:, :]])
def test_one_cell_one_line_and_a_full_grid_stay_within_the_data(cells):
    fixed = np.zeros((20, 20), bool)
    fixed[cells] = True
    assert Spline(fixed, 0.1)(np.full(fixed.sum(), -500.0)) == pytest.approx(-500)


@pytest.mark.parametrize("tension", [0.002, 0.0001])
def test_a_long_plate_with_a_wide_gap_matches_a_direct_solve(tension):
    z = np.tile(rough_bed(100, 200, 25, 1)[:8], 20)
    fixed = patterns("lines", z.shape)
    fixed[:, 700:1100] = False
    # Across so narrow a strip the spline fits no plane, so the data are given none.
    terms = np.array([np.ones(z.shape), *np.indices(z.shape)])
    z -= np.tensordot(np.linalg.lstsq(terms[:, fixed].T, z[fixed], rcond=None)[0], terms, 1)
    assert np.abs(Spline(fixed, tension)(z[fixed]) - direct_solve(fixed, z, tension)).max() < 0.5


@pytest.mark.parametrize("tension", [0, 0.003, 0.25, 1])
def test_the_split_plate_bends_as_the_whole_one(tension, monkeypatch):
    z = rough_bed(260, 200, 25, 1)[:231]
    row, column = np.indices(z.shape)
    fixed = (((row + 0.4 * column) % 49 < 1.2) | (column % 43 == 5)) & (row + column > 150)
    split = Spline(fixed, tension)
    assert isinstance(split._plate, plates.SplitPlate)
    monkeypatch.setattr(plates, "_SHORTEST_SIDE", np.inf)
    exact = Spline(fixed, tension)(z[fixed])
    difference = np.abs(split(z[fixed]) - exact)
    assert difference[row + column > 150].std() < 0.003 * (exact - z)[row + column > 150].std()
    assert difference.max() < 0.02 * (exact - z).std()


def fan(shape):
    """Lines that start together and part, so that they lie at every distance from each other."""
    row, column = np.indices(shape)
    return (np.arctan2(row + 20, column + 20) % 0.09 * np.hypot(row + 20, column + 20)) < 1.3


def test_lines_at_every_distance_take_few_steps():
    z, steps = rough_bed(400, 200, 25, 1), []
    fixed = fan(z.shape)
    Spline(fixed, 0.01)(z[fixed], Progress(steps.append))
    assert 0 < len(steps) <= 8


@pytest.mark.parametrize("nu", [0.5, 1, 2.5])
def test_what_a_rough_solve_leaves_is_lost_in_the_roughness(nu):
    z = rough_bed(300, 200, 60, nu)
    fixed = fan(z.shape)
    spline = Spline(fixed, 0.01)
    left = spline(z[fixed], tolerance=ROUGH) - spline(z[fixed], tolerance=Tolerance(1e-6, 1e-6))
    assert left.std() < 0.003 * z.std()
    # In squares, that adds a part in a thousand to the roughness.
    assert np.diff(left, 2).std() < 0.045 * np.diff(z, 2).std()


@pytest.mark.parametrize("count", [1, 2, 3, 16, 17, 33, 65, 130])
def test_any_number_of_scattered_cells_matches_a_direct_solve(count):
    random = np.random.default_rng(count)
    fixed = np.zeros((30, 40), bool)
    fixed.put(random.choice(fixed.size, count, replace=False), True)
    z = random.normal(0, 100, fixed.shape)
    terms = np.array([np.ones(z.shape), *np.indices(z.shape)])
    z -= np.tensordot(np.linalg.lstsq(terms[:, fixed].T, z[fixed], rcond=None)[0], terms, 1)
    assert np.abs(Spline(fixed, 0.1)(z[fixed]) - direct_solve(fixed, z, 0.1)).max() < 0.3


@pytest.mark.parametrize("step", [2, 8, 11])
def test_the_split_plate_moves_its_loads_and_gauges_as_the_whole_one(step):
    # In no order, as the pins of a tile are.
    random = np.random.default_rng(step)
    cells = random.permutation(np.argwhere(fan((210, 230))) + 12).T
    loads = random.normal(size=cells.shape[1])
    loads -= loads.mean()
    split, whole = (
        kind(cells, (240, 256), 0.01) for kind in (plates.SplitPlate, plates.WholePlate)
    )
    lines = [np.arange(first, 200, step) + (step - 1) / 2 for first in (20, 3)]
    for read in (lambda plate: plate.under_loads), (lambda plate: plate.gauge(*lines)):
        exact = read(whole)(loads)
        assert np.std(read(split)(loads) - exact) < 1e-3 * exact.std()
