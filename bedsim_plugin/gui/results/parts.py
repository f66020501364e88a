"""The layers that are made from an ensemble, which know it by its layer id."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from ...layers import styles

_PART_OF = "bedsim/part_of"
_STYLES = {
    "shading": ("Hillshade", styles.hillshade_raster),
    "ensemble": ("Beds", styles.elevation_raster),
    "surface": ("Smooth surface", styles.elevation_raster),
    "mean": ("Mean", styles.elevation_raster),
    "quantiles": ("Quantiles", styles.quantile_raster),
    "spread": ("Spread", styles.magnitude_raster),
    "thickness": ("Thickness", styles.magnitude_raster),
    "lakes": ("Lakes", styles.probability_raster),
    "routes": ("Routes", styles.route_raster),
    "ice-free lakes": ("Ice-free lakes", styles.probability_raster),
    "ice-free routes": ("Ice-free routes", styles.route_raster),
    "sills": ("Sills", styles.elevation_raster),
    "volume": ("Volume", styles.volume_polygons),
    "validation": ("Validation", None),
}
# Those that cover the beds and each other.
MAPS = tuple(_STYLES.keys() - {"shading", "ensemble", "surface", "volume", "validation"})


def beside(beds: Path, ending: str) -> Path:
    return beds.with_name(f"{beds.stem}_{ending}")


def styled(role: str, path: Path, ending: str, owner: QgsMapLayer | None = None) -> QgsMapLayer:
    name, style = _STYLES[role]
    kind = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
    layer = kind(str(path), f"{name} {ending}")
    if style is not None:
        style(layer)
    if owner is not None:
        layer.setCustomProperty(_PART_OF, f"{owner.id()} {role}")
    return layer


def parts_of(ensemble: QgsMapLayer | None) -> dict[str, QgsMapLayer]:
    """By role. A layer whose file is gone is none, so that it can be made again."""
    if ensemble is None:
        return {}
    start = f"{ensemble.id()} "
    return {
        mark.removeprefix(start): layer
        for layer in QgsProject.instance().mapLayers().values()
        if (mark := str(layer.customProperty(_PART_OF, ""))).startswith(start) and layer.isValid()
    }


def disown(layer: QgsMapLayer) -> None:
    """It stays in the project, as a layer like any other."""
    layer.removeCustomProperty(_PART_OF)
