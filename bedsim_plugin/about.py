"""The version, the resources, and the libraries that BedSim needs. It loads without them."""

from __future__ import annotations

import configparser
import importlib.util
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RESOURCES = ROOT / "resources"

_metadata = configparser.ConfigParser(interpolation=None)
_metadata.read(ROOT / "metadata.txt", encoding="utf-8")
VERSION = _metadata["general"]["version"]

# A broken package may still import, and fail only in these.
_COMPILED_PARTS = {
    "numpy": ("numpy",),
    "scipy": ("scipy.linalg", "scipy.sparse.linalg", "scipy.ndimage", "scipy.fft", "scipy.spatial"),
    "shapely": ("shapely.geometry",),
    "gdal": ("osgeo.gdal", "osgeo.gdal_array"),
    "matplotlib": ("matplotlib.path",),
}
_ABSENT = "not installed"


def installed_version() -> str:
    """`VERSION` as a function, which a worker on another machine answers for itself."""
    return VERSION


def missing_libraries(files: bool = True, plots: bool = False) -> str:
    """What is missing or broken and how to get it, or "" if nothing is. Only files need GDAL."""
    wanted = ["numpy", "scipy", "shapely"] + ["gdal"] * files + ["matplotlib"] * plots
    faults = {package: fault for package in wanted if (fault := _fault(package))}
    if not faults:
        return ""
    debian = " ".join(f"python3-{package}" for package in faults)
    names = " and ".join(faults).replace("gdal", "GDAL")
    broken = [f"  {name}: {fault}\n" for name, fault in faults.items() if fault != _ABSENT]
    if broken:
        broken.append("  A common cause is a numpy from pip that hides the system's.\n")
    return (
        f"BedSim needs {names}, which this Python {'cannot load' if broken else 'lacks'}.\n"
        f"{''.join(broken)}"
        f"  Debian, Ubuntu: sudo apt install {debian}\n"
        "    (a virtual environment sees them if made with --system-site-packages)\n"
        f"  Windows: run the OSGeo4W setup and select {debian}\n"
        "  macOS: install QGIS again with its official installer, which has them, or use conda\n"
        f"  conda: conda install -c conda-forge {' '.join(faults)}"
    )


def _fault(package: str) -> str:
    """Why the package cannot be used, or "" if it can."""
    modules = _COMPILED_PARTS[package]
    try:
        if not importlib.util.find_spec(modules[0].partition(".")[0]):
            return _ABSENT
        for module in modules:
            importlib.import_module(module)
    # One that was built for another numpy fails in many ways.
    except Exception as error:
        first_line = str(error).strip().partition("\n")[0]
        return f"{type(error).__name__}: {first_line}"
    return ""
