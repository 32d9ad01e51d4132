"""Microbursts, fronts and runways. The runway runs east from its threshold 09, and is 3 km long."""

from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs
from pyproj import Geod

from windshear_cli import ConfigError, Settings, analyse
from windshear_cli.accuracy.detection import detection_table
from windshear_cli.aerodrome.corridors import corridors_of
from windshear_cli.aerodrome.display import display_line
from windshear_cli.aerodrome.status import Caveat
from windshear_cli.config import Aerodrome, Runway, SiteSettings
from windshear_cli.hazards import Grade, assess
from windshear_cli.hazards.microbursts import f_factor
from windshear_cli.report.document import build_report
from windshear_cli.report.messages import draft_warnings, summary_lines
from windshear_cli.shear.width_map.analyse import Jump
from windshear_cli.simulate.radar import SITE, Radar, observe
from windshear_cli.simulate.scene import Scene
from windshear_cli.simulate.turbulence import Sectors, VonKarman
from windshear_cli.simulate.winds import Ambient, GustFront, Jet, Microburst

BREEZE = Ambient(6, 250, gain_ms=3)


def aerodrome(x_m, y_m):
    lon, lat, _ = Geod(ellps="WGS84").fwd(11, 47, np.degrees(np.arctan2(x_m, y_m)), np.hypot(x_m, y_m))
    runway = Runway(designator="09", threshold_lat=lat, threshold_lon=lon, true_bearing_deg=90, length_m=3000)
    return Aerodrome(icao="ZZZZ", elevation_m=100, runways=(runway,))


def rain(x, y, h):
    return np.full(x.shape, 30, np.float32)


def analysed(*winds, threshold=(-1500, -500), echo=rain, **radar):
    options = {"elevations_deg": (0.5, 1.5, 4.0), "max_range_m": np.hypot(*threshold) + 8000, "beam_points": 12} | radar
    volume = observe(Scene(winds, echo), Radar(**options), np.random.default_rng(0))
    return analyse(volume, Settings(aerodrome=aerodrome(*threshold)))


def assessed(*winds, **options):
    return assess(analysed(*winds, **options))


def true_loss_ms(alert, *winds):
    """The largest within 4 km on the centre line, which runs east."""
    x, y = alert.corridor.xy_m(alert.corridor.along_m)
    tailwind_ms = sum(wind(x, y, np.maximum(alert.corridor.height_m, 20) - 10)[0] for wind in winds)
    return -max((tailwind_ms[points:] - tailwind_ms[:-points]).max() for points in range(1, 21))


def test_f_factor_by_hand():
    assert f_factor(12, height_m=100, airspeed_ms=75) == pytest.approx(0.012 * (7.645 + 2.667), rel=1e-3)


def test_corridor_geometry():
    arrival, departure = corridors_of(aerodrome(2000, 1000), SITE)
    assert np.ravel(arrival.xy_m(arrival.along_m[:1])) == pytest.approx([2000 - 5556, 1000], abs=3)
    assert arrival.height_m[0] == pytest.approx(15 + 291, abs=1)
    assert departure.along_m[-1] == pytest.approx(3000 + 3704, abs=110)
    assert [arrival.place(at) for at in (-5000, -2000, -100, 500)] == ["3MF", "2MF", "1MF", "RWY"]
    assert [departure.place(at) for at in (2900, 3100, 6000)] == ["RWY", "1MD", "2MD"]


def test_a_threshold_far_from_the_radar_is_a_config_error():
    with pytest.raises(ConfigError, match="runway 09 is 200 km from"):
        corridors_of(aerodrome(200_000, 0), SITE)


def test_a_microburst_on_final():
    winds = BREEZE, Microburst(-3700, -500, 1000, 20, peak_height_m=60)
    found = assessed(*winds)
    (burst,), (arrival, departure) = found.microbursts, found.runways
    assert (burst.shape.x_m, burst.shape.y_m, burst.shape.radius_m) == pytest.approx((-3700, -500, 1100), abs=120)
    assert burst.outflow_ms == pytest.approx(18.5, rel=0.1)  # the beam runs at 40 m, under the peak
    assert (burst.f_factor > 0.105, burst.confidence > 0.9, arrival.f_factor > 0.105) == (True, True, True)
    assert arrival.change_ms == pytest.approx(true_loss_ms(arrival, *winds), rel=0.15)
    assert (display_line(arrival), display_line(departure)) == ("09A MBA 30K- 2MF 15K+ 1MF", "09D CLEAR")
    assert draft_warnings(found) == [
        "ZZZZ WS WRNG 1 011200 VALID TL 011230 MBST APCH RWY09 OBS AT 1200 30KT LOSS 2NM FNA RWY09"
    ]


def test_a_weak_outflow_is_a_wind_shear_alert():
    winds = BREEZE, Microburst(-3700, -500, 1000, 12, peak_height_m=60)
    arrival, _ = assessed(*winds).runways
    assert (arrival.status, arrival.change_ms) == ("wind_shear", pytest.approx(true_loss_ms(arrival, *winds), rel=0.2))


def test_across_the_beam_a_microburst_is_alerted_and_smooth_air_is_clear():
    beside = {"threshold": (2000, 12_000)}
    winds = BREEZE, Microburst(-1000, 12_000, 1000, 24, peak_height_m=120)
    arrival, _ = assessed(*winds, **beside).runways
    assert (arrival.status, arrival.change_ms) == ("microburst", pytest.approx(true_loss_ms(arrival, *winds), rel=0.25))
    assert arrival.caveats == ("across the beam",)
    assert [alert.status for alert in assessed(BREEZE, **beside).runways] == ["clear", "clear"]


def test_the_path_explains_the_alert():
    row = build_report(assessed(BREEZE, Microburst(-3700, -900, 1000, 20)), {})["runways"][0]
    path = row["path"]
    start, end = (path["headwind_ms"][path["along_m"].index(at)] for at in path["change_between_m"])
    assert (row["status"], end - start) == ("microburst", pytest.approx(row["change_ms"], abs=0.01))
    assert abs(row["change_ms"]) > 2.5 * row["change_error_ms"] > 0


def test_two_downdraughts_are_two_entries_and_an_oval_is_one():
    pair = assessed(BREEZE, Microburst(-5000, -1700, 900, 25), Microburst(-5000, 1700, 900, 25)).microbursts
    assert sorted(burst.shape.y_m for burst in pair) == pytest.approx([-1700, 1700], abs=400)

    def oval(x, y, h):
        u, v, w = Microburst(-5000, 0, 900, 25)(x, y / 2.5, h)
        return u, v, w

    (burst,) = assessed(BREEZE, oval).microbursts
    assert np.ptp(burst.shape.ring_m.imag) > 1.7 * np.ptp(burst.shape.ring_m.real)


def test_a_microburst_over_the_radar_is_listed_with_both_its_sides():
    (burst,) = assessed(BREEZE, Microburst(200, 100, 1200, 24, peak_height_m=40)).microbursts
    assert (abs(burst.shape.centre_m) < 700, burst.outflow_ms > 17) == (True, True)


def test_a_front_over_the_radar_is_one_line():
    (line,) = assessed(Ambient(3, 90), GustFront(-1500, 0, 270, 14), max_range_m=15_000).lines
    assert line.length_m > 9000
    np.testing.assert_allclose(line.x_m, -1500, atol=800)


def test_turbulence_is_shown_on_a_line_whatever_its_status_and_is_no_microburst():
    found = assessed(BREEZE, VonKarman(Sectors((0.7,)), np.random.default_rng(0), field_seed=0), nyquist_ms=30)
    for alert in found.runways:
        assert (alert.status in ("wind_shear", "not_observed"), " SEV TURB" in display_line(alert)) == (True, True)
    assert not any("MBST" in warning for warning in draft_warnings(found))
    mild = assessed(BREEZE, VonKarman(Sectors((0.25,)), np.random.default_rng(0), field_seed=0), nyquist_ms=30)
    assert [alert.turbulence.grade for alert in mild.runways] == [Grade.MODERATE] * 2


def test_no_warning_is_drafted_from_a_doubtful_alert_and_only_a_final_has_an_ending():
    found = assessed(BREEZE, Microburst(0, -500, 1000, 24, peak_height_m=40), threshold=(-1500, -500))
    assert [warning.split(" 011230 ")[1] for warning in draft_warnings(found) if "CLIMB" in warning] == [
        "MBST CLIMB-OUT RWY09 OBS AT 1200"
    ]
    doubtful = [replace(alert, loss=replace(alert.loss, caveats=(Caveat.FOLD_UNCERTAIN,))) for alert in found.runways]
    assert draft_warnings(replace(found, runways=doubtful)) == []


@pytest.mark.parametrize("nyquist_ms", [6, 7, 8])
def test_a_front_that_folds_is_never_plainly_clear_or_a_microburst(nyquist_ms):
    arrival, _ = assessed(
        Ambient(2, 90), GustFront(-4000, 0, 270, 16), nyquist_ms=nyquist_ms, gate_m=500, max_range_m=15_000
    ).runways
    assert arrival.status == "not_observed" or "fold uncertain" in arrival.caveats or arrival.change_ms > 7.5


def test_a_gust_front_is_a_gain():
    found = assessed(Ambient(2, 90), GustFront(-4000, 0, 270, 12), max_range_m=15_000)
    assert (display_line(found.runways[0]), found.microbursts) == ("09A WSA 25K+ 2MF", [])
    assert "MOD WS APCH RWY09" in draft_warnings(found)[0]
    line = found.lines[0]
    assert (line.is_gust_front, line.peak_ms) == (True, pytest.approx(12, abs=1.5))
    np.testing.assert_allclose(line.x_m, -4000, atol=400)


def test_slow_change_is_told_from_abrupt():
    ordinary, _ = assessed(Ambient(5, 270, gain_ms=16, depth_m=400), elevations_deg=(0.5, 1.5, 3, 6)).runways
    assert (ordinary.status, ordinary.gradual_change_ms) == ("clear", pytest.approx(-10, abs=1.5))
    assert display_line(ordinary) == "09A CLEAR (slow change of 20K-)"
    winds = Ambient(4, 270), Jet(16, 270, 260, below_m=80)
    under_a_jet, _ = assessed(*winds, elevations_deg=(0.5, 1.5, 3, 6)).runways
    assert under_a_jet.status == "wind_shear"
    assert under_a_jet.change_ms == pytest.approx(true_loss_ms(under_a_jet, *winds), rel=0.15)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"echo": lambda x, y, h: np.where(np.abs(x + 4500) < 1500, -60, 30)}, "too little usable echo"),
        ({"echo": lambda x, y, h: np.full(x.shape, -90)}, "too little usable echo"),
        ({"echo": lambda x, y, h: np.where(np.abs(x + 4500) < 850, -60, 30)}, "too little usable echo"),
        ({"sector_deg": (260, 254)}, "outside the scanned area"),
        ({"gate_m": 1000}, "the gates are too coarse"),
        ({"sector_deg": (0, 120)}, "outside the scanned area"),
        ({"threshold": (15_000, 0), "elevations_deg": (2.5,)}, "the lowest beam passes too high"),
        ({"rhi_azimuth_deg": 270}, "no low sweep has velocities"),
    ],
)
def test_a_hidden_corridor_is_never_clear(options, reason):
    arrival, _ = assessed(BREEZE, **options).runways
    assert display_line(arrival).startswith(f"09A NOT OBSERVED ({reason}")


def test_an_antenna_wrongly_put_at_sea_level_clears_nothing():
    analysis = analysed(BREEZE)
    volume = replace(analysis.volume, site=replace(SITE, altitude_m=-200))
    for alert in assess(replace(analysis, volume=volume)).runways:
        assert "NOT OBSERVED (antenna 300 m below the aerodrome; check site.altitude_m" in display_line(alert)
    stated = structs.replace(analysis.settings, site=SiteSettings(altitude_m=-80))
    in_a_valley = replace(analysis, volume=replace(volume, site=replace(SITE, altitude_m=-80)), settings=stated)
    assert {alert.reason for alert in assess(in_a_valley).runways} == {
        "the beam would be underground; check the altitudes"
    }


def test_shear_that_only_the_profile_shows_reaches_the_worst_grade():
    analysis = analysed(BREEZE)
    profile = analysis.findings.profile
    steep = replace(profile, u_ms=np.clip(profile.height_m, 360, 450) * 5 / 30, v_ms=0 * profile.v_ms)
    found = assess(replace(analysis, findings=replace(analysis.findings, profile=steep, width_map=None)))
    assert found.grid.grades["vertical_shear"].max() == Grade.LIGHT
    assert found.worst_grade >= Grade.STRONG
    assert "Over the radar:   strong vertical shear to 500 m" in summary_lines(found)


def test_a_jump_above_the_path_does_not_hide_shear_below_it():
    analysis = analysed(Ambient(4, 270), Jet(16, 270, 260, below_m=80), elevations_deg=(0.5, 1.5, 3, 6))
    width_map = analysis.findings.width_map
    layer = replace(
        width_map.layer, sharp_jump=Jump(height_m=900, thickness_m=50, shear_ms_per_30m=5, error_ms_per_30m=1)
    )
    findings = replace(analysis.findings, width_map=replace(width_map, layer=layer))
    assert assess(replace(analysis, findings=findings)).runways[0].change_ms < -7.5


def test_a_radar_15_km_off_sees_a_runway_that_points_at_it():
    assert [alert.status for alert in assessed(BREEZE, threshold=(15_000, 2000)).runways] == ["clear", "clear"]


def test_turbulence_and_convergence_are_not_microbursts():
    eddies = VonKarman(Sectors((0.6,)), np.random.default_rng(0), field_seed=0)
    assert assessed(BREEZE, eddies, nyquist_ms=30).microbursts == []
    assert assessed(BREEZE, replace(Microburst(-3700, -500, 1000, 20), outflow_ms=-20)).microbursts == []


def test_random_events_and_null_scenes():
    figures = {row["measure"]: row["value"] for row in detection_table(seed=5, trials=5)}
    assert figures["microbursts detected"] >= 0.8  # the beam shows 9 m/s of one, a weak outflow 22 km away
    assert figures["final through a microburst called clear"] == 0
    assert (figures["false-alarm ratio"], figures["gust fronts found"]) == (0, 1)


def test_the_rows_of_the_report_keep_their_keys():
    """They are made from the fields of classes, so a rename there would change a stored format."""
    found = assessed(BREEZE, Microburst(-3700, -500, 1000, 20), GustFront(6000, 0, 90, 12), max_range_m=15_000)
    report = build_report(found, {})
    promised = {
        "microbursts": "x_m y_m latitude_deg longitude_deg diameter_m outflow_ms f_factor confidence elevation_deg "
        "beam_height_m share_seen",
        "convergence_lines": "kind length_m x_m y_m strength_ms peak_ms elevation_deg beam_height_m",
        "runways": "designator operation display status reason caveats observed_share change_ms first_met first_met_m "
        "gradual_change_ms f_factor peak_edr vertical_shear_ms_per_30m path",
    }
    for key, row in promised.items():
        assert set(row.split()) <= set(report[key][0])
