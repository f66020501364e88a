"""A run's rasters keep its progress, and the report reads them when QGIS has deleted its task."""

from driver import OUTPUT, desktop_user, run_in_desktop, wait_until
from qgis.utils import iface

import bedsim


def simulate_a_glacier():
    user = desktop_user()
    user.trigger("example", OUTPUT)
    glacier = OUTPUT / "example_glacier"
    user.project.clear()
    iface.addRasterLayer(str(glacier / "ice_surface.tif"), "surface")
    iface.addVectorLayer(str(glacier / "outline.gpkg"), "outline", "ogr")
    bedsim.write_tracks(glacier / "picks.csv", bedsim.read_tracks(glacier / "tracks.gpkg"))
    user.press(user.open_picks(glacier / "picks.csv").open_button)
    user.press(user.bench.layers_tab.match)
    assert user.bench.workspace.layer("ice_surface") is not None
    user.trigger("simulate")
    wait_until(lambda: not user.bench.tasks.kinds)
    assert "What informed the bed" in user.bench.results.report.read_text()


run_in_desktop(simulate_a_glacier)
