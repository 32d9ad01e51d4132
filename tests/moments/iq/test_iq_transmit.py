"""Transmit modes and phase codes."""

import numpy as np
import pytest
from iq_samples import iq_file, noise, rainy_rays, read

from windshear_cli.core.errors import InputError
from windshear_cli.io.read.detect import open_stored

PULSES = 12 * 64
SZ_STEPS_DEG = 180 * 8 * np.arange(PULSES) ** 2 / 64 % 360  # SZ(8/64)
SZ_DEG = np.cumsum(SZ_STEPS_DEG) % 360
RANDOM_DEG = np.random.default_rng(0).uniform(-180, 180, PULSES)


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def volume_of(path, rng, echoes, edits=None, **attributes):
    channels = {name: echo + noise(rng, *echo.shape) for name, echo in echoes.items()}
    volume = read(iq_file(path / "samples", channels, edits=edits, attributes=attributes, suffix=""))
    means = {name: np.nanmean(values[:, :30]) for name, values in volume.sweeps[0].fields.items()}
    return means, {note.kind: note.text for note in volume.notes}


@pytest.mark.parametrize(("mode", "sent", "other", "plane"), [("H", "Hc", "Vc", "h"), ("V", "Vc", "Hc", "v")])
def test_with_one_polarisation_sent_the_other_receiver_gives_ldr(tmp_path, rng, mode, sent, other, plane):
    echoes = {sent: rainy_rays(rng, snr_db=45), other: rainy_rays(rng, velocity_ms=-3, snr_db=20)}
    calibration = {f"cal_ldr_correction_db_{plane}": 1.5, "cal_receiver_gain_db_hc": 40, "cal_receiver_gain_db_vx": 44}
    means, _ = volume_of(tmp_path, rng, echoes, proc_xmit_rcv_mode=f"IWRF_{mode}_ONLY_FIXED_HV", **calibration)
    assert means["LDR"] == pytest.approx(-25 + 1.5, abs=0.4)
    assert means["VRADH"] == pytest.approx(5, abs=0.1)
    assert not {"ZDR", "RHOHV", "PHIDP"} & means.keys()


@pytest.mark.parametrize(
    ("mode", "polarimetry", "is_warned"),
    [("IWRF_SIM_HV_FIXED_HV", {"ZDR"}, False), ("IWRF_SINGLE_POL", set(), False), ("CIRCULAR", set(), True)],
)
def test_channels_that_the_mode_does_not_have_are_not_used(tmp_path, rng, mode, polarimetry, is_warned):
    echoes = dict.fromkeys(("Hc", "Vc", "Vx"), rainy_rays(rng))
    means, notes = volume_of(tmp_path, rng, echoes, proc_xmit_rcv_mode=mode)
    assert {"ZDR", "LDR"} & means.keys() == polarimetry
    assert ("warning" in notes) == is_warned


@pytest.mark.parametrize(("mode", "cause"), [("SIM_HV_SWITCHED_HV", "swap H and V"), ("V_ONLY_FIXED_HV", "only V")])
def test_modes_that_cannot_be_read_are_refused_by_name(tmp_path, rng, mode, cause):
    path = iq_file(tmp_path / "samples", {"Hc": rainy_rays(rng)}, attributes={"proc_xmit_rcv_mode": f"IWRF_{mode}"})
    with pytest.raises(InputError, match=cause), open_stored(path):
        pass


@pytest.mark.parametrize(
    ("carried_deg", "stated"),
    [
        (SZ_DEG, {"tx_phase_deg": SZ_DEG}),
        (-SZ_DEG, {"tx_phase_deg": SZ_DEG}),
        (0 * SZ_DEG, {"tx_phase_deg": SZ_DEG}),
        (SZ_DEG, {"mod_code": SZ_STEPS_DEG}),
        (RANDOM_DEG, {"burst_arg_hc": RANDOM_DEG}),
        (0 * RANDOM_DEG, {"burst_arg_hc": RANDOM_DEG}),
    ],
    ids=["coded", "other sign", "decoded by the receiver", "steps only", "magnetron", "cohered magnetron"],
)
def test_the_first_trip_is_decoded(tmp_path, rng, carried_deg, stated):
    echo = rainy_rays(rng) * np.exp(1j * np.radians(carried_deg))[:, None]
    means, notes = volume_of(tmp_path, rng, {"Hc": echo, "Vc": echo / 2}, stated)
    assert (means["VRADH"], means["WRADH"], means["ZDR"]) == pytest.approx((5, 1.5, 6), abs=0.1)
    assert "warning" not in notes


def test_a_second_trip_is_not_taken_for_the_first(tmp_path, rng):
    second = rainy_rays(rng, velocity_ms=-8) * np.exp(1j * np.radians(np.roll(SZ_DEG, 1)))[:, None]
    means, _ = volume_of(tmp_path, rng, {"Hc": second}, {"tx_phase_deg": SZ_DEG, "mod_code": SZ_STEPS_DEG})
    assert means["SQIH"] < 0.25


def test_a_code_without_its_phases_is_warned_of(tmp_path, rng):
    _, notes = volume_of(tmp_path, rng, {"Hc": rainy_rays(rng)}, proc_xmit_phase_mode="IWRF_XMIT_PHASE_MODE_SZ864")
    assert "phase coded" in notes["warning"]
