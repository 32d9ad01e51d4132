"""What is written obeys its format's standard."""

import json
import shutil
import subprocess
from dataclasses import replace

import h5py
import netCDF4
import pytest
from support import cone, filled, odim_file, volume_of, windshear

from windshear_cli import read_volume
from windshear_cli.io.write.cfradial import write_cfradial
from windshear_cli.io.write.odim import write_odim

SOURCE = "WMO:02588,NOD:sehem,PLC:Hemse"


def ingested(path, kind):
    result = windshear("ingest", path, "-o", path.parent / kind, "--format", kind)
    assert result.exit_code == 0, result.stderr
    return type(path)(result.stdout.strip())


def variable_strings(file):
    holders = [file]
    file.visititems(lambda _, member: holders.append(member))
    return [name for one in holders for name in one.attrs if one.attrs.get_id(name).dtype.kind == "O"]


@pytest.mark.parametrize(("elevations", "kind"), [((0.5,), b"SCAN"), ((0.5, 2.0), b"PVOL")])
def test_odim_object_strings_and_source_also_through_cfradial(tmp_path, elevations, kind):
    original = odim_file(tmp_path / "v.h5", {"what/source": SOURCE}, elevations)
    with h5py.File(ingested(ingested(original, "cfradial"), "odim")) as file:
        assert (file["what"].attrs["object"], file["what"].attrs["source"]) == (kind, SOURCE.encode())
        assert variable_strings(file) == []


def test_a_long_record_has_a_fixed_length_too(tmp_path):
    write_odim(tmp_path / "v.h5", volume_of(filled(cone()[0], VRADH=1)), "x" * 200_000)
    with h5py.File(tmp_path / "v.h5") as file:
        assert (len(file["how"].attrs["windshear_history"]), variable_strings(file)) == (200_000, [])
        assert file["what"].attrs["source"] == b"PLC:test"


def test_a_record_of_variable_length_still_opens(tmp_path):
    path = ingested(odim_file(tmp_path / "v.h5"), "odim")
    with h5py.File(path, "r+") as file:
        record = json.loads(file["how"].attrs["windshear_history"])
        del record["acquisitions"][0]["middle_prf_hz"]
        file["how"].attrs["windshear_history"] = json.dumps(record)
    assert read_volume(path).inputs == ("v.h5",)


def test_a_stored_sweep_of_several_tilts_still_opens(tmp_path):
    path = ingested(odim_file(tmp_path / "v.h5"), "cfradial")
    with netCDF4.Dataset(path, "r+") as file:
        file["sweep_0/elevation"][::2] = 2.0
    assert [sweep.shape[0] for sweep in read_volume(path).sweeps] == [72]


@pytest.mark.parametrize(("later_s", "increases"), [(30, "true"), (-30, "false")])
def test_cfradial_ray_order_frequency_and_beamwidths(tmp_path, later_s, increases):
    sweep = filled(cone(wavelength_m=0.05, beamwidth_h_deg=0.9, beamwidth_v_deg=1.1)[0], VRADH=1)
    write_cfradial(tmp_path / "v.nc", volume_of(sweep, replace(sweep, time_s=sweep.time_s + later_s)))
    with netCDF4.Dataset(tmp_path / "v.nc") as file:
        assert file.ray_times_increase == increases
        assert [file[f"radar_parameters/radar_beam_width_{plane}"][...] for plane in "hv"] == [0.9, 1.1]
        for group in (file, file["sweep_1"]):
            assert group["frequency"].dimensions == ("frequency",)
            assert group["frequency"][0] == pytest.approx(5.99585e9)
    radar = read_volume(tmp_path / "v.nc").sweeps[0].acquisition
    assert (radar.wavelength_m, radar.beamwidth_v_deg) == pytest.approx((0.05, 1.1))


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    assert windshear("run", odim_file(folder / "v.h5"), "-o", folder, "--no-plot").exit_code == 0
    return next(folder.glob("*.grid.nc"))


def test_the_projection_is_named_without_a_method_code(grid):
    with netCDF4.Dataset(grid) as file:
        assert 'PROJECTION["Azimuthal_Equidistant"]' in file["crs"].crs_wkt


@pytest.mark.skipif(not shutil.which("gdalwarp"), reason="needs gdalwarp")
def test_gdalwarp_reprojects_the_grid(grid, tmp_path):
    source = f"NETCDF:{grid}:horizontal_shear_grade"
    subprocess.run(["gdalwarp", "-q", "-t_srs", "EPSG:4326", source, tmp_path / "warped.tif"], check=True)
    facts = json.loads(subprocess.check_output(["gdalinfo", "-json", tmp_path / "warped.tif"]))
    assert facts["cornerCoordinates"]["center"] == pytest.approx([11, 47], abs=0.002)
