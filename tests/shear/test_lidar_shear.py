"""A lidar's profile and shear, against winds that are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from lidars import beams, lidar_volume
from support import radial

from windshear_cli import ScanMode, analyse, write_products
from windshear_cli.report.shear_rows import overhead_hazard

DBS = beams([0, 180, 270, 90] * 3, 75.0, 24, 50.0, mode=ScanMode.DBS, ray_s=4)
VAD = beams(np.arange(0, 360, 60), 60.0, 45, 30.0, mode=ScanMode.DBS, ray_s=4)


def height_m(sweep):
    return sweep.range_m * np.sin(np.radians(sweep.elevation_deg))[:, None]


def analysed(sweep, u, v, w=0.0, noise_ms=0.2, seed=0):
    noise = np.random.default_rng(seed).normal(0, noise_ms, sweep.shape)
    return analyse(lidar_volume(sweep, radial(sweep, u, v, w) + noise))


@pytest.mark.parametrize("w", [0.0, -4.0], ids=["dry", "rain"])
@pytest.mark.parametrize(
    "sweep", [DBS, VAD, beams(elevation=75.0, gate_m=30.0), beams(elevation=10.0)], ids=["dbs", "vad", "steep", "low"]
)
def test_the_profile_follows_a_jet(sweep, w):
    def jet(h):
        return 5 + 10 * np.exp(-(((h - 500) / 250) ** 2)), h / 200

    profile = analysed(sweep, *jet(height_m(sweep)), w).findings.profile
    levels = (profile.height_m >= 120) & (profile.height_m <= 990)
    u, v = jet(profile.height_m[levels])
    assert profile.known[levels].all()
    assert np.hypot(profile.u_ms[levels] - u, profile.v_ms[levels] - v).max() < 1.5


def test_strong_shear_over_the_lidar_is_found_and_draughts_make_none():
    assert overhead_hazard(analysed(DBS, np.clip(height_m(DBS) - 150, 0, 200) * 3 / 30, 0)).label == "moderate"
    once, rng = DBS.take_rays(np.arange(4)), np.random.default_rng(1)
    for seed in range(20):
        draughts = np.cumsum(rng.normal(0, 0.2, once.shape), axis=1)
        assert overhead_hazard(analysed(once, 8, 3, draughts, 0.3, seed)) is None


@pytest.mark.parametrize(
    "sweep", [beams([0, 60], 75.0, mode=ScanMode.DBS), beams([90] * 30, mode=ScanMode.STARE)], ids=["two", "one"]
)
def test_too_few_beams_give_no_wind(sweep):
    assert not analysed(sweep, 8, 3).findings.profile.known.any()


def test_a_sloping_beam_does_not_turn_vertical_shear_into_horizontal():
    sweep = beams(elevation=6.0, gates=40)
    fields = analysed(sweep, height_m(sweep) * 1.5 / 30, 0).volume.sweeps[0].fields
    assert np.median(fields["VSHEAR"][:, 5:35]) == pytest.approx(1.5, abs=0.1)
    assert fields["HSHEAR"][:, 5:35].max() < 0.6


@pytest.mark.parametrize("rays", [1, 20])
def test_a_stare_gives_the_shear_along_its_beam(rays, tmp_path):
    sweep = beams([90] * rays, mode=ScanMode.STARE, ray_s=1)
    analysis = analysed(sweep, np.clip(sweep.range_m - 2000, 0, 2000) * 5 / 600, 7)
    shear = analysis.volume.sweeps[0].fields["HSHEAR"]
    assert shear[:, 24:35] == pytest.approx(5, abs=0.6)
    assert shear[:, 45:55].max() < 0.6
    write_products(analysis, tmp_path)
    assert len(list(tmp_path.glob("*.png"))) == 1


def test_an_rhi_gives_vertical_shear():
    sweep = replace(beams([90] * 60, gate_m=50.0, mode=ScanMode.RHI), elevation_deg=np.arange(60) / 4 + 0.5)
    shear = analysed(sweep, height_m(sweep) * 1.2 / 30, 0).volume.sweeps[0].fields["VSHEAR"]
    assert np.nanmedian(shear) == pytest.approx(1.2, abs=0.1)


def test_the_winds_change_during_a_slow_turn_is_no_shear():
    sweep = beams(ray_s=2)
    shear = analysed(sweep, 0, np.linspace(5, 9, 180)[:, None]).volume.sweeps[0].fields["HSHEAR"]
    assert np.nanmax(shear[:, 10:]) < 2


def test_the_error_of_the_shear_allows_for_overlapping_gates():
    sweep = beams(gates=400, gate_m=10.0, length_m=60.0)
    samples = np.random.default_rng(2).normal(0, 0.6 * np.sqrt(6), (180, 405))
    noise = np.lib.stride_tricks.sliding_window_view(samples, 6, axis=1).mean(axis=2)
    fields = analyse(lidar_volume(sweep, noise)).volume.sweeps[0].fields
    size, error = (np.sqrt(np.mean(fields[name][:, 200:350] ** 2)) for name in ("HSHEAR", "HSHEAR_ERROR"))
    assert size / np.sqrt(2) / error == pytest.approx(1, abs=0.35)  # without, it would be 1.7
