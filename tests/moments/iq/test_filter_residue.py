"""What cleaning keeps of gates from which a clutter filter took most of the power."""

import numpy as np
import pytest

from windshear_cli.core.volume import Acquisition, ScanMode, Sweep
from windshear_cli.moments.echo import Echo
from windshear_cli.moments.residue import is_residue, residue_error_ms

SHAPE, NYQUIST_MS = (40, 60), 13.0


def scatter(seed, spread):
    return spread * np.random.default_rng(seed).standard_normal(SHAPE)


TOTAL_DBZ = 55 + scatter(0, 5)
RAIN = {"TH": TOTAL_DBZ, "DBZH": 25 + scatter(1, 1.5), "VRADH": 8 + scatter(2, 0.4), "WRADH": 1.5}


def sweep_of(**changes):
    fields = {n: np.broadcast_to(v, SHAPE).astype(np.float32) for n, v in (RAIN | changes).items() if v is not None}
    rays, range_m = np.arange(SHAPE[0], dtype=float), 3000 + 150.0 * np.arange(SHAPE[1])
    radar = Acquisition(nyquist_ms=NYQUIST_MS)
    return Sweep(ScanMode.SECTOR, 0.5, rays, np.full(SHAPE[0], 0.5), rays, range_m, fields, radar)


def kept_share(gates=np.s_[2:-2, 2:-2], **changes):
    sweep = sweep_of(**changes)
    echo = Echo.of(sweep, -40.0, 10.0)
    return 1 - is_residue(sweep, sweep.fields["VRADH"], NYQUIST_MS, echo)[gates][echo.filtered_db[gates] > 20].mean()


def test_even_moving_rain_is_kept():
    assert kept_share() > 0.98


@pytest.mark.parametrize(
    "changes",
    [
        {"DBZH": TOTAL_DBZ - 30},
        {"VRADH": scatter(3, 0.3)},
        {"VRADH": np.random.default_rng(4).uniform(-NYQUIST_MS, NYQUIST_MS, SHAPE)},
        {"VRADH": 4.0, "WRADH": 4.0},  # equal powers at 0 and 8 m/s
        {"WRADH": None},
        {"RHOHV": 0.7},
        {"TH": TOTAL_DBZ + 45},
    ],
    ids=["follows the clutter", "still", "phase noise", "half residue", "no width", "decorrelated", "too deep"],
)
def test_without_evidence_of_weather_a_gate_is_residue(changes):
    assert kept_share(**changes) < 0.03


def test_the_calm_centre_of_an_outflow_is_kept_unless_its_clutter_is_deeper():
    outflow_ms = 10 * np.tanh((np.arange(SHAPE[1]) - 30) / 6)
    centre = np.s_[2:-2, 29:32]
    assert kept_share(centre, VRADH=outflow_ms, WRADH=1.0) > 0.8
    assert kept_share(centre, VRADH=outflow_ms, WRADH=1.0, TH=TOTAL_DBZ + 22 * (np.abs(outflow_ms) < 2)) < 0.1


def test_the_error_is_zero_without_filtering_and_covers_the_pull_of_residue():
    assert not residue_error_ms(sweep_of(TH=None)).any()
    assert not residue_error_ms(sweep_of(TH=RAIN["DBZH"])).any()
    # A sixth of the power is still and the rest at 9 m/s: the mean is 1.5 m/s low, and W² = (1/6)·(5/6)·9².
    mixed = np.median(residue_error_ms(sweep_of(VRADH=7.5, WRADH=np.sqrt(11.25))))
    assert 1.5 / 2 < mixed < 1.5
    assert 0.4 < np.median(residue_error_ms(sweep_of())) < mixed
    assert np.isfinite(residue_error_ms(sweep_of(VRADH=np.nan, DBZH=np.nan))).all()
