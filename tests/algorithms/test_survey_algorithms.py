import numpy as np
import pytest
from qgis.core import QgsPointXY, QgsProject, QgsRasterLayer
from scipy import io
from support import CRS, ROOT, qgis_process, read_bands, rough_bed, valley_survey

import bedsim
from bedsim.bedsim_plugin.cli.main import main


@pytest.fixture
def faulty(tmp_path):
    """A folder of two UTF-16 text files, with one spike and one line 40 m too high."""
    tracks = valley_survey().tracks
    rows = np.column_stack([tracks.track, tracks.x, tracks.y, tracks.z + 40 * (tracks.track == 2)])
    rows[38, 3] += 900
    (tmp_path / "season").mkdir()
    for name, part in zip("ab", np.split(rows, 2)):
        with (tmp_path / "season" / f"{name}.txt").open("w", encoding="utf-16") as file:
            np.savetxt(file, part, "%.10g", header="A title\nline x y bed")
    return tmp_path / "season"


def test_the_check_loads_styled_layers_and_gives_its_figures(provider, faulty):
    import processing

    QgsProject.instance().clear()
    outputs = dict.fromkeys(["OUTPUT", "FLAGGED"], "TEMPORARY_OUTPUT")
    given = {"FOLDER": str(faulty), "CRS": CRS, **outputs}
    results = processing.runAndLoadResults("bedsim:checksurvey", given)
    assert (results["CROSSOVERS"], results["SPIKES"], results["OFFSET_FLIGHTS"]) == (36, 1, 1)
    assert "a.txt: 2: +40.0 m" in results["SUMMARY"]
    layers = QgsProject.instance().mapLayers().values()
    loaded = {layer.renderer().type(): layer.featureCount() for layer in layers}
    assert loaded == {"graduatedSymbol": 36, "RuleRenderer": 121}


def test_the_command_checks_and_drops_the_same(run, faulty, tmp_path, capsys):
    outputs = "-o", str(tmp_path / "x.csv"), "--flagged", str(tmp_path / "f.csv")
    assert main(["check", str(faulty), "--crs", CRS, *outputs]) == 0
    assert "Crossovers: 36" in capsys.readouterr().out
    differences = np.genfromtxt(tmp_path / "x.csv", delimiter=",", names=True)["difference"]
    assert np.sort(differences) == pytest.approx([0] * 30 + [40] * 6, abs=1e-3)
    assert (tmp_path / "f.csv").read_text().count(",spike") == 1
    files = [str(path) for path in faulty.iterdir()]
    kept = run("importtracks", FILES=files, CRS=CRS, DROP_SPIKES=True, DROP_OFFSET_FLIGHTS=True)
    assert kept["OUTPUT"].featureCount() == 1440 - 121


@pytest.mark.slow
def test_qgis_process_takes_a_folder_to_netcdf_and_on_to_a_mesh(faulty, tmp_path):
    def process(name, *values):
        done = qgis_process(tmp_path, ROOT, "run", f"bedsim:{name}", "--", *values)
        assert done.returncode == 0, done.stdout + done.stderr

    given = f"TRACKS={faulty}", f"CRS={CRS}", "REALIZATIONS=2", "MEMBER_FILES=true"
    process("simulate", *given, f"OUTPUT={tmp_path}/beds.nc")
    ensemble = bedsim.simulate(bedsim.read_tracks(faulty, crs=CRS), realizations=2)
    assert np.array_equal(read_bands(tmp_path / "beds_002.nc")[0], ensemble.member(1))

    layer = QgsRasterLayer(str(tmp_path / "beds.nc"))
    assert (layer.crs().authid(), layer.bandCount()) == (CRS, 2)
    x, y, value = ensemble.grid.x[7], ensemble.grid.y[20], ensemble.member(1)[20, 7]
    assert layer.dataProvider().sample(QgsPointXY(x, y), 2)[0] == value
    io.savemat(tmp_path / "mesh.mat", {"x": [x], "y": [y]})
    process("samplemesh", "ENSEMBLE=beds.nc", "MESH=mesh.mat", "OUTPUT=nodes.mat")
    assert io.loadmat(tmp_path / "nodes.mat")["bed"][0, 1] == pytest.approx(value)


def test_the_steps_give_scattered_points_the_one_step_beds(run, tmp_path):
    rows, columns = np.random.default_rng(0).uniform(0, 100, (2, 400))
    z = rough_bed(100, 30, 30, 1)[rows.astype(int), columns.astype(int)]
    np.savetxt(
        tmp_path / "picks.txt", np.column_stack([50 * columns, 50 * rows, z]), header="x y z"
    )
    given = {"TRACKS": tmp_path / "picks.txt", "CRS": CRS, "REALIZATIONS": 2, "SEED": 1}
    expected = read_bands(run("simulate", **given)["OUTPUT"])
    given["TRACKS"] = run("importtracks", **given)["OUTPUT"]
    fits = run("fitcovariance", **given, OUTPUT=tmp_path / "fits.gpkg")["OUTPUT"]
    grids = run("parametergrids", **given, FITS=fits, OUTPUT=tmp_path / "grids.nc")["OUTPUT"]
    model = run("fitfractaldimension", PARAMETERS=grids)["OUTPUT"]
    fields = run("unconditionalsimulation", **given, MODEL=model)["OUTPUT"]
    beds = run("conditiontodata", **given, UNCONDITIONAL=fields)["OUTPUT"]
    assert np.array_equal(read_bands(beds), expected)
