"""Masts as a sensor: their health, and what they give a runway. The runway runs from 1.5 km west to 1.5 km east."""

import numpy as np
import pytest
from cases import AIRSPACE, SETTINGS, at, evidence, final, situations

from windshear_cli.aerodrome.describe import aerodrome_product
from windshear_cli.aerodrome.evidence import Evidence
from windshear_cli.aerodrome.status import Reason
from windshear_cli.aerodrome.warnings import Warnings
from windshear_cli.core.readings import Readings
from windshear_cli.sensors.anemometer import Network
from windshear_cli.sensors.measurement import Fault

EIGHT_M = np.array([-4000, -2700, -1200, 0, 1200, 2500, 3800, 5000]) + 200j * (-1) ** np.arange(8)
THREE_M, TWO_M = np.array([-1200, 0, 1200]) + 120j, np.array([-1200, 1200]) + 120j
MINUTES = np.arange(-20, 0.01, 1 / 6)
BAD = 3


def network(places_m=EIGHT_M, period_s=10.0, height_m=10.0):
    names = tuple(f"M{number}" for number in range(places_m.size))
    return Network(AIRSPACE.domain, names, places_m, np.full(places_m.size, height_m), np.full(places_m.size, period_s))


def breeze(places_m=EIGHT_M, wind_ms=8.0):
    """(time, mast): a westerly with gusts."""
    rng = np.random.default_rng(0)
    return wind_ms * (1 + 0.1 * rng.standard_normal((MINUTES.size, places_m.size, 2)) @ [1, 1j])


def outflow(places_m, centre_m, peak_ms, radius_m=1200, since=-3):
    """It grows over its first minute."""
    offset = (places_m - centre_m) / radius_m
    return np.clip(MINUTES - since, 0, 1)[:, None] * peak_ms * offset * np.exp((1 - np.abs(offset) ** 2) / 2)


def measured(wind_ms, masts=None, minute=0):
    masts = masts or network()
    time_s, mast = np.meshgrid(at(0).timestamp() + np.rint(60 * MINUTES), np.arange(wind_ms.shape[1]), indexing="ij")
    return masts.measure(
        Readings(time_s.ravel(), mast.ravel(), wind_ms.ravel(), np.abs(wind_ms.ravel()) + 2), at(minute)
    )


def mast_evidence(*given):
    return [Evidence.measured(measured(*given), AIRSPACE, SETTINGS)]


def faults(*given):
    return {number: mast.fault for number, mast in enumerate(measured(*given).masts) if mast.fault}


@pytest.mark.parametrize(
    ("spoil", "since", "expected"),
    [
        (lambda wind: 1j * wind, -30, Fault.WRONG_NORTH),
        (lambda wind: -wind, -2, Fault.UNEXPLAINED),
        (lambda wind: -1j * np.abs(wind), -6, Fault.STUCK_VANE),
        (lambda wind: 0 * wind, -1, Fault.DEAD_CUP),
        (lambda wind: 0 * wind + wind[0], -30, Fault.STUCK),
        (lambda wind: wind + 35, -0.4, Fault.SPIKE),
        (lambda wind: wind + 12, -0.4, Fault.UNEXPLAINED),
        (lambda wind: wind + 12, -30, Fault.UNEXPLAINED),
        (lambda wind: np.nan * wind, -1, Fault.NO_READINGS),
    ],
)
def test_one_bad_mast_is_named_and_raises_no_alert(spoil, since, expected):
    wind_ms = breeze()
    wind_ms[since <= MINUTES, BAD] = spoil(wind_ms[since <= MINUTES, BAD])
    assert faults(wind_ms) == {BAD: expected}
    assert {verdict.status for verdict in situations(mast_evidence(wind_ms))[0].verdicts} == {"not_observed"}


def test_a_calm_is_no_fault():
    assert faults(0 * breeze()) == faults(np.round(breeze(wind_ms=0.6))) == {}


def test_masts_alone_never_clear():
    (situation,) = situations(mast_evidence(breeze()))
    assert {(verdict.status, verdict.reason) for verdict in situation.verdicts} == {
        ("not_observed", Reason.SURFACE_ONLY)
    }


def test_an_outflow_among_the_masts_is_a_microburst_of_about_its_size():
    verdict = final(situations(mast_evidence(breeze() + outflow(EIGHT_M, 1200, 13)))[0])
    assert (verdict.status, verdict.sensors, verdict.observed_at) == ("microburst", ("anemometers",), at(0))
    assert verdict.change_ms == pytest.approx(-26 * np.log(200) / np.log(100), rel=0.3)  # raised from 10 m to 20


def test_an_outflow_over_one_mast_is_believed_once_it_has_lasted():
    wind_ms = breeze()
    wind_ms[MINUTES >= -2, BAD] += 14
    assert (faults(wind_ms, None, -1.5), faults(wind_ms)) == ({BAD: Fault.UNEXPLAINED}, {})
    assert final(situations(mast_evidence(wind_ms))[0]).is_alert


@pytest.mark.parametrize("places_m", [THREE_M, TWO_M], ids=["three", "two"])
def test_a_few_masts_along_one_runway_alert_on_it_and_not_for_a_turned_vane(places_m):
    masts, wind_ms = network(places_m), breeze(places_m)
    verdict = final(situations(mast_evidence(wind_ms + outflow(places_m, 0, 12), masts))[0])
    assert (verdict.is_alert, verdict.change_ms < -12) == (True, True)
    wind_ms[MINUTES >= -4, 0] *= -1
    assert not any(verdict.is_alert for verdict in situations(mast_evidence(wind_ms, masts))[0].verdicts)


def test_a_reading_enters_with_its_height_and_its_period():
    steady = np.full((MINUTES.size, 8), 10.0 + 0j) * (1 + 1e-3 * np.sin(MINUTES))[:, None]
    low, high, slow = (
        measured(steady, network(**each)).observations for each in ({}, {"height_m": 40.0}, {"period_s": 600.0})
    )
    assert (low.speed_ms[0], low.height_m[0]) == (pytest.approx(10 * np.log(200) / np.log(100), rel=0.01), 20)
    assert (high.speed_ms[0], high.height_m[0]) == (pytest.approx(10, rel=0.01), 40)
    assert (at(0).timestamp() - slow.time_s[0], slow.bias_ms[0] < low.bias_ms[0]) == (300, True)


def test_a_threshold_gets_the_headwind_and_crosswind_of_its_mast():
    from_240 = np.full((MINUTES.size, 8), 10 * np.exp(1j * np.radians(30))) * (1 + 1e-4 * MINUTES)[:, None]
    product = aerodrome_product(situations(mast_evidence(from_240))[0], Warnings())
    winds = {row.name: row.threshold.wind for row in product.runways}
    assert (winds["27A"].mast, winds["27A"].headwind_ms, winds["27A"].crosswind_ms) == ("M4", 8.7, -5.0)
    assert (winds["09A"].headwind_ms, winds["09A"].crosswind_ms) == (-8.7, 5.0)
    assert (product.masts[0].direction_deg, product.masts[0].speed_ms, product.masts[0].gust_ms) == (240, 10, 12)


def test_calm_masts_leave_a_radars_alert_and_its_clear_and_renew_neither():
    quiet = mast_evidence(breeze(wind_ms=6.0) * np.exp(1j * np.radians(20)))
    alert, clear = (final(situations(evidence("south", -3, peak_ms), quiet)[-1]) for peak_ms in (26, 0))
    assert (alert.status, alert.observed_at, alert.valid_until) == ("microburst", at(-3), at(7))
    assert (clear.status, clear.observed_at, clear.valid_until <= at(9)) == ("clear", at(-3), True)


def test_masts_overrule_an_older_radars_clear_and_expose_a_reversed_one():
    surface = breeze(wind_ms=6.0) * np.exp(1j * np.radians(200))  # as the radars have it
    assert final(situations(evidence("south", -4), mast_evidence(surface + outflow(EIGHT_M, 1200, 13)))[-1]).is_alert
    dry = evidence("near", -1, sign=-1, dbz=8.0)
    assert dry[0].measurement.health.has_right_sign is None
    sources = situations(dry, mast_evidence(surface, None, -1))[-1].memory.sources
    assert {source.sensor.name: source.fault for source in sources} == {
        "anemometers": None,
        "near": Fault.OPPOSITE_SIGN,
    }
