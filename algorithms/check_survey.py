"""bedsim:checksurvey"""

from __future__ import annotations

from qgis.core import (
    QgsGraduatedSymbolRenderer,
    QgsMarkerSymbol,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)

from ..bedsim_plugin.engine.survey.check import check_survey
from ..bedsim_plugin.formats.picks.findings import crossover_records, flagged_records
from . import parameters as p
from .base import Algorithm
from .run import Run

_FIGURES = {
    "crossovers": "Number of crossovers",
    "median_difference": "Median crossover difference (m)",
    "rms_difference": "Rms crossover difference (m)",
    "largest_difference": "Largest crossover difference (m)",
    "spikes": "Number of spikes",
    "offset_flights": "Number of offset flights",
}
# From, to, colour and size. The classes are fixed, so that surveys can be compared.
_DIFFERENCES = (
    (0, 5, "#ffffcc", 1.6),
    (5, 10, "#fed976", 2.0),
    (10, 20, "#fd8d3c", 2.5),
    (20, 50, "#e31a1c", 3.1),
    (50, 1e6, "#67001f", 3.8),
)


class CheckSurvey(Algorithm):
    """Compares the lines where they cross, and flags spikes and offset flights.

    A spike is up to three picks far above or below their neighbours. An offset flight lies
    consistently above or below those that it crosses. The log gives a summary.

    Nothing is removed. To leave flagged picks out of a run, tick "Drop spikes" or "Drop offset
    flights" among its advanced parameters.
    """

    title = "Check survey"
    section = "Data"

    def inputs(self) -> list[p.Parameter]:
        self.addOutput(QgsProcessingOutputString("SUMMARY", "Summary"))
        for name, label in _FIGURES.items():
            self.addOutput(QgsProcessingOutputNumber(name.upper(), label))
        crossovers = "The difference, z_a - z_b, wherever two lines cross."
        flagged = "The spikes, and the picks of offset flights."
        return [
            *p.tracks(many=True),
            p.crs(),
            p.vector_output("Crossovers", p.POINTS, crossovers),
            p.vector_output("Flagged picks", p.POINTS, flagged, "FLAGGED"),
        ]

    def execute(self, run: Run) -> None:
        check = check_survey(run.tracks(until=0.4), run.progress.part(0.4, 0.8))
        run.outputs.vector(
            flagged_records(check), _by_reason, run.progress.part(0.8, 0.9), "FLAGGED"
        )
        run.outputs.vector(crossover_records(check), _by_difference, run.progress.part(0.9, 1))
        run.progress.info(check.describe())
        figures = {name.upper(): value for name, value in check.figures().items()}
        run.outputs.results().update(figures, SUMMARY=check.describe())


def _by_difference(layer: QgsVectorLayer) -> None:
    ranges = []
    for low, high, colour, size in _DIFFERENCES:
        symbol = QgsMarkerSymbol.createSimple({"color": colour, "size": str(size)})
        label = f"{low} to {high} m" if high < 1e6 else f"over {low} m"
        ranges.append(QgsRendererRange(low, high, symbol, label))
    layer.setRenderer(QgsGraduatedSymbolRenderer('abs("difference")', ranges))


def _by_reason(layer: QgsVectorLayer) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for reason, look in (
        ("offset flight", {"color": "#7b3294", "size": "0.8", "outline_style": "no"}),
        ("spike", {"color": "#00a6d6", "size": "3", "name": "triangle"}),
    ):
        symbol = QgsMarkerSymbol.createSimple(look)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"reason = '{reason}'", reason))
    layer.setRenderer(QgsRuleBasedRenderer(root))
