"""Table 3 of Digital Signal Processing 3/2023: the relative error of EDR, ours beside the paper's, and on to EDR 3.

Each trial scans a 30° sector of uniform von Kármán turbulence with a 1° X-band beam, from 5 km out to the paper's
limit (50 km with 101.25 m gates, 100 km with 202.5 m), with 0.432 m/s of noise in velocity.
"""

from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.volume import Volume
from windshear_cli.moments import clean_volume
from windshear_cli.simulate.radar import Radar, observe
from windshear_cli.simulate.scene import Rain, Scene
from windshear_cli.simulate.turbulence import Sectors, VonKarman
from windshear_cli.simulate.winds import Ambient
from windshear_cli.turbulence import add_edr

LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.5, 2.0, 3.0)
TABLE_3_PERCENT = {
    101.25: (30.4, 29.5, 19.6, 17.9, 17.5, 17.3, 17.2, 17.0, 17.2, 17.1, 17.1),
    202.5: (24.2, 25.0, 20.0, 19.4, 18.8, 18.7, 18.8, 18.6, 18.6, 18.6, 18.9),
}
GATES = 494  # reach the paper's limit with either gate length
RADAR = Radar(
    elevations_deg=(2.0,),
    min_range_m=5000.0,
    sector_deg=(0.0, 30.0),
    wavelength_m=0.032,
    nyquist_ms=40.0,
    clutter_share=0,
    noise_dbz=-50.0,
)
NO_FOLDING_MS = 200.0  # the paper's trials know no Nyquist limit


def edr_table(seed: int, trials: int) -> list[dict[str, float | str]]:
    """The estimators alone, as in the paper; and the whole chain, which also censors and unfolds, at ±40 m/s."""
    rng = np.random.default_rng(seed)
    found: dict[tuple[float, float], list[list[Floats]]] = {}
    for _ in range(trials):
        field_seed = int(rng.integers(2**32))
        for gate_m in TABLE_3_PERCENT:
            for level in LEVELS:
                radar = replace(RADAR, gate_m=gate_m, max_range_m=GATES * gate_m)
                found.setdefault((gate_m, level), []).append(trial(level, radar, rng, field_seed))
    rows: list[dict[str, float | str]] = []
    for (gate_m, level), results in found.items():
        best, by_width, by_velocity, error, chain = (np.concatenate(part) for part in zip(*results, strict=True))
        rows.append(
            {
                "gate_m": gate_m,
                "edr": level,
                "paper_percent": dict(zip(LEVELS, TABLE_3_PERCENT[gate_m], strict=False)).get(level, "none"),
                "ours_percent": _rms_percent(best - level, level),
                "stated_percent": _rms_percent(error, level),
                "width_percent": _rms_percent(by_width - level, level),
                "velocity_percent": _rms_percent(by_velocity - level, level),
                "velocity_share": float(np.isfinite(by_velocity).mean()),
                "chain_percent": _rms_percent(chain - level, level),
                "chain_share": float(np.isfinite(chain).mean()),
            }
        )
    return rows


def trial(level: float, radar: Radar, rng: np.random.Generator, field_seed: int) -> list[Floats]:
    """On every gate: `EDR`, its two sources and its error from the estimators alone, then `EDR` from the chain."""
    winds = Ambient(10.0, rng.uniform(0, 360)), VonKarman(Sectors((level,)), rng, field_seed=field_seed)
    scene = Scene(winds, Rain(rng, 40))
    plain = observe(scene, replace(radar, nyquist_ms=NO_FOLDING_MS, noise_dbz=-70.0), rng)
    plain = plain.with_sweeps(
        sweep.with_fields(VRADDH=sweep.fields["VRADH"], QC_FLAGS=np.zeros(sweep.shape, np.uint16))
        for sweep in plain.sweeps
    )
    alone = _fields(plain, "EDR", "EDR_WIDTH", "EDR_VELOCITY", "EDR_ERROR")
    return alone + _fields(clean_volume(observe(scene, radar, rng)), "EDR")


def _fields(volume: Volume, *names: str) -> list[Floats]:
    (sweep,) = add_edr(volume, None)[0].sweeps
    return [sweep.values(name).ravel() for name in names]


def _rms_percent(values: Floats, level: float) -> float | str:
    return 100 * float(np.sqrt(np.nanmean(values**2))) / level if np.isfinite(values).any() else "none"
