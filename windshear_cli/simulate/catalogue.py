"""The named scenes of `simulate volume`. Each draws its winds from a generator, and suggests a radar for them."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from windshear_cli.simulate.radar import Radar
from windshear_cli.simulate.scene import NO_ECHO_DBZ, Layered, Rain, Scene, WithCore
from windshear_cli.simulate.turbulence import Patches, Sectors, VonKarman
from windshear_cli.simulate.winds import Ambient, GustFront, Jet, Layer, Linear, Microburst, Wind, blowing

Draw = Callable[[np.random.Generator], tuple[Scene, Radar]]
DEEP_VOLUME = Radar(elevations_deg=(0.5, 1.2, 2.0, 3.0, 4.5, 7.0, 10.0, 15.0))
S_BAND = Radar(max_range_m=50_000.0, gate_m=250.0, wavelength_m=0.107, nyquist_ms=48.0)
LOW_SWEEP = replace(S_BAND, elevations_deg=(1.5,), beam_points=96)
RASTER = Radar(
    elevations_deg=tuple(range(1, 15)),
    sector_deg=(325.0, 35.0),
    max_range_m=7100.0,
    gate_m=101.25,
    beamwidth_deg=1.7,
    wavelength_m=0.032,
    nyquist_ms=40.0,
    scan_rate_deg_s=6.0,
)
INSECTS_DBZ = 0.0  # a summer boundary layer
LAYER_MODELS = ("none", "jump", "speed_shear", "turning", "shear_and_turning")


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


def layer(model: str, rng: np.random.Generator) -> tuple[Scene, Radar]:
    """One of the width map's models, seen by a single low S-band sweep."""
    towards = rng.uniform(0, 360)
    wind = Layer(
        speed_ms=rng.uniform(6, 12),
        towards_deg=towards,
        base_m=rng.uniform(200, 450),
        jump_ms=rng.uniform(5, 12) * (model == "jump"),
        jump_towards_deg=(towards + rng.uniform(-120, 120)) % 360,
        speed_shear_ms_per_30m=rng.uniform(0.35, 0.7) * ("shear" in model),
        turning_deg_per_100m=rng.uniform(5, 9) * float(rng.choice([-1, 1])) * ("turning" in model),
    )
    echo = Layered(Rain(rng, 32, gap_share=0.1), wind.base_m, rng.uniform(-3, 3))
    return Scene((wind,), echo, {"model": model, "layer": asdict(wind)}), LOW_SWEEP


def sector_linear(rng: np.random.Generator) -> tuple[Scene, Radar]:
    """A linear wind in a raster through north, as an X-band aerodrome radar scans it."""
    horizontal_way, vertical_way = rng.normal(size=(2, 3))
    horizontal = 4 / 600 * horizontal_way / np.linalg.norm(horizontal_way)  # 4 m/s per 600 m
    vertical = 0.7 / 30 * vertical_way / np.linalg.norm(vertical_way)  # 0.7 m/s per 30 m
    (xx, zz, xz), (yy, xy, yz) = horizontal.tolist(), (vertical * [0.2, 1, 1]).tolist()
    wind = Linear(0.0, rng.uniform(-8, 8), rng.uniform(-8, 8), xx, yy, zz, xy, yz, xz)
    truth = {"hshear_ms_per_600m": 600 * math.hypot(xx, zz, xz), "vshear_ms_per_30m": 30 * math.hypot(yy, xy, yz)}
    return Scene((wind,), Rain(rng, 30), truth | {"linear": asdict(wind)}), RASTER


def turbulence(rng: np.random.Generator, shear_ms_per_30m: float = 0.0) -> tuple[Scene, Radar]:
    """Six sectors, from smooth air to severe turbulence."""
    edr = Sectors(tuple(rng.permutation([0.05, 0.15, 0.25, 0.35, 0.5, 0.7]).tolist()))
    wind = Layer(rng.uniform(5, 10), rng.uniform(0, 360), 0.0, speed_shear_ms_per_30m=shear_ms_per_30m)
    truth = {"edr_by_sector": edr.levels, "layer": asdict(wind)}
    return Scene((wind, VonKarman(edr, rng)), Rain(rng, 32), truth), replace(S_BAND, elevations_deg=(1.0, 2.0, 3.0))


def turbulence_patch(rng: np.random.Generator) -> tuple[Scene, Radar]:
    """Severe turbulence 2 km across, in smooth air at 15 km."""
    x, y, _ = blowing(15_000.0, rng.uniform(0, 360))
    edr = Patches(0.03, ((float(x), float(y), 1000.0, 0.6),))
    scene = Scene((_ambient(rng, 5, 10), VonKarman(edr, rng)), Rain(rng, 32), {"edr": asdict(edr)})
    return scene, replace(S_BAND, elevations_deg=(1.0, 2.0), max_range_m=25_000.0)


def patchy_turbulence(rng: np.random.Generator, reach_m: float = 30_000.0) -> Scene:
    """A uniform wind with turbulence in patches or in sectors, and no shear. For drawing many scenes quickly."""
    # The least and the most of a patch's east, north, radius and EDR.
    limits = [-reach_m, -reach_m, reach_m / 15, 0.05], [reach_m, reach_m, reach_m / 3, 0.6]
    patches = Patches(rng.uniform(0.05, 0.3), tuple(map(tuple, rng.uniform(*limits, (10, 4)).tolist())))
    edr = patches if rng.random() < 0.7 else Sectors(tuple(rng.uniform(0.05, 0.6, rng.integers(3, 9)).tolist()))
    wind = Ambient(rng.uniform(3, 20), rng.uniform(0, 360))
    return Scene((wind, VonKarman(edr, rng, field_seed=0)), Rain(rng, 32, gap_share=0.1))


def microburst(rng: np.random.Generator, lopsidedness: float = 0.0, is_dry: bool = False) -> tuple[Scene, Radar]:
    """A microburst 4 km east of the radar, on the approach to runway 27 of configs/demo.toml."""
    burst = Microburst(
        x_m=4000 + rng.uniform(-200, 200),
        y_m=-600 + rng.uniform(-100, 100),
        radius_m=rng.uniform(900, 1200),
        outflow_ms=rng.uniform(22, 30),
        lopsidedness=lopsidedness,
        strong_side_deg=rng.uniform(0, 360),
    )
    wind = _ambient(rng, 3, 7)
    truth = {"ambient": asdict(wind), "microburst": asdict(burst)}
    return Scene((wind, burst), microburst_echo(burst, is_dry, rng), truth), Radar()


def microburst_echo(burst: Microburst, is_dry: bool, rng: np.random.Generator) -> WithCore:
    """A wet one is a heavy shower in rain; a dry one is virga in faint clear-air echo."""
    background = Rain(rng, -5) if is_dry else Rain(rng, 24, gap_share=0.1)
    return WithCore(background, burst.x_m, burst.y_m, 1.8 * burst.radius_m, 12 if is_dry else 45)


def gust_front(rng: np.random.Generator) -> tuple[Scene, Radar]:
    """A gust front from the west, lying across the approach to runway 27 of configs/demo.toml."""
    front = GustFront(rng.uniform(3000, 5000), -600.0, rng.uniform(70, 110), rng.uniform(11, 16))
    wind = _ambient(rng, 2, 5)
    return Scene((wind, front), Rain(rng, 24), {"ambient": asdict(wind), "gust_front": asdict(front)}), Radar()


def microburst_and_front(rng: np.random.Generator) -> tuple[Scene, Radar]:
    """The `microburst` scene, while a gust front nears the aerodrome from the west. A small scan, for a quick demo."""
    shower, _ = microburst(rng)
    front = GustFront(-9000.0, -600.0, rng.uniform(80, 100), rng.uniform(12, 15))
    wind = Ambient(rng.uniform(2, 4), rng.uniform(250, 290), gain_ms=2.0, veer_deg=15.0)
    winds: tuple[Wind, ...] = (wind, *(part for part in shower.winds if isinstance(part, Microburst)), front)
    truth = {**shower.truth, "ambient": asdict(wind), "gust_front": asdict(front)}
    radar = Radar(elevations_deg=(0.5, 1.5, 3.0), max_range_m=20_000.0, nyquist_ms=24.0, beam_points=12)
    return Scene(winds, shower.reflectivity_dbz, truth), radar


def clear_air(rng: np.random.Generator, echo_dbz: float) -> tuple[Scene, Radar]:
    """A gentle wind without rain or hazard, in which contaminants stand out."""
    wind = _ambient(rng, 5, 9)
    return Scene((wind,), Rain(rng, echo_dbz), {"ambient": asdict(wind)}), Radar()


SCENES: dict[str, Draw] = {
    "steady": steady,
    "low-level-jet": low_level_jet,
    **{f"layer-{model.replace('_', '-')}": partial(layer, model) for model in LAYER_MODELS},
    "sector-linear": sector_linear,
    "turbulence": turbulence,
    "turbulence-in-shear": partial(turbulence, shear_ms_per_30m=0.5),
    "turbulence-patch": turbulence_patch,
    "microburst": microburst,
    "microburst-lopsided": partial(microburst, lopsidedness=0.5),
    "microburst-weak-echo": partial(microburst, is_dry=True),
    "gust-front": gust_front,
    "microburst-and-front": microburst_and_front,
    "insects": partial(clear_air, echo_dbz=INSECTS_DBZ),
    "no-echo": partial(clear_air, echo_dbz=NO_ECHO_DBZ - 20),  # under the noise even beside the antenna
}
