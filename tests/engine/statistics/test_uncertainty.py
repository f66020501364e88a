"""Measurement error, statistics drawn within the errors of the fit, and doubt in wide gaps."""

from dataclasses import replace

import numpy as np
import pytest
from support import fly, on, rough_bed, square_grid

import bedsim
from bedsim import BedSimError

GRID = square_grid(160)
BED = rough_bed(160, 100, 40, 1.2)
TRACKS = fly(BED, GRID, 20)
CELLS = GRID.cell_of(TRACKS.x, TRACKS.y)


def picks(z=TRACKS.z, **more):
    return bedsim.Tracks.from_picks(TRACKS.x, TRACKS.y, z, TRACKS.track, **more)


def on_tracks(tracks, **given):
    return np.array(
        [bed.take(CELLS) for bed in bedsim.simulate(tracks, realizations=40, **on(GRID), **given)]
    )


@pytest.mark.parametrize("error", [2, 20])
def test_beds_vary_on_the_tracks_by_the_error(error):
    values = on_tracks(TRACKS, measurement_error=error)
    assert np.sqrt(values.var(axis=0, ddof=1).mean()) == pytest.approx(error, rel=0.15)
    assert (values.mean(axis=0) - TRACKS.z).std() < 0.6 * error


def test_each_pick_may_have_its_own_error():
    error = np.select([TRACKS.x < 5000, TRACKS.x < 10_000], [0, np.nan], 15)
    spread = on_tracks(picks(error=error), measurement_error=5).std(axis=0, ddof=1)
    assert spread[TRACKS.x < 5000].max() < 0.01
    assert spread[np.isnan(error)].mean() == pytest.approx(5, rel=0.2)
    assert spread[error == 15].mean() == pytest.approx(15, rel=0.2)


def test_the_error_comes_from_the_crossovers():
    noise = np.random.default_rng(1).normal(0, 12, len(TRACKS))
    settings = bedsim.choose_settings(picks(TRACKS.z + noise), error_from="crossovers")
    assert settings.measurement_error == pytest.approx(12, rel=0.2)
    with pytest.raises(BedSimError, match="fewer than 5 times"):
        bedsim.choose_settings(fly(BED, GRID, 20, "x"), error_from="crossovers")


def test_a_repeated_line_that_conflicts_raises_no_spikes():
    line = TRACKS.track == 3
    x, y, z, track = (
        np.append(part, part[line] + shift)
        for part, shift in zip((TRACKS.x, TRACKS.y, TRACKS.z, TRACKS.track), (0, 100, 80, 100))
    )
    tracks = bedsim.Tracks.from_picks(x, y, z, track)
    exact, smoothed = (
        bedsim.interpolate(tracks, measurement_error=error, **on(GRID)).values for error in (0, 40)
    )
    row = CELLS[line][0] // GRID.columns
    bias = [(surface - BED)[row - 8 : row + 8].mean(axis=1) for surface in (exact, smoothed)]
    # Exact beds keep the disagreement, but it does not ring: a plain spline dips by over 20 m.
    assert bias[0].max() == pytest.approx(80, abs=3)
    assert bias[0].min() > -10
    assert -10 < bias[1].min() < bias[1].max() < 55


def test_drawn_statistics_scatter_as_fits_of_other_beds_do():
    def slope(bed):
        return np.log(np.diff(bed, 2).std())

    fitted, drawn = (
        [
            slope(bed)
            for bed in bedsim.simulate(TRACKS, realizations=30, statistics=kind, **on(GRID))
        ]
        for kind in ("fitted", "drawn")
    )
    measured = [
        slope(fly(rough_bed(160, 100, 40, 1.2, seed), GRID, 20).z.reshape(-1, 160))
        for seed in range(30)
    ]
    assert np.mean(drawn) == pytest.approx(np.mean(fitted), abs=0.05)
    assert 0.5 < np.std(np.subtract(drawn, fitted)) / np.std(measured) < 2.5


def test_drawn_statistics_need_the_tracks():
    model = bedsim.prepare(TRACKS, **on(GRID)).model
    with pytest.raises(BedSimError, match="need the tracks"):
        bedsim.unconditional(model, bedsim.choose_settings(TRACKS, statistics="drawn"))


@pytest.mark.slow
def test_long_relief_widens_the_spread_in_a_gap_and_not_among_the_lines():
    grid = square_grid(240)
    x, y = np.meshgrid(grid.x, grid.y)
    gap = np.hypot(x - 12_000, y - 12_000) < 7000
    fine = rough_bed(240, 20, 8, 1)

    def prepared(bed):
        full = fly(bed, grid, 10)
        kept = ~gap.take(grid.cell_of(full.x, full.y))
        tracks = bedsim.Tracks.from_picks(
            full.x[kept], full.y[kept], full.z[kept], full.track[kept]
        )
        return bedsim.prepare(tracks, realizations=20, **on(grid))

    assert prepared(fine).model.long_range is None
    bed = fine + rough_bed(240, 50, 50, 3, seed=1)
    made = prepared(bed)
    without = bedsim.unconditional(replace(made.model, swell=None), made.ensemble.settings)
    spread, narrow = (
        np.std(list(run), axis=0, ddof=1)
        for run in (made.ensemble, without.conditioned(made.interpolator))
    )
    error = (made.surface().values - bed)[gap].std()
    assert narrow[gap].mean() < 0.75 * error < spread[gap].mean() < 1.3 * error
    assert spread[~gap].mean() == pytest.approx(narrow[~gap].mean(), rel=0.03)
