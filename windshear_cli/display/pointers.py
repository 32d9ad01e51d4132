"""Hazards that lie off an aerodrome's map: arrows at its edge, and a wider view that holds them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes

from windshear_cli.aerodrome.display import compass_point
from windshear_cli.aerodrome.rain_map import REACH_M
from windshear_cli.core.arrays import Complexes
from windshear_cli.core.frames import bearing_deg
from windshear_cli.display.alerts import FEATURE_COLOUR
from windshear_cli.display.maps import View

MARGIN_M = 3000.0  # beyond a hazard, for its outline and its storm
SECTORS = 8  # hazards in one sector share an arrow
LABEL_IN_PX, LABEL_HALF_WIDTH_PX = 45, 85


@dataclass(frozen=True, eq=False)
class Feature:
    name: str
    strength_kt: float
    points_m: Complexes
    """The centre of a microburst, or the line of a front."""

    def half_view_m(self, view: View) -> float:
        """The least at which some of it is in view."""
        return float(_square_m(self.points_m - complex(view.x_m, view.y_m)).min())


def view_holding(view: View, features: Sequence[Feature]) -> View:
    """Widened to those of the features that are near enough to matter."""
    needed_m = [half_m for each in features if view.half_m < (half_m := each.half_view_m(view)) <= REACH_M]
    return replace(view, half_m=max(needed_m) + MARGIN_M) if needed_m else view


def draw_pointers(axes: Axes, view: View, features: Sequence[Feature], aerodrome_m: complex = 0j) -> None:
    """Each names the nearest in its sector, with its distance from the aerodrome."""
    sectors = defaultdict(list)
    for feature in features:
        if view.half_m < feature.half_view_m(view) <= REACH_M:
            nearest_m = complex(min(feature.points_m - aerodrome_m, key=abs))
            sectors[round(bearing_deg(nearest_m) / 360 * SECTORS) % SECTORS].append((nearest_m, feature))
    centre_m, pixel_m = complex(view.x_m, view.y_m), 2 * view.half_m / axes.bbox.width
    for members in sectors.values():
        nearest_m, feature = min(members, key=lambda member: abs(member[0]))
        way_m = nearest_m + aerodrome_m - centre_m
        tip_m = way_m * (view.half_m - pixel_m) / _square_m(way_m)
        label_m = tip_m - LABEL_IN_PX * pixel_m * way_m / abs(way_m)
        east_m = np.clip(label_m.real, *(view.half_m - LABEL_HALF_WIDTH_PX * pixel_m) * np.array([-1, 1]))
        where = f"{abs(nearest_m) / 1000:.0f} km {compass_point(nearest_m)}"
        more = f", and {len(members) - 1} more" if len(members) > 1 else ""
        axes.annotate(
            f"{feature.name} {feature.strength_kt:.0f} kt\n{where}{more}",
            ((centre_m + tip_m).real / 1000, (centre_m + tip_m).imag / 1000),
            ((view.x_m + east_m) / 1000, (view.y_m + label_m.imag) / 1000),
            arrowprops={"arrowstyle": "-|>", "color": FEATURE_COLOUR, "linewidth": 2},
            bbox={"facecolor": FEATURE_COLOUR, "edgecolor": "white", "pad": 2},
            color="white",
            fontsize=8,
            ha="center",
            va="center",
            zorder=6,
        )


def _square_m(offset_m: Complexes | complex) -> np.ndarray:
    return np.asarray(np.maximum(np.abs(offset_m.real), np.abs(offset_m.imag)))
