"""The accuracy targets, on real DEMs. The figures themselves come from benchmarks/."""

import importlib

import pytest
from support import ROOT, TOLERATED

# The crps of version 0.2, in metres, which no later one may lose.
CRPS = {"borders": 17.0, "pyrenees": 89.8, "monterey": 37.9}


@pytest.fixture
def benchmark_module(shared, monkeypatch, tmp_path_factory):
    links = tmp_path_factory.mktemp("links")
    (links / "bedsim").symlink_to(ROOT)
    monkeypatch.setenv("PYTHONPATH", str(links))
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module


@pytest.mark.slow
@pytest.mark.parametrize("dem", CRPS)
def test_blind_scores_meet_their_targets(benchmark_module, dem, tmp_path):
    scores = benchmark_module("blind_scores").score(dem, 24, tmp_path)
    assert scores["misfit"] < 0.05
    assert 0.84 <= scores["coverage"] <= 0.96
    assert 0.8 <= scores["roughness"] <= 1.25
    assert scores["pattern"] <= 1.35
    assert 0.9 <= scores["seams"] <= 1.1
    assert scores["crps"] < TOLERATED * CRPS[dem]


@pytest.mark.slow
def test_an_oblique_survey_meets_its_targets(benchmark_module, tmp_path):
    scores = benchmark_module("flown_dems").score("borders", "oblique", tmp_path)
    assert 0.86 <= scores["coverage"] <= 0.94
    assert scores["near"] >= 0.8
    assert 0.85 <= scores["roughness"] <= 1.2
    assert scores["seams"] <= 1.15
    assert scores["crps"] < TOLERATED * 15.1


@pytest.mark.slow
def test_repeat_flights_over_greenland_meet_their_targets(benchmark_module):
    scores = benchmark_module("real_radar").score("deception", "--error-from crossovers")
    assert 0.86 <= scores["coverage"] <= 0.94
    assert scores["near"] >= 0.8
    assert 0.8 <= scores["spread"] <= 1.4
    assert scores["overshoot"] <= 0.3
    assert scores["crps"] < TOLERATED * 117


@pytest.mark.slow
def test_monterey_canyon_and_its_tributary_stay_open(benchmark_module, tmp_path):
    canyon = benchmark_module("canyon")
    figures = canyon.measure(*canyon.fly_over_monterey(tmp_path), members=3)
    for name in "monterey", "carmel":
        floors = {label: row[name] for label, row in figures.items()}
        assert floors["Spline and channels"].error <= 60
        assert floors["Spline and channels"].sill <= 100
        assert min(floors["Spline alone"][:2]) > 150
        without = floors["Median realization, no channels"]
        assert floors["Median realization"].sill <= without.sill / 3


@pytest.mark.slow
def test_suggestions_meet_their_targets(benchmark_module, example, tmp_path):
    suggestions = benchmark_module("suggestions")
    found, crossings, marked = suggestions.canyon_crossings(tmp_path)
    assert found >= 0.8 * crossings
    assert marked <= 0.5
    spline, proposed, right = suggestions.example_figures(example)
    assert proposed <= spline / 2
    assert right >= 0.85
