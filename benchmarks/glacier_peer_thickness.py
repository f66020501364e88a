"""The thickness at left-out picks by GSTools and by OGGM, for glacier_peers.py.

This runs in the peers' own environment. The arguments are the site, and a folder with case.npz,
where result.npz is written.
"""

from __future__ import annotations

import sys
from pathlib import Path
from unittest import mock

import geopandas
import gstools
import numpy as np
import pandas as pd
from scipy import linalg, ndimage, optimize, spatial

Case = dict[str, np.ndarray]


def fit_matern(places: np.ndarray, values: np.ndarray, drifts: np.ndarray) -> gstools.Matern:
    """Length, smoothness and nugget by restricted likelihood, which GSTools does not offer.

    A variogram of a few profiles' residuals would be noisier, and biased low.
    """
    lags, lag_of = np.unique(spatial.distance.pdist(places), return_inverse=True)
    columns = np.column_stack([np.ones(len(values)), drifts, values])
    freedom = len(values) - drifts.shape[1] - 1

    def deviance_and_variance(logs: np.ndarray) -> tuple[float, float]:
        length, nu, nugget = np.exp(logs)
        correlation = gstools.Matern(dim=2, len_scale=length, nu=nu).correlation(lags)
        matrix = spatial.distance.squareform(correlation[lag_of])
        np.fill_diagonal(matrix, 1 + nugget)
        factor = linalg.cholesky(matrix, lower=True)
        whitened = linalg.solve_triangular(factor, columns, lower=True)
        *trend, residual = np.abs(np.linalg.qr(whitened, "r").diagonal())
        variance = residual**2 / freedom
        return freedom * np.log(variance) + 2 * np.log([*factor.diagonal(), *trend]).sum(), variance

    best = optimize.minimize(
        lambda logs: deviance_and_variance(logs)[0],
        np.log([lags[-1] / 10, 1, 0.01]),
        bounds=np.log([(lags[0], 2 * lags[-1]), (0.25, 5), (1e-4, 10)]),
        options={"eps": 1e-5, "ftol": 1e-6},
    ).x
    (length, nu, nugget), (_, variance) = np.exp(best), deviance_and_variance(best)
    return gstools.Matern(dim=2, var=variance, len_scale=length, nu=nu, nugget=nugget * variance)


def kriged(case: Case, drifts: np.ndarray) -> np.ndarray:
    """Mean and standard deviation at each pick, by universal kriging from the other folds.

    The trend is a constant and a multiple of each column of `drifts`.
    """
    places, thickness = case["places"], case["thickness"]
    result = np.empty((2, len(places)))
    for out in (case["fold"] == number for number in np.unique(case["fold"])):
        model = fit_matern(places[~out], thickness[~out], drifts[~out])
        kriging = gstools.krige.ExtDrift(
            model, places[~out].T, thickness[~out], drifts[~out].T, pseudo_inv=False
        )
        mean, variance = kriging(places[out].T, ext_drift=drifts[out].T)
        result[:, out] = mean, np.sqrt(variance)
    return result


def terrain_drifts(case: Case) -> np.ndarray:
    """The root of the distance to the margin: alone, times the log slope, and times the height."""
    surface, ice, cell = case["surface"], case["ice"], float(case["cell_size"])
    root = np.sqrt(cell * ndimage.distance_transform_edt(np.pad(ice, 1))[1:-1, 1:-1])
    slope = np.hypot(*np.gradient(ndimage.gaussian_filter(surface, 2), cell))
    height = (surface - surface[ice].mean()) / surface[ice].std()
    return np.dstack([root, root * np.log(slope + 0.03), root * height])[tuple(case["cells"])]


def oggm_thickness(site: Path, places: np.ndarray, folder: Path) -> np.ndarray:
    """OGGM's inversion along elevation bands, for a linear balance in equilibrium."""
    # Two things would be downloaded that the inversion does not use: the borders for salem's
    # maps, on import, and the names of the RGI's regions.
    sys.modules["salem.graphics"] = mock.Mock()
    from oggm import GlacierDirectory, cfg, tasks

    names = pd.Series({0: "None"}), pd.Series({"00-00": "None"})
    cfg.initialize_minimal(logging_level="CRITICAL")
    cfg.PATHS.update(working_dir=str(folder), dem_file=str(site / "surface.tif"))
    cfg.PARAMS.update(has_internet=False, border=10, use_intersects=False, use_rgi_area=False)
    cfg.PARAMS["keep_multipolygon_outlines"] = True
    outline = geopandas.read_file(site / "outline.geojson")
    # The attributes of an RGI outline, for a glacier that ends on land.
    entity = outline[["geometry"]].to_crs(4326)
    entity = entity.assign(RGIId="RGI60-00.00001", GLIMSId="", Name="", BgnDate="2000")
    entity = entity.assign(O1Region=0, O2Region=0, Form=0, TermType=0, Status=0)
    with mock.patch("oggm.utils._workflow.parse_rgi_meta", return_value=names):
        glacier = GlacierDirectory(entity.iloc[0])
    tasks.define_glacier_region(glacier, source="USER")
    tasks.simple_glacier_masks(glacier)
    tasks.elevation_band_flowline(glacier)
    tasks.fixed_dx_elevation_band_flowline(glacier)
    tasks.apparent_mb_from_linear_mb(glacier)
    tasks.prepare_for_inversion(glacier)
    tasks.mass_conservation_inversion(glacier)
    # None smooths over OGGM's usual window, which scores better than its default of no smoothing.
    distributed = tasks.distribute_thickness_per_altitude(glacier, smooth_radius=None)
    thickness = np.nan_to_num(np.ma.filled(distributed, 0))
    column, row = glacier.grid.transform(*places.T, crs=outline.crs.to_string())
    return ndimage.map_coordinates(thickness, [row, column], order=1)


if __name__ == "__main__":
    site, folder = map(Path, sys.argv[1:])
    case = dict(np.load(folder / "case.npz"))
    # As the one drift, OGGM's thickness is scaled to the kept picks, and its residuals are kriged.
    inverted = oggm_thickness(site, case["places"], folder)
    results = {
        "GSTools": kriged(case, terrain_drifts(case)),
        "OGGM": kriged(case, inverted[:, None]),
    }
    np.savez(folder / "result.npz", **results)
