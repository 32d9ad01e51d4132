"""`simulate iq`: its samples against the scene's true beam moments, and its file."""

import json
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from click.testing import CliRunner
from iq_samples import read

from windshear_cli.cli.simulate_iq import iq
from windshear_cli.simulate.catalogue import SCENES
from windshear_cli.simulate.iq import Ground, Pulsing, pulse_blocks
from windshear_cli.simulate.radar import Radar, beam_moments
from windshear_cli.simulate.scene import Scene

SMALL = "--scene steady --elevations 0.5,3 --sector 340,20 --max-range 6000"


def simulate(folder, words):
    result = CliRunner().invoke(iq, [*words.split(), "-o", str(folder)], catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return Path(result.stdout.strip())


@pytest.mark.parametrize(("prf", "nyquist_ms"), [("single", 13.25), ("dual", 39.75), ("staggered", 26.5)])
def test_the_samples_give_back_the_scene(tmp_path, prf, nyquist_ms):
    volume = read(simulate(tmp_path, f"{SMALL} --prf {prf} --polarisation dual"))
    air, radar = SCENES["steady"](np.random.default_rng(0))
    assert volume.simulated
    assert not volume.notes
    assert [sweep.shape for sweep in volume.sweeps] == [(40, 40)] * 2
    sweep = volume.sweeps[1]
    power, velocity, variance = beam_moments(air, radar, sweep)
    wet = power > 10
    assert sweep.acquisition.nyquist_ms == pytest.approx(nyquist_ms)
    error_ms = (sweep.fields["VRADH"] - velocity + nyquist_ms) % (2 * nyquist_ms) - nyquist_ms
    assert np.quantile(np.abs(error_ms[wet]), 0.95) < 0.5
    assert np.mean(sweep.fields["WRADH"][wet] ** 2) == pytest.approx(variance[wet].mean() + 0.5**2, rel=0.1)
    assert np.mean(10 ** (sweep.fields["DBZH"][wet] / 10) / power[wet]) == pytest.approx(1, abs=0.1)
    assert np.median(sweep.fields["ZDR"][wet]) == pytest.approx(1, abs=0.1)


def test_clutter_is_added_and_filtered(tmp_path):
    low, high = read(simulate(tmp_path, f"{SMALL} --clutter 0.1 --polarisation ldr")).sweeps
    shares = [np.mean(sweep.fields["TH"] - sweep.fields["DBZH"] > 6) for sweep in (low, high)]
    assert shares == pytest.approx([0.1, 0], abs=0.04)
    assert np.nanmedian(low.fields["LDR"]) == pytest.approx(-27, abs=0.5)


def test_a_beam_in_two_layers_has_two_peaks():
    def wind(x, y, h):
        return 0 * x, np.where(h > 180, 6.0, -4.0) + 0 * x, 0 * x

    scene = Scene((wind,), lambda x, y, h: 30 + 0 * x)
    radar = replace(Radar(elevations_deg=(1.0,), sector_deg=(355, 5)), min_range_m=9500, max_range_m=10_500)
    ((_, channels),) = pulse_blocks(
        scene, replace(radar, clutter_share=0), Pulsing(), Ground(), np.random.default_rng(0)
    )
    dwells = channels["Hc"].reshape(10, 64, -1) * np.hanning(64)[:, None]
    spectrum = np.mean(np.abs(np.fft.fft(dwells, axis=1)) ** 2, axis=(0, 2))
    away_ms = -2 * 13.25 * np.fft.fftfreq(64)
    lower, between, upper = (spectrum[np.abs(away_ms - centre) < 2].sum() / spectrum.sum() for centre in (-4, 1, 6))
    assert [lower, upper] == pytest.approx([0.5, 0.5], abs=0.12)
    assert between < 0.001


def test_the_file_is_labelled_and_follows_its_seed(tmp_path):
    paths = [simulate(tmp_path / str(n), f"{SMALL} --pulses 16 --seed {seed}") for n, seed in enumerate((1, 1, 2))]
    samples = []
    for path in paths:
        with netCDF4.Dataset(path) as file:
            assert (file.simulated, file.format_version) == ("true", 1)
            samples.append(file["IHc"][:])
    assert np.array_equal(samples[0], samples[1])
    assert not np.array_equal(samples[0], samples[2])
    assert json.loads(paths[0].with_suffix(".truth.json").read_text())["seed"] == 1


def test_a_sector_without_rays_is_wrong_usage(tmp_path):
    result = CliRunner().invoke(iq, ["--sector", "10,10.2", "-o", str(tmp_path)])
    assert (result.exit_code, "narrower than one ray" in result.stderr) == (2, True)
