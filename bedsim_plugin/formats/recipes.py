"""Recipes as JSON files that users may edit."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

from ..about import RESOURCES
from ..engine.core.errors import BedSimError
from ..engine.core.options import refuse_unknown
from ..engine.synthetic.recipe import Bedform, Recipe
from .documents import read_json, write_json
from .placing.atomic import PathLike

RECIPES = "ASB", "PEL", "ROSS", "ISO"
USUAL_RECIPE = "PEL"


def read_recipe(source: PathLike) -> Recipe:
    """A recipe for `spectral_bed`.

    Parameters
    ----------
    source
        "ASB", "PEL", "ROSS" or "ISO", or a JSON file as `write_recipe` writes it.
    """
    name = str(source).upper()
    path = RESOURCES / "recipes" / f"{name}.json" if name in RECIPES else Path(source)
    if not path.exists():
        raise BedSimError(f"There is no recipe {source}. Give {', '.join(RECIPES)} or a JSON file.")
    content = read_json(path)
    bedforms, description = content.pop("bedforms", []), str(content.pop("description", "") or "")
    try:
        if not isinstance(bedforms, list) or not all(
            isinstance(item, dict) and set(item) == set(Bedform._fields) for item in bedforms
        ):
            raise BedSimError(f"bedforms must list objects with {', '.join(Bedform._fields)}.")
        refuse_unknown(content, Recipe)
        for needed in "cell_size", "beta_along", "beta_across", "relief":
            if content.get(needed) is None:
                raise BedSimError(f"{needed} is missing. Add it.")
        given = {name: value for name, value in content.items() if value is not None}
        waves = tuple(Bedform(**item) for item in bedforms)
        return Recipe(**given, bedforms=waves, description=description)
    except BedSimError as error:
        raise BedSimError(f"In the recipe {path}: {error}") from error


def write_recipe(path: PathLike, recipe: Recipe) -> None:
    """Write a recipe as JSON, to edit and read again.

    Parameters
    ----------
    path
        The file to write, ending in .json.
    recipe
        From `read_recipe`, or the `recipe` of a fit or of a spectral bed.
    """
    bedforms = [bedform._asdict() for bedform in recipe.bedforms]
    write_json(path, {"description": recipe.description, **asdict(recipe), "bedforms": bedforms})
