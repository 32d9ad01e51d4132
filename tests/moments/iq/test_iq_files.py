"""I/Q files as users have them: either naming, every pulsing scheme, and things missing."""

import gzip
import tracemalloc

import numpy as np
import pytest
from iq_samples import BASE_TIME_S, PERIOD_S, iq_file, noise, rain, rainy_rays, read, tone

from windshear_cli.config import SiteSettings
from windshear_cli.config.iq import IqSettings
from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import ScanMode
from windshear_cli.io.read import limits
from windshear_cli.io.read.detect import open_stored

WET = np.s_[:, :30]
PULSES = 12 * 64


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "samples"


@pytest.fixture
def samples(rng):
    return rainy_rays(rng) + noise(rng, PULSES, 40)


def said(volume):
    return " ".join(note.text for note in volume.notes)


def mean(sweep, name):
    return float(np.nanmean(sweep.fields[name][WET]))


@pytest.mark.parametrize(("suffix", "file_format"), [("_hc", "NETCDF4"), ("", "NETCDF3_64BIT_OFFSET")])
def test_a_tone_gives_its_velocity_and_reflectivity(path, rng, suffix, file_format):
    samples = noise(rng, PULSES, 40)
    samples[WET] += 100 * np.exp(-1j * np.radians(72) * np.arange(PULSES))[:, None]
    volume = read(iq_file(path, {"Hc": samples}, suffix=suffix, file_format=file_format))
    (sweep,) = volume.sweeps
    assert (volume.time.timestamp(), volume.site.name, volume.notes) == (BASE_TIME_S, "test", ())
    assert sweep.azimuth_deg == pytest.approx(np.arange(12) + 0.5)
    assert sweep.acquisition.nyquist_ms == pytest.approx(12.5)
    assert sweep.acquisition.scan_rate_deg_s == pytest.approx(1000 / 64)
    assert sweep.fields["VRADH"][WET] == pytest.approx(12.5 * 72 / 180, abs=0.01)
    assert mean(sweep, "SNRH") == pytest.approx(40, abs=0.3)
    assert sweep.fields["DBZH"][:, 9] == pytest.approx(40 - 40 + 20, abs=0.1)  # at 10 km
    assert np.isnan(sweep.fields["DBZH"][:, 30:]).all()


def test_site_settings_turn_the_sign_and_give_the_wavelength(path, samples):
    iq_file(path, {"Hc": samples}, attributes={"radar_wavelength_cm": -9999.0})
    (sweep,) = read(path, site=SiteSettings(wavelength_m=0.1, velocity_sign=-1)).sweeps
    assert mean(sweep, "VRADH") == pytest.approx(-10, abs=0.15)


def test_iq_settings_reach_the_estimators(path, samples):
    iq_file(path, {"Hc": samples})
    (sweep,) = read(path, iq=IqSettings(pulses_per_ray=32, noise_dbm=10.0, noise_dbz_at_1km=-30.0)).sweeps
    (usual,) = read(path).sweeps
    assert sweep.shape == (24, 40)
    assert mean(usual, "SNRH") - mean(sweep, "SNRH") == pytest.approx(10, abs=0.5)
    assert mean(sweep, "DBZH") - mean(usual, "DBZH") == pytest.approx(10, abs=0.5)


def test_polarimetric_moments_with_their_calibration(path, rng):
    h, other, cross = (rainy_rays(rng, width_ms=3, snr_db=20) for _ in range(3))
    v = (0.95 * h + np.sqrt(1 - 0.95**2) * other) * 10 ** (-2 / 20) * np.exp(1j * np.radians(230))
    channels = {"Hc": h, "Vc": v, "Vx": cross * 10 ** (-12 / 20)}
    channels = {name: echo + noise(rng, *echo.shape) for name, echo in channels.items()}
    (sweep,) = read(iq_file(path, channels, attributes={"cal_zdr_correction_db": 0.5, "cal_phidp_rot_deg": 30})).sweeps
    assert mean(sweep, "ZDR") == pytest.approx(2.5, abs=0.1)
    assert mean(sweep, "RHOHV") == pytest.approx(0.95, abs=0.005)
    assert mean(sweep, "PHIDP") == pytest.approx(200, abs=1)
    assert mean(sweep, "LDR") == pytest.approx(-12, abs=0.3)
    assert np.isnan(sweep.fields["ZDR"][:, 30:]).all()


def test_alternating_h_and_v_pulses(path, rng):
    times_s = PERIOD_S * np.arange(2 * PULSES)
    echo = np.hstack([rain(rng, 40, 4, 1, 30, times_s[:128]) for _ in range(12)]).T
    channels = {"Hc": echo[::2], "Vc": echo[1::2] * 10 ** (-1 / 20) * np.exp(1j * np.radians(50))}
    channels = {name: one + noise(rng, *one.shape) for name, one in channels.items()}
    edits = {"time_offset_vc": times_s[1::2], "prt": np.full(PULSES, PERIOD_S)}
    volume = read(iq_file(path, channels, times_s[::2], edits, {"proc_integration_cycle_pulses": 128}))
    (sweep,) = volume.sweeps
    assert "alternate" in said(volume)
    assert sweep.acquisition.nyquist_ms == pytest.approx(6.25)
    assert [mean(sweep, name) for name in ("VRADH", "ZDR")] == pytest.approx([4, 1], abs=0.1)
    assert mean(sweep, "PHIDP") == pytest.approx(50, abs=1)
    assert mean(sweep, "RHOHV") > 0.99


@pytest.mark.parametrize(
    ("periods_s", "nyquist_ms"),
    [(np.repeat([1e-3, 4e-3 / 3], [60, 45]), 37.5), (np.array([1e-3, 1.5e-3]), 25.0)],
    ids=["dual", "staggered"],
)
@pytest.mark.parametrize("prt_looks", ["back", "ahead"])
def test_two_periods_extend_the_nyquist_interval(path, rng, periods_s, nyquist_ms, prt_looks):
    steps_s = np.resize(periods_s, 840)
    times_s = np.cumsum(steps_s) - steps_s * (prt_looks == "ahead")
    true_ms = np.linspace(-0.95, 0.95, 40) * nyquist_ms
    samples = 30 * tone(true_ms, times_s).T + noise(rng, 840, 40)
    iq_file(path, {"Hc": samples}, times_s, {"prt": steps_s})
    (sweep,) = read(path, iq=IqSettings(clutter_filter="off")).sweeps
    assert sweep.shape[0] == (16 if nyquist_ms > 30 else 13)
    assert sweep.acquisition.nyquist_ms == pytest.approx(nyquist_ms)
    assert sweep.acquisition.prf_nyquists_ms == pytest.approx((12.5, 0.05 / 4 / periods_s[-1]))
    assert np.abs(sweep.fields["VRADH"] - true_ms).max() < 0.1


def scanned(path, rng, azimuth, elevation, **edits):
    edits |= {"azimuth": azimuth % 360, "elevation": elevation + rng.normal(0, 0.005, elevation.size)}
    volume = read(iq_file(path, {"Hc": noise(rng, azimuth.size, 2)}, edits=edits))
    return [(sweep.mode, round(sweep.fixed_angle_deg, 1), sweep.shape[0]) for sweep in volume.sweeps]


def test_sweeps_are_told_apart_by_their_angles_alone(path, rng):
    degrees = np.arange(64 * 360) / 64
    climb = np.linspace(0.5, 3, 64 * 4)
    azimuth = np.r_[200 + degrees, 200 + degrees, 200 + degrees[: 64 * 44], 244 - degrees[: 64 * 40]]
    elevation = np.r_[np.full(2 * degrees.size, 0.5), climb, np.full(64 * 80, 3.0)]
    azimuth, elevation = np.r_[azimuth, np.full(64 * 20, 90.0)], np.r_[elevation, degrees[: 64 * 20]]
    assert sorted(scanned(path, rng, azimuth, elevation)) == [
        *[(ScanMode.PPI, 0.5, 360)] * 2,
        (ScanMode.RHI, 90.0, 20),
        *[(ScanMode.SECTOR, 3.0, 40)] * 2,
    ]


def test_a_sector_scanned_twice_is_two_sweeps(path, rng):
    azimuth = 350 + np.tile(np.arange(64 * 20) / 64, 2)
    assert scanned(path, rng, azimuth, np.ones(azimuth.size)) == [(ScanMode.SECTOR, 1.0, 20)] * 2


def test_fixed_angles_and_transition_flags_are_followed(path, rng):
    azimuth = np.arange(64 * 30) / 64
    fixed = np.where(azimuth < 10, 1.0, 1.1)
    moving = ((azimuth >= 10) & (azimuth < 14)).astype("f4")
    found = scanned(path, rng, azimuth, fixed, fixed_angle=fixed, antenna_transition=moving)
    assert found == [(ScanMode.SECTOR, 1.0, 10), (ScanMode.SECTOR, 1.1, 16)]


@pytest.mark.parametrize("fill", [np.nan, -9999.0])
def test_empty_pulses_are_skipped_and_other_gaps_cost_their_gate(path, rng, samples, fill):
    samples[rng.random(PULSES) < 0.05] = fill
    samples[64:128] = fill
    samples[200:203, 5] = fill
    volume = read(iq_file(path, {"Hc": samples}))
    (sweep,) = volume.sweeps
    assert "samples are missing" in said(volume)
    assert (sweep.not_scanned[1].all(), sweep.not_scanned[3, 5], sweep.not_scanned.sum()) == (True, True, 41)
    assert [mean(sweep, name) for name in ("VRADH", "WRADH")] == pytest.approx([5, 1.5], abs=0.1)


@pytest.mark.parametrize("with_prt", [True, False])
def test_pulses_that_were_never_recorded_do_not_widen_the_spectrum(path, rng, with_prt):
    times_s = PERIOD_S * np.flatnonzero(rng.random(PULSES) > 0.03)
    samples = 100 * tone(np.full(8, 9.0), times_s).T + noise(rng, times_s.size, 8)
    volume = read(
        iq_file(path, {"Hc": samples}, times_s, {"prt": np.full(times_s.size, PERIOD_S) if with_prt else None})
    )
    (sweep,) = volume.sweeps
    assert sweep.shape[0] >= 11
    assert sweep.fields["VRADH"] == pytest.approx(9, abs=0.01)
    assert sweep.fields["WRADH"].max() < 0.1


def spoilt(values, value):
    return np.where(np.arange(values.size) == 100, value, values)


@pytest.mark.parametrize(
    ("edits", "attributes", "words"),
    [
        ({"prt": None}, {}, "taken from the pulse times"),
        ({"prt": np.zeros(PULSES)}, {}, "taken from the pulse times"),
        ({"prt": np.full(PULSES, 1000.0)}, {}, ""),
        ({"time_offset": None}, {}, "the period is trusted"),
        ({"time_offset": np.arange(PULSES) // 100 / 10}, {}, "the period is trusted"),
        ({"time_offset": spoilt(PERIOD_S * np.arange(PULSES), 500)}, {}, "1 of 768 pulses"),
        ({"azimuth": spoilt(np.arange(PULSES) / 64, -9999)}, {}, "1 of 768 pulses"),
        ({"IVc": np.zeros((PULSES, 40))}, {}, "IVc and QVc are not a pair"),
        ({}, {"cal_noise_dbm_hc": None}, ""),
        ({}, {"cal_noise_dbm_hc": -77.0}, "from its calibration"),
        ({}, {"cal_base_dbz_1km_hc": -9999.0}, "reflectivity is not calibrated"),
        ({}, {"proc_integration_cycle_pulses": 0}, "64 pulses are assumed"),
        ({}, {"radar_wavelength_cm": None, "cal_wavelength_cm": 5.0}, ""),
    ],
)
def test_poor_metadata_gives_the_same_moments_and_says_so(path, samples, edits, attributes, words):
    volume = read(iq_file(path, {"Hc": samples}, edits=edits, attributes=attributes))
    (sweep,) = volume.sweeps
    assert words in said(volume) if words else not volume.notes
    assert [mean(sweep, name) for name in ("VRADH", "WRADH")] == pytest.approx([5, 1.5], abs=0.1)
    assert mean(sweep, "SNRH") == pytest.approx(30, abs=0.7)


@pytest.mark.parametrize(
    ("edits", "attributes", "words"),
    [
        ({"QHc": None}, {}, "lacks the variable 'QHc'"),
        ({"IHc": np.zeros(PULSES)}, {}, r"dimensions \(time, gates\)"),
        ({"range": None}, {}, "lacks the variable 'range'"),
        ({"azimuth": None}, {}, "no values of azimuth_hc"),
        ({"elevation": np.full(PULSES, np.nan)}, {}, "no values of elevation_hc"),
        ({"azimuth": np.arange(PULSES) * 7.0 % 360}, {}, "long enough for a ray"),
        ({"prt": None, "time_offset": None}, {}, "neither a valid pulse period"),
        ({"base_time": None}, {}, "no valid date"),
        ({}, {"radar_wavelength_cm": "unknown"}, "set site.wavelength_m"),
        ({}, {"radar_latitude_deg": -9999.0}, "set site.latitude_deg"),
    ],
)
def test_what_cannot_be_assumed_is_named(path, samples, edits, attributes, words):
    with pytest.raises(InputError, match=words):
        read(iq_file(path, {"Hc": samples}, edits=edits, attributes=attributes))


@pytest.mark.parametrize("value", [0j, complex(np.nan, np.nan)])
def test_a_dead_receiver_scans_nothing(path, value):
    (sweep,) = read(iq_file(path, {"Hc": np.full((PULSES, 4), value), "Vc": np.full((PULSES, 4), value)})).sweeps
    assert sweep.not_scanned.all()
    assert not sweep.has("VRADH")


def test_compressed_files_and_further_channels_are_ordinary(path, samples):
    iq_file(path, {"Hc": samples, "Dx": samples[::-1]})
    path.write_bytes(gzip.compress(path.read_bytes(), 1))
    assert mean(read(path).sweeps[0], "VRADH") == pytest.approx(5, abs=0.1)


def test_iq_files_have_limits_of_their_own(path, samples, monkeypatch):
    iq_file(path, {"Hc": samples})
    other = path.with_name("other")
    other.write_bytes(b"AR2V" + bytes(5000))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    assert read(path).sweeps
    with pytest.raises(InputError, match="its size is over the limit"):
        read(other)
    monkeypatch.setattr(limits, "MAX_IQ_PULSES", 700)
    with pytest.raises(InputError, match="768 pulses is over the limit"):
        read(path)
    monkeypatch.setattr(limits, "MAX_IQ_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="for I/Q samples"):
        read(path)


def test_memory_does_not_follow_the_samples(path, rng):
    def peak_bytes(rays):
        iq_file(path, {"Hc": np.tile(noise(rng, 64, 500).astype(np.complex64), (rays, 1))})
        tracemalloc.start()
        with open_stored(path) as stored:
            stored.sweeps[0].moments["VRADH"].load()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(160) - peak_bytes(32) < 0.1 * (160 - 32) * 64 * 500 * 8
