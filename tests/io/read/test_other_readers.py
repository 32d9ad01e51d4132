"""Products open in the tools that users have, with the same values."""

import json

import numpy as np
import pytest
import shapely
from support import simulated, windshear

from windshear_cli import analyse, read_volume
from windshear_cli.io.write.odim import write_odim

pytestmark = pytest.mark.filterwarnings("ignore")  # the other libraries' own


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    write_odim(folder / "in.h5", simulated("microburst", elevations_deg=(0.5, 2.0), max_range_m=9000)[0], as_bytes=True)
    assert windshear("run", folder / "in.h5", "-o", folder, "--odim", "--no-plot").exit_code == 0
    assert windshear("ingest", folder / "in.h5", "-o", folder, "--format", "odim").exit_code == 0
    return (lambda ending: str(next(folder.glob(f"*Z.{ending}")))), analyse(read_volume(folder / "in.h5")).volume


def test_xradar_opens_the_polar_file(made):
    import xradar

    path, volume = made
    with xradar.io.open_cfradial2_datatree(path("polar.nc")) as tree:
        sweep = tree.xradar.georeference()["sweep_1"]
        assert float(sweep["sweep_fixed_angle"]) == 2
        assert float(sweep["z"].max()) == pytest.approx(110 + 8925 * np.sin(np.radians(2)) + 5, abs=2)
        for name in ("VRADH", "VRADDH", "HSHEAR", "EDR"):
            np.testing.assert_array_equal(sweep[name], volume.sweeps[1].fields[name])


ODIM_FIELDS = {"VRADH": ("VRADH", 1), "DBZH": ("DBZH", 1)}
ODIM_PRODUCTS = {
    "VRADDH": ("VRADDH", 1),
    "HSHR": ("HSHEAR", 1000 / 600),
    "VSHR": ("VSHEAR", 1000 / 30),
    "EDR": ("EDR", 1),
}
ODIM_FILES = [("volume.h5", ODIM_FIELDS), ("polar.h5", ODIM_FIELDS | ODIM_PRODUCTS)]


@pytest.mark.parametrize(("ending", "fields"), ODIM_FILES)
def test_xradar_reads_odim_output(made, ending, fields):
    import xradar

    path, volume = made
    with xradar.io.open_odim_datatree(path(ending)) as tree:
        theirs, ours = tree["sweep_0"], volume.sweeps[0]
        np.testing.assert_allclose(theirs["azimuth"], ours.azimuth_deg, atol=1e-4)
        np.testing.assert_allclose(theirs["range"], ours.range_m)
        for quantity, (name, factor) in fields.items():
            field = theirs[quantity]
            # xradar leaves `undetect` for its user to mask.
            undetect = field.attrs["_Undetect"] * field.encoding.get("scale_factor", 1) + field.encoding.get(
                "add_offset", 0
            )
            np.testing.assert_allclose(field.where(field != undetect), ours.fields[name] * factor, atol=1e-4)


@pytest.mark.parametrize(("ending", "fields"), ODIM_FILES)
def test_pyart_reads_odim_output(made, ending, fields):
    import pyart

    path, volume = made
    radar = pyart.aux_io.read_odim_h5(path(ending), file_field_names=True)
    np.testing.assert_allclose(radar.range["data"], volume.sweeps[1].range_m)
    for quantity, (name, factor) in fields.items():
        np.testing.assert_allclose(
            radar.get_field(1, quantity).filled(np.nan), volume.sweeps[1].fields[name] * factor, atol=1e-3
        )


def test_odim_strings_are_null_terminated_and_of_fixed_length(made):
    import h5py

    with h5py.File(made[0]("polar.h5")) as file:
        kind = file["dataset1/data1/what"].attrs.get_id("quantity").get_type()
        assert (kind.is_variable_str(), kind.get_strpad(), kind.get_size()) == (
            False,
            h5py.h5t.STR_NULLTERM,
            len("DBZH") + 1,
        )
        assert (file["dataset1/where"].attrs["nbins"].dtype, file["where"].attrs["height"].dtype) == ("i8", "f8")


def test_gdal_and_xarray_place_the_grid(made):
    import pyproj
    import rasterio
    import rioxarray  # noqa: F401 (adds the accessor)
    import xarray

    path = made[0]("grid.nc")
    east_4km = pyproj.Geod(ellps="WGS84").fwd(11, 47, 90, 4000)[:2]
    with xarray.open_dataset(path, decode_coords="all") as grid:
        to_grid = pyproj.Transformer.from_crs(4326, grid.rio.crs, always_xy=True)
        assert to_grid.transform(*east_4km) == pytest.approx((4000, 0), abs=0.01)
        expected = int(grid["horizontal_shear_grade"][0].sel(x=4000, y=-600))
    with rasterio.open(f"netcdf:{path}:horizontal_shear_grade") as raster:
        assert next(raster.sample([(4000, -600)]))[0] == expected == 4
        assert pyproj.CRS(raster.crs).equals(to_grid.target_crs)


def test_the_grid_passes_the_cf_checker(made, tmp_path):
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    CheckSuite.load_all_available_checkers()
    report = tmp_path / "cf.json"
    _, crashed = ComplianceChecker.run_checker(
        made[0]("grid.nc"), ["cf:1.11"], 0, "normal", output_filename=str(report), output_format="json"
    )
    result = json.loads(report.read_text())["cf:1.11"]
    assert not crashed
    assert [check["msgs"] for check in result["high_priorities"] if check["msgs"]] == []
    assert result["possible_points"] > 50


def test_the_grid_declares_a_cf_version_that_knows_leap_seconds(made):
    import netCDF4

    with netCDF4.Dataset(made[0]("grid.nc")) as file:
        assert (file.Conventions, file["time"].units_metadata) == ("CF-1.12", "leap_seconds: none")


def test_contours_are_valid_geojson_around_the_hazard(made):
    with open(made[0]("contours.geojson")) as file:  # noqa: PTH123
        areas = [f for f in json.load(file)["features"] if f["properties"]["kind"] == "graded_area"]
    shapes = [shapely.geometry.shape(area["geometry"]) for area in areas]
    assert all(shape.is_valid and all(part.exterior.is_ccw for part in shape.geoms) for shape in shapes)
    wanted = {"hazard": "horizontal_shear", "grade": "severe", "layer_bottom_m": 0}
    (severe,) = (
        shape for shape, area in zip(shapes, areas, strict=True) if wanted.items() <= area["properties"].items()
    )
    assert severe.contains(shapely.Point(11 + 4000 / 76_056, 47 - 600 / 111_171))


def test_pyart_opens_the_polar_file_through_xradar(made):
    import pyart
    import xradar

    path, volume = made
    radar = pyart.xradar.Xradar(xradar.io.open_cfradial2_datatree(path("polar.nc"), first_dim="auto"))
    np.testing.assert_array_equal(np.ma.filled(radar.get_field(1, "HSHEAR"), np.nan), volume.sweeps[1].fields["HSHEAR"])
