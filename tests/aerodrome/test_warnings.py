"""The life of draft warnings, on verdicts that are made by hand."""

from datetime import timedelta

import numpy as np
from cases import AIRSPACE, SETTINGS, at

from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.aerodrome.findings import Shear
from windshear_cli.aerodrome.status import Caveat, Reason
from windshear_cli.aerodrome.verdict import Verdict
from windshear_cli.aerodrome.warnings import Warnings, warnings_after

UNSEEN = None


def verdict(corridor, change_kt, time, caveats=()):
    """A change of 0 is a clear. An alert is first met 2 NM out on a final."""
    shear = change_kt and Shear(
        change_ms=change_kt * KNOT_MS,
        error_ms=1.0,
        centre_line_ms=None,
        is_alert=True,
        is_microburst=change_kt <= -30,
        caveats=caveats,
        track=0,
        start=12,
        end=20,
        onset=12,
        observed_at=time,
        sensors=("radar",),
        outflow_share=1.0,
        f_factor=0.1,
        headwind_ms=np.zeros(1),
        headwind_error_ms=np.zeros(1),
    )
    loss, gain = (shear if (change_kt or 0) * sign > 0 else None for sign in (-1, 1))
    return Verdict(corridor, Reason.NO_ECHO if change_kt is UNSEEN else None, time, time, loss, gain)


def after(warnings, minute, changes_kt, in_use=(), age_s=0, caveats=()):
    observed_at = at(minute) - timedelta(seconds=age_s)
    verdicts = [verdict(each, changes_kt.get(each.name, 0), observed_at, caveats) for each in AIRSPACE.corridors]
    return warnings_after(warnings, "ZZZZ", at(minute), verdicts, SETTINGS.alerts, in_use)


def messages(*steps):
    """Each step is a minute, and the change on the final of runway 27 or on several corridors."""
    warnings, found = Warnings(), []
    for minute, changes_kt in steps:
        warnings = after(warnings, minute, changes_kt if isinstance(changes_kt, dict) else {"27A": changes_kt})
        found += [text.removeprefix("ZZZZ WS WRNG ") for text in warnings.new]
    return found


def test_the_life_of_a_warning():
    assert messages((0, -20), (5, -20), (10, -40), (15, UNSEEN), (20, -20), (30, -20), (35, 0), (40, 0)) == [
        "1 011200 VALID TL 011230 MOD WS APCH RWY27 OBS AT 1200 20KT LOSS 2NM FNA RWY27",
        "2 011210 VALID TL 011230 CNL WS WRNG 1 011200/011230",
        "3 011210 VALID TL 011240 MBST APCH RWY27 OBS AT 1210 40KT LOSS 2NM FNA RWY27",
        "4 011230 VALID TL 011240 CNL WS WRNG 3 011210/011240",
        "5 011230 VALID TL 011300 MOD WS APCH RWY27 OBS AT 1230 20KT LOSS 2NM FNA RWY27",
        "6 011235 VALID TL 011300 CNL WS WRNG 5 011230/011300",
    ]


def test_one_storm_gives_one_warning_for_the_approaches_and_one_for_the_climb_outs():
    storm = {"27A": -40, "09A": 20, "27D": -20, "09D": 35}
    assert messages((0, storm), (1, storm | {"27A": 0}), (2, {"09A": UNSEEN})) == [
        "1 011200 VALID TL 011230 MBST IN APCH OBS AT 1200 40KT LOSS 2NM FNA RWY27",
        "2 011200 VALID TL 011230 SEV WS IN CLIMB-OUT OBS AT 1200",
        "3 011202 VALID TL 011230 CNL WS WRNG 2 011200/011230",
    ]


def test_a_draft_is_amended_for_a_loss_after_a_gain_a_far_larger_change_or_another_runway():
    def endings(*steps):
        return [text.split(" ", 5)[5] for text in messages(*steps) if "CNL" not in text][1:]

    assert endings((0, 20), (1, -20)) == ["MOD WS APCH RWY27 OBS AT 1201 20KT LOSS 2NM FNA RWY27"]
    assert endings((0, -35), (1, -45), (2, -70)) == ["MBST APCH RWY27 OBS AT 1202 70KT LOSS 2NM FNA RWY27"]
    assert endings((0, -20), (1, {"27A": -20, "09A": 16})) == ["MOD WS IN APCH OBS AT 1201 20KT LOSS 2NM FNA RWY27"]


def test_obs_at_is_the_time_of_the_observation():
    assert (
        " 011205 VALID TL 011235 MOD WS APCH RWY27 OBS AT 1202 " in after(Warnings(), 5, {"27A": -20}, age_s=170).new[0]
    )


def test_a_cancellation_stays_until_its_warning_would_have_ended():
    cancelled = after(after(Warnings(), 0, {"27A": -20}), 5, {})
    assert [len(after(cancelled, minute, {}).cancellations) for minute in (29, 30)] == [1, 0]


def test_runways_in_use_lead_with_a_warning_of_their_own():
    warnings = after(Warnings(), 0, {"27A": -40, "09A": 20}, in_use=("09A", "09D"))
    assert [(draft.number, draft.phenomenon, draft.corridors) for draft in warnings.valid] == [
        (1, "MOD WS", ["09A"]),
        (2, "MBST", ["27A"]),
    ]


def test_a_doubtful_alert_drafts_nothing():
    assert after(Warnings(), 0, {"27A": -40}, caveats=(Caveat.FOLD_UNCERTAIN,)).new == ()


def test_numbers_start_again_at_0001_and_keep_to_two_digits():
    midnight = messages((600, -20), (715, -20), (720, 0), (721, -20))
    assert [text.split()[0] for text in midnight] == ["1", "2", "3", "1"]
    busy = messages(*((minute, -20 * (1 - minute % 2)) for minute in range(101)))
    assert [text.split()[0] for text in busy[-3:]] == ["99", "1", "2"]
