"""A lidar as a sensor of the runways."""

from dataclasses import replace

import numpy as np
import pytest
from cases import BREEZE, ON_FINAL_M, assessed, at, evidence, final, situations

from windshear_cli import ScanMode
from windshear_cli.aerodrome.status import Reason
from windshear_cli.simulate.lidar import Lidar, observe_with_lidar
from windshear_cli.simulate.scene import Scene
from windshear_cli.simulate.sequence import site_at
from windshear_cli.simulate.winds import Microburst

BURST = Microburst(ON_FINAL_M.real, ON_FINAL_M.imag, 1000, 26)


def scanned(*winds, dbz=-30.0, **lidar):
    scene = Scene((BREEZE, *winds), lambda x, y, h: np.full(x.shape, dbz))
    return observe_with_lidar(scene, Lidar(obstacles=(), start=at(0), **lidar), np.random.default_rng(0))


def test_it_clears_and_alerts_in_air_without_radar_echo():
    blind_radar = evidence("south", 0, dbz=-70.0)
    calm, burst = (final(situations(assessed(scanned(*winds)).sighting, blind_radar)[0]) for winds in ((), (BURST,)))
    assert (calm.status, calm.sensors, burst.status) == ("clear", ("simulated-lidar",), "microburst")


def test_rain_that_blinds_it_leaves_the_runways_to_the_radar():
    blinded = assessed(scanned(dbz=50.0))
    assert {verdict.reason for verdict in blinded.runways} == {Reason.NO_SIGNAL}
    assert final(situations(blinded.sighting, evidence("south", 0))[0]).status == "clear"


def test_a_short_sharp_ramp_is_an_alert():
    def wake(x, y, h):
        return 5.5 * np.tanh((x - 3500) / 150) * np.exp(-(((x - 3500) / 900) ** 2)), 0.0, 0.0

    verdict = assessed(scanned(wake)).runways[2]
    assert (verdict.status, verdict.change_ms) == ("wind_shear", pytest.approx(-9.5, abs=2))


def test_a_stare_along_the_glide_path_gives_that_finals_headwind():
    def stare(*winds):
        volume = scanned(*winds, elevations_deg=(3.0,), site=site_at("lidar", 1200 - 600j))
        (sweep,) = volume.sweeps
        ray = np.abs(sweep.azimuth_deg - 90).argmin()
        beam = replace(sweep.take_rays(np.array([ray])), mode=ScanMode.STARE)
        return assessed(volume.with_sweeps([beam])).runways

    _, _, burst, behind = stare(BURST)
    assert (burst.is_alert, burst.change_ms) == (
        True,
        pytest.approx(assessed(scanned(BURST)).runways[2].change_ms, rel=0.25),
    )
    assert (behind.status, stare()[2].is_alert) == ("not_observed", False)


def test_each_stretch_of_a_slow_scan_is_as_old_as_its_rays():
    found = assessed(scanned(elevations_deg=(1.0,), scan_rate_deg_s=1.0))
    begun, done = found.sighting
    assert (begun.time, begun.measurement.observations.size) == (at(0), 0)  # six minutes of scan do not show its start
    ages_s = done.measurement.coverage.age_s[found.wind.domain.cell_of(np.array([3000j + 500, 4000, -3000j, -4000]))]
    assert (np.diff(ages_s) < 0).all()
    assert found.runways[2].observed_at <= at(1) < at(3) < done.time
