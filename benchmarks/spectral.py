"""Each recipe's exponents, slopes, losses and seam, over many seeds."""

from __future__ import annotations

import numpy as np
from common import table_row

from bedsim.bedsim_plugin.engine.analysis.spectral_check import check_spectral_bed
from bedsim.bedsim_plugin.engine.synthetic.spectral import spectral_bed
from bedsim.bedsim_plugin.formats.recipes import RECIPES, read_recipe

SIZE, SEEDS = 512, 100


def seam(beds: np.ndarray) -> float:
    """The rms second difference across the edges, over that everywhere."""
    views = np.concatenate([beds, beds.swapaxes(1, 2)])
    bends = np.diff(np.concatenate([views, views[..., :2]], axis=2), 2)
    return float(bends[..., -2:].std() / bends.std())


if __name__ == "__main__":
    columns = "Marginal", "Welch", "Steepest (limit)", "Relief kept", "Bedforms kept", "Seam"
    table_row("Recipe", "Asked", *columns, header=True)
    for name in RECIPES:
        recipe = read_recipe(name)
        beds = [spectral_bed(SIZE, recipe, seed=seed) for seed in range(SEEDS)]
        checks = [check_spectral_bed(bed).directions.values() for bed in beds]
        betas = np.mean(
            [[(way.marginal.beta, way.welch.beta) for way in c] for c in checks], axis=0
        )
        table_row(
            name,
            *(
                "{:.2f}, {:.2f}".format(*p)
                for p in ((recipe.beta_along, recipe.beta_across), *betas.T)
            ),
            f"{max(bed.steepest for bed in beds):.3f} ({recipe.max_slope:g})",
            f"{np.mean([bed.relief_kept for bed in beds]):.0%}",
            f"{np.mean([bed.bedforms_kept for bed in beds]):.0%}" if recipe.bedforms else "",
            f"{seam(np.array([bed.values for bed in beds])):.2f}",
        )
