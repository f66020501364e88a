"""Every setting, defined once for Python, the command line, Processing and the manual."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

from .anisotropy import LARGEST_RATIO
from .errors import BedSimError
from .keywords import Keyword, spelled_out

PRESETS = ("default", "goff2014")
ESTIMATORS = ("differences", "covariance")
TEXTURE_SETTINGS = {
    "von-karman": (),
    "spectral": ("flow_azimuth", "beta_along", "beta_across"),
    "multifractal": ("alpha", "c1", "hurst"),
}
# They only divide the work of a long run.
RUN_SETTINGS = "first_realization", "tile_size"
HEIGHT_FILTER_IN_SPACINGS = 2.5


@dataclass(frozen=True)
class Setting:
    """The one definition of a setting, from which its flag, parameter and help come.

    Parameters
    ----------
    label
        Its name in dialogs and messages.
    help
        What it means.
    default
        What is used when no value is given, in words.
    unit
        Its unit, if it has one.
    kind
        The type of its values: float or int, or str if it has choices.
    least, most
        The range of a number, in its unit.
    choices
        The values that a choice may have.
    goff2014
        Its value in the paper's preset, if that has one.
    """

    label: str
    help: str
    default: str
    unit: str = ""
    kind: type = float
    least: float = 0
    most: float = 1e9
    choices: tuple[str, ...] = ()
    goff2014: Any = None

    def __post_init__(self) -> None:
        if self.choices and self.kind is float:
            object.__setattr__(self, "kind", str)

    @property
    def annotation(self) -> str:
        return self.kind.__name__

    def checked(self, value: Any) -> Any:
        """The value as its `kind`. One that is out of range is refused.

        Parameters
        ----------
        value
            A number in the unit of the setting, or one of its choices.
        """
        if self.choices:
            valid, allowed = value in self.choices, f"one of {', '.join(self.choices)}"
        elif self.kind is bool:
            valid, allowed = value in (True, False), "True or False"
        else:
            number = isinstance(value, numbers.Real) and self.least <= float(value) <= self.most
            valid = number and self.kind(value) == value
            what = "a whole number" if self.kind is int else "a number"
            allowed = f"{what} from {self.least:,.10g} to {self.most:,.10g} {self.unit}".strip()
        if not valid:
            raise BedSimError(f"{self.label} must be {allowed}, not {value}.")
        return self.kind(value)


def keywords_of(table: Mapping[str, Setting]) -> dict[str, Keyword]:
    """The settings as optional arguments."""
    return {
        name: Keyword(
            f"{item.annotation} | None",
            f"{item.label}{f', in {item.unit}' * bool(item.unit)}. {item.help} "
            f"Default: {item.default}.",
        )
        for name, item in table.items()
    }


def _setting(label: str, help: str, default: str, fallback: Any = MISSING, **details: Any) -> Any:
    """A `fallback` serves programs that build `Settings` without this field."""
    return field(default=fallback, metadata={"setting": Setting(label, help, default, **details)})


@dataclass(frozen=True)
class Settings:
    """The complete settings of a run. `choose_settings` makes one, and supplies the defaults.

    Parameters
    ----------
    {settings}
    """

    preset: str = _setting(
        "Preset",
        "goff2014 uses the paper's estimators, windows and bounds. Any setting given overrides it.",
        "default",
        choices=PRESETS,
    )
    cell_size: float = _setting(
        "Cell size",
        "Side of the square cells.",
        "about 1/60 of the line spacing, and no less than the pick spacing",
        unit="m",
        least=1e-3,
        goff2014=250.0,
    )
    realizations: int = _setting(
        "Realizations", "Number of beds, one to a band.", "10", kind=int, least=1, most=65_535
    )
    seed: int = _setting(
        "Seed", "The same seed gives the same beds.", "1", kind=int, most=2**31 - 1
    )
    tension: float = _setting(
        "Tension",
        "Weight of slope against curvature in the spline, in cell units, as in GMT.",
        "that with the least error on lines left out; without calibration, slope takes over from "
        "curvature at 1/5 of the line spacing",
        most=1,
        goff2014=0.25,
    )
    max_distance: float = _setting(
        "Mask distance",
        "Cells farther than this from all data are left empty. 0 fills every cell.",
        "two line spacings, or the widest gap inside the survey; 0 with an outline",
        unit="m",
    )
    estimator: str = _setting(
        "Estimator",
        "differences matches second differences of the profiles; covariance fits the "
        "covariance of detrended profiles, as the paper does.",
        "differences",
        choices=ESTIMATORS,
        goff2014="covariance",
    )
    detrend_order: int = _setting(
        "Detrending order",
        "Highest order of the polynomial taken out of a profile (covariance estimator).",
        "4",
        kind=int,
        most=10,
    )
    section_length: float = _setting(
        "Section length",
        "Length of profile in each covariance fit (covariance estimator).",
        "10 line spacings",
        unit="m",
        least=1e-3,
        goff2014=150_000.0,
    )
    height_window: float = _setting(
        "Height window",
        "Length of profile in each rms height, H50 (covariance estimator).",
        "10/3 line spacings",
        unit="m",
        least=1e-3,
        goff2014=50_000.0,
    )
    high_pass: float = _setting(
        "High-pass width",
        "Width of the cosine filter that defines the small-scale roughness, H1.",
        "4 cells",
        unit="m",
        least=1e-3,
        goff2014=1_000.0,
    )
    height_filter: float = _setting(
        "Height filter",
        "Diameter of the cosine filter that spreads H and H1 over the grid.",
        "2.5 line spacings",
        unit="m",
        least=1e-3,
        goff2014=50_000.0,
    )
    length_filter: float = _setting(
        "Length filter",
        "Diameter of the cosine filter that spreads the characteristic length over the grid.",
        "20/3 line spacings",
        unit="m",
        least=1e-3,
        goff2014=100_000.0,
    )
    calibration: str = _setting(
        "Calibration",
        "lines fits the tension and the spread to picks left out, near the data and far from them, "
        "and keeps the picks' errors out of the statistics. none takes the profiles as they are.",
        "lines",
        choices=("lines", "none"),
        goff2014="none",
    )
    max_nu: float = _setting(
        "Largest nu",
        "Bound on smoothness. 1 is the paper's D >= 2; real beds are often smoother.",
        "2.5",
        least=0.1,
        most=3,
        goff2014=1.0,
    )
    iterations: int = _setting(
        "Iterations",
        "Rounds of the paper's iteration that refine the fractal dimension.",
        "0, which keeps the value looked up from the spectrum",
        kind=int,
        most=50,
        goff2014=4,
    )
    boundary_width: float = _setting(
        "Boundary width",
        "Distance over which the random field passes from one province to the next. "
        "0 leaves a cliff where their heights differ.",
        "1/4 of the line spacing, and at least 8 cells",
        unit="m",
        goff2014=0.0,
    )
    texture: str = _setting(
        "Texture",
        "von-karman is the paper's. spectral has its own exponents along and across the flow. "
        "multifractal gathers the roughness into patches, as real beds do.",
        "von-karman",
        choices=tuple(TEXTURE_SETTINGS),
    )
    flow_azimuth: float | None = _setting(
        "Flow azimuth",
        "Direction of ice flow, clockwise from grid north (spectral texture).",
        "the heading in which the tracks are smoothest",
        unit="degrees",
        most=360,
    )
    beta_along: float | None = _setting(
        "Beta along flow",
        "Spectral exponent of profiles along the flow; higher is smoother (spectral texture).",
        "fitted from the tracks",
        least=0.5,
        most=7,
    )
    beta_across: float | None = _setting(
        "Beta across flow",
        "Spectral exponent of profiles across the flow (spectral texture).",
        "fitted from the tracks",
        least=0.5,
        most=7,
    )
    alpha: float | None = _setting(
        "Alpha",
        "Degree of multifractality. 2 is log-normal; less gives more smooth holes.",
        "fitted from the tracks (multifractal texture)",
        least=0.5,
        most=2,
    )
    c1: float | None = _setting(
        "C1",
        "Sparseness of the roughness. 0 spreads it evenly.",
        "fitted from the tracks (multifractal texture)",
        most=1,
    )
    hurst: float | None = _setting(
        "Hurst exponent",
        "The mean height difference grows as the distance to this power, so higher is smoother.",
        "fitted from the tracks (multifractal texture)",
        most=3,
    )
    threads: int = _setting(
        "Threads",
        "Number of threads. The result does not depend on it.",
        "one a core, up to 8",
        kind=int,
        least=1,
        most=256,
    )
    least_thickness: float = _setting(
        "Least thickness",
        "The ice is at least this thick, except on outcrops and outside the outline. "
        "A bed needs an ice surface for it.",
        "0",
        fallback=0.0,
        unit="m",
        most=5000,
    )
    channel_spread: str = _setting(
        "Channel spread",
        "crossings makes a channel as rough as its crossings show, which keeps it open. "
        "ground makes it as rough as the ground around it, as the paper does.",
        "crossings",
        fallback="crossings",
        choices=("crossings", "ground"),
        goff2014="ground",
    )
    anisotropy: str = _setting(
        "Anisotropy",
        "estimated finds the direction and the ratio where lines cross, unless they are given. "
        "Where the picks cannot tell, the bed is isotropic.",
        "estimated",
        fallback="none",
        choices=("estimated", "none"),
        goff2014="none",
    )
    anisotropy_azimuth: float | None = _setting(
        "Anisotropy azimuth",
        "Direction in which the relief is drawn out, clockwise from grid north. A province's "
        "own azimuth overrides it.",
        "that of the ice velocity, or else estimated",
        fallback=None,
        unit="degrees",
        most=360,
    )
    anisotropy_ratio: float | None = _setting(
        "Anisotropy ratio",
        "Length of the relief over its width. A province's own ratio overrides it.",
        "estimated",
        fallback=None,
        least=1,
        most=LARGEST_RATIO,
    )
    measurement_error: float = _setting(
        "Measurement error",
        "Standard error of picks that have none of their own. The beds vary by so much on the "
        "tracks, and picks that conflict are averaged.",
        "0, which honours the picks exactly",
        fallback=0.0,
        unit="m",
        most=1e4,
    )
    error_from: str = _setting(
        "Error from",
        "crossovers takes the measurement error, unless it is given, from where lines cross or "
        "repeat each other.",
        "given",
        fallback="given",
        choices=("given", "crossovers"),
    )
    statistics: str = _setting(
        "Statistics",
        "drawn gives each realization its own H, length and nu, within the errors of the fit.",
        "fitted",
        fallback="fitted",
        choices=("fitted", "drawn"),
    )
    first_realization: int = _setting(
        "First realization",
        "Number of the first bed. Runs that start at 1, 11 and 21 make thirty different beds, ten "
        "each, which are those of one run of thirty.",
        "1",
        fallback=1,
        kind=int,
        least=1,
        most=2**31 - 1,
    )
    tile_size: int | None = _setting(
        "Tile size",
        "Side of the tiles in which a grid too large for memory is made. 2048 suits most machines.",
        "no tiles",
        fallback=None,
        unit="cells",
        kind=int,
        least=32,
        most=10_000,
    )
    trend: str = _setting(
        "Trend",
        "surface predicts the bed from the ice surface and the margin, where they are given, with "
        "coefficients fitted to the picks. none keeps them as bounds alone.",
        "surface",
        fallback="surface",
        choices=("surface", "none"),
        goff2014="none",
    )
    mass_conservation: bool = _setting(
        "Mass conservation",
        "Corrects each bed to carry the flux of fast grounded ice. It needs the ice velocity and "
        "surface. Such beds are no longer independent of that velocity.",
        "off",
        fallback=False,
        kind=bool,
    )
    velocity_unit: str = _setting(
        "Velocity unit",
        "That of an ice velocity whose file declares none, for mass conservation.",
        "m/a",
        fallback="m/a",
        choices=("m/a", "m/d", "m/s", "km/a"),
    )
    extremes: str = _setting(
        "Extremes",
        "tapered shortens the tails of the beds beyond the range of the picks, without clipping. "
        "gaussian leaves them, as the paper does.",
        "tapered",
        fallback="gaussian",
        choices=("tapered", "gaussian"),
        goff2014="gaussian",
    )
    mask_spacings: float = _setting(
        "Mask spacings",
        "Cells farther from all data than so many local line spacings are left empty too, so that "
        "a dense patch has a narrower margin than a sparse fan. 0 leaves it to the mask distance.",
        "3, or 0 where a mask distance is given",
        fallback=0.0,
        most=100,
    )
    drainage: str = _setting(
        "Drainage",
        "picks opens the closed hollows of each bed as far as the picks show them to be false, for "
        "questions about lakes, routes and sills. It takes many times as long, and no tiles.",
        "none",
        fallback="none",
        choices=("none", "picks"),
    )

    def describe(self, names: tuple[str, ...] = ()) -> str:
        """The settings with their units, on one line.

        Parameters
        ----------
        names
            The settings to describe. Without any, all that have a value.
        """
        words = in_words(self, names or SETTINGS)
        parts = (f"{label.lower()} {text}" for label, text in words.items())
        return f"Settings: {', '.join(parts)}."


SETTINGS: dict[str, Setting] = {item.name: item.metadata["setting"] for item in fields(Settings)}
spelled_out(keywords_of(SETTINGS))(Settings)


def check_names(given: Iterable[str], known: list[str]) -> None:
    if unknown := sorted(set(given) - set(known)):
        raise BedSimError(f"There is no setting {unknown[0]}. Known: {', '.join(known)}.")


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that have a value, each within its range."""
    check_names(given, list(SETTINGS))
    return {name: SETTINGS[name].checked(item) for name, item in given.items() if item is not None}


def in_words(settings: Settings, names: Iterable[str]) -> dict[str, str]:
    """By label, the value and unit of each of the named settings that has a value."""
    texts = {}
    for name in names:
        if (value := getattr(settings, name)) is not None:
            setting = SETTINGS[name]
            number = f"{value:.10g}" if setting.kind is float else value
            number = ("off", "on")[value] if setting.kind is bool else number
            texts[setting.label] = f"{number} {setting.unit}".strip()
    return texts
