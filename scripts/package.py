"""Builds the plugin zip, with the manual, and the wheel from a clean copy of what ships."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from bedsim.bedsim_plugin.about import ROOT, VERSION

FILES = (
    "__init__.py",
    "__init__.pyi",
    "py.typed",
    "__main__.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
)
FOLDERS = "algorithms", "bedsim_plugin", "resources"


def build(output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch, "bedsim")
        for name in FOLDERS:
            shutil.copytree(ROOT / name, stage / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in FILES:
            shutil.copy(ROOT / name, stage)
        mkdocs = [sys.executable, "-m", "mkdocs", "build", "--quiet"]
        subprocess.run([*mkdocs, "--site-dir", stage / "manual"], cwd=ROOT, check=True)
        shutil.make_archive(str(output / f"bedsim-{VERSION}"), "zip", scratch, "bedsim")
        shutil.copy(ROOT / "pyproject.toml", stage)
        pip = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation"]
        subprocess.run([*pip, "--wheel-dir", output, stage], check=True)
    print(*sorted(output.glob(f"bedsim-{VERSION}*")), sep="\n")


if __name__ == "__main__":
    build(Path(sys.argv[1]).resolve())
