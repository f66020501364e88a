"""Messages as data: what is wrong, where, and the cure as a setting."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from .settings import SETTINGS


class Remedy(NamedTuple):
    """A setting, input or reading option by its Python `name`. The user must choose a None."""

    name: str
    value: Any = None

    def as_argument(self) -> str:
        return f"{self.name}=" + ("..." if self.value is None else repr(self.value))

    def as_flag(self) -> str:
        flag = f"--{self.name.replace('_', '-')}"
        if self.value is None or self.value is True:
            return flag
        return " ".join([flag, *map(str, self._values())])

    def as_label(self, label: str) -> str:
        if self.value is None or self.value is True:
            return f'"{label}"'
        return f'"{label}" = {", ".join(map(str, self._values()))}'

    def in_words(self) -> str:
        """For where no parameter of that name is at hand."""
        setting = SETTINGS.get(self.name)
        return self.as_label(setting.label if setting else self.name.replace("_", " ").capitalize())

    def _values(self) -> tuple[Any, ...]:
        return self.value if isinstance(self.value, tuple) else (self.value,)


class Notice(str):
    """Text in which each interface words the `remedies` in its own terms. It reads as Python's.

    `place` is an x and a y in the CRS of the run. A `detail` is left out of a short log.
    """

    parts: tuple[str | Remedy, ...]
    place: tuple[float, float] | None
    is_detail: bool

    def __new__(cls, *parts: str | Remedy, place: Any = None, detail: bool = False) -> Notice:
        nested = [part for part in parts if isinstance(part, Notice)]
        parts = tuple(own for part in parts for own in getattr(part, "parts", (part,)))
        notice = super().__new__(cls, _joined(parts, Remedy.as_argument))
        if place is None:
            place = next((one.place for one in nested if one.place), None)
        notice.place = None if place is None else (float(place[0]), float(place[1]))
        notice.parts, notice.is_detail = parts, detail or any(one.is_detail for one in nested)
        return notice

    @property
    def remedies(self) -> list[Remedy]:
        return [part for part in self.parts if isinstance(part, Remedy)]


def worded(text: str, word: Callable[[Remedy], str]) -> str:
    """Any message, with its remedies as `word` gives them."""
    return _joined(Notice(text).parts, word)


def _joined(parts: tuple[str | Remedy, ...], word: Callable[[Remedy], str]) -> str:
    return "".join(word(part) if isinstance(part, Remedy) else part for part in parts)
