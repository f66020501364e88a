"""What the Processing dialogs show: order, labels and defaults."""

from itertools import groupby

from qgis.core import QgsProcessingParameterDefinition as Parameter


def test_simulate_shows_everyday_parameters_first_and_the_rest_by_subject(provider):
    inputs = [
        p for p in provider.algorithm("simulate").parameterDefinitions() if not p.isDestination()
    ]
    advanced = [bool(p.flags() & Parameter.Flag.FlagAdvanced) for p in inputs]
    assert advanced == sorted(advanced)
    assert inputs[0].name() == "TRACKS"
    assert advanced.count(False) <= 12
    labels = {p.name(): p.description() for p, hidden in zip(inputs, advanced) if hidden}
    subjects = [subject for subject, _ in groupby(text.split(": ")[0] for text in labels.values())]
    assert len(subjects) == len(set(subjects)) < 12
    assert labels["MAX_NU"].endswith("[default: 2.5]")
