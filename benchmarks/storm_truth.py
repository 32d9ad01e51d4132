"""An aerodrome under a computed storm, and the changes of headwind that aircraft would have met there."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from storm_grid import ELEVATION_M, position, random_offset_m, sample, towards

RUNWAYS, RUNWAY_M = 12, 3000  # far more than any aerodrome has, for the statistics
NAUTICAL_MILE_M = 1852.0
STEP_M, ABRUPT_M = 100, 4000
TRACKS_M = NAUTICAL_MILE_M / 2 * np.array([0, -0.5, 0.5, -1, 1])[:, None]  # right of the centre line
GLIDE_DEG, THRESHOLD_HEIGHT_M, CLIMB_DEG, LIFT_OFF_M = 3, 15, 6, 2000


class Corridor(NamedTuple):
    designator: str
    threshold_m: complex
    heading_deg: float
    operation: str

    def tracks(self):
        """Places as (track, point), and the height of each point."""
        if self.operation == "arrival":
            along_m = np.arange(-3 * NAUTICAL_MILE_M, RUNWAY_M + STEP_M / 2, STEP_M)
            height_m = THRESHOLD_HEIGHT_M - along_m * np.tan(np.radians(GLIDE_DEG))
        else:
            along_m = np.arange(0, RUNWAY_M + 2 * NAUTICAL_MILE_M + STEP_M / 2, STEP_M)
            height_m = (along_m - LIFT_OFF_M) * np.tan(np.radians(CLIMB_DEG))
        return self.threshold_m + towards(self.heading_deg) * (along_m - 1j * TRACKS_M), height_m

    def changes_ms(self, u, v):
        """The largest loss and the largest gain within `ABRUPT_M` on each track, of the headwind over 300 m."""
        wind_ms = sample(u, *self.tracks()) + 1j * sample(v, *self.tracks())
        headwind_ms = ndimage.uniform_filter1d(-(wind_ms * np.conj(towards(self.heading_deg))).real, 3, mode="nearest")
        rises_ms = np.hstack([headwind_ms[:, n:] - headwind_ms[:, :-n] for n in range(1, ABRUPT_M // STEP_M + 1)])
        return -rises_ms.min(axis=1), rises_ms.max(axis=1)

    def is_flyable(self, ground_m):
        place_m, height_m = self.tracks()
        return (sample(ground_m[None], place_m, 0 * height_m) < np.maximum(height_m, 0) / 2 + 15).all()


def draw_corridors(centre_m, rng):
    corridors = []
    for bearing_deg in rng.uniform(6, 9) + 180 / RUNWAYS * np.arange(RUNWAYS):
        middle_m = centre_m + random_offset_m(rng, 0, 2500)
        for heading_deg in (bearing_deg, bearing_deg + 180):
            name, threshold_m = (
                f"{(round(heading_deg / 10) - 1) % 36 + 1:02d}",
                middle_m - RUNWAY_M / 2 * towards(heading_deg),
            )
            corridors += [Corridor(name, threshold_m, heading_deg, operation) for operation in ("arrival", "departure")]
    return corridors


def config_text(corridors):
    text = f'[aerodrome]\nicao = "ZZZZ"\nelevation_m = {ELEVATION_M}\n'
    for corridor in corridors[::2]:
        latitude_deg, longitude_deg = position(corridor.threshold_m)
        text += (
            f'\n[[aerodrome.runways]]\ndesignator = "{corridor.designator}"\n'
            f"threshold_lat = {latitude_deg:.6f}\nthreshold_lon = {longitude_deg:.6f}\n"
            f"true_bearing_deg = {corridor.heading_deg:.1f}\nlength_m = {RUNWAY_M}\n"
        )
    return text


def write_truth(path, flow, ground_m, minutes, corridors):
    """Losses and gains are (minute, corridor, track), with NaN for a corridor that meets a hill."""
    changes_ms = []
    for minute in minutes:
        u, v = flow[minute - 1, :2].astype("f4")
        changes_ms.append([corridor.changes_ms(u, v) for corridor in corridors])
    loss_ms, gain_ms = changes_ms = np.moveaxis(np.array(changes_ms, "f2"), 2, 0)
    changes_ms[:, :, [not corridor.is_flyable(ground_m) for corridor in corridors]] = np.nan
    names = [f"{corridor.designator} {corridor.operation}" for corridor in corridors]
    np.savez_compressed(path, minutes=minutes, corridors=names, loss_ms=loss_ms, gain_ms=gain_ms)
