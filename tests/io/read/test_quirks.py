"""The ways in which real files differ from clean ones. Each gives the clean result, or names its cause."""

import bz2
import gzip
import subprocess
import sys

import h5py
import netCDF4
import numpy as np
import pytest
from support import (
    AZIMUTHS,
    CODES,
    GATES,
    PACKING,
    RAYS,
    VELOCITY,
    cfradial1_file,
    odim_file,
    run_report,
    said,
    windshear,
)

from windshear_cli import InputError, ScanMode, Settings, analyse, read_volume
from windshear_cli.config import SiteSettings

DATA, WHAT, HOW, WHERE = "dataset1/data1/data", "dataset1/data1/what/", "dataset1/how/", "dataset1/where/"
V24 = {"Conventions": "ODIM_H5/V2_4"}


@pytest.fixture
def odim(tmp_path):
    def read(edits=None, site=None, **options):
        settings = Settings(site=SiteSettings(**site or {}))
        return read_volume(odim_file(tmp_path / "volume.h5", edits, **options), settings)

    return read


@pytest.fixture
def cfradial(tmp_path):
    def read(*arguments, site=None, **options):
        settings = Settings(site=SiteSettings(**site or {}))
        return read_volume(cfradial1_file(tmp_path / "volume.nc", *arguments, **options), settings)

    return read


def assert_clean(volume):
    (sweep,) = volume.sweeps
    np.testing.assert_allclose(sweep.fields["VRADH"], VELOCITY, atol=1e-4)
    np.testing.assert_allclose(sweep.azimuth_deg, AZIMUTHS, atol=1e-6)
    np.testing.assert_allclose(sweep.range_m, 250 + 500 * np.arange(GATES))
    assert (sweep.mode, sweep.fixed_angle_deg, sweep.acquisition.nyquist_ms) == (ScanMode.PPI, 0.5, 31.75)
    assert f"{volume.time:%Y-%m-%d %H:%M:%S}" == "2026-03-01 12:00:00"
    assert (volume.site.latitude_deg, volume.site.altitude_m) == (47, 110)


def edges(start):
    return {HOW + "startazA": start % 360, HOW + "stopazA": (start + 5) % 360}


SAME_AS_CLEAN = {
    "nothing": {},
    "text of variable length": {WHAT + "quantity": np.array(["VRADH"], h5py.string_dtype())},
    "padded text": {WHAT + "quantity": "VRADH  \0\0", "what/date": "20260301 "},
    "arrays of one": {
        WHAT + "gain": np.array([0.25]),
        WHERE + "rscale": np.array([500.0]),
        "where/lat": np.array([47.0]),
    },
    "numbers as text": {WHAT + "gain": "0.25", WHERE + "elangle": "0.5"},
    "a count that is a float, and wrong": {WHERE + "nbins": 801.0, WHERE + "nrays": 10},
    "packing at dataset level": {WHAT + key: None for key in PACKING}
    | {f"dataset1/what/{k}": v for k, v in PACKING.items()},
    "NI at root level": {HOW + "NI": None, "how/NI": 31.75},
    "the most local NI wins": {"how/NI": 5.0, HOW + "NI": 8.0, "dataset1/data1/how/NI": 31.75},
    "no how and no source": {"how/wavelength": None, "how/beamwidth": None, "what/source": None, HOW + "NI": None},
    "no sweep time": {"dataset1/what/startdate": None, "dataset1/what/starttime": None},
    "no version": {"Conventions": None},
    "old name": {WHAT + "quantity": "VRAD"},
    "codes outside the type": {WHAT + "nodata": -9999.0, WHAT + "undetect": 65535.0},
    "floats with gain 1": {
        DATA: VELOCITY,
        WHAT + "gain": 1.0,
        WHAT + "offset": 0.0,
        WHAT + "nodata": np.nan,
        WHAT + "undetect": np.nan,
    },
    "fraction of Nyquist": {WHAT + "gain": 0.25 / 31.75, WHAT + "offset": -32 / 31.75},
    "a1gate is for timing only": {WHERE + "a1gate": 31},
    "measured angles first": {DATA: np.roll(CODES, 9, axis=0), **edges(np.roll(AZIMUTHS, 9) - 2.5)},
    "start angles alone": {HOW + "startazA": AZIMUTHS - 2.5},
    "angles as text": {
        DATA: np.roll(CODES, 3, axis=0),
        HOW + "azangles": ",".join(f"{a - 2.5}:{a + 2.5}" for a in np.roll(AZIMUTHS, 3)),
    },
    "anticlockwise": {
        DATA: CODES[::-1],
        HOW + "startazA": (AZIMUTHS[::-1] + 2.5) % 360,
        HOW + "stopazA": AZIMUTHS[::-1] - 2.5,
    },
    "astart": {DATA: np.roll(CODES, 1, axis=0), HOW + "astart": -5.0},
    "angle arrays left at zero": {HOW + "startazA": np.zeros(RAYS), HOW + "stopazA": np.zeros(RAYS)},
}


@pytest.mark.parametrize("quirk", SAME_AS_CLEAN)
def test_odim_quirk_reads_as_the_clean_file(odim, quirk):
    assert_clean(odim(SAME_AS_CLEAN[quirk]))


@pytest.mark.parametrize(
    "edits",
    [
        {WHERE + "rstart": 1.0, HOW + "pulsewidth": 0.8, HOW + "rpm": 2.0},
        V24
        | {
            WHERE + "rstart": 1000.0,
            HOW + "pulsewidth": 8e-7,
            HOW + "antspeed": 12.0,
            "how/wavelength": None,
            "how/frequency": 5.65646e9,
        },
        V24 | {WHERE + "rstart": 1.0, HOW + "pulsewidth": 0.8, HOW + "rpm": 2.0},
        {WHERE + "rstart": 1000.0, HOW + "pulsewidth": 8e-7, HOW + "rpm": 2.0, "how/wavelength": 0.053},
    ],
    ids=["2.2", "2.4", "2.4 with the old units", "2.2 with SI units"],
)
def test_odim_units_follow_the_version_then_plausibility(odim, edits):
    (sweep,) = odim(edits).sweeps
    radar = sweep.acquisition
    assert sweep.range_m[0] == 1250  # rstart is the first gate's near edge
    assert (radar.pulse_width_s, radar.scan_rate_deg_s, radar.wavelength_m) == pytest.approx(
        (8e-7, 12, 0.053), rel=1e-4
    )


AWAY, TOWARDS = (f"radial_velocity_of_scatterers_{way}_instrument" for way in ("away_from", "toward"))
PACKED = {"scale_factor": 0.25, "add_offset": -32.0}


@pytest.mark.parametrize(
    "fields",
    [
        {"velocity": (VELOCITY, {})},
        {"odd": (VELOCITY, {"standard_name": AWAY}), "V": (0 * VELOCITY, {})},
        {"corrected_velocity": (0 * VELOCITY, {"standard_name": AWAY}), "VEL": (VELOCITY, {})},
        {"VEL": (-VELOCITY, {"standard_name": TOWARDS})},
        {"VEL": (VELOCITY * 3600 / 1852, {"units": "knots"})},
        {"VEL": (VELOCITY / 31.75, {"units": "1"})},
        {"VEL": (CODES.astype("i2"), PACKED)},
        {"VEL": (CODES.view("i1"), PACKED | {"_Unsigned": "true"})},
    ],
    ids=["alias", "standard name", "measured first", "reversed", "knots", "fraction", "packed", "unsigned"],
)
def test_cfradial_velocity_in_any_guise(cfradial, fields):
    assert_clean(cfradial(fields))


def test_masked_character_arrays_and_ranges_in_km(cfradial):
    mode = np.array([list("azimuth_surveillance".ljust(32))], "S1")
    edits = {
        "sweep_mode": (("sweep", "string_length"), mode, {"_FillValue": b" "}),
        "range": (("range",), 0.25 + 0.5 * np.arange(GATES), {"units": "km"}),
    }
    assert_clean(cfradial(edits=edits))


@pytest.mark.parametrize("name", ["UVRADH", "VRADV", "VRADDH"])
def test_a_stand_in_for_velocity_is_used_and_named(odim, name):
    volume = odim(quantities=(name, "TH", "WRAD", "SQI"))
    assert_clean(volume)
    assert set(volume.sweeps[0].fields) == {"VRADH", "TH", "WRADH", "SQIH"}
    assert said(volume, name)


def test_site_settings_override_the_file(cfradial):
    fields = {"DOP1": (-VELOCITY, {}), "VEL": (0 * VELOCITY, {}), "spectral_width": (VELOCITY * 0 + 4, {})}
    site = {"field_names": {"VRADH": "DOP1"}, "velocity_sign": -1, "width_scale": 0.5}
    (sweep,) = cfradial(fields, site=site | {"nyquist_ms": 20, "beamwidth_deg": 1.7, "wavelength_m": 0.032}).sweeps
    np.testing.assert_array_equal(sweep.fields["VRADH"], VELOCITY)
    assert np.all(sweep.fields["WRADH"] == 2)
    radar = sweep.acquisition
    assert (radar.nyquist_ms, radar.nyquist_source, radar.beamwidth_v_deg, radar.wavelength_m) == (
        20,
        "config",
        1.7,
        0.032,
    )


def test_snr_from_0_to_1_censors_nothing(cfradial):
    def kept(snr):
        return analyse(cfradial({"VEL": (VELOCITY, {}), "SNRH": (0 * VELOCITY + snr, {})})).volume.has("VRADDH")

    assert kept(0.9)
    assert not kept(2.0)


@pytest.mark.parametrize(("nodata", "not_scanned_rays"), [(255.0, 1), (-1.0, 1), (0.0, 0)])
def test_no_echo_and_not_scanned_stay_apart(odim, nodata, not_scanned_rays):
    codes = CODES.copy()
    codes[3], codes[7] = 0, int(nodata) % 256
    (sweep,) = odim({DATA: codes, WHAT + "nodata": nodata}).sweeps
    assert np.flatnonzero(np.isnan(sweep.fields["VRADH"]).all(axis=1)).tolist() == [3, 7]
    assert np.flatnonzero(sweep.not_scanned.any(axis=1)).tolist() == [7] * not_scanned_rays


def test_missing_value_and_fill_value_are_both_masked(cfradial):
    codes = CODES.astype("i2")
    codes[0, :2] = 255, -888
    (sweep,) = cfradial(
        {"VEL": (codes, PACKED | {"missing_value": np.int16(255), "_FillValue": np.int16(-888)})}
    ).sweeps
    assert np.argwhere(np.isnan(sweep.fields["VRADH"])).tolist() == [[0, 0], [0, 1]]


def test_codes_without_a_gain_are_refused(odim):
    with pytest.raises(InputError, match="lack a gain"):
        odim({WHAT + "gain": None})


@pytest.mark.parametrize(
    ("edits", "nyquist", "source"),
    [
        ({HOW + "highprf": 1000.0}, 31.75, "file"),
        ({HOW + "NI": None, HOW + "highprf": 1000.0, HOW + "lowprf": 0.0}, 13.25, "prf"),
        ({HOW + "NI": 0.0, HOW + "highprf": 800.0, HOW + "lowprf": 600.0}, 31.8, "prf"),
        ({HOW + "NI": None}, 31.75, "packing"),
    ],
)
def test_nyquist_velocity_and_its_source(odim, edits, nyquist, source):
    radar = odim(edits).sweeps[0].acquisition
    assert (radar.nyquist_ms, radar.nyquist_source) == (pytest.approx(nyquist), source)


def test_velocities_beyond_the_nyquist_are_taken_as_unfolded(odim):
    volume = analyse(odim({HOW + "NI": 4.0})).volume
    np.testing.assert_allclose(volume.sweeps[0].fields["VRADDH"], VELOCITY)
    assert said(volume, "already unfolded")


def test_folds_reveal_an_unstated_nyquist_velocity(cfradial):
    truth = 14 * np.sin(np.radians(AZIMUTHS))[:, None] + np.linspace(-1, 1, GATES)
    volume = analyse(cfradial({"VEL": ((truth + 8) % 16 - 8, {})}, {"nyquist_velocity": None})).volume
    np.testing.assert_allclose(volume.sweeps[0].fields["VRADDH"], truth, atol=0.1)
    assert said(volume, "fold at 8 m/s")


@pytest.mark.parametrize("gain", [2.0, 0.0], ids=["mis-scaled", "only looks like width"])
def test_a_bad_width_is_dropped_with_a_warning(cfradial, gain):
    width = 0.01 + gain * np.random.default_rng(0).uniform(5, 15, VELOCITY.shape)
    volume = analyse(cfradial({"VEL": (VELOCITY, {}), "WIDTH": (width, {})})).volume
    assert said(volume, "spectrum width is not used")
    assert not volume.has("EDR_WIDTH")
    assert volume.has("EDR_VELOCITY")


def test_a_normalised_width_is_scaled_by_the_nyquist_velocity(odim):
    edits = {
        "dataset1/data2/what/gain": 1 / 256,
        "dataset1/data2/what/offset": 0.0,
        "dataset1/data2/data": 0 * CODES + 16,
    }
    np.testing.assert_allclose(odim(edits, quantities=("VRADH", "WRADH")).sweeps[0].fields["WRADH"], 31.75 / 16)


def test_repeated_rays_are_read_but_counted_once(odim):
    rays = np.r_[0:RAYS, 0, 1]
    volume = odim({DATA: CODES[rays], **edges(AZIMUTHS[rays] - 2.5)})
    assert volume.sweeps[0].shape[0] == RAYS + 2
    np.testing.assert_array_equal(analyse(volume).volume.sweeps[0].fields["VRADDH"], VELOCITY)


def test_a_gap_in_the_rays_is_not_scanned(odim):
    rays = np.delete(np.arange(RAYS), 20)
    (sweep,) = analyse(odim({DATA: CODES[rays], **edges(AZIMUTHS[rays] - 2.5)})).volume.sweeps
    np.testing.assert_allclose(sweep.azimuth_deg, AZIMUTHS)
    assert np.flatnonzero(sweep.not_scanned.all(axis=1)).tolist() == [20]


def test_ragged_cfradial(cfradial):
    counts = np.repeat([GATES, 10], RAYS).astype("i4")
    edits = {
        "VEL": (("n_points",), np.concatenate([VELOCITY.ravel(), VELOCITY[:, :10].ravel()]), {}),
        "ray_n_gates": (("time",), counts, {}),
        "ray_start_index": (("time",), (np.cumsum(counts) - counts).astype("i4"), {}),
        "ray_gate_spacing": (("time",), np.repeat([500.0, 100.0], RAYS), {}),
        "ray_start_range": (("time",), np.repeat([250.0, 50.0], RAYS), {}),
    }
    low, high = cfradial({}, edits, elevations=(0.5, 3.0)).sweeps
    np.testing.assert_array_equal(low.fields["VRADH"], VELOCITY)
    np.testing.assert_array_equal(high.fields["VRADH"], VELOCITY[:, :10])
    assert high.range_m[[0, -1]].tolist() == [50, 950]


def test_a_sector_through_north_keeps_its_ends_apart(odim):
    azimuth = np.arange(-35, 37) + 0.5
    codes = np.rint(128 + azimuth)[:, None] + 0 * CODES
    edits = {DATA: codes.astype("u1"), HOW + "startazA": (azimuth - 0.5) % 360, HOW + "stopazA": (azimuth + 0.5) % 360}
    (sweep,) = analyse(odim(edits)).volume.sweeps
    assert sweep.mode is ScanMode.SECTOR
    assert sweep.azimuth_deg[[0, -1]].tolist() == [325.5, 36.5]
    assert np.nanmax(sweep.fields["HSHEAR"][:, 10:]) < 2  # the ends differ by 18 m/s


def test_a_sector_given_only_by_its_limits(odim):
    (sweep,) = odim({WHERE + "startaz": 324.0, WHERE + "stopaz": 36.0}).sweeps
    assert (sweep.mode, *sweep.azimuth_deg[[0, -1]]) == (ScanMode.SECTOR, 324.5, 35.5)


def test_an_rhi_at_azimuth_zero(odim):
    elevation = np.arange(RAYS)[::-1] / 4
    edits = {
        "what/object": "ELEV",
        WHERE + "elangle": None,
        WHERE + "az_angle": 0.0,
        HOW + "startelA": elevation,
        HOW + "stopelA": elevation,
    }
    (sweep,) = odim(edits).sweeps
    assert (sweep.mode, sweep.fixed_angle_deg) == (ScanMode.RHI, 0)
    np.testing.assert_array_equal(sweep.fields["VRADH"], VELOCITY[::-1])


def test_vertical_negative_repeated_and_unsorted_sweeps(odim):
    elevations = (90.0, 3.0, -0.3, 3.0, 1.0, 2.0, 4.0, 5.0, 6.0, 0.5, 7.0)
    edits = {"dataset10/how/NI": 20.0, "dataset10/where/rscale": 250.0}
    sweeps = analyse(odim(edits, elevations=elevations)).volume.sweeps
    assert [sweep.fixed_angle_deg for sweep in sweeps] == sorted(elevations)
    assert (sweeps[1].acquisition.nyquist_ms, sweeps[1].gate_m, sweeps[2].gate_m) == (20, 250, 500)
    assert sweeps[0].has("HSHEAR")
    assert sweeps[-1].mode is ScanMode.VERTICAL
    assert not sweeps[-1].has("HSHEAR")


def test_gaps_in_the_numbering_and_a_split_cut(tmp_path):
    edits = {"dataset1/data1/what/quantity": "DBZH", "dataset1/how/NI": 8.0, "dataset2/what/starttime": "120020"}
    path = odim_file(tmp_path / "v.h5", edits, elevations=(0.5, 0.5))
    with h5py.File(path, "r+") as file:
        file.move("dataset2", "dataset7")
    surveillance, doppler = analyse(read_volume(path)).volume.sweeps
    assert not surveillance.has("VRADDH")
    assert doppler.acquisition.nyquist_ms == 31.75
    np.testing.assert_array_equal(doppler.fields["VRADDH"], VELOCITY)


def test_a_sweep_flagged_as_faulty_is_left_out_and_named(odim):
    volume = analyse(odim({"dataset2/how/malfunc": "True"}, elevations=(0.5, 1.5))).volume
    assert [sweep.has("HSHEAR") for sweep in volume.sweeps] == [True, False]
    assert said(volume, "1.5° sweep is flagged")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, bytes])
@pytest.mark.parametrize("kind", ["odim", "NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"])
def test_formats_are_told_by_content(tmp_path, pack, kind):
    plain = odim_file(tmp_path / "a") if kind == "odim" else cfradial1_file(tmp_path / "a", file_format=kind)
    (tmp_path / "volume.txt").write_bytes(pack(plain.read_bytes()))
    assert_clean(read_volume(tmp_path / "volume.txt"))


def test_cfradial2_with_padded_group_names(tmp_path):
    with netCDF4.Dataset(tmp_path / "v.nc", "w") as file:
        for name, value in (("latitude", 47), ("longitude", 11), ("altitude", 110)):
            file.createVariable(name, "f8")[...] = value
        group = file.createGroup("sweep_0001")
        group.createDimension("azimuth", RAYS)
        group.createDimension("range", GATES)
        for name, value in (("azimuth", AZIMUTHS), ("elevation", 0.5), ("time", 0), ("nyquist_velocity", 31.75)):
            group.createVariable(name, "f8", ("azimuth",))[...] = value
        group["time"].units = "milliseconds since 2026-03-01 13:00:00 +01:00"
        group.createVariable("range", "f8", ("range",))[...] = 250 + 500 * np.arange(GATES)
        group.createVariable("VRADH", "f4", ("azimuth", "range"))[...] = VELOCITY
    assert_clean(read_volume(tmp_path / "v.nc"))


@pytest.mark.parametrize(("kind", "name"), [("COMP", "a composite"), ("VP", "a vertical profile")])
def test_other_odim_objects_are_named(odim, kind, name):
    with pytest.raises(InputError, match=name):
        odim({"what/object": kind})


def test_other_hdf5_is_named(tmp_path):
    with h5py.File(tmp_path / "v.h5", "w") as file:
        file["temperature"] = [1.0]
    with pytest.raises(InputError, match=r"HDF5.*not in a supported radar layout"):
        read_volume(tmp_path / "v.h5")


@pytest.mark.parametrize("patch", [0, 2])
def test_an_empty_sky_is_not_observed(tmp_path, patch):
    codes = 0 * CODES
    codes[10 : 10 + patch, 10 : 10 + patch] = 150
    report = run_report(tmp_path, odim_file(tmp_path / "v.h5", {DATA: codes}))
    assert report["worst_grade"] == "not_observed"
    assert report["profile"] == []
    assert report["hazards"]["turbulence"]["area_km2"]["no_echo"] == pytest.approx(np.pi * 12**2, rel=0.03)


def test_reflectivity_alone_is_a_clear_error(tmp_path):
    result = windshear("run", odim_file(tmp_path / "z.h5", quantities=("DBZH",)), "-o", tmp_path / "out")
    assert result.exit_code == 1
    assert "z.h5: it has no Doppler moment" in result.stderr


def test_one_damaged_chunk_costs_only_its_sweep(tmp_path):
    path = odim_file(tmp_path / "v.h5", elevations=(0.5, 1.5))
    with h5py.File(path) as file:
        start = file["dataset2/data1/data"].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as file:
        file.seek(start + 8)
        file.write(bytes(40))
    result = windshear("run", path, "-o", tmp_path / "out", "--no-plot")
    assert result.exit_code == 1
    assert result.stderr.count("\n") == 1
    assert "v.h5: VRADH of the 1.5° sweep cannot be read" in result.stderr
    assert '"complete": false' in next((tmp_path / "out").glob("*.report.json")).read_text()


@pytest.mark.parametrize("missing_bytes", [4, 3000])
def test_truncated_netcdf3_is_not_read_as_zeros(tmp_path, missing_bytes):
    path = cfradial1_file(tmp_path / "v.nc", file_format="NETCDF3_CLASSIC")
    path.write_bytes(path.read_bytes()[:-missing_bytes])
    with pytest.raises(InputError, match="truncated"):
        read_volume(path)


@pytest.mark.skipif(sys.platform != "linux", reason="uses flock and /proc")
@pytest.mark.parametrize("imports", ["h5py, netCDF4", "netCDF4, h5py"])
def test_locked_files_are_read_and_every_handle_is_closed(tmp_path, imports):
    import fcntl

    paths = [odim_file(tmp_path / "a.h5"), cfradial1_file(tmp_path / "b.nc")]
    script = f"""
import os, sys, windshear_cli.io, {imports}
from windshear_cli import read_volume
before = len(os.listdir("/proc/self/fd"))
print([read_volume(path).sweeps[0].shape for path in sys.argv[1:] * 2], len(os.listdir("/proc/self/fd")) - before)
"""
    with paths[0].open() as first, paths[1].open() as second:
        for file in (first, second):
            fcntl.flock(file, fcntl.LOCK_EX)
        done = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == f"{[(RAYS, GATES)] * 4} 0"
