"""What a tile keeps from one pass to the next, where memory allows."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")


class TileCache:
    """Without `room` it makes everything anew, as it does on another machine."""

    def __init__(self, room: bool = False) -> None:
        self._room = room
        self._values: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return TileCache, ()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if (value := self._values.get(key)) is None:
            value = make()
            if self._room:
                self._values[key] = value
        return value

    def forget(self, key: Hashable) -> None:
        self._values.pop(key, None)
