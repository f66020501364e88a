"""A valley glacier and an ice stream, whose beds are known everywhere."""

import json
from types import SimpleNamespace

import numpy as np
from scipy import ndimage
from shapely.affinity import scale
from shapely.geometry import Point, mapping
from support import fly, rough_bed

import bedsim

CRS = "EPSG:32632"
GRID = bedsim.Grid(497_000.0, 5_151_500.0, 50.0, 60, 120, CRS)
MIDDLE = 500_000.0, 5_150_000.0
# Metres east and north of the middle of the grid.
EAST, NORTH = np.meshgrid(GRID.x - MIDDLE[0], GRID.y - MIDDLE[1])


def ellipse(north=0.0, length=2500.0, width=600.0):
    return scale(Point(MIDDLE[0], MIDDLE[1] + north).buffer(1, 32), length, width)


def thickness_of(north=0.0, length=2500.0, width=600.0):
    """200 m in the middle, give or take some bumps."""
    inside = np.maximum(1 - (EAST / length) ** 2 - ((NORTH - north) / width) ** 2, 0)
    return 200 * inside**0.7 * (1 + rough_bed(120, 0.06, 12, 1.5)[:60])


def glacier(north=0.0):
    thickness = thickness_of(north)
    surface = 2800 + 0.1 * EAST + rough_bed(120, 2, 20, 2, seed=1)[:60]
    return SimpleNamespace(
        surface=surface,
        thickness=thickness,
        bed=surface - thickness,
        outline=ellipse(north),
        volume=thickness.sum() * GRID.cell_size**2,
    )


def profiles(values, on_ice, columns=range(20, 101, 10), **more):
    """Lines across the ice, in these columns of the grid."""
    row, column = (axis.T for axis in np.indices(GRID.shape))
    chosen = on_ice.T & np.isin(column, columns)
    row, column = row[chosen], column[chosen]
    more = {name: grid[row, column] for name, grid in more.items()}
    return bedsim.Tracks.from_picks(
        GRID.x[column], GRID.y[row], values[row, column], column, CRS, **more
    )


def ice_stream():
    """Its surface is a damped image of its bed, and its flux is the same everywhere."""
    grid = bedsim.Grid(0.0, 40_000.0, 500.0, 80, 80, "EPSG:3031")
    relief = rough_bed(80, 80, 10, 1.5)
    surface = 1500 - 0.002 * grid.x + 0.05 * ndimage.gaussian_filter(relief, 1)
    bed = relief - 200
    speed = 5e5 / (surface - bed)
    return SimpleNamespace(
        grid=grid, bed=bed, surface=surface, speed=speed, tracks=fly(bed, grid, 16)
    )


def write_polygons(path, features, crs=CRS):
    """GeoJSON, from pairs of a polygon and its fields."""
    rows = [
        {"type": "Feature", "geometry": mapping(polygon), "properties": fields}
        for polygon, fields in features
    ]
    system = {"type": "name", "properties": {"name": crs}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": system, "features": rows}))
    return path
