"""Outlines in the archives that they are distributed in."""

import zipfile

import pytest
from shapely.geometry import box
from support import CRS

import bedsim
from bedsim.bedsim_plugin.formats.vectors.records import Records, write_records


def zipped(folder, inner="", **sides):
    """A shapefile of one square for each name, beside other files."""
    for name, side in sides.items():
        rows = [(box(0, 0, side, side).wkb, ("a",))]
        write_records(
            folder / f"{name}.shp", Records(name, "Polygon", CRS, {"n": str}, 1, rows, {})
        )
    files = list(folder.iterdir())
    with zipfile.ZipFile(folder / "outlines.zip", "w") as archive:
        archive.writestr(f"{inner}attributes.csv", "id,area\n1,2\n")
        archive.writestr("__MACOSX/._rgi.shp", "junk")
        for file in files:
            archive.write(file, inner + file.name)
    return folder / "outlines.zip"


@pytest.mark.parametrize("inner", ["", "RGI 7/region 11/"])
def test_a_shapefile_is_found_in_any_folder_of_a_zip(tmp_path, inner):
    assert bedsim.read_polygons(zipped(tmp_path, inner, rgi=30), CRS).area == 900


def test_glims_polygons_are_told_from_the_footprints_of_images(tmp_path):
    path = zipped(tmp_path, glims_images=500, glims_polygons=30)
    assert bedsim.read_polygons(path, CRS).area == 900


def test_among_several_one_must_be_named(tmp_path):
    path = zipped(tmp_path, old=40, new=30)
    with pytest.raises(bedsim.BedSimError, match="it has: new, old"):
        bedsim.read_polygons(path, CRS)
    assert bedsim.read_polygons(f"{path}|layername=old", CRS).area == 1600


def test_an_archive_without_a_layer_is_refused(tmp_path):
    with pytest.raises(bedsim.BedSimError, match="holds no file that ends in"):
        bedsim.read_polygons(zipped(tmp_path), CRS)
