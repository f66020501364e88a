"""bedsim:samplemesh"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterString

from ..bedsim_plugin.formats.ensembles.mesh import (
    NODE_HELP,
    check_sample_name,
    sample_mesh,
    write_mesh_sample,
)
from . import parameters as p
from .base import Algorithm
from .run import Run


class SampleMesh(Algorithm):
    """Interpolates an ensemble at the nodes of an ice-sheet model's mesh.

    The result has one row for each node, in the order of the mesh, and one column for each
    realization. Values are bilinear between cell centres. Nodes off the ensemble get NaN.
    """

    title = "Sample at mesh nodes"
    section = "Data"

    def inputs(self) -> list[p.Parameter]:
        nodes = QgsProcessingParameterString("NODE_COLUMN", "Column of the nodes", optional=True)
        return [
            p.raster("ENSEMBLE", "Ensemble", "One band for each realization."),
            p.table("MESH", "Mesh nodes", "A point layer, or a text or MAT file with x and y."),
            p.crs("CRS of a mesh that names none. Default: that of the ensemble."),
            *p.reading_options("x_column", "y_column"),
            p.described(nodes, NODE_HELP, advanced=True),
            p.file_output("Values at the nodes", "CSV (*.csv);;MATLAB (*.mat)", "CSV or MAT."),
        ]

    def execute(self, run: Run) -> None:
        output = run.outputs.file()
        check_sample_name(output)
        sample = sample_mesh(
            run.raster_path("ENSEMBLE"),
            run.source("MESH"),
            crs=run.crs(),
            x_column=run.text("X_COLUMN"),
            y_column=run.text("Y_COLUMN"),
            node_column=run.text("NODE_COLUMN"),
            progress=run.progress.part(0, 0.7),
        )
        write_mesh_sample(output, sample, run.progress.part(0.7, 1))
