"""What a Python user sees of `bedsim`: its help, its examples and its types."""

import doctest
import inspect
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT

import bedsim


def public_items():
    """Each function and class, and each public method of those classes, by its full name."""
    for name in bedsim.__all__:
        item = getattr(bedsim, name)
        if name in bedsim._ALIASES or (inspect.isclass(item) and issubclass(item, BaseException)):
            continue
        yield name, item
        for member in dir(item) if inspect.isclass(item) else ():
            method = getattr(item, member, None)
            own = str(getattr(method, "__module__", "")).startswith("bedsim")
            if own and member[0] != "_" and inspect.isroutine(method):
                yield f"{name}.{member}", method


ITEMS = dict(public_items())
WITH_EXAMPLES = [name for name, item in ITEMS.items() if ">>>" in (item.__doc__ or "")]


def arguments(item):
    # A protocol is not made, whatever its constructor says.
    if getattr(item, "_is_protocol", False):
        return []
    parameters = inspect.signature(item).parameters.values()
    return [one for one in parameters if one.name[0] != "_" and one.name != "self"]


def test_every_argument_is_explained():
    unexplained = []
    for name, item in ITEMS.items():
        # A class may leave them to its constructor.
        texts = inspect.getdoc(item), inspect.isclass(item) and item.__init__.__doc__
        entries = "\n".join(inspect.cleandoc(text) for text in texts if text)
        headings = re.findall(r"^\**([\w, ]+)\n    \S", entries, re.MULTILINE)
        explained = {word for heading in headings for word in heading.split(", ")}
        unexplained += [
            f"{name}({one.name})" for one in arguments(item) if one.name not in explained
        ]
        assert not re.search(r"\{(inputs|settings)\}", entries), name
    assert not unexplained


def test_the_main_functions_have_examples():
    main = {"simulate", "interpolate", "validate", "design_survey", "choose_settings", "analyze"}
    assert main | {"Interpolator", "spectral_bed", "multifractal_bed"} <= set(WITH_EXAMPLES)


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_gives_what_it_shows(name, example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Making the survey takes longer than most examples.
    monkeypatch.setitem(vars(bedsim), "example_survey", lambda: example)
    names = {"bedsim": bedsim, "np": np}
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(ITEMS[name]), names, name, None, 0)
    result = doctest.DocTestRunner(verbose=False).run(test)
    assert result.attempted
    assert not result.failed


def test_every_type_that_is_taken_or_returned_is_exported():
    classes = {
        name
        for path in (ROOT / "bedsim_plugin").rglob("*.py")
        for name in re.findall(r"^class (\w+)", path.read_text(), re.MULTILINE)
    }
    # Users give an `Interpolator` for the first, and a path where QGIS gives the second.
    classes -= {"Conditioner", "Layer"}
    hidden = set()
    for name, item in ITEMS.items():
        # The fields of a result are read, and type checkers know them without a name.
        if inspect.isroutine(item) or item is bedsim.Interpolator:
            hints = [one.annotation for one in arguments(item)]
            words = re.findall(r"\w+", str([*hints, inspect.signature(item).return_annotation]))
            hidden |= {f"{word} in {name}" for word in classes & set(words) - set(bedsim.__all__)}
    assert not hidden, "\n".join(sorted(hidden))


PROGRAM = """
import bedsim
tracks = bedsim.read_tracks("picks.csv", crs="EPSG:3031")
beds = bedsim.simulate(tracks, realizations=20, background=bedsim.example_survey().bed)
reveal_type(beds)  # Ensemble
reveal_type(beds.grid.cell_size)  # float
reveal_type(bedsim.find_grain(tracks, beds.settings))  # Anisotropy
reveal_type(bedsim.spectral_bed(64, beta_along=3).recipe)  # Recipe
reveal_type(bedsim.Interpolator(tracks, beds.grid, beds.settings, outline=None).grid)  # Grid
bedsim.simulate("picks.csv")  # arg-type
bedsim.simulate(tracks, realizations="many")  # arg-type
bedsim.simulate(tracks, provinces=3)  # arg-type
bedsim.simulate(tracks, realisations=20)  # call-arg
bedsim.Interpolator(tracks, beds.grid, beds.settings, outlines=None)  # call-arg
bedsim.simulated(tracks)  # attr-defined
"""


@pytest.mark.slow
def test_a_type_checker_sees_the_real_signatures(tmp_path):
    (tmp_path / "bedsim").symlink_to(ROOT)
    (tmp_path / "program.py").write_text(PROGRAM)
    options = "--config-file", ROOT / "pyproject.toml", "--cache-dir", os.devnull
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "--follow-imports=silent", "program.py"],
        cwd=tmp_path,
        env={**os.environ, "MYPYPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    verdicts = r'^program.py:(\d+): (?:error: .*\[([\w-]+)\]|note: Revealed .*?(\w+)")$'
    found = re.findall(verdicts, done.stdout, re.MULTILINE)
    lines = enumerate(PROGRAM.splitlines(), start=1)
    expected = [(str(number), line.split("# ")[1]) for number, line in lines if "#" in line]
    assert [(number, code or kind) for number, code, kind in found] == expected, done.stdout
