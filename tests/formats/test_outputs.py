import json

import numpy as np
import pytest
from osgeo import gdal
from shapely.geometry import box
from support import CRS, Listener, on, read_bands, valley_survey

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.formats.picks.output import track_records
from bedsim.bedsim_plugin.formats.rasters.files import open_raster
from bedsim.bedsim_plugin.formats.vectors.records import write_records

SURVEY = valley_survey()


@pytest.fixture(scope="module")
def ensemble():
    mask = box(0, 0, 11_000, 12_000)
    return bedsim.simulate(SURVEY.tracks, realizations=4, seed=9, mask=mask, **on(SURVEY.grid))


@pytest.fixture(params=[gdal.UseExceptions, gdal.DontUseExceptions], autouse=True)
def either_gdal_mode(request):
    before = gdal.GetUseExceptions()
    request.param()
    mode = gdal.GetUseExceptions()
    yield
    assert gdal.GetUseExceptions() == mode
    (gdal.UseExceptions if before else gdal.DontUseExceptions)()


def test_an_ensemble_is_written_with_its_place_settings_mean_and_spread(ensemble, tmp_path):
    beds, mean, std = (tmp_path / f"{name}.tif" for name in ("beds", "mean", "std"))
    bedsim.write_ensemble(beds, ensemble, mean=mean, std=std)
    members = np.array(list(ensemble))
    np.testing.assert_array_equal(read_bands(beds), members)
    np.testing.assert_allclose(read_bands(mean)[0], members.mean(axis=0), atol=1e-3)
    np.testing.assert_allclose(read_bands(std)[0], members.std(axis=0, ddof=1), atol=1e-3)
    dataset = gdal.Open(str(beds))
    assert dataset.GetGeoTransform() == (0, 100, 0, 12_000, 0, -100)
    assert dataset.GetSpatialRef().GetAuthorityCode(None) == "3031"
    assert dataset.GetRasterBand(1).DataType == gdal.GDT_Float32
    assert dataset.GetMetadataItem("BEDSIM_VERSION") == bedsim.__version__
    recorded = json.loads(dataset.GetMetadataItem("BEDSIM_SETTINGS"))
    again = bedsim.simulate(SURVEY.tracks, extent=SURVEY.grid.extent, **recorded).member(3)
    np.testing.assert_array_equal(again[:, :110], members[3, :, :110])
    assert sorted(tmp_path.iterdir()) == [beds, mean, std]


def test_a_cancelled_write_keeps_the_earlier_file_and_leaves_nothing(ensemble, tmp_path):
    earlier = [tmp_path / "beds.tif", tmp_path / "tracks.gpkg"]
    for path in earlier:
        path.write_text("earlier")
    with pytest.raises(bedsim.Cancelled):
        bedsim.write_ensemble(
            earlier[0], ensemble, mean=tmp_path / "m.tif", progress=Listener(0.4).progress
        )
    with pytest.raises(bedsim.Cancelled):
        bedsim.write_tracks(earlier[1], SURVEY.tracks, Listener(-1).progress)
    assert sorted(tmp_path.iterdir()) == earlier
    assert {path.read_text() for path in earlier} == {"earlier"}


def test_unreadable_and_later_files_are_refused(ensemble, tmp_path):
    (tmp_path / "junk.gpkg").write_text("junk")
    with pytest.raises(BedSimError, match=r"Cannot read .*junk"):
        bedsim.read_channels(tmp_path / "junk.gpkg", CRS)
    bedsim.write_ensemble(tmp_path / "beds.tif", ensemble)
    gdal.Translate(
        str(tmp_path / "later.tif"), str(tmp_path / "beds.tif"), metadataOptions=["BEDSIM_FORMAT=2"]
    )
    with pytest.raises(BedSimError, match="later BedSim"):
        open_raster(tmp_path / "later.tif")


def test_interpretation_is_read_from_any_crs(small_files, tmp_path):
    path = tmp_path / "lonlat.gpkg"
    gdal.VectorTranslate(str(path), str(small_files.drawn), dstSRS="EPSG:4326")
    (channel,) = bedsim.read_channels(path, CRS)
    assert channel.center == pytest.approx(SURVEY.channels[0].center, abs=1e-3)
    assert len(channel.edges) == 2
    # An edge that is straight on the map is curved in degrees.
    gdal.VectorTranslate(
        str(path), str(small_files.drawn), options="-t_srs EPSG:4326 -segmentize 50"
    )
    assert bedsim.read_provinces(path, CRS).areas[0][1].bounds == pytest.approx(
        (8000, -500, 12_500, 12_500), abs=0.2
    )
    with pytest.raises(BedSimError, match="holds a Polygon where a LineString"):
        bedsim.read_channels(small_files.provinces, CRS)


def test_a_name_stays_text_in_a_spreadsheet(tmp_path):
    provinces = bedsim.Provinces.from_polygons([("=1+1", box(0, 0, 2e4, 2e4))])
    write_records(tmp_path / "picks.csv", track_records(SURVEY.tracks, provinces))
    assert "'=1+1" in (tmp_path / "picks.csv").read_text().splitlines()[1].split(",")
