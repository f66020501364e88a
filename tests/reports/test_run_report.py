import base64
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread
from pages import Page
from shapely.geometry import box
from support import Listener, fly, highest_sill, on, rough_bed, square_grid, valley_survey

import bedsim
from bedsim.bedsim_plugin.engine.core.progress import UNHEARD, keeping_warnings
from bedsim.bedsim_plugin.engine.fields.iteration import iterates
from bedsim.bedsim_plugin.engine.validation.diagnostics import diagnose
from bedsim.bedsim_plugin.engine.validation.fit_curves import fit_curves
from bedsim.bedsim_plugin.engine.validation.variograms import Variograms

# As mathematics this would not parse, and as HTML it would be a tag.
ODD = '_<b id="x">$\\nothing$ & é'
GRID = square_grid(128)
BED = rough_bed(128, 50, 12, 0.8)
TRACKS = fly(BED, GRID, 16)
QUICK = {"calibration": "none", "anisotropy": "none", "realizations": 3}


@pytest.mark.slow
def test_a_report_has_every_part_and_keeps_names_as_text(tmp_path):
    survey, listener = valley_survey(), Listener()
    inputs = {
        "channels": [replace(survey.channels[0], name=ODD)],
        "provinces": bedsim.Provinces.from_polygons([(ODD + "!", box(8000, -500, 12500, 12500))]),
        "ice_surface": np.full(survey.grid.shape, 250.0),
        **QUICK,
        "anisotropy": "estimated",
        "anisotropy_azimuth": 90,
        "anisotropy_ratio": 2,
        "iterations": 1,
        "calibration": "lines",
        **on(survey.grid),
    }
    progress, warnings = keeping_warnings(listener.progress)
    workings = bedsim.prepare(survey.tracks, progress=progress, **inputs)
    assert "\n".join(warnings) == listener.texts("warning") != ""
    path, details = tmp_path / "report.html", {"sources": {"Tracks": ODD}, "title": ODD}
    bedsim.write_report(path, workings, warnings=[*warnings, ODD], **details)

    page = Page(path)
    assert page.texts("h1") == [ODD]
    assert page.texts("h2") == [
        *("Verdict", "Survey", "Beds", "What informed the bed", "Variograms", "Channels"),
        *(
            "Bounds",
            "Covariance fits",
            "Parameter maps",
            "Fractal dimension",
            "Settings",
            "What to cite",
        ),
    ]
    verdict = " ".join(page.texts("li")[:4])
    assert re.search(
        r"Near the data.* holds \d+ %.*Far from.*plain spline.*The beds range from", verdict
    )
    assert "b" not in page.tags
    assert {*warnings, ODD} < set(page.texts("li"))
    assert ODD in page.texts("dd")
    assert ODD + "!" in page.texts("td")
    assert workings.interpolator.conflicts[0].describe() in page.texts("p")

    without, with_it = (float(cell) for cell in page.row(ODD)[2:4])
    told = f"is {with_it:,.0f} m, and {without:,.0f} m without"
    assert without > 100 > with_it
    assert told in listener.texts("info")

    assert all(link.startswith(("data:image/png;base64,", "#")) for link in page.links)
    pictures = [link.partition(",")[2] for link in page.links if link.startswith("data:")]
    assert len(pictures) == 9
    assert all(imread(io.BytesIO(base64.b64decode(data))).std() > 0.05 for data in pictures)


def test_the_diagnostics_are_those_of_the_first_members():
    survey = valley_survey()
    inputs = {"channels": survey.channels, **QUICK, "realizations": 5, **on(survey.grid)}
    inputs["extra_points"] = bedsim.Points(*np.array([[4750.0], [6000], [900]]))
    workings = bedsim.prepare(survey.tracks, **inputs)
    found = diagnose(workings, 3, UNHEARD)
    beds = np.array(list(workings.ensemble)[:3])
    np.testing.assert_allclose(found.spread, beds.std(axis=0, ddof=1), atol=1e-3)
    assert np.array_equal(found.first, beds[0])
    (profile,) = found.long_profiles
    plain = bedsim.interpolate(survey.tracks, **inputs | {"channels": ()}).values
    assert np.array_equal(profile.without, plain.take(profile.course.cells))
    assert highest_sill(profile.without) > 900


def test_variograms_are_read_midway_between_the_lines():
    tracks = fly(BED, GRID, 16, "x")
    variograms = Variograms(tracks, GRID)
    measured, simulated = variograms.of(2 * BED)
    # Eastward lines move north, and the first of them to the edge of the grid.
    on_lines, between = BED[8::16], 2 * BED[0::16]
    for curves, rows in (measured, on_lines), (simulated, between):
        lag = round(variograms.lags[3] / 100)
        steps = rows[:, lag:] - rows[:, :-lag]
        expected = np.mean(steps**2) / 2, np.mean((steps[:, lag:] - steps[:, :-lag]) ** 2) / 6
        assert curves[:, 3] == pytest.approx(expected)


@pytest.mark.parametrize("estimator", ["differences", "covariance"])
def test_fitted_curves_follow_the_profiles(estimator):
    workings = bedsim.prepare(TRACKS, estimator=estimator, **QUICK, **on(GRID))
    curves = fit_curves(workings.profiles, workings.fits, workings.ensemble.settings)
    assert len(curves) == (1 if estimator == "differences" else 6)
    fit, lags, measured, fitted = curves[0]
    if estimator == "differences":
        rows = np.vstack([BED[8::16], BED.T[8::16]])
        assert (lags[0], measured[0]) == pytest.approx((100, np.diff(rows, 2).std()), rel=1e-3)
        assert fitted == pytest.approx(measured, rel=0.1)
    else:
        z = TRACKS.z[TRACKS.track == fit.track]
        z = z - np.polynomial.Polynomial.fit(np.arange(128), z, 2)(np.arange(128))
        assert measured[:2] == pytest.approx([np.mean(z * z), np.mean(z[1:] * z[:-1])])
        assert fitted[:3] == pytest.approx(measured[:3], rel=0.2)


def test_the_iterates_end_at_the_model_of_the_run():
    workings = bedsim.prepare(TRACKS, iterations=2, **QUICK, **on(GRID))
    models = [model for model, _ in iterates(workings.parameters, workings.ensemble.settings)]
    assert [np.array_equal(model.nu, workings.model.nu) for model in models] == [False, False, True]


@pytest.mark.slow
def test_one_realization_of_a_thickness_from_scattered_picks(tmp_path):
    cells = np.random.default_rng(0).choice(BED.size, 500, replace=False)
    picks = bedsim.Tracks.from_picks(*GRID.centres(cells).T, BED.take(cells) + 500)
    tracks = replace(picks, quantity="thickness")
    given = {**QUICK, "cell_size": 200, "max_nu": 0.2}
    validation = bedsim.validate(tracks, folds=2, **given)
    assert (validation.scores.count, np.isnan(validation.roughness)) == (500, True)
    workings = bedsim.prepare(tracks, **given | {"realizations": 1, "calibration": "none"})
    bedsim.write_report(tmp_path / "r.html", workings, validation)
    text = " ".join(Page(tmp_path / "r.html").texts("p"))
    for words in "1 realization of the thickness", "has no spread", "too few picks", "pairs of":
        assert words in text
    assert "nu is at its bound of 0.2" in text


def test_a_failed_report_leaves_the_old_one(tmp_path):
    workings, path = bedsim.prepare(TRACKS, **QUICK, **on(GRID)), tmp_path / "r.html"
    path.write_text("old")
    with pytest.raises(bedsim.Cancelled):
        bedsim.write_report(path, workings, progress=Listener(cancel_at=0.5).progress)
    with pytest.raises(bedsim.BedSimError, match=r"end its name in \.html"):
        bedsim.write_report(tmp_path / "r.pdf", workings)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("r.html", "old")]
