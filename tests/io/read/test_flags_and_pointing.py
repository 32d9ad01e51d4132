"""What a file says of its own data is honoured at the level where it stands, or the file is refused by name."""

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import AZIMUTHS, GATES, RAYS, VELOCITY, cfradial1_file, cfradial2_file, odim_file, said

from windshear_cli import InputError, ScanMode, read_volume

HOW, WHERE = "dataset1/how/", "dataset1/where/"
SHIP = {"platform_type": (("four",), np.array(list("ship"), "S1"), {})}


def per_ray(**values):
    return {name: (("time",), np.broadcast_to(value, RAYS).astype("f8"), {}) for name, value in values.items()}


def scalars(**values):
    return {name: ((), np.float64(value), {}) for name, value in values.items()}


@pytest.fixture
def cfradial(tmp_path):
    return lambda edits, **options: read_volume(cfradial1_file(tmp_path / "v.nc", edits=edits, **options))


@pytest.fixture
def odim(tmp_path):
    return lambda edits, **options: read_volume(odim_file(tmp_path / "v.h5", edits, **options))


@pytest.mark.parametrize(
    ("edits", "kept"),
    [
        ({"dataset1/data2/how/malfunc": "True"}, "VRADH"),
        ({"dataset1/data1/how/malfunc": "True"}, "ZDR"),
        ({HOW + "malfunc": "True", "dataset1/data1/how/malfunc": "False"}, "VRADH"),
        ({"how/malfunc": "True", "dataset1/data2/how/malfunc": "False"}, "ZDR"),
    ],
)
def test_the_nearest_malfunction_flag_decides_for_each_quantity(odim, edits, kept):
    volume = odim(edits, quantities=("VRADH", "ZDR"))
    assert [name for name in ("VRADH", "ZDR") if volume.has(name)] == [kept]
    assert not volume.sweeps[0].malfunction
    assert said(volume, "flagged as a malfunction")


def test_a_flag_on_the_file_of_one_quantity_spares_the_others(tmp_path):
    files = [odim_file(tmp_path / "v"), odim_file(tmp_path / "z", {HOW + "malfunc": "True"}, quantities=("ZDR",))]
    (sweep,) = read_volume(files).sweeps
    assert (sweep.malfunction, sweep.has("VRADH"), sweep.has("ZDR")) == (False, True, False)


def test_transition_rays_are_left_out(cfradial):
    (sweep,) = cfradial(per_ray(antenna_transition=np.arange(RAYS) < 6)).sweeps
    assert (sweep.mode, sweep.set_aside.rays) == (ScanMode.SECTOR, 6)
    assert_allclose(sweep.fields["VRADH"], VELOCITY[6:])


def test_a_sweep_that_is_no_weather_scan_is_left_out(cfradial):
    modes = np.array([list(mode.ljust(32, "\0")) for mode in ("sunscan", "sector")], "S1")
    volume = cfradial({"sweep_mode": (("sweep", "string_length"), modes, {})}, elevations=(0.5, 2.0))
    assert [sweep.fixed_angle_deg for sweep in volume.sweeps] == [2]
    assert said(volume, "'sunscan' was left out")
    with pytest.raises(InputError, match="all flagged as in transition"):
        cfradial(per_ray(antenna_transition=1))


CORRECTIONS = {"azimuth_correction": 1.5, "elevation_correction": 0.3, "range_correction": -100.0}
CORRECTIONS |= {"latitude_correction": 0.01, "longitude_correction": -0.02, "altitude_correction": 15.0}


def assert_corrected(volume):
    (sweep,), site = volume.sweeps, volume.site
    assert_allclose(sweep.azimuth_deg, AZIMUTHS + 1.5)
    assert_allclose([sweep.fixed_angle_deg, sweep.tilt_deg, sweep.range_m[0]], [0.8, 0.8, 150])
    assert_allclose([site.latitude_deg, site.longitude_deg, site.altitude_m], [47.01, 10.98, 125])
    assert said(volume, "azimuth +1.5°")


def test_stated_corrections_are_added(cfradial):
    assert_corrected(cfradial(scalars(**CORRECTIONS)))


def test_corrections_in_their_own_group(tmp_path):
    with netCDF4.Dataset(cfradial2_file(tmp_path / "v.nc"), "r+") as file:
        group = file.createGroup("georeference_correction")
        for name, value in CORRECTIONS.items():
            group.createVariable(name, "f8")[...] = value
    assert_corrected(read_volume(tmp_path / "v.nc"))


@pytest.mark.parametrize(
    "edits",
    [
        SHIP | per_ray(heading=120, georefs_applied=1) | scalars(azimuth_correction=3),
        SHIP | per_ray(heading=0, georefs_applied=0),
        per_ray(georefs_applied=0) | scalars(azimuth_correction=-9999),
    ],
    ids=["already applied", "facing north", "fixed"],
)
def test_angles_that_need_no_correction(cfradial, edits):
    assert_allclose(cfradial(edits).sweeps[0].azimuth_deg, AZIMUTHS)


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        (SHIP | per_ray(heading=120, georefs_applied=0), "heading and tilt have not been applied"),
        (scalars(heading_correction=2), "heading and tilt have not been applied"),
        (SHIP | per_ray(eastward_velocity=6, georefs_applied=1), "moving platform"),
        (per_ray(latitude=np.linspace(47, 47.01, RAYS)), "moving platform"),
    ],
)
def test_a_platform_that_cannot_be_placed_is_refused(cfradial, edits, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        cfradial(edits)
    assert not refusal.value.is_cut_short


def test_a_platform_in_a_sweeps_own_group_is_checked(tmp_path):
    with netCDF4.Dataset(cfradial2_file(tmp_path / "v.nc"), "r+") as file:
        file["sweep_0"].createGroup("georeference").createVariable("northward_velocity", "f4", ("time",))[:] = 8
    with pytest.raises(InputError, match="moving platform"):
        read_volume(tmp_path / "v.nc")


@pytest.mark.parametrize("level", ["how/", HOW])
@pytest.mark.parametrize("kind", ["aircraft_tail", "satellite_orbit"])
def test_odim_from_the_air_is_refused(odim, level, kind):
    with pytest.raises(InputError, match="moving platform"):
        odim({level + "platform_type": kind})


@pytest.mark.parametrize(("kind", "warnings"), [("fixed", 0), ("ship", 1), ("vehicle", 1)])
def test_odim_from_a_carrier_is_read_with_one_warning(odim, kind, warnings):
    volume = odim({"how/platform_type": kind}, elevations=(0.5, 1.5))
    assert [note.kind for note in volume.notes if "at rest" in note.text] == ["warning"] * warnings


def test_a_fields_own_fold_limit_is_its_nyquist_velocity(cfradial):
    fields = {"VEL": (VELOCITY, {"field_folds": "true", "fold_limit_lower": -20.0, "fold_limit_upper": 20.0})}
    assert cfradial({}, fields=fields).sweeps[0].acquisition.nyquist_ms == 20


@pytest.mark.parametrize(
    ("how", "nyquist_ms"),
    [
        ({"prt": 0.001}, 13.25),
        ({"prt": 0.001, "prt_ratio": 0.75}, 39.75),
        ({"prt": np.resize([0.001, 0.0015], RAYS)}, 26.5),
        ({"highprf": 550.0, "midprf": 489.0, "lowprf": 440.0}, 58.3),
        ({"highprf": 1000.0, "midprf": 1000.0, "lowprf": 750.0}, 39.75),
    ],
)
def test_odim_pulse_periods_and_three_prfs(odim, how, nyquist_ms):
    radar = odim({HOW + "NI": None} | {HOW + name: value for name, value in how.items()}).sweeps[0].acquisition
    assert (radar.nyquist_ms, radar.nyquist_source) == (pytest.approx(nyquist_ms), "prf")


def test_an_odim_rhi_given_only_by_its_limits(odim):
    limits = {WHERE + "elangle": None, WHERE + "az_angle": 70.0, WHERE + "startel": 36.0, WHERE + "stopel": 0.0}
    (sweep,) = odim({"what/object": "ELEV"} | limits).sweeps
    assert (sweep.mode, sweep.shape, *sweep.elevation_deg[[0, -1]]) == (ScanMode.RHI, (RAYS, GATES), 0.25, 35.75)
    assert_allclose(sweep.fields["VRADH"], VELOCITY[::-1])
