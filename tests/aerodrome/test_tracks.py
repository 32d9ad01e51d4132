"""Tracks and forecasts, on features that are placed by hand."""

from datetime import timedelta

import numpy as np
import pytest
from support import ROOT, START
from windshear_cli.aerodrome.detections import Detections, Front, Outflow

from windshear_cli import load_settings
from windshear_cli.accuracy.fronts import front_table
from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.downdraughts import Downdraught
from windshear_cli.aerodrome.forecast import Outlook, arrival_s
from windshear_cli.aerodrome.tracks import followed
from windshear_cli.hazards.cores import Core

SETTINGS = load_settings(ROOT / "configs/demo.toml")
CORRIDORS = {corridor.name: corridor for corridor in Airspace.of(SETTINGS.aerodrome).corridors}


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
        found = Detections(
            outflows=tuple(each for each in features if isinstance(each, Outflow)),
            fronts=tuple(each for each in features if isinstance(each, Front)),
        )
        tracks = followed(tracks, "radar", at(minutes_apart * number), found)
    return tracks


def outlook_of(minutes, tracks=(), cores=()):
    return Outlook(at(minutes), tracks, [Downdraught.of_core(core) for core in cores], [], SETTINGS.alerts)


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
    outlook = outlook_of(5, tracks_after([front(-12_000, *ends_m)], [front(-9000, *ends_m)]))
    shift = outlook.wind_shift()
    assert (shift.in_s, shift.change_ms) == (pytest.approx(900), pytest.approx(12))
    # The final to 09 begins 1500 + 5556 m west of the middle of the runway.
    expected = outlook.expected(CORRIDORS["09A"], 0, "clear")
    assert (expected.status, expected.in_s) == ("wind_shear", pytest.approx((9000 - 7056) / 10, abs=2))
    assert outlook.expected(CORRIDORS["09A"], 0, "wind_shear") is None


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
    assert outlook_of(5 * len(volumes) - 5, tracks_after(*volumes)).wind_shift() is None


def test_a_spreading_outflow_and_a_sinking_core_are_expected():
    def cause(tracks=(), cores=(), minutes=0, status="clear"):
        expected = outlook_of(minutes, tracks, cores).expected(CORRIDORS["27A"], 0, status)
        return expected and expected.cause

    def core(place_m=3000, dbz=52, base_m=0, convergence_ms=0):
        return [Core(place_m, 700, dbz, base_m, convergence_ms, at(0))]

    assert cause(tracks_after([outflow(3000 + 2200j)])) == "outflow"
    assert cause(tracks_after([outflow(3000 + 6000j)])) is None
    assert [cause(cores=core(base_m=1500)), cause(cores=core()), cause(cores=core(dbz=38))] == [
        "core aloft",
        "sunk core",
        None,
    ]
    assert [cause(cores=core(convergence_ms=speed_ms), minutes=8) for speed_ms in (0, 8)] == [None, "convergence aloft"]
    far = core(3000 + 4500j)
    assert [cause(cores=far, minutes=5, status=status) for status in ("clear", "not_observed")] == [None, "sunk core"]


def test_an_outflow_that_drifts_towards_the_aerodrome_has_an_arrival():
    (coming,) = tracks_after([outflow(-9000)], [outflow(-7800)], minutes_apart=2)
    (leaving,) = tracks_after([outflow(7800)], [outflow(9000)], minutes_apart=2)
    assert (arrival_s(coming, at(3)), arrival_s(leaving, at(3))) == (pytest.approx(720), None)


def test_simulated_fronts_arrive_when_they_are_said_to():
    figures = {row["measure"]: row["value"] for row in front_table(seed=1, trials=3)}
    assert figures["right within 2 minutes, of all"] == 1
