"""How often the width map names the right layer, and how well its errors cover the truth."""

from dataclasses import replace

import numpy as np

from windshear_cli.moments import clean_volume
from windshear_cli.shear import fit_width_map
from windshear_cli.shear.width_map.analyse import Layer
from windshear_cli.simulate.catalogue import LAYER_MODELS, LOW_SWEEP, layer, patchy_turbulence
from windshear_cli.simulate.radar import Radar, observe
from windshear_cli.simulate.scene import Scene

# Each fitted quantity of a layer, and the name of its stated error.
QUANTITIES = {
    "base_m": "base_error_m",
    "jump_ms": "jump_error_ms",
    "speed_shear_ms_per_30m": "speed_shear_error_ms_per_30m",
    "turning_deg_per_100m": "turning_error_deg_per_100m",
}


def layer_table(seed: int, trials: int) -> list[dict[str, float | str]]:
    """`trials` layers, the four models in turn, and as many scenes of patchy turbulence without shear."""
    rng = np.random.default_rng(seed)
    right: dict[str, list[bool]] = {model: [] for model in LAYER_MODELS}
    misses: dict[str, list[tuple[float, float]]] = {name: [] for name in QUANTITIES}
    for index in range(trials):
        model = LAYER_MODELS[1 + index % 4]
        scene, _ = layer(model, rng)
        found = _found(scene, _random_radar(rng), rng)
        right[model].append(found.model == model)
        for name, error in QUANTITIES.items():
            if found.model == model and getattr(found, name) is not None:
                misses[name].append((getattr(found, name) - scene.truth["layer"][name], getattr(found, error)))
        without_shear = _found(patchy_turbulence(rng), replace(_random_radar(rng), beam_points=16), rng)
        right["none"].append(without_shear.model == "none")

    rows: list[dict[str, float | str]] = [
        {"model": model, "scenes": len(hits), "right_share": float(np.mean(hits))}
        for model, hits in right.items()
        if hits
    ]
    for name, pairs in misses.items():
        if pairs:
            miss, error = np.abs(pairs).T
            within = {f"within_{count}_errors": float(np.mean(miss <= count * error)) for count in (1, 2)}
            rows.append(
                {"quantity": name, "scenes": miss.size, "rms_error": float(np.sqrt(np.mean(miss**2))), **within}
            )
    return rows


def _random_radar(rng: np.random.Generator) -> Radar:
    """One sweep, out to where it is about 1500 m high."""
    tilt = rng.uniform(0.5, 3)
    return replace(
        LOW_SWEEP, elevations_deg=(tilt,), beamwidth_deg=rng.uniform(1, 1.7), max_range_m=min(80_000, 85_000 / tilt)
    )


def _found(scene: Scene, radar: Radar, rng: np.random.Generator) -> Layer:
    found = fit_width_map(clean_volume(observe(scene, radar, rng)).sweeps)
    return found.layer if found else Layer()
