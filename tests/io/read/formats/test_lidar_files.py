"""Each lidar format gives the right rays, gates and times, and says what it cannot read."""

import json
from contextlib import suppress

import netCDF4
import numpy as np
import pytest
from lidars import CSV_HEADER, POSITION, csv_text, halo_text, pattern, windcube_file
from support import AZIMUTHS, START, VELOCITY, cfradial1_file, odim_file, run_report, said, windshear

from windshear_cli import ConfigError, InputError, Instrument, ScanMode, Settings, analyse, load_settings, read_volume
from windshear_cli.io.find.discover import discover
from windshear_cli.io.read.detect import is_lidar_table
from windshear_cli.io.read.reader import read_files

TURN, RANGES = np.arange(0.0, 360, 10), 200.0 + 50 * np.arange(12)
WINDS = pattern(36, 12)
NOON = START.timestamp()


@pytest.fixture
def config(tmp_path):
    def write(text=POSITION):
        (tmp_path / "config.toml").write_text(text)
        return tmp_path / "config.toml"

    return write


@pytest.fixture
def read(tmp_path, config):
    """The volume of a text file."""

    def volume(text, settings=POSITION, encoding="utf-8"):
        (tmp_path / "scan").write_bytes(text.encode(encoding))
        return read_volume(tmp_path / "scan", load_settings(config(settings)))

    return volume


def test_a_windcube_ray_is_moved_from_its_end_to_its_middle(tmp_path):
    status = np.arange(12) < 9
    volume = read_volume(windcube_file(tmp_path / "a", TURN + 10, 20, RANGES, WINDS, status))
    (sweep,) = volume.sweeps
    assert (volume.instrument, volume.site.name, sweep.mode) == (Instrument.LIDAR, "WLS200s-1", ScanMode.PPI)
    assert sweep.azimuth_deg == pytest.approx(TURN + 5)  # and the stated correction is not added again
    assert sweep.time_s - NOON == pytest.approx(np.arange(36) + 0.5)
    assert sweep.fields["VRADH"] == pytest.approx(np.where(status, WINDS, np.nan), nan_ok=True, abs=1e-6)
    assert (sweep.gate_m, sweep.acquisition.gate_length_m, sweep.acquisition.nyquist_ms) == (50, 100, None)
    assert sweep.fields.keys() == {"VRADH", "SNRH", "SQIH"}
    assert said(volume, "set lidar.altitude_m")


def test_dbs_beams_keep_their_own_ranges_and_their_order(tmp_path):
    azimuth, elevation = np.tile([0, 180, 180, 270, 90], 3), np.tile([75, 90, 75, 75, 75], 3)
    range_m = np.rint(RANGES / np.sin(np.radians(elevation))[:, None])
    slanted, vertical = read_volume(windcube_file(tmp_path / "a", azimuth, elevation, range_m, WINDS[:15])).sweeps
    assert (slanted.mode, vertical.mode) == (ScanMode.DBS, ScanMode.VERTICAL)
    assert (slanted.range_m[0], vertical.range_m[0]) == (207, 200)
    assert slanted.azimuth_deg.tolist() == [0, 180, 270, 90] * 3
    assert slanted.fields["VRADH"] == pytest.approx(WINDS[:15][elevation == 75])


def test_a_windcube_rhi_through_the_zenith_is_two(tmp_path):
    elevation, azimuth = np.r_[np.arange(5, 91, 5), np.arange(85, -1, -5)], np.repeat([30, 210], 18)
    up, down = read_volume(windcube_file(tmp_path / "a", azimuth, elevation, RANGES, WINDS)).sweeps
    assert (up.mode, down.mode) == (ScanMode.RHI, ScanMode.RHI)
    assert (up.fixed_angle_deg, down.fixed_angle_deg) == pytest.approx((30, 210))
    assert (up.elevation_deg[0], down.elevation_deg[0]) == (2.5, 2.5)
    assert down.fields["VRADH"] == pytest.approx(WINDS[:17:-1], abs=1e-6)


@pytest.mark.parametrize(
    ("velocity", "position", "cause"),
    [(None, (52, 5, 0), "no Doppler moment"), (WINDS, (0, 0, 0), "set lidar.latitude_deg")],
)
def test_a_windcube_file_without_wind_or_place_is_refused(tmp_path, velocity, position, cause):
    result = windshear("run", windcube_file(tmp_path / "a", TURN, 3, RANGES, velocity, 1, position), "-o", tmp_path)
    assert (result.exit_code, cause in result.stderr) == (1, True)


def test_a_cfradial_copy_counts_every_gate_and_is_cleaned_by_its_confidence(tmp_path):
    confidence = np.where(np.arange(24) < 20, 100, 0) + 0 * VELOCITY
    fields = {"radial_wind_speed": (VELOCITY, {}), "radial_wind_speed_ci": (confidence, {})}
    path = cfradial1_file(tmp_path / "a", fields | {"cnr": (0 * VELOCITY - 20, {})}, {"nyquist_velocity": None})
    with netCDF4.Dataset(path, "a") as file:
        file.title = "Leosphere Windcube data"
    (sweep,) = analyse(read_volume(path)).volume.sweeps
    assert sweep.azimuth_deg == pytest.approx(AZIMUTHS - 2.5)
    assert sweep.fields["VRADH"] == pytest.approx(VELOCITY)
    assert np.array_equal(np.isfinite(sweep.fields["VRADDH"]), confidence > 0)


def test_a_csv_grid_is_rebuilt_from_the_rows_that_are_left(read):
    winds = WINDS.copy()
    winds[:, 4] = winds[3, :7] = np.nan
    volume = read(csv_text(np.where(TURN > 180, TURN - 360, TURN), 10, RANGES, winds))
    (sweep,) = volume.sweeps
    assert (sweep.azimuth_deg.tolist(), sweep.range_m.tolist()) == (TURN.tolist(), RANGES.tolist())
    assert sweep.fields["VRADH"] == pytest.approx(winds, nan_ok=True, abs=1e-6)
    assert sweep.time_s - NOON == pytest.approx(np.arange(36) + 0.25)
    assert (np.nanmax(sweep.fields["SNRH"]), said(volume, "UTC is assumed")) == (-21.5, True)


CSV = csv_text(TURN, 10, RANGES, WINDS)
RENAMED = CSV.replace("RWS [m/s];DRWS", "Radial Wind Speed [m/s];Dispersion").replace("LOS ID", "LOS Index")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CSV, "latin-1"),
        (CSV.replace("\n", "\r\n"), "utf-16"),
        (CSV.replace(".", ","), "utf-8-sig"),
        (CSV.replace(";\n", "\n").replace(";", ",").strip(), "utf-8"),
        ("Radial wind data\n\n" + RENAMED.replace(";", "\t").replace("2026-03-01", "2026/03/01"), "utf-8"),
        ("\n".join([CSV_HEADER, *reversed(CSV.splitlines()), ""]), "utf-8"),
    ],
    ids=["latin-1", "utf-16", "decimal commas", "commas", "another version", "rows reversed"],
)
def test_a_csv_reads_the_same_however_it_was_saved(read, text, encoding):
    (sweep,) = read(text, encoding=encoding).sweeps
    assert sweep.fields["VRADH"] == pytest.approx(WINDS, abs=1e-6)
    assert sweep.time_s[0] == NOON + 0.25


def test_a_csv_status_and_unit_are_honoured(read):
    text = CSV.replace("DRWS [m/s]", "Status").replace("RWS [m/s]", "RWS [kt]").replace(";0.7;", ";0;", 12)
    velocity = read(text.replace(";0.7;", ";1;")).sweeps[0].fields["VRADH"]
    assert np.isnan(velocity[0]).all()
    assert velocity[1:] == pytest.approx(WINDS[1:] * 1852 / 3600, abs=1e-5)


@pytest.mark.parametrize(("zone", "hours"), [("-06:00", 6), ("UTC+1", -1), ("Asia/Tokyo", -9)])
def test_the_clock_of_a_csv_may_be_local(read, zone, hours):
    assert read(CSV, f'{POSITION}time_zone = "{zone}"').time.timestamp() == NOON + 3600 * hours


def test_an_unknown_time_zone_is_named(config):
    with pytest.raises(ConfigError, match="time_zone 'Mars/Gale' is neither"):
        load_settings(config('[lidar]\ntime_zone = "Mars/Gale"'))


HALO = halo_text(TURN, 5, WINDS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CSV.replace("2026-03-01", "01/03/2026"), "line 2: its time, '01/03/2026"),
        (CSV.replace(";-1.99;", ";calm;", 1), "line 3: its RWS, 'calm', is not a number"),
        (CSV.replace(";750;", ";1,750;"), "both points and commas"),
        (CSV.replace(";750;", ";777;"), "evenly spaced"),
        (CSV.replace(";250;", ";200;", 1), "comes twice"),
        (CSV.replace("Range [m]", "Range [ft]"), "its range is in 'ft'"),
        (CSV.replace(";19;", ";", 1), "line 2 does not have the header's 10 columns"),
        (CSV.replace("Elevation", "Tilt"), "no column for elevation"),
        (HALO.replace("gates:\t12", "gates:\t11"), "line 26 should hold gate 0 of the header's 11"),
        (HALO.replace("gates:\t12", "gates:\t900000000"), "gates in a ray is over the limit"),
        (HALO.replace("-1.9900", "x", 1), "line 15 does not begin with 3 numbers"),
        (HALO.replace("20260301", "1 March"), "no start time"),
        (HALO[:200], "its header has no end"),
        ("3\n 15.0 220.1 3.2\n 45.0 221.0 3.9\n 75.0 224.6 4.4\n", "a wind profile"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_bad_text_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(("text", "last"), [(CSV[:-14], 35), (HALO[:-12], 34)], ids=["csv", "halo"])
def test_a_file_that_is_still_being_written_gives_what_is_whole(tmp_path, config, text, last):
    (tmp_path / "scan").write_text(text)
    reading = read_files([tmp_path / "scan"], load_settings(config()))
    assert [failure.is_cut_short for failure in reading.failures] == [True]
    assert reading.volume.sweeps[0].fields["VRADH"][-1, :11] == pytest.approx(WINDS[last, :11], abs=1e-6)


def test_an_anemometers_log_is_not_a_lidars_table(tmp_path):
    (tmp_path / "masts.csv").write_text("time,station,direction_deg,speed_kt\n2026-06-01T12:04:00Z,TDZ07,359,13.6\n")
    (tmp_path / "scan.csv").write_text(CSV)
    assert [is_lidar_table(tmp_path / name) for name in ("masts.csv", "scan.csv", "absent")] == [False, True, False]


@pytest.mark.parametrize("decimal", ".,")
def test_halo_rays_are_counted_and_dated_across_midnight(read, decimal):
    hours = (24 + (np.arange(36) - 10) / 3600) % 24
    text = halo_text(np.r_[360, TURN[1:]], 5, WINDS, 1.01, hours, " -0.11 1.51", start="20260228 23:59:51.20")
    volume = read(text.replace(".", decimal))
    (sweep,) = volume.sweeps
    assert (volume.site.name, sweep.mode, sweep.azimuth_deg.tolist()) == ("halo-46", ScanMode.PPI, TURN.tolist())
    assert sweep.time_s - (NOON - 12 * 3600) == pytest.approx(np.arange(36) - 10, abs=0.01)
    assert sweep.range_m[:2].tolist() == [9, 27]
    assert sweep.fields["VRADH"] == pytest.approx(WINDS, abs=1e-6)
    assert sweep.fields["SNRH"] == pytest.approx(-20, abs=0.001)
    assert said(volume, "leans by 1.5°") and said(volume, "where north is")


@pytest.mark.parametrize(
    ("header", "shared_by", "step_m"),
    [
        ({}, 1, 18),
        ({}, 6, 3),
        ({"scan": "Stare - overlapping"}, 1, 3),
        ({"formula": "Gate length / 2 + (range gate x 3)"}, 1, 3),
    ],
)
def test_halo_gates_overlap_if_the_header_or_the_noise_says_so(read, header, shared_by, step_m):
    samples = np.random.default_rng(0).normal(0, 0.002, (4, 199 + shared_by))
    noise = np.lib.stride_tricks.sliding_window_view(samples, shared_by, axis=1).mean(axis=2)
    drifting = 1 + noise + np.linspace(0.004, 0, 200)
    (sweep,) = read(halo_text([40] * 4, 3, pattern(4, 200), drifting, **header)).sweeps
    assert (sweep.mode, sweep.range_m[0], sweep.gate_m) == (ScanMode.STARE, 9, step_m)
    assert sweep.acquisition.gate_length_m == 18


@pytest.mark.parametrize(
    ("azimuth", "elevation", "sweeps"),
    [
        (np.arange(0, 725, 5), 3, [("PPI", 3, 72), ("PPI", 3, 73)]),
        (np.r_[340:381:2, 380:339:-2], 3, [("SECTOR", 3, 22), ("SECTOR", 3, 20)]),
        (np.r_[0:360:5, 355, 0:360:5], np.r_[[1] * 72, 2.2, [3.5] * 72], [("PPI", 1, 72), ("PPI", 3.5, 72)]),
        ([70] * 37, np.arange(0, 181, 5), [("RHI", 70, 19), ("RHI", 250, 18)]),
        (np.arange(0, 360, 60), 75, [("DBS", 75, 6)]),
        ([90, 90.01, 90, 270, 270] * 3, 3, [("STARE", 3, 9), ("STARE", 3, 6)]),
        ([0, 359.99, 0.01, 0], 90, [("VERTICAL", 90, 4)]),
        ([90], 3, [("STARE", 3, 1)]),
    ],
    ids=["two turns", "to and fro", "two tilts", "over the top", "vad", "two glide paths", "upright", "one ray"],
)
def test_scans_are_told_from_the_angles(read, azimuth, elevation, sweeps):
    volume = read(halo_text(np.mod(azimuth, 360), elevation, pattern(len(azimuth), 30)))
    assert [(sweep.mode.name, round(sweep.fixed_angle_deg, 2), sweep.shape[0]) for sweep in volume.sweeps] == sweeps


RADAR_SITE = '[site]\nname = "far"\nlatitude_deg = 47.2\nlongitude_deg = 11.0\nvelocity_sign = -1\nnyquist_ms = 8.0\n'


def test_a_radars_site_table_leaves_a_lidar_alone(tmp_path, config):
    paths = [odim_file(tmp_path / "radar.h5"), windcube_file(tmp_path / "lidar.nc", TURN + 5, 0.5, RANGES, WINDS)]
    settings = load_settings(config(RADAR_SITE + "[lidar]\nazimuth_offset_deg = -10.0"))
    radar, lidar = (read_volume(path, settings) for path in paths)
    assert (radar.site.name, radar.site.latitude_deg, radar.sweeps[0].azimuth_deg[0]) == ("far", 47.2, 2.5)
    assert (lidar.site.name, lidar.site.latitude_deg) == ("WLS200s-1", 52)
    assert lidar.sweeps[0].fields["VRADH"] == pytest.approx(np.roll(WINDS, -1, axis=0), abs=1e-6)


def test_without_a_lidar_table_the_site_table_places_a_lidar(tmp_path, config):
    paths = [odim_file(tmp_path / "radar.h5"), windcube_file(tmp_path / "lidar.nc", TURN + 5, 0.5, RANGES, WINDS)]
    settings = load_settings(config(RADAR_SITE + "azimuth_offset_deg = 3.0"))
    lidar = read_volume(paths[1], settings)
    (sweep,) = lidar.sweeps
    assert (lidar.site.latitude_deg, sweep.azimuth_deg[0], sweep.acquisition.nyquist_ms) == (47.2, 3, None)
    assert said(lidar, "add a [lidar] table")
    assert sorted(volume.instrument for volume in discover(paths, settings).volumes) == ["lidar", "radar"]


def test_a_radars_rain_step_leaves_a_lidars_volume_whole(tmp_path, config):
    volume = read_volume(windcube_file(tmp_path / "a", TURN, 3, RANGES, WINDS))
    analysis = analyse(volume, load_settings(config("[rain]\nenabled = true")))
    assert (analysis.step, said(analysis.volume, "rain")) == ("edr", False)


def test_each_scan_of_a_lidar_is_a_volume_of_its_own(tmp_path, config):
    (tmp_path / "low.hpl").write_text(HALO)
    (tmp_path / "high.hpl").write_text(halo_text(TURN, 10, WINDS, hours=12.011 + np.arange(36) / 3600))
    volumes = discover([tmp_path], load_settings(config())).volumes
    assert [(volume.paths[0].name, volume.is_split) for volume in volumes] == [("low.hpl", False), ("high.hpl", False)]


@pytest.mark.parametrize("file_format", ["cfradial", "odim"])
def test_ingest_keeps_the_lidar_its_scans_and_its_north(tmp_path, config, file_format):
    azimuth, elevation = np.r_[TURN, 0, 90, 180, 270, [45] * 5, [45] * 8], np.r_[[3] * 36, [75] * 4, [2] * 5, 3:11]
    (tmp_path / "scan.hpl").write_text(halo_text(azimuth, elevation, pattern(53, 40)))
    settings = config(POSITION + "azimuth_offset_deg = 25.0")
    stored = windshear("ingest", tmp_path / "scan.hpl", "-c", settings, "--format", file_format, "-o", tmp_path / "w")
    direct = read_volume(tmp_path / "scan.hpl", load_settings(settings))
    for given in (Settings(), load_settings(settings)):
        again = read_volume(stored.stdout.strip(), given)
        assert again.instrument is Instrument.LIDAR
        for one, other in zip(direct.sweeps, again.sweeps, strict=True):
            assert (one.mode, one.acquisition) == (other.mode, other.acquisition)
            assert other.azimuth_deg == pytest.approx(one.azimuth_deg)
            assert other.time_s - one.time_s == pytest.approx(0, abs=1e-3)
            assert np.array_equal(one.fields["VRADH"], other.fields["VRADH"])
    assert json.loads(windshear("info", "--json", stored.stdout.strip()).stdout)["instrument"] == "lidar"
    cleaned = windshear("moments", stored.stdout.strip(), "-o", tmp_path / "w").stdout.strip()
    piped, run = run_report(tmp_path / "a", cleaned), run_report(tmp_path / "b", tmp_path / "scan.hpl", "-c", settings)
    assert (piped["profile"], piped["hazards"]) == (run["profile"], run["hazards"])


@pytest.mark.parametrize("text", [csv_text(TURN[:8], 3, RANGES, WINDS[:8]), HALO[:3500]], ids=["csv", "halo"])
def test_mangled_text_gives_a_result_or_one_plain_line(tmp_path, config, text):
    rng, settings, causes, results = np.random.default_rng(1), load_settings(config()), [], 0
    junk = ["", "\n", ";", ",", '"', "-", ".", "e99", "e-99", "nan", "inf", "\0", "é", " ", "9" * 12, "****", ":", "0"]
    for _ in range(150):
        mangled = text
        for place in (rng.random(rng.integers(1, 4)) ** 2 * len(text)).astype(int):
            mangled = mangled[:place] + rng.choice(junk) + mangled[place + rng.choice([0, 1, 1, 3, 60]) :]
        (tmp_path / "scan").write_text(mangled)
        try:
            volume = read_volume(tmp_path / "scan", settings)
        except InputError as error:
            causes.append(error.cause)
            continue
        with suppress(InputError):
            results += bool(analyse(volume).volume.sweeps)
    assert [cause for cause in causes if "\n" in cause or "is damaged" in cause] == []
    assert min(results, len(causes)) >= 10
