"""The named scenes of `simulate volume`. Each draws its winds from a generator, and suggests a radar for them."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from windshear_cli.simulate.radar import Radar
from windshear_cli.simulate.scene import Rain, Scene
from windshear_cli.simulate.winds import Ambient, Jet

Draw = Callable[[np.random.Generator], tuple[Scene, Radar]]
DEEP_VOLUME = Radar(elevations_deg=(0.5, 1.2, 2.0, 3.0, 4.5, 7.0, 10.0, 15.0))


def _ambient(rng: np.random.Generator, slowest_ms: float, fastest_ms: float) -> Ambient:
    return Ambient(rng.uniform(slowest_ms, fastest_ms), rng.uniform(0, 360), rng.uniform(2, 6), rng.uniform(5, 25))


def steady(rng: np.random.Generator) -> tuple[Scene, Radar]:
    """A strong smooth wind that folds, and no hazard."""
    wind = _ambient(rng, 16, 24)
    return Scene((wind,), Rain(rng, gap_share=0.1), {"ambient": asdict(wind)}), DEEP_VOLUME


def low_level_jet(rng: np.random.Generator) -> tuple[Scene, Radar]:
    """A jet with moderate vertical shear under its nose."""
    wind = _ambient(rng, 4, 8)
    jet = Jet(rng.uniform(12, 16), wind.towards_deg + rng.uniform(0, 40), rng.uniform(300, 450))
    return Scene((wind, jet), Rain(rng, gap_share=0.1), {"ambient": asdict(wind), "jet": asdict(jet)}), DEEP_VOLUME


SCENES: dict[str, Draw] = {"steady": steady, "low-level-jet": low_level_jet}
