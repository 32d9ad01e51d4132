"""Microburst detection skill, and runway alerts against the true headwind, on random scenes.

Events have 15 to 40 m/s of outflow and lie 2 to 25 km from the radar, on the final of a runway that points any way.
Half are lopsided and a fifth have weak echo. Null scenes are steady winds, jets, patchy turbulence and gust fronts.
Every scene has clutter, and either folds at 13 m/s or has dual-PRF jumps.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from windshear_cli.analysis import Analysis, Findings
from windshear_cli.config import Aerodrome, Runway, Settings
from windshear_cli.core.frames import towards
from windshear_cli.core.geometry import to_lon_lat
from windshear_cli.core.volume import Volume
from windshear_cli.moments import clean_volume
from windshear_cli.report.assessment import Assessment, assess
from windshear_cli.shear import fit_profile
from windshear_cli.simulate import catalogue
from windshear_cli.simulate.radar import SITE, Radar, observe
from windshear_cli.simulate.scene import Scene
from windshear_cli.simulate.turbulence import Sectors, VonKarman
from windshear_cli.simulate.winds import ANTENNA_HEIGHT_M, Ambient, Microburst, blowing

HIT_M = 1000.0  # a detection this close to the true centre is that microburst
FINAL_M = 2500.0  # from the microburst to the threshold
NULLS = ("turbulence", "jet", "turbulence", "steady", "gust_front")


def detection_table(seed: int, trials: int) -> list[dict[str, float | str]]:
    rng, count = np.random.default_rng(seed), Counter[str]()
    centre_errors, outflow_ratios = [], []
    for index in range(trials):
        scene, burst = _event(rng)
        bearing_deg = rng.uniform(0, 360)
        threshold_m = complex(burst.x_m, burst.y_m) + FINAL_M * towards(bearing_deg)
        found = _assess(scene, rng, aerodrome_at(threshold_m, bearing_deg))
        misses = [np.hypot(each.shape.x_m - burst.x_m, each.shape.y_m - burst.y_m) for each in found.microbursts]
        is_hit = int(min(misses, default=np.inf) <= HIT_M)
        count.update(hits=is_hit, false=len(misses) - is_hit)
        if is_hit:
            centre_errors.append(min(misses))
            outflow_ratios.append(found.microbursts[int(np.argmin(misses))].outflow_ms / burst.outflow_ms)
        count[found.runways[0].status] += 1

        kind = NULLS[index % len(NULLS)]
        found = _assess(_null(kind, rng), rng, None)
        count.update(false=len(found.microbursts))
        count.update(
            {"fronts": 1, "fronts_found": bool(found.lines)}
            if kind == "gust_front"
            else {"calm": 1, "false_lines": bool(found.lines)}
        )

    figures = {
        "microbursts detected": count["hits"] / trials,
        "false-alarm ratio": count["false"] / max(count["false"] + count["hits"], 1),
        "median error of the centre, m": np.median(centre_errors or [0]),
        "median of measured over true outflow": np.median(outflow_ratios or [0]),
        **{
            f"final through a microburst called {status}": count[status] / trials
            for status in ("microburst", "wind_shear", "not_observed", "clear")
        },
        "gust fronts found": count["fronts_found"] / max(count["fronts"], 1),
        "other null scenes with a convergence line": count["false_lines"] / count["calm"],
    }
    return [{"measure": name, "value": float(value)} for name, value in figures.items()]


def _event(rng: np.random.Generator) -> tuple[Scene, Microburst]:
    x, y, _ = blowing(rng.uniform(2000, 25_000), rng.uniform(0, 360))
    burst = Microburst(
        x_m=float(x),
        y_m=float(y),
        radius_m=rng.uniform(600, 1800),
        outflow_ms=rng.uniform(15, 40),
        peak_height_m=rng.uniform(60, 120),
        lopsidedness=rng.uniform(0.2, 0.5) * (rng.random() < 0.5),
        strong_side_deg=rng.uniform(0, 360),
    )
    ambient = Ambient(rng.uniform(2, 15), rng.uniform(0, 360), rng.uniform(0, 6), rng.uniform(0, 25))
    eddies = VonKarman(Sectors((rng.uniform(0.02, 0.15),)), rng, field_seed=0)
    return Scene((ambient, burst, eddies), catalogue.microburst_echo(burst, rng.random() < 0.2, rng)), burst


def _null(kind: str, rng: np.random.Generator) -> Scene:
    if kind == "turbulence":
        return catalogue.patchy_turbulence(rng, reach_m=25_000)
    return {"jet": catalogue.low_level_jet, "steady": catalogue.steady, "gust_front": catalogue.gust_front}[kind](rng)[
        0
    ]


def aerodrome_at(threshold_m: complex, bearing_deg: float) -> Aerodrome:
    """With one runway end, whose threshold is east + i·north of the simulated radar."""
    lon, lat = to_lon_lat(SITE, np.array([threshold_m.real]), np.array([threshold_m.imag]))
    runway = Runway(
        designator=f"{(round(bearing_deg / 10) - 1) % 36 + 1:02}",
        threshold_lat=float(lat[0]),
        threshold_lon=float(lon[0]),
        true_bearing_deg=bearing_deg,
        length_m=3000,
    )
    return Aerodrome(icao="ZZZZ", elevation_m=SITE.altitude_m - ANTENNA_HEIGHT_M, runways=(runway,))


def _assess(scene: Scene, rng: np.random.Generator, aerodrome: Aerodrome | None) -> Assessment:
    radar = Radar(
        elevations_deg=(0.5, 1.2, 3.0), max_range_m=30_000, gate_m=float(rng.choice([150, 250])), beam_points=12
    )
    if rng.random() < 0.5:
        radar = replace(radar, dual_prf=True, nyquist_ms=32.0)
    return quickly_assessed(observe(scene, radar, rng), Settings(aerodrome=aerodrome))


def quickly_assessed(volume: Volume, settings: Settings) -> Assessment:
    """Without the shear and turbulence fields, on which no feature or runway status depends."""
    volume = clean_volume(volume)
    return assess(Analysis(volume, settings, findings=Findings(fit_profile(volume.sweeps))))
