"""What the stages that finish a bed have in common."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array

# A bed's spread grows with the distance from the picks, up to this share of the line spacing.
FREE_IN_SPACINGS = 0.4


class Member(NamedTuple):
    """One bed in the making: its `number` from 0, if it has one, and its random `field`."""

    number: int | None
    field: Array


class Stage:
    """One change to every bed of a window. Later stages leave the cells that it has `held`."""

    held: Array = np.zeros(0, np.int64)

    def apply(self, bed: Array, member: Member | None) -> Array:
        """The changed bed, which may be the same array. Without a member it is the smooth one."""
        raise NotImplementedError
