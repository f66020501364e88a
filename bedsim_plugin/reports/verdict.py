"""The opening of a report: whether the beds can be trusted, in plain words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..engine.core.notices import Notice, Remedy, worded
from ..engine.method.ensemble import Ensemble, describe_range
from ..engine.validation.cross_validation import Validation
from ..engine.validation.diagnostics import Diagnostics, SpreadCheck
from . import page

# Chance alone moves the share in a 90 % interval by about this much on a survey of some lines.
_TOO_FEW, _TOO_MANY = 0.84, 0.96
# Errors closer than this share are alike.
_ALIKE = 0.03


def verdict(
    ensemble: Ensemble, found: Diagnostics, validation: Validation | None, warnings: Sequence[str]
) -> list[str]:
    check = _of_validation(validation) if validation else found.check
    if check is None:
        opening = "The spread was not checked on picks left out. Run validate to learn if it holds."
        items = []
    else:
        opening = (
            f"The method was scored on {check.samples:,} picks that it was run again without."
            if validation
            else f"This is a quick check on {check.samples:,} picks left out. The spread was "
            "fitted to them, and only the spline is tried, so run validate for a strict one."
        )
        items = [
            _interval(f"Near the data, within {page.length(check.near)}", check.held_near),
            _interval(f"Far from the data, beyond {page.length(check.far)}", check.held_far),
            _error(check),
        ]
        if validation and check.held_near < _TOO_FEW and not ensemble.settings.measurement_error:
            cure = Remedy("error_from", "crossovers")
            items[0] = Notice(items[0], " If lines disagree where they meet, give ", cure, ".")
    if ensemble.picks_range:
        items.append(describe_range(found.reached, ensemble.picks_range))
    if ponding := ensemble.ponding():
        items.append(ponding.describe())
    closing = "Each warning says what to do about it:" if warnings else "There are no warnings."
    told = [page.bullets(map(_for_any_reader, warnings), "warnings")] if warnings else []
    judged = page.bullets(map(_for_any_reader, items))
    return [page.paragraph(opening), judged, page.paragraph(closing), *told]


def _for_any_reader(text: str) -> str:
    """A report is passed on, to users of QGIS and of the command alike."""
    return worded(text, lambda remedy: f"{remedy.in_words()} ({remedy.as_flag()})")


def _of_validation(validation: Validation) -> SpreadCheck:
    distance, whole = validation.distance, validation.scores
    near, far = np.quantile(distance[np.isfinite(validation.picks.error)], [1 / 3, 2 / 3]).tolist()
    held = (validation.picks.summary(own).coverage for own in (distance <= near, distance >= far))
    return SpreadCheck(
        whole.count, near, far, next(held), next(held), whole.rmse, validation.plain_rmse
    )


def _interval(where: str, held: float) -> str:
    judged = "That is as it should be."
    if held < _TOO_FEW:
        judged = "The beds are too sure of themselves there."
    elif held > _TOO_MANY:
        judged = "The beds are more in doubt there than they need be."
    return f"{where}, the 90 % interval holds {100 * held:.0f} % of the picks. {judged}"


def _error(check: SpreadCheck) -> str:
    gain = 1 - check.rmse / max(check.plain_rmse, 1e-9)
    judged = "The two are alike: the ensemble adds roughness and a spread, not a better mean."
    if abs(gain) > _ALIKE:
        judged = f"The ensemble's is {100 * abs(gain):.0f} % {'lower' if gain > 0 else 'higher'}."
    return (
        f"The rms error is {page.number(check.rmse, 'm')}, and that of a plain spline "
        f"{page.number(check.plain_rmse, 'm')}. {judged}"
    )
