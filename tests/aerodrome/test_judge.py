"""Verdicts from dated evidence: how it ages, how long an alert stands, and which sensor may clear."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from cases import AIRSPACE, ON_FINAL_M, SETTINGS, assessed, at, evidence, final, scanned, situations, statuses
from hypothesis import given
from hypothesis import strategies as st

from windshear_cli.aerodrome.describe import aerodrome_product
from windshear_cli.aerodrome.display import display_line
from windshear_cli.aerodrome.judge import Memory, judge
from windshear_cli.aerodrome.status import Reason
from windshear_cli.aerodrome.warnings import Warnings
from windshear_cli.report.document import build_report
from windshear_cli.sensors.measurement import Fault
from windshear_cli.simulate.winds import GustFront, Jet, Microburst

NO_ECHO = {"dbz": -70.0}
HIGH = {"elevations_deg": (2.2, 6.0, 12.0)}  # 230 to 330 m over the paths, from the south


def faults(situation):
    return {source.sensor.name: source.fault for source in situation.memory.sources}


def retimed(volume, *starts_s):
    """Each sweep begins so long after its volume."""
    return volume.with_sweeps(
        replace(sweep, time_s=sweep.time_s - sweep.time_s.min() + volume.time.timestamp() + start_s)
        for sweep, start_s in zip(volume.sweeps, starts_s, strict=True)
    )


def test_quiet_rain_stays_clear_through_two_five_minute_cycles_and_no_longer():
    first, later, last = situations(evidence("near", 0), then=(10, 12.5))
    assert {verdict.status for each in (first, later) for verdict in each.verdicts} == {"clear"}
    assert at(10) < final(first).valid_until == final(later).valid_until <= at(12)
    assert {(verdict.status, verdict.reason) for verdict in last.verdicts} == {("not_observed", Reason.NO_FRESH_DATA)}


def test_a_gap_in_the_feed_lengthens_no_clear():
    steady, after_gap = (situations(evidence("near", before), evidence("near", 20))[-1] for before in (19, 5))
    assert final(steady).valid_until == final(after_gap).valid_until


def test_a_clear_ends_soon_under_a_core_and_its_forecast_outlasts_it():
    now, later = situations(evidence("near", 0, core_dbz=52.0), then=(4,))
    under, far = final(now), final(now, "27D")
    assert (under.status, under.expected.cause) == ("clear", "sunk core")
    assert at(0.5) <= under.valid_until <= at(2) < far.valid_until < at(10)
    assert (final(later).reason, final(later).expected.may_have_come) == (Reason.SHOWER_SINCE, True)


def test_a_core_that_has_long_rained_on_a_clear_path_is_no_longer_announced():
    found = situations(*(evidence("near", minute, core_dbz=52.0) for minute in (0, 4, 8)))
    assert [(final(each).status, bool(final(each).expected)) for each in found] == [
        ("clear", True),
        ("clear", True),
        ("clear", False),
    ]


def test_a_high_beam_clears_smooth_rain_but_not_the_ground_beneath_a_shower():
    assert statuses(evidence("south", 0, **HIGH)) == ["clear"]
    shower, rain_gone = situations(evidence("south", 0, 26, core_dbz=52.0, **HIGH), evidence("south", 5, **HIGH))
    for verdict in (final(shower), final(rain_gone)):
        assert verdict.is_alert or (verdict.status, verdict.expected.status) == ("not_observed", "wind_shear")
    assert final(rain_gone).reason is Reason.BENEATH_SHOWER


def test_a_bright_band_is_no_core():
    volume = scanned("south", 0, elevations_deg=(0.7, 3.0, 6.0, 12.0))
    heights_m = [sweep.range_m * np.sin(np.radians(sweep.tilt_deg)) for sweep in volume.sweeps]
    banded = volume.with_sweeps(
        sweep.with_fields(DBZH=sweep.fields["DBZH"] + 19 * np.exp(-(((height_m - 800) / 200) ** 2)).astype("f4"))
        for sweep, height_m in zip(volume.sweeps, heights_m, strict=True)
    )
    assert max(np.nanmax(sweep.fields["DBZH"]) for sweep in banded.sweeps) > 47
    assert [verdict.expected for verdict in assessed(banded).runways] == [None] * 4


def test_a_top_down_scan_is_dated_by_its_low_sweep():
    top_down = assessed(retimed(scanned("near", 0, 26), 240, 0)).sighting
    begun, calm, low = situations(top_down, evidence("south", 3.5))
    assert (begun.time, calm.time, low.time) == (at(0), at(3.5), at(4))
    assert [final(each).status for each in (begun, calm, low)] == ["not_observed", "clear", "microburst"]
    assert (final(low).observed_at, final(low).valid_until) == (at(4), at(14))


def test_a_repeated_low_sweep_is_evidence_of_its_own_time():
    calm, burst = scanned("near", 0), scanned("near", 2, 26)
    found = assessed(calm.with_sweeps([*calm.sweeps, burst.sweeps[0]]))
    assert statuses(found.sighting) == ["clear", "microburst"]
    assert build_report(found, {})["runways"][2]["observed_at"] == "2026-01-01T12:02:00Z"


def test_a_beam_that_follows_the_terrain_clears_nothing_where_it_is_raised():
    volume = scanned("south", 0, elevations_deg=(0.7,))
    (sweep,) = volume.sweeps
    raised = replace(sweep, elevation_deg=np.where(sweep.azimuth_deg < 90, 5.0, 0.7))
    by_name = {verdict.corridor.name: verdict for verdict in assessed(volume.with_sweeps([raised])).runways}
    assert (by_name["27A"].reason, by_name["09A"].status) == (Reason.TOO_HIGH, "clear")


def test_an_alert_lasts_through_blind_volumes_until_its_own_limit():
    found = situations(evidence("near", 0, 26), *(evidence("near", minute, **NO_ECHO) for minute in (4, 9, 11)))
    assert [final(each).status for each in found] == ["microburst"] * 3 + ["not_observed"]
    assert [final(each).valid_until for each in found[:3]] == [at(10)] * 3
    assert ["held from 1200" in display_line(final(each)) for each in found[:3]] == [False, True, True]


def test_only_a_newer_look_at_the_same_place_removes_an_alert():
    burst = evidence("near", 1, 26)
    assert statuses(evidence("south", 0), burst, evidence("near", 3, **NO_ECHO))[1:] == ["microburst"] * 2
    assert statuses(burst, evidence("south", 2)) == ["microburst", "clear"]
    assert statuses(burst, evidence("south", 2, **HIGH)) == ["microburst"] * 2
    assert statuses(burst, evidence("near", 2, sector_deg=(200, 340))) == ["microburst"] * 2


def test_upper_tilts_sent_apart_take_nothing_from_the_low_sweep():
    low, upper = evidence("near", 0, elevations_deg=(0.7,)), evidence("near", 1, elevations_deg=(6.0, 12.0))
    before, after = situations(low, upper)
    assert (final(after).status, final(after).valid_until) == ("clear", final(before).valid_until)


def test_a_held_microburst_hides_no_larger_loss():
    def blind_at_the_burst(volume):
        near = [np.abs(sweep.range_m - 3600) < 1400 for sweep in volume.sweeps]
        return volume.with_sweeps(
            sweep.with_fields(VRADH=np.where(hidden, np.nan, sweep.fields["VRADH"]).astype("f4"))
            for sweep, hidden in zip(volume.sweeps, near, strict=True)
        )

    farther = Microburst(6400, -600, 700, 48, peak_height_m=200)
    later = assessed(blind_at_the_burst(scanned("near", 2, winds=(farther,), nyquist_ms=45.0))).sighting
    first, second = map(final, situations(evidence("near", 0, 22), later))
    assert (first.status, second.status) == ("microburst", "microburst")
    assert second.change_ms < first.change_ms - 5


def test_a_loss_hides_no_gain():
    front = GustFront(6000, 0, 90, 18)
    verdict = final(situations(evidence("near", 0, 12, winds=(front,)))[0])
    (row,) = [
        row
        for row in aerodrome_product(situations(evidence("near", 0, 12, winds=(front,)))[0], Warnings()).runways
        if row.name == "27A"
    ]
    assert (row.loss_ms > 7.5, row.gain_ms > 14, row.change_ms == -row.loss_ms) == (True, True, True)
    assert ("K- " in display_line(verdict), "K+ " in display_line(verdict)) == (True, True)


def test_the_line_says_when_the_worst_lies_beside_the_centre_line():
    beside = Microburst(ON_FINAL_M.real, ON_FINAL_M.imag + 900, 600, 22)
    verdict = final(situations(evidence("near", 0, winds=(beside,)))[0])
    assert (verdict.track_m, abs(verdict.loss.centre_line_ms) < 0.7 * abs(verdict.change_ms)) == (726, True)
    assert "(700 m right, centre line " in display_line(verdict)


def test_a_loss_is_a_microburst_by_its_divergence_and_needs_no_detector(monkeypatch):
    monkeypatch.setattr("windshear_cli.report.assessment.find_microbursts", lambda *_: [])
    assert assessed(scanned("near", 0, 26)).runways[2].status == "microburst"
    under_a_jet = assessed(
        scanned("near", 0, winds=(Jet(30, 270, 260, below_m=80),), nyquist_ms=50.0, elevations_deg=(0.5, 1.5, 3, 6))
    )
    assert (under_a_jet.runways[2].status, under_a_jet.runways[2].change_ms < -15.43) == ("wind_shear", True)


def test_growth_is_taken_between_measurements_and_not_between_products():
    front = (GustFront(-9000, 0, 270, 14),)
    weak, stronger = (evidence("near", minute, outflow_ms, winds=front) for minute, outflow_ms in ((0, 3), (1, 6.5)))
    alone = situations(stronger, evidence("south", 1.5, **NO_ECHO), then=(2,))
    assert "growing change" not in [final(each).expected and final(each).expected.cause for each in alone]
    assert final(situations(weak, stronger)[-1]).expected.cause == "growing change"


def test_a_radar_that_repeats_itself_clears_nothing_and_renews_no_alert():
    calm = situations(*(evidence("near", minute, seed=9) for minute in (0, 5, 10)), evidence("near", 15))
    assert [(final(each).status, faults(each)["near"]) for each in calm] == [
        ("clear", None),
        *[("not_observed", Fault.FROZEN)] * 2,
        ("clear", None),
    ]
    assert "it repeats its last volume" in display_line(final(calm[1]))
    burst = situations(*(evidence("near", minute, 26, seed=9) for minute in (0, 5, 11)))
    assert [(final(each).status, final(each).valid_until) for each in burst[:2]] == [("microburst", at(10))] * 2
    assert final(burst[2]).status == "not_observed"


def test_rain_that_rises_puts_a_lone_radar_in_doubt_until_it_falls_again():
    found = assessed(scanned("near", 0, sign=-1))
    assert {(verdict.status, verdict.fault) for verdict in found.runways} == {("not_observed", Fault.REVERSED_SIGN)}
    assert any("wrong sign" in warning for warning in build_report(found, {})["warnings"])
    assert statuses(found.sighting, evidence("near", 5, dbz=8.0), evidence("near", 10)) == [
        *["not_observed"] * 2,
        "clear",
    ]


def test_an_outflow_over_the_radar_is_no_rising_rain():
    overhead = evidence("near", 0, winds=(Microburst(0, 0, 2500, 30),))
    assert overhead[0].measurement.health.has_right_sign is not False


def turned(volume, degrees):
    rays = round(degrees / volume.sweeps[0].ray_step_deg)
    return volume.with_sweeps(
        sweep.with_fields(**{name: np.roll(values, rays, 0) for name, values in sweep.fields.items()})
        for sweep in volume.sweeps
    )


def test_a_lone_radar_whose_north_jumps_is_in_doubt():
    steep = {"elevations_deg": (0.7, 6.0, 14.0)}
    found = situations(evidence("near", 0, **steep), assessed(turned(scanned("near", 5, **steep), 90)).sighting)
    assert [(faults(each)["near"], final(each).status) for each in found] == [
        (None, "clear"),
        (Fault.TURNED, "not_observed"),
    ]


def test_of_two_radars_that_disagree_the_one_that_was_sound_is_believed():
    mispointed = assessed(turned(scanned("south", 2), 90)).sighting
    last = situations(evidence("near", 0), evidence("near", 2), mispointed)[-1]
    assert (faults(last), final(last).status) == ({"near": None, "south": Fault.CONTRADICTED}, "clear")
    undecided = situations(evidence("near", 2, 26), mispointed)[-1]
    assert (final(undecided).status, final(undecided).is_doubtful) == ("microburst", True)
    assert final(undecided, "09A").reason is Reason.SENSOR_IN_DOUBT


def test_a_fault_known_from_the_feed_ends_the_clears_and_keeps_the_alerts():
    situation = judge(at(1), evidence("near", 0, 26), Memory(), AIRSPACE, SETTINGS, {"near": Fault.DAMAGED})
    assert [verdict.status for verdict in situation.verdicts if not verdict.is_alert] == ["not_observed"] * 2
    assert final(situation).status == "microburst"


POOL = (
    (("near", 0), {}),
    (("near", 2, 26), {}),
    (("south", 2), {}),
    (("south", 0), HIGH),
    (("near", 0), {"core_dbz": 52.0}),
    (("near", 4), NO_ECHO),
    (("near", 5), {}),
)
POOLS = st.lists(st.sampled_from(POOL), min_size=1, max_size=4, unique_by=lambda case: case[0][:2])


def pieces_of(cases):
    return [each for volume, options in cases for each in evidence(*volume, **options)]


def product_at(time, pieces):
    return aerodrome_product(judge(time, pieces, Memory(), AIRSPACE, SETTINGS), Warnings())


@given(POOLS, st.integers(0, 5), st.randoms(use_true_random=False))
def test_a_verdict_depends_neither_on_later_evidence_nor_on_order_nor_on_copies(cases, minute, random):
    pieces = pieces_of(cases)
    so_far = [each for each in pieces if each.time <= at(minute)]
    shuffled = [*pieces, *map(replace, pieces)]
    random.shuffle(shuffled)
    assert product_at(at(minute), shuffled) == product_at(at(minute), so_far)


@given(POOLS, st.lists(st.integers(1, 900), min_size=1, max_size=4, unique=True))
def test_without_new_evidence_nothing_becomes_clear_and_no_clear_is_lengthened(cases, waits_s):
    pieces = pieces_of(cases)
    last = situations(pieces)[-1]
    for time in [last.time + timedelta(seconds=wait_s) for wait_s in sorted(waits_s)]:
        before, last = last, judge(time, pieces, last.memory, AIRSPACE, SETTINGS)
        for old, new in zip(before.verdicts, last.verdicts, strict=True):
            assert new.status != "clear" or (old.status == "clear" and new.valid_until <= old.valid_until)


@pytest.mark.parametrize("outflow_ms", [0, 26])
def test_a_volumes_report_is_the_judges_case_of_one_sensor(outflow_ms):
    found = assessed(scanned("near", 0, outflow_ms))
    (alone,) = situations(found.sighting)
    assert list(map(display_line, found.runways)) == list(map(display_line, alone.verdicts))
