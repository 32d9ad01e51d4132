"""How well the arrival of a gust front is forecast, ten minutes ahead, from three volumes five minutes apart.

Fronts are straight, move at 5 to 20 m/s on any bearing, and bring 8 to 16 m/s. The aerodrome lies up to 12 km from
the radar. Half of the scenes have rain, and half only insects.
"""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from windshear_cli.accuracy.detection import aerodrome_at, quickly_assessed
from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.judge import Memory, Situation, judge
from windshear_cli.config import Settings
from windshear_cli.core.frames import towards
from windshear_cli.simulate.radar import Radar, observe
from windshear_cli.simulate.scene import Rain, Scene
from windshear_cli.simulate.winds import Ambient, GustFront

LEAD_S = 600.0
INTERVAL = timedelta(minutes=5)
VOLUMES = 3  # a front that lies over the radar can hardly be seen, and its track must bridge that volume
TOLERANCE_S = 120.0
RADAR = Radar(elevations_deg=(0.5, 2.0), max_range_m=36_000.0, gate_m=250.0, nyquist_ms=26.0, beam_points=8)
ECHO_DBZ = 25.0, 5.0  # rain and insects


def front_table(seed: int, trials: int) -> list[dict[str, float | str]]:
    rng, errors_s, wind_errors_ms = np.random.default_rng(seed), [], []
    for trial in range(trials):
        last, change_ms = _approach(rng, ECHO_DBZ[trial % 2])
        if shift := last.wind_shift:
            errors_s.append(abs(shift.in_s - LEAD_S))
            wind_errors_ms.append(abs(shift.change_ms - change_ms))
    figures = {
        "wind shifts forecast": len(errors_s) / trials,
        "right within 2 minutes, of all": np.sum(np.array(errors_s) <= TOLERANCE_S) / trials,
        "median error of the time, s": np.median(errors_s or [np.inf]),
        "median error of the wind's change, m/s": np.median(wind_errors_ms or [np.inf]),
    }
    return [{"measure": name, "value": float(value)} for name, value in figures.items()]


def _approach(rng: np.random.Generator, echo_dbz: float) -> tuple[Situation, complex]:
    """The situation `LEAD_S` before a front reaches the aerodrome, and the change of wind that it will bring."""
    speed_ms, jump_ms, towards_deg = rng.uniform(5, 20), rng.uniform(8, 16), rng.uniform(0, 360)
    place_m = rng.uniform(500, 12_000) * towards(rng.uniform(0, 360))
    aerodrome = aerodrome_at(place_m, rng.uniform(0, 360))
    settings, airspace = Settings(aerodrome=aerodrome), Airspace.of(aerodrome)
    ambient, echo = Ambient(rng.uniform(2, 8), rng.uniform(0, 360), gain_ms=3), Rain(rng, echo_dbz)
    memory = Memory()
    for number in range(VOLUMES):
        elapsed, left = number * INTERVAL, (VOLUMES - 1 - number) * INTERVAL
        front_m = place_m - speed_ms * (LEAD_S + left.total_seconds()) * towards(towards_deg)
        scene = Scene((ambient, GustFront(front_m.real, front_m.imag, towards_deg, jump_ms)), echo)
        volume = observe(scene, replace(RADAR, start=RADAR.start + elapsed), rng)
        situation = judge(volume.time, quickly_assessed(volume, settings).sighting or (), memory, airspace, settings)
        memory = situation.memory
    return situation, complex(jump_ms * towards(towards_deg))
