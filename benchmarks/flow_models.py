"""An ensemble of Aletsch's bed, run through ice-flow models from the files of model-input.

    flow_models.py [oggm] [igm]

`oggm` writes docs/images/flow-models.jpg. The first run of each installs its model into build/.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import BEDSIM, ISOLATED, SHARED, programs_of, require, run, table_row
from matplotlib.figure import Figure
from scipy.io import netcdf_file

import bedsim

ROOT = Path(__file__).resolve().parents[1]
SITE = SHARED / "data/sites/aletsch"
MEMBERS, IGM_MEMBERS, IGM_YEARS = 10, 2, 10
IGM_EXPERIMENT = """# @package _global_
defaults:
  - override /inputs: [local]
  - override /processes: [smb, iceflow, time, thk]
  - override /outputs: [write_ts]
inputs:
  local: {{filename: {file}}}
processes:
  smb:
    simple:
      array: [[time, gradabl, gradacc, ela, accmax], [2000, 0.007, 0.007, 3100, 2.0]]
  iceflow:
    method: emulated
    numerics: {{Nz: 10}}
    physics: {{sliding: {{u_ref: 1.0}}}}
    emulator:
      retrain_freq: 0
      network: {{nb_layers: 8, nb_out_filter: 16}}
  time: {{start: 2000, end: {end}, save: 10}}
"""


def simulate(folder: Path) -> np.ndarray:
    """Writes beds.tif and smooth.tif, and gives each member's volume in km³ by `statistics`."""
    surface = SITE / "surface.tif"
    inputs = SITE / "picks.csv", "--grid-like", surface, "--ice-surface", surface
    inputs += "--outline", SITE / "outline.geojson"
    run(*BEDSIM, "simulate", *inputs, "--realizations", MEMBERS, "-o", "beds.tif", folder=folder)
    run(*BEDSIM, "interpolate", *inputs, "-o", "smooth.tif", folder=folder)
    (whole,) = bedsim.write_statistics(
        folder / "beds.tif", ice_surface=surface, volumes=folder / "volumes.csv"
    )
    return whole.volume / 1e9


def write_template(path: Path, model: str, coarsening: int) -> None:
    """A surface and an ice mask, in the names and the direction of y that the model has."""
    grid = bedsim.read_grid(SITE / "surface.tif")
    ice = np.zeros(grid.shape)
    ice.flat[grid.cells_in(bedsim.read_polygons(SITE / "outline.geojson", grid.crs))] = 1

    def averaged(values: np.ndarray) -> np.ndarray:
        blocks = values.reshape(grid.rows // coarsening, coarsening, -1, coarsening)
        return blocks.mean(axis=(1, 3))

    surface = averaged(bedsim.read_raster(SITE / "surface.tif", grid.crs).on(grid))
    names, order = (("topo", "glacier_mask"), 1) if model == "oggm" else (("usurf", "icemask"), -1)
    with netcdf_file(str(path), "w") as file:
        file.pyproj_srs = grid.crs
        for name, centres in ("y", grid.y[::order]), ("x", grid.x):
            file.createDimension(name, len(centres) // coarsening)
            file.createVariable(name, "f4", (name,))[:] = centres.reshape(-1, coarsening).mean(1)
        for name, values in zip(names, (surface, averaged(ice) >= 0.5)):
            file.createVariable(name, "f4", ("y", "x"))[:] = values[::order]


def model_inputs(folder: Path, beds: str, model: str, coarsening: int) -> list[Path]:
    name = f"{model}_{coarsening}_{Path(beds).stem}"
    write_template(folder / "template.nc", model, coarsening)
    run(
        *BEDSIM, "model-input", beds, "--template", "template.nc", "-o", f"{name}.nc", folder=folder
    )
    return sorted(folder.glob(f"{name}_*.nc"))


def volume_in(path: Path) -> float:
    with netcdf_file(str(path), mmap=False) as file:
        x, thickness = file.variables["x"][:], file.variables["thk"][:]
    return float(thickness.sum(dtype=float) * float(x[1] - x[0]) ** 2 / 1e9)


def compare_volumes(folder: Path, expected: np.ndarray) -> None:
    table_row("Template", "Volume (km³)", "Largest difference of a member", header=True)
    table_row("`bedsim statistics`", f"{expected.mean():.2f}", "")
    for model, coarsening in ("igm", 1), ("oggm", 2):
        found = np.array(list(map(volume_in, model_inputs(folder, "beds.tif", model, coarsening))))
        worst = max(found / expected - 1, key=abs)
        table_row(f"{model.upper()}, {100 * coarsening} m", f"{found.mean():.2f}", f"{worst:+.2%}")


def run_oggm(folder: Path) -> None:
    files = [
        file
        for beds in ("smooth.tif", "beds.tif")
        for file in model_inputs(folder, beds, "oggm", 2)
    ]
    script, result = Path(__file__).with_name("oggm_run.py"), folder / "oggm.npz"
    command = programs_of("oggm") / "python", script, result, *files
    subprocess.run(command, check=True, env=ISOLATED)
    runs = np.load(result)
    volumes, adjustment = runs["volume"], runs["adjustment"]
    table_row(
        "Year",
        "Smooth bed (km³)",
        "Members",
        "5 to 95 %",
        "Adjustment (m/a)",
        "Of the smooth bed",
        header=True,
    )
    for year in 1, 2, 5, 10, 30:
        low, high = np.percentile(volumes[1:, year], [5, 95])
        figures = (
            f"{volumes[0, year]:.2f}",
            f"{volumes[1:, year].mean():.2f}",
            f"{low:.2f} to {high:.2f}",
        )
        table_row(
            year,
            *figures,
            f"{adjustment[1:, year - 1].mean():.1f}",
            f"{adjustment[0, year - 1]:.1f}",
        )
    draw(volumes, adjustment, runs["last"][1:]).savefig(
        ROOT / "docs/images/flow-models.jpg", dpi=110
    )


def draw(volumes: np.ndarray, adjustment: np.ndarray, last: np.ndarray) -> Figure:
    """The first row of `volumes` and `adjustment` is that of the smooth bed."""
    figure = Figure((11, 3.9), constrained_layout=True)
    left, middle, right = figure.subplots(1, 3, gridspec_kw={"width_ratios": [4, 4, 3]})
    for axes, curves, first_year in (left, volumes, 0), (middle, adjustment, 1):
        years = first_year + np.arange(curves.shape[1])
        members = axes.plot(years, curves[1:].T, color="tab:blue", alpha=0.45, linewidth=0.8)
        smooth = axes.plot(years, curves[0], color="black")
        axes.set_xlabel("Year")
    left.legend([members[0], *smooth], [f"{len(last)} members", "Smooth bed"], frameon=False)
    left.set(title="Volume of ice", ylabel="km³")
    middle.set(title="Change of thickness, rms", ylabel="m/a", xscale="log", ylim=(0, None))
    spread = np.where(last.max(axis=0) > 1, last.std(axis=0, ddof=1), np.nan)
    rows, columns = spread.shape
    image = right.imshow(spread, "viridis", extent=(0, 0.2 * columns, 0, 0.2 * rows), vmin=0)
    right.set(title=f"Thickness in year {years[-1]}", xlabel="km", ylabel="km")
    figure.colorbar(image, label="Standard deviation (m)")
    return figure


def run_igm(folder: Path) -> None:
    (folder / "experiment").mkdir()
    table_row(
        "Member", "In the file (km³)", "IGM at the start", f"After {IGM_YEARS} years", header=True
    )
    for number, file in enumerate(
        model_inputs(folder, "beds.tif", "igm", 2)[:IGM_MEMBERS], start=1
    ):
        settings = IGM_EXPERIMENT.format(file=json.dumps(str(file)), end=2000 + IGM_YEARS)
        (folder / "experiment/params.yaml").write_text(settings)
        command = programs_of("igm") / "igm_run", "+experiment=params", "hydra.run.dir=igm"
        subprocess.run(command, check=True, cwd=folder, env=ISOLATED, stdout=subprocess.DEVNULL)
        code = "import xarray; print(*xarray.load_dataset('igm/output_ts.nc').vol.values[[0, -1]])"
        reading = programs_of("igm") / "python", "-c", code
        volumes = map(float, subprocess.check_output(reading, cwd=folder, env=ISOLATED).split())
        table_row(number, *(f"{volume:.2f}" for volume in (volume_in(file), *volumes)))


def main() -> None:
    require(SITE)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        compare_volumes(folder, simulate(folder))
        for model in sys.argv[1:] or ["oggm"]:
            {"oggm": run_oggm, "igm": run_igm}[model](folder)


if __name__ == "__main__":
    main()
