"""What each input gained on picks that were left out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array


class Gain(NamedTuple):
    """What one input beside the picks did for the bed.

    Parameters
    ----------
    name
        The input.
    used
        Whether it shaped the bed.
    before, after
        The rms error in metres on blocks of picks left out, without and with it.
    note
        Why both are NaN, if they are.
    """

    name: str
    used: bool
    before: float = float("nan")
    after: float = float("nan")
    note: str = "too few picks to test it"

    def _outcome(self) -> str:
        if np.isnan(self.before):
            return f"{'used' if self.used else 'not used'}; {self.note}"
        if not self.used:
            return f"not used; the error on picks left out is {self.before:,.1f} m without it"
        change = 100 * (self.after / max(self.before, 1e-9) - 1)
        return (
            f"used; the error on picks left out goes from {self.before:,.1f} to "
            f"{self.after:,.1f} m ({change:+.0f} %)"
        )

    def describe(self) -> str:
        """In one sentence, as the log has it."""
        return f"{self.name}: {self._outcome()}."


def rms(errors: Array) -> float:
    return round(float(np.sqrt(np.mean(errors**2))), 2)
