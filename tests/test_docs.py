"""The manual's examples run, and its links and generated page are up to date."""

import re
import runpy
import shlex

from support import ROOT

import bedsim
from bedsim.bedsim_plugin.cli.main import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)


def test_the_commands_and_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = "".join(blocks("sh")).replace("\\\n", "").splitlines()
    statuses = [main(shlex.split(line)[1:]) for line in lines if line.startswith("bedsim ")]
    assert statuses == [0] * 4
    exec("".join(blocks("python")), {})


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_reference_page_is_current(qapp):
    script = runpy.run_path(str(ROOT / "scripts/make_reference.py"))
    plugin = bedsim.classFactory(None)
    plugin.initProcessing()
    expected = script["page"](qapp.processingRegistry().providerById("bedsim"))
    plugin.unload()
    assert script["PAGE"].read_text() == expected, "run scripts/python scripts/make_reference.py"
