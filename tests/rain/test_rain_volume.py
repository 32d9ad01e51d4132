"""`add_rain` on volumes with known contents."""

import json
from dataclasses import replace

import msgspec
import numpy as np
import pytest
from rain_volumes import RANGE_M, SHAPE, height_m, noise, volume_of

from windshear_cli.config import GradeSettings
from windshear_cli.config.rain import RainSettings
from windshear_cli.core.rain_fields import RAIN_PRODUCTS, CantingSupport, EchoClass, RainMethod
from windshear_cli.core.windows import Window
from windshear_cli.rain import RainSummary, add_rain
from windshear_cli.rain.signatures import local_correlation


def rain_of(volume, **settings):
    volume, summary = add_rain(volume, None, RainSettings(**settings))
    return volume.sweeps[0].fields, summary, [note.text for note in volume.notes]


def test_reflectivity_alone_gives_a_rate_and_one_line_on_the_rest():
    fields, summary, notes = rain_of(volume_of(DBZH=10 * np.log10(200 * 5**1.6)), freezing_level_m=3000)
    assert np.nanmedian(fields["RAIN_RATE"]) == pytest.approx(5, rel=1e-3)
    assert np.nanmax(fields["RAIN_METHOD"]) == RainMethod.Z_R
    assert "RAIN_D0" not in fields
    assert "ZDR" in summary.missing
    (note,) = notes
    assert "no ZDR" in note and "stratiform" in note and "\n" not in note


@pytest.mark.parametrize("moments", [{"VRADH": 3.0}, {"DBZH": np.nan, "ZDR": np.nan}])
def test_no_reflectivity_gives_no_rain_and_says_so(moments):
    fields, summary, notes = rain_of(volume_of(**moments))
    assert np.isnan(fields["RAIN_RATE"]).all()
    assert summary.median_rate_mm_h is None
    assert "no reflectivity" in notes[0]


def test_a_malfunctioning_sweep_is_left_out():
    volume = volume_of(DBZH=30)
    fields, _, _ = rain_of(volume.with_sweeps([replace(volume.sweeps[0], malfunction=True)]))
    assert np.isnan(fields["RAIN_RATE"]).all()


@pytest.mark.parametrize(
    ("moments", "wavelength_m", "kind"),
    [
        ({"DBZH": 20, "ZDR": 6, "RHOHV": 0.6}, 0.053, EchoClass.NOT_PRECIPITATION),
        ({"DBZH": 25, "LDR": -9}, 0.053, EchoClass.NOT_PRECIPITATION),
        ({"DBZH": 25 + noise(0, 12)}, 0.053, EchoClass.NOT_PRECIPITATION),
        ({"DBZH": 45, "ZDR": 1.6, "RHOHV": 0.99}, 0.107, EchoClass.RAIN),
        ({"DBZH": 45, "ZDR": 1.6, "RHOHV": 0.99}, 0.032, EchoClass.LARGE_DROPS),
        ({"DBZH": 52, "ZDR": 0.2, "RHOHV": 0.93}, 0.107, EchoClass.HAIL),
    ],
)
def test_kinds_of_echo(moments, wavelength_m, kind):
    fields, _, _ = rain_of(volume_of(wavelength_m=wavelength_m, **moments))
    assert np.mean(fields["RAIN_CLASS"] == kind) > 0.9
    assert (np.isfinite(fields["RAIN_RATE"]) == (fields["RAIN_CLASS"] <= EchoClass.HAIL)).all()


def test_the_rate_in_hail_comes_from_kdp():
    fields, _, _ = rain_of(volume_of(wavelength_m=0.107, DBZH=60, ZDR=0, PHIDP=2 * RANGE_M / 1000))
    assert np.nanmedian(fields["RAIN_METHOD"]) == RainMethod.KDP
    assert 35 < np.nanmedian(fields["RAIN_RATE"]) < 55  # the usual S-band laws give 40 to 50 mm/h at 1 °/km


@pytest.mark.parametrize(("start_deg", "period_deg"), [(-80, 360), (340, 360), (160, 180)])
def test_attenuation_is_undone_across_folds_and_gaps(start_deg, period_deg):
    phase_deg = 2 * 0.6 * RANGE_M / 1000
    measured = (start_deg + phase_deg + noise(1, 3)) % period_deg
    measured[:, 60:75] = np.random.default_rng(2).uniform(0, period_deg, (SHAPE[0], 15))
    volume = volume_of(wavelength_m=0.032, DBZH=42 - 0.25 * phase_deg, ZDR=1 - 0.025 * phase_deg, PHIDP=measured)
    fields, _, _ = rain_of(volume)
    assert np.nanmedian(fields["RAIN_KDP"]) == pytest.approx(0.6, abs=0.03)
    beyond_gap = np.abs(fields["RAIN_PIA"] - 0.25 * phase_deg)[2:-2, 85:150]
    assert np.sqrt(np.nanmean(beyond_gap**2)) < 0.4  # of up to 11 dB; the noise of a ray's first gates makes 0.25
    assert np.nanmax(beyond_gap) < 2  # a missed fold would make 45
    near, far = (np.nanmedian(fields["RAIN_RATE"][:, gate]) for gate in (10, 140))
    assert far == pytest.approx(near, rel=0.2)
    assert "RAIN_PIA" not in rain_of(volume, correct_attenuation=False)[0]


def test_a_zdr_offset_is_reported_and_the_setting_removes_it():
    true, _, _ = rain_of(volume_of(DBZH=22, ZDR=0.2))
    _, summary, notes = rain_of(volume_of(DBZH=22, ZDR=1.0))
    assert summary.apparent_zdr_offset_db == pytest.approx(0.8, abs=0.1)
    assert any("zdr_offset_db" in note for note in notes)
    fixed, _, notes = rain_of(volume_of(DBZH=22, ZDR=1.0), zdr_offset_db=0.8)
    np.testing.assert_allclose(fixed["RAIN_RATE"], true["RAIN_RATE"], rtol=1e-3)
    assert not any("zdr_offset_db" in note for note in notes)


def test_a_recovering_receiver_spoils_neither_the_rate_nor_the_offset():
    fault = np.exp(-((RANGE_M / 1800) ** 2))
    zh_dbz = np.where(RANGE_M < 1500, 20, 36)
    sound, _, _ = rain_of(volume_of(DBZH=zh_dbz, ZDR=1.0, PHIDP=0.4 * RANGE_M / 1000))
    fields, summary, notes = rain_of(volume_of(DBZH=zh_dbz, ZDR=1 - 8 * fault, PHIDP=0.4 * RANGE_M / 1000 - 60 * fault))
    far = np.s_[:, RANGE_M > 5000]
    assert np.nanmax(fields["RAIN_RATE"]) < 10
    np.testing.assert_allclose(fields["RAIN_RATE"][far], sound["RAIN_RATE"][far], rtol=0.05)
    assert np.nanmedian(fields["RAIN_METHOD"][far]) == RainMethod.CONSTRAINED_MU
    assert summary.apparent_zdr_offset_db is None
    assert any("in the first 3." in note or "in the first 4." in note for note in notes)
    assert not any("zdr_offset_db" in note for note in notes)


def test_a_steep_sweep_alone_shows_the_fault_too():
    fields, _, notes = rain_of(volume_of(16.0, DBZH=33, PHIDP=-60 * np.exp(-((RANGE_M / 1800) ** 2))))
    assert np.nanmax(fields["RAIN_PIA"]) < 0.3
    assert any("in the first" in note for note in notes)


def test_a_heavy_shower_over_the_radar_keeps_its_phase():
    fields, _, notes = rain_of(volume_of(DBZH=50, ZDR=1.8, PHIDP=2 * 3.5 * RANGE_M / 1000))
    assert np.nanmedian(fields["RAIN_KDP"][:, 4:12]) == pytest.approx(3.5, rel=0.1)
    assert not any("in the first" in note for note in notes)


def test_phase_that_rain_of_this_reflectivity_cannot_make_is_not_kdp():
    ramp_deg = np.interp(RANGE_M, [15_000, 19_000], [0, 60])
    fields, _, _ = rain_of(volume_of(DBZH=36, PHIDP=ramp_deg))
    assert np.isnan(fields["RAIN_KDP"][:, 62:74]).all()
    assert np.nanmax(fields["RAIN_PIA"]) < 2  # of 5.4 dB, if it were believed
    assert np.nanmax(fields["RAIN_RATE"]) < 10


def test_heavy_attenuation_does_not_discredit_the_phase_behind_it():
    phase_deg = 2 * 4.0 * np.minimum(RANGE_M, 10_000) / 1000
    zh_dbz = np.where(RANGE_M < 10_000, 48, 25) - 0.25 * phase_deg
    fields, _, _ = rain_of(volume_of(wavelength_m=0.032, DBZH=zh_dbz, PHIDP=phase_deg))
    assert fields["RAIN_KDP"][60, 30] == pytest.approx(4, rel=0.01)  # where 48 dBZ reads 33
    assert fields["RAIN_PIA"][60, 30] - fields["RAIN_PIA"][60, 10] == pytest.approx(10, abs=0.1)


def test_a_core_a_few_long_gates_across_keeps_its_kdp():
    range_m = 1800 * (0.5 + np.arange(SHAPE[1]))
    kdp_deg_km = 2 * np.exp(-(((range_m - range_m[20]) / 3000) ** 2) / 2)
    phase_deg = 2 * 1.8 * (np.cumsum(kdp_deg_km) - kdp_deg_km / 2)
    volume = volume_of(DBZH=np.where(np.abs(np.arange(SHAPE[1]) - 20) <= 3, 47, np.nan), PHIDP=phase_deg)
    fields, _, _ = rain_of(volume.with_sweeps([replace(volume.sweeps[0], range_m=range_m)]))
    assert fields["RAIN_KDP"][60, 18:23] == pytest.approx(kdp_deg_km[18:23], rel=0.1)
    assert fields["RAIN_KDP"][60, 17] == pytest.approx(kdp_deg_km[17:19].mean(), rel=0.01)  # one-sided, at the edge


@pytest.mark.parametrize(
    "zdr_db", [-5.0, np.where(np.arange(SHAPE[0]) < 50, 0.2, 2.2)[:, None]], ids=["huge", "uneven"]
)
def test_an_implausible_offset_is_never_advised(zdr_db):
    fields, summary, notes = rain_of(volume_of(DBZH=22, ZDR=zdr_db))
    assert summary.apparent_zdr_offset_db is None
    assert any("check the receivers" in note for note in notes)
    assert not any("zdr_offset_db" in note for note in notes)
    assert np.nanmax(fields["RAIN_METHOD"]) == RainMethod.Z_R


def test_a_zdr_far_too_high_for_drizzle_gives_no_drop_size():
    assert np.nanmax(rain_of(volume_of(DBZH=10, ZDR=3.5))[0]["RAIN_METHOD"]) == RainMethod.Z_R


def test_nothing_is_called_melting_without_evidence_or_a_freezing_level():
    volume = volume_of(12.0, DBZH=30)
    kinds = rain_of(volume)[0]["RAIN_CLASS"][60]
    assert set(kinds) == {EchoClass.RAIN, EchoClass.ICE}
    assert EchoClass.MELTING in rain_of(volume, freezing_level_m=3000)[0]["RAIN_CLASS"]


IN_LAYER = (height_m(5) > 1500) & (height_m(5) < 2000)


@pytest.mark.parametrize(
    "moments",
    [
        {"RHOHV": np.where(IN_LAYER, 0.93, 0.995)},
        {"LDR": np.where(IN_LAYER, -17, -32)},
        {"RHOHV": np.where(IN_LAYER, 0.975, 0.995), "WRADH": 2 + noise(3, 0.3), "ZDR": 0.6 + IN_LAYER * noise(3, 0.3)},
    ],
    ids=["rhohv", "ldr", "width with zdr"],
)
def test_the_melting_layer_is_found(moments):
    fields, summary, _ = rain_of(volume_of(5.0, DBZH=32, **moments))
    layer = summary.melting_layer
    assert (layer.bottom_m, layer.height_m, layer.top_m) == pytest.approx((1500, 1750, 2000), abs=100)
    assert layer.top_seen
    kinds = fields["RAIN_CLASS"][60, np.searchsorted(height_m(5), [800, 1750, 2800])]
    assert kinds.tolist() == [EchoClass.RAIN, EchoClass.MELTING, EchoClass.ICE]
    assert np.isnan(fields["RAIN_RATE"][:, height_m(5) > 1500]).all()


@pytest.mark.parametrize(
    "moments",
    [
        {"RHOHV": np.where(height_m(5) < 400, 0.9, 0.995)},
        {"RHOHV": np.where(IN_LAYER & (np.arange(SHAPE[0]) < 20)[:, None], 0.9, 0.995)},
        {"RHOHV": np.where(IN_LAYER, 0.975, 0.995), "WRADH": 2 + noise(3, 0.3), "ZDR": 0.6 + noise(4, 0.3)},
    ],
    ids=["clutter", "one cell", "uncorrelated"],
)
def test_what_is_no_melting_layer(moments):
    assert rain_of(volume_of(5.0, DBZH=32, **moments))[1].melting_layer is None


def test_a_given_freezing_level_stands_in():
    fields, _, _ = rain_of(volume_of(5.0, DBZH=30), freezing_level_m=2000)
    assert height_m(5)[np.isfinite(fields["RAIN_RATE"][60])].max() == pytest.approx(1450, abs=60)


def test_local_correlation_is_the_partial_correlation():
    control = noise(5)
    first, second = noise(6) + control, noise(7) + 0.5 * noise(6) + 2 * control
    window = Window.of_gates(volume_of().sweeps[0], 4, 4)
    x, y, c = (field[46:55, 66:75].ravel() for field in (first, second, control))
    expected = np.corrcoef(*(part - np.polyval(np.polyfit(c, part, 1), c) for part in (x, y)))[0, 1]
    assert local_correlation(window, first, second, control).value[50, 70] == pytest.approx(expected, abs=1e-3)


ROUGH = (np.arange(SHAPE[0]) < 60)[:, None]


@pytest.mark.parametrize(
    ("zdr_slope", "ldr_slope", "support", "verdict"),
    [
        (-0.2, 1.0, CantingSupport.BOTH_SIGNS, "supported"),
        (-0.2, 0.0, CantingSupport.ONE_SIGN, "supported"),
        (0.0, 0.0, CantingSupport.NO_SIGN, "not_supported"),
        (0.2, 1.0, CantingSupport.NO_SIGN, "not_supported"),  # larger drops, not canted ones
    ],
)
def test_canting_supports_the_turbulent_gates(zdr_slope, ldr_slope, support, verdict):
    gusts = ROUGH * noise(8)
    volume = volume_of(
        DBZH=40 + noise(9),
        WRADH=3 + 0.5 * gusts + noise(10, 0.2),
        ZDR=1.2 + zdr_slope * gusts + noise(11, 0.15),
        LDR=-29 + ldr_slope * gusts + noise(12, 0.7),
        EDR=np.where(ROUGH, 0.3, 0.05),
    )
    fields, summary, _ = rain_of(volume)
    assert np.mean(fields["RAIN_EDR_SUPPORT"][:60] == support) > 0.8
    assert np.isnan(fields["RAIN_EDR_SUPPORT"][60:]).all()
    assert summary.canting.verdict == verdict
    assert add_rain(volume, None, grades=GradeSettings(edr_moderate_from=0.4))[1].canting.verdict == "untested"


def test_the_summary_is_strict_json_and_the_fields_fit_their_storage():
    moments = {"ZDR": 1.2 + noise(1, 0.2), "PHIDP": RANGE_M / 1000, "LDR": -29 + noise(2), "WRADH": 2 + noise(3, 0.2)}
    volume = volume_of(5.0, DBZH=42, RHOHV=np.where(IN_LAYER, 0.93, 0.995), EDR=0.3, **moments)
    fields, summary, _ = rain_of(volume)
    assert msgspec.json.decode(json.dumps(msgspec.to_builtins(summary), allow_nan=False), type=RainSummary) == summary
    assert fields.keys() - volume.sweeps[0].fields.keys() == RAIN_PRODUCTS.keys()
    for name, (_, _, step) in RAIN_PRODUCTS.items():
        assert fields[name].dtype == np.float32, name
        assert np.nanmax(np.abs(fields[name])) / step < 2**15, name
