"""Small simulated volumes of quiet air, and of what fills it in place of wind."""

from dataclasses import replace

import numpy as np
import pytest

from windshear_cli.simulate.contaminants import contaminated
from windshear_cli.simulate.radar import Radar, observe
from windshear_cli.simulate.scene import Rain, Scene
from windshear_cli.simulate.winds import Ambient

RADAR = Radar(elevations_deg=(0.5, 1.5), max_range_m=10_000.0, gate_m=250.0, clutter_share=0.0, beam_points=8)
BREEZE = Ambient(7.0, 60.0, gain_ms=3.0, veer_deg=15.0)
ONSHORE = Ambient(12.0, 290.0, gain_ms=3.0)
NOTHING_DBZ, INSECTS_DBZ, RAIN_DBZ = -60.0, 0.0, 28.0

with_and_without_reflectivity = pytest.mark.parametrize("has_reflectivity", [True, False], ids=["dbz", "no-dbz"])


def air(echo_dbz, *winds):
    return Scene(winds or (BREEZE,), Rain(np.random.default_rng(0), echo_dbz))


def scan(scene, *contaminants, has_reflectivity=True, radar=RADAR, **changes):
    radar = contaminated(replace(radar, **changes), contaminants, has_reflectivity)
    return observe(scene, radar, np.random.default_rng(1))
