"""The grid of the computed storms, and their place on the earth. A place is east + i·north of its middle, in metres.

The `storm_*` and `airfield_*` modules import nothing of windshear, so that they are a fair test of it.
"""

import numpy as np
from scipy import ndimage

CELLS, LEVELS = 192, 56
DX_M, DZ_M = 100.0, 50.0
PERIOD_M = CELLS * DX_M  # the flow repeats at the sides
AXIS_M = (np.arange(CELLS) + 0.5) * DX_M - PERIOD_M / 2
PLACES_M = AXIS_M + 1j * AXIS_M[:, None]
HEIGHT_M = (np.arange(LEVELS) + 0.5) * DZ_M
ROUGHNESS_M = 0.05
LATITUDE_DEG, LONGITUDE_DEG, ELEVATION_M = 47.0, 11.0, 100.0
MERIDIAN_RADIUS_M, NORMAL_RADIUS_M = 6_369_700, 6_389_590  # of WGS 84 at that latitude
FIRST_MINUTE = 4  # that is observed; minute n of a flow is 12:n on 1 June 2026


def sample(field, place_m, height_m):
    """A (level, y, x) field, interpolated linearly."""
    level = np.clip(height_m / DZ_M - 0.5, 0, field.shape[0] - 1)
    row, column = ((part + PERIOD_M / 2) / DX_M - 0.5 for part in (place_m.imag, place_m.real))
    return ndimage.map_coordinates(field, np.broadcast_arrays(level, row, column), order=1, mode="grid-wrap")


def towards(bearing_deg):
    return 1j * np.exp(-1j * np.radians(bearing_deg))


def position(place_m):
    """Latitude and longitude."""
    latitude_deg = LATITUDE_DEG + np.degrees(place_m.imag / MERIDIAN_RADIUS_M)
    return latitude_deg, LONGITUDE_DEG + np.degrees(place_m.real / (NORMAL_RADIUS_M * np.cos(np.radians(latitude_deg))))


def random_offset_m(rng, nearest_m, farthest_m):
    return rng.uniform(nearest_m, farthest_m) * towards(rng.uniform(0, 360))
