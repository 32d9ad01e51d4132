"""Tracks, forecasts, held alerts and warnings, on features that are placed by hand."""

from datetime import timedelta

import numpy as np
import pytest
from support import ROOT, START
from windshear_cli.aerodrome.finds import Finds, Front, Outflow
from windshear_cli.aerodrome.runways import RunwayAlert
from windshear_cli.aerodrome.steady import Shown, steadied

from windshear_cli import load_settings
from windshear_cli.accuracy.fronts import front_table
from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.forecast import Outlook
from windshear_cli.aerodrome.tracks import followed
from windshear_cli.aerodrome.warnings import Warnings, warnings_after
from windshear_cli.hazards.cores import Core

SETTINGS = load_settings(ROOT / "configs/demo.toml")
CORRIDORS = {corridor.name: corridor for corridor in Airspace.of(SETTINGS.aerodrome).corridors}
CHANGES_MS = {"clear": -2.0, "not_observed": None, "wind_shear": -10.0, "microburst": -20.0}


def at(minutes):
    return START + timedelta(minutes=minutes)


def front(x_m, south_m=-9000, north_m=9000):
    """It runs south to north, with a 12 m/s westerly behind it."""
    vertices_m = x_m + 1j * np.linspace(south_m, north_m, round(abs(north_m - south_m) / 1500) + 1)
    return Front(vertices_m, 12.0, True, -12j)


def outflow(centre_m, strength_ms=24.0):
    return Outflow(centre_m, centre_m + 1000 * np.exp(2j * np.pi * np.arange(13) / 12), strength_ms)


def tracks_after(*volumes, minutes_apart=5):
    tracks = []
    for number, features in enumerate(volumes):
        finds = Finds(
            outflows=tuple(each for each in features if isinstance(each, Outflow)),
            fronts=tuple(each for each in features if isinstance(each, Front)),
        )
        tracks = followed(tracks, "radar", at(minutes_apart * number), finds)
    return tracks


def verdict(status, name="27A", **more):
    first_met_m = -3000.0 if status in ("wind_shear", "microburst") else None
    return RunwayAlert(CORRIDORS[name], status, None, change_ms=CHANGES_MS[status], first_met_m=first_met_m, **more)


def test_a_front_stays_one_track_through_pieces_a_reversal_and_a_miss():
    tracks = tracks_after(
        [front(-20_000)],
        [front(-17_000, 9000, 1000), front(-17_000, -9000, -1000), front(30_000)],
        [],
        [front(-11_000, 9000, -9000)],
    )
    (track,) = tracks
    assert (track.name, track.is_confirmed, abs(track.leftward_ms)) == ("F011200-1", True, pytest.approx(10))


def test_what_is_seen_once_is_no_track():
    tracks = tracks_after([outflow(4000)], [outflow(-15_000j)])
    assert [track.is_confirmed for track in tracks] == [False, False]


def test_two_outflows_keep_their_names_motion_and_trend():
    first, second = tracks_after([outflow(0, 15), outflow(3000)], [outflow(3600), outflow(600, 25)], minutes_apart=2)
    assert (first.name, first.drift_ms, first.trend) == ("M011200-1", pytest.approx(5), "growing")
    assert (second.name, second.drift_ms, second.trend) == ("M011200-2", pytest.approx(5), "steady")


@pytest.mark.parametrize("ends_m", [(-9000, 9000), (9000, -9000)])
def test_a_front_is_moved_on_by_hand(ends_m):
    outlook = Outlook(at(5), tracks_after([front(-12_000, *ends_m)], [front(-9000, *ends_m)]), [], SETTINGS.alerts)
    shift = outlook.wind_shift()
    assert (shift.in_s, shift.change_ms) == (pytest.approx(900), pytest.approx(12))
    # The final to 09 begins 1500 + 5556 m west of the middle of the runway.
    expected = outlook.expected(verdict("clear", "09A"), None, 0)
    assert (expected.status, expected.in_s) == ("wind_shear", pytest.approx((9000 - 7056) / 10, abs=2))
    assert outlook.expected(verdict("wind_shear", "09A"), None, 0) is None


@pytest.mark.parametrize(
    "volumes",
    [
        ([front(-9000)], [front(-12_000)]),
        ([front(-9000)],),
        ([front(-18_000)], [front(-15_000)]),
        ([front(-9000, 20_000, 40_000)], [front(-6000, 20_000, 40_000)]),
    ],
    ids=["leaving", "seen once", "too far", "passing by"],
)
def test_no_wind_shift_from_a_front_that_is(volumes):
    assert Outlook(at(5 * len(volumes) - 5), tracks_after(*volumes), [], SETTINGS.alerts).wind_shift() is None


def test_a_spreading_outflow_and_a_sinking_core_are_expected():
    def cause(tracks=(), cores=()):
        expected = Outlook(at(0), tracks, cores, SETTINGS.alerts).expected(verdict("clear"), None, 0)
        return expected and expected.cause

    assert cause(tracks_after([outflow(3000 + 2200j)])) == "outflow"
    assert cause(tracks_after([outflow(3000 + 6000j)])) is None
    assert cause(cores=[Core(3000, 700, 52, below_dbz=20, convergence_ms=0)]) == "core aloft"
    assert cause(cores=[Core(3000, 700, 52, below_dbz=52, convergence_ms=0)]) is None


@pytest.mark.parametrize(
    ("minutes_apart", "statuses", "shown"),
    [
        (5, "microburst not_observed microburst", "microburst microburst microburst"),
        (5, "wind_shear not_observed not_observed", "wind_shear wind_shear not_observed"),
        (1, "wind_shear" + " not_observed" * 4, "wind_shear " * 4 + "not_observed"),
        (15, "wind_shear not_observed", "wind_shear not_observed"),
        (1, "clear microburst wind_shear clear", "clear microburst wind_shear clear"),
    ],
)
def test_an_alert_is_held_only_through_doubt_and_not_for_long(minutes_apart, statuses, shown):
    before, found = None, []
    for number, status in enumerate(statuses.split()):
        time = at(minutes_apart * number)
        before = steadied(Shown(verdict(status), time), before, time, SETTINGS.alerts)
        found.append(before.alert.status)
    assert found == shown.split()


def messages(*steps):
    warnings, found = Warnings(), []
    for minutes, status in steps:
        warnings = warnings_after(warnings, "ZZZZ", at(minutes), [Shown(verdict(status), at(minutes))], SETTINGS.alerts)
        found += [text.removeprefix("ZZZZ WS WRNG ") for text in warnings.new]
    return found


def test_the_life_of_a_warning():
    steps = (0, "wind_shear"), (5, "wind_shear"), (10, "microburst"), (15, "not_observed"), (20, "wind_shear")
    assert messages(*steps, (30, "wind_shear"), (35, "clear"), (40, "clear")) == [
        "1 011200 VALID TL 011230 MOD WS APCH RWY27 OBS AT 1200 20KT LOSS 2NM FNA RWY27",
        "2 011210 VALID TL 011230 CNL WS WRNG 1 011200/011230",
        "3 011210 VALID TL 011240 MBST APCH RWY27 OBS AT 1210 40KT LOSS 2NM FNA RWY27",
        "4 011230 VALID TL 011240 CNL WS WRNG 3 011210/011240",
        "5 011230 VALID TL 011300 MOD WS APCH RWY27 OBS AT 1230 20KT LOSS 2NM FNA RWY27",
        "6 011235 VALID TL 011300 CNL WS WRNG 5 011230/011300",
    ]


def test_numbers_start_again_at_midnight():
    found = messages((600, "wind_shear"), (715, "wind_shear"), (725, "clear"))
    assert [text.split()[0] for text in found] == ["1", "2", "1"]
    assert found[-1].endswith("CNL WS WRNG 2 012355/020025")


def test_simulated_fronts_arrive_when_they_are_said_to():
    figures = {row["measure"]: row["value"] for row in front_table(seed=1, trials=3)}
    assert figures["right within 2 minutes, of all"] == 1
