"""Values that are no measurements never become wind, and measurements are never taken for codes."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import CODES, VELOCITY, cfradial1_file, odim_file, run_report, said, windshear

from windshear_cli import read_volume

DATA, WHAT = "dataset1/data1/data", "dataset1/data1/what/"
PACKED = {"scale_factor": 0.25, "add_offset": -32.0}
PATCH = np.zeros(CODES.shape, bool)
PATCH[10:30, 8:] = True
RAIN = 30 + VELOCITY / 4


@pytest.fixture
def cfradial(tmp_path):
    return lambda fields, **options: read_volume(cfradial1_file(tmp_path / "v.nc", fields, **options))


def assert_empty_only(volume, gates, name="VRADH", clean=VELOCITY):
    assert_allclose(volume.sweeps[0].fields[name], np.where(gates, np.nan, clean), atol=1e-4)


@pytest.mark.parametrize(
    "declared",
    [
        {"flag_values": np.int16(200)},
        {"flag_values": np.array([200, 2**16 + 128], "i4")},  # the second is code 128, were it wrapped
        {"flag_values": np.float32(18)},
        {"valid_range": np.array([1, 199], "i2")},
        {"valid_max": 15.0},
    ],
    ids=["code", "code of another type", "unpacked", "range of codes", "unpacked limit"],
)
def test_declared_codes(cfradial, declared):
    codes, one_gate = CODES.astype("i2"), np.zeros(CODES.shape, bool)
    codes[5, 5], one_gate[5, 5] = 200, True
    assert_empty_only(cfradial({"VEL": (codes, PACKED | declared)}), one_gate)


def test_a_valid_range_that_shuts_out_the_field_is_disbelieved(cfradial):
    limits = {"valid_range": np.array([-95, 95], "i2")}  # meant as m/s
    assert_empty_only(cfradial({"VEL": (CODES.astype("i2"), PACKED | limits)}), False)


@pytest.mark.parametrize("code", [0, 1, 254])
def test_an_undeclared_code_at_the_end_of_the_scale(tmp_path, code):
    edits = {DATA: np.where(PATCH, code, CODES).astype("u1"), WHAT + "undetect": 255.0}
    volume = read_volume(odim_file(tmp_path / "v.h5", edits))
    assert_empty_only(volume, PATCH)
    assert said(volume, f"VRADH piles up at {0.25 * code - 32:g}")


@pytest.mark.parametrize("codes", [(-64.5, -64.0), (-16.2, -16.2), (-99, -99), (-999, -888)])
def test_undeclared_codes_among_floats(cfradial, codes):
    fill = np.where(np.arange(CODES.shape[1]) % 3, *codes)
    volume = cfradial({"VEL": (np.where(PATCH, fill, VELOCITY), {})}, edits={"nyquist_velocity": None})
    assert_empty_only(volume, PATCH)
    assert said(volume, "VEL ")


def test_empty_gates_filled_with_calm_air(cfradial):
    light_wind = VELOCITY / 10 + 0.01
    volume = cfradial({"VEL": (np.where(PATCH, 0, light_wind), {}), "DBZ": (np.where(PATCH, -32, RAIN), {})})
    assert_empty_only(volume, PATCH, clean=light_wind)
    assert_empty_only(volume, PATCH, "DBZH", RAIN)


@pytest.mark.parametrize("code", [0, 128, 254])
def test_a_sky_of_nothing_but_a_code_is_not_observed(tmp_path, code):
    path = odim_file(tmp_path / "v.h5", {DATA: np.full_like(CODES, code), WHAT + "undetect": 255.0})
    assert run_report(tmp_path, path)["worst_grade"] == "not_observed"


@pytest.mark.parametrize(
    "velocity",
    [
        np.minimum(VELOCITY, 8),
        np.rint(VELOCITY / 4) * 4,
        np.where(np.abs(VELOCITY) < 6, 0, VELOCITY - 6 * np.sign(VELOCITY)),
    ],
    ids=["a plateau", "coarse steps", "calm air"],
)
def test_common_values_that_are_wind_stay(cfradial, velocity):
    volume = cfradial({"VEL": (velocity, {}), "DBZ": (RAIN, {})})
    assert_empty_only(volume, False, clean=velocity)
    assert not volume.notes


def test_the_clipped_floor_of_a_censored_reflectivity_stays(cfradial):
    reflectivity = np.where(PATCH, np.nan, RAIN)
    reflectivity[40:44] = -30
    assert_empty_only(cfradial({"VEL": (VELOCITY, {}), "DBZ": (reflectivity, {})}), PATCH, "DBZH", reflectivity)


def test_a_ray_of_impossible_values_is_dropped_in_every_moment(cfradial):
    velocity, wild = VELOCITY.copy(), np.zeros(CODES.shape, bool)
    wild[[3, 40]] = True
    velocity[wild] = np.random.default_rng(0).uniform(-320, 320, wild.sum())
    volume = cfradial({"VEL": (velocity, {}), "DBZ": (RAIN, {})})
    assert_empty_only(volume, wild)
    assert_empty_only(volume, wild, "DBZH", RAIN)
    assert_array_equal(volume.sweeps[0].not_scanned, wild)


def test_a_moment_that_is_dropped_whole_gets_a_note(cfradial):
    volume = cfradial({"VEL": (VELOCITY, {}), "DBZ": (1000 * RAIN, {})})
    assert_empty_only(volume, False)
    assert said(volume, "DBZ of the 0.5° sweep holds no possible value")


def test_linear_reflectivity_is_converted(cfradial):
    assert_empty_only(cfradial({"Z": (10 ** (RAIN / 10), {"units": "mm6 m-3"})}), False, "DBZH", RAIN)


def test_info_counts_what_was_set_aside(tmp_path):
    velocity = np.where(PATCH, -64.0, VELOCITY)
    result = windshear("info", "--json", cfradial1_file(tmp_path / "v.nc", {"VEL": (velocity, {})}))
    assert json.loads(result.stdout)["sweeps"][0]["moments"]["VRADH"] == {
        "valid": velocity.size,
        "rms": pytest.approx(np.sqrt(np.mean(velocity**2)), abs=1e-3),
        "set_aside": PATCH.sum(),
    }


@pytest.mark.parametrize(
    ("moment", "name", "standard_name"),
    [
        ("VRADH", "velocity_horizontal", ""),
        ("VRADH", "velocity_vertical", ""),
        ("VRADH", "DB_VEL2", ""),
        ("VRADH", "VEL_F", ""),
        ("DBZH", "reflectivity_horizontal", ""),
        ("TH", "total_power_horizontal", ""),
        ("WRADH", "WIDTH2", ""),
        ("SNRH", "DB_SNR8", ""),
        ("LDR", "linear_polarization_ratio", ""),
        ("PHIDP", "unfolded_differential_phase", ""),
        ("RHOHV", "odd", "radar_correlation_coefficient_hv"),
        ("SQIH", "odd", "signal_quality_index_h"),
    ],
)
def test_other_tools_names(cfradial, moment, name, standard_name):
    values = 0.5 + VELOCITY / 100
    assert_empty_only(cfradial({name: (values, {"standard_name": standard_name})}), False, moment, values)


def test_a_simulated_velocity_is_never_the_wind_and_an_unknown_one_is_named(cfradial):
    away = {"standard_name": "radial_velocity_of_scatterers_away_from_instrument"}
    volume = cfradial({"simulated_velocity": (VELOCITY, away), "DOP": (VELOCITY, {"units": "m/s"}), "DBZ": (RAIN, {})})
    assert not volume.has("VRADH")
    assert said(volume, "DOP is in m/s but is not used")
