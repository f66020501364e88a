"""What each provider calls the parts of a radargram."""

from __future__ import annotations

from dataclasses import dataclass

from ..crs import LON_LAT


@dataclass(frozen=True)
class Provider:
    """Variable names; where there are several, the first one in the file is taken.

    `decibel_factor` is None where the files do not say if they hold power or decibels.
    `picks_in` is "seconds" or "samples".
    """

    name: str
    samples: tuple[str, ...]
    traces_first: bool
    decibel_factor: float | None
    time: str
    x: str
    y: str
    elevation: tuple[str, ...]
    surface: tuple[str, ...] = ()
    bed: tuple[str, ...] = ()
    picks_in: str = "seconds"
    microseconds_per_unit: float = 1
    crs: str = LON_LAT
    on_the_ground: bool = False
    bed_elevation: tuple[str, ...] = ()


PROVIDERS = (
    Provider(
        "CReSIS",
        ("Data",),
        False,
        10,
        "Time",
        "Longitude",
        "Latitude",
        ("Elevation",),
        ("Surface",),
        ("Bottom",),
        microseconds_per_unit=1e6,
    ),
    Provider(
        "ImpDAR",
        ("data",),
        False,
        20,
        "travel_time",
        "long",
        "lat",
        ("elev",),
        bed=("picks.samp2",),
        picks_in="samples",
        on_the_ground=True,
    ),
    Provider(
        "UTIG AGASEA",
        ("data_hi_gain", "data_lo_gain"),
        True,
        None,
        "fast-time",
        "longitude",
        "latitude",
        ("elevation",),
    ),
    Provider(
        "UTIG",
        ("amplitude_high_gain", "amplitude_hi_gain"),
        True,
        None,
        "fasttime",
        "lon",
        "lat",
        ("altitude", "elevation"),
    ),
    Provider(
        "BAS",
        ("chirp_data", "pulse_data"),
        False,
        None,
        "fast_time",
        "x_coordinates",
        "y_coordinates",
        ("aircraft_altitude",),
        ("surface_pick_layerData",),
        ("bed_pick_layerData",),
        "samples",
        crs="EPSG:3031",
        bed_elevation=("bed_altitude_layerData",),
    ),
    Provider(
        "MCoRDS L1B",
        ("amplitude",),
        True,
        None,
        "fasttime",
        "lon",
        "lat",
        ("altitude",),
        ("Surface",),
        ("Bottom",),
    ),
)
