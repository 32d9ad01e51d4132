"""Set a scene in motion: its fronts advance, and its microbursts drift, grow, spread and die."""

import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from windshear_cli.core.frames import component, towards
from windshear_cli.simulate.scene import Scene, WithCore
from windshear_cli.simulate.winds import Ambient, GustFront, Microburst, Wind

MATURE_S = 240.0  # a microburst takes about this long from its first divergence to its peak
GROWTH_S = 210.0  # this long before its peak, its outflow is 1/e of that
DECAY_S = 420.0  # likewise after; it dies more slowly than it grows
SPREAD_MS = 1.5  # the ring of fastest outflow widens by about 100 m a minute
LEAST_RADIUS_SHARE = 0.5  # of its radius at the peak: that of the downdraught itself
FRONT_SPEED_SHARE = 0.8  # a density current advances more slowly than the air behind it blows
FRONT_DRIFT_SHARE = 0.6  # of the wind ahead, which helps or hinders it


@dataclass(frozen=True)
class Evolution:
    """A `Weather`: call it with the seconds since the start. All but microbursts and fronts stays as it is."""

    mature: Scene
    mature_s: float = MATURE_S
    """When the weather is that scene, with its microbursts at their peak."""
    front_speed_ms: float | None = None
    """By default it follows from the front's strength and the wind ahead."""

    def __call__(self, elapsed_s: float) -> Scene:
        since_s, truth = elapsed_s - self.mature_s, dict(self.mature.truth)
        drift_ms = self._drift_ms()
        drifted_m = drift_ms * since_s
        winds: list[Wind] = []
        for wind in self.mature.winds:
            if isinstance(wind, Microburst):
                wind = _aged(wind, since_s, drifted_m)
                truth["microburst"] = asdict(wind) | {"drift_u_ms": drift_ms.real, "drift_v_ms": drift_ms.imag}
            elif isinstance(wind, GustFront):
                speed_ms = self._speed_ms(wind, drift_ms)
                moved_m = complex(towards(wind.towards_deg)) * speed_ms * since_s
                wind = replace(wind, x_m=wind.x_m + moved_m.real, y_m=wind.y_m + moved_m.imag)
                truth["gust_front"] = asdict(wind) | {"speed_ms": speed_ms}
            winds.append(wind)
        echo = self.mature.reflectivity_dbz
        if isinstance(echo, WithCore):
            echo = replace(echo, x_m=echo.x_m + drifted_m.real, y_m=echo.y_m + drifted_m.imag)
        return Scene(tuple(winds), echo, truth)

    def _drift_ms(self) -> complex:
        """The ambient wind near the ground."""
        ambient = [wind for wind in self.mature.winds if isinstance(wind, Ambient)]
        return complex(np.sum([wind.speed_ms * towards(wind.towards_deg) for wind in ambient]))

    def _speed_ms(self, front: GustFront, drift_ms: complex) -> float:
        if self.front_speed_ms is not None:
            return self.front_speed_ms
        tailwind_ms = float(component(drift_ms, towards(front.towards_deg)))
        return FRONT_SPEED_SHARE * front.jump_ms + FRONT_DRIFT_SHARE * tailwind_ms


def _aged(peak: Microburst, since_s: float, drifted_m: complex) -> Microburst:
    return replace(
        peak,
        x_m=peak.x_m + drifted_m.real,
        y_m=peak.y_m + drifted_m.imag,
        radius_m=max(peak.radius_m + SPREAD_MS * since_s, LEAST_RADIUS_SHARE * peak.radius_m),
        outflow_ms=peak.outflow_ms * math.exp(-((since_s / (GROWTH_S if since_s < 0 else DECAY_S)) ** 2)),
    )
