"""Changing weather, scanned again and again by one or more radars.

For example, five minutes of a front as two radars see it:

    scene, radar = SCENES["gust-front"](rng)
    minute = timedelta(minutes=1)
    radars = network(radar, 2, minute)
    for volume, truth in sequence(Evolution(scene), radars, 5, minute, rng):
        ...
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from windshear_cli.core.frames import towards
from windshear_cli.core.geometry import to_lon_lat
from windshear_cli.core.volume import Site, Volume
from windshear_cli.simulate.radar import SITE, Radar, observe_changing
from windshear_cli.simulate.scene import Scene

Weather = Callable[[float], Scene]
"""The scene at so many seconds after the first radar starts."""

SECOND_RADAR_M = complex(10_000.0 * towards(170.0))  # its beams cross the first radar's over an east-west runway
FASTEST_SCAN_DEG_S = 36.0  # six turns a minute, the limit of most pedestals


def site_at(name: str, place_m: complex) -> Site:
    """A site at east + i·north of the scenes' origin, on the same flat ground."""
    longitude_deg, latitude_deg = to_lon_lat(SITE, np.array([place_m.real]), np.array([place_m.imag]))
    return Site(name, float(latitude_deg[0]), float(longitude_deg[0]), SITE.altitude_m)


def moved_south(radar: Radar, distance_m: float) -> Radar:
    """The same radar further off, with the range to see the same weather."""
    return replace(radar, site=site_at(SITE.name, -1j * distance_m), max_range_m=radar.max_range_m + distance_m)


def shortest_interval(radar: Radar) -> timedelta:
    """The time that a volume takes when the antenna turns as fast as it can."""
    return timedelta(seconds=replace(radar, scan_rate_deg_s=FASTEST_SCAN_DEG_S).scan_s)


def network(radar: Radar, count: int, interval: timedelta) -> list[Radar]:
    """One radar like this, or two. They turn fast enough for the interval, and the second starts halfway through it."""
    haste = max(radar.scan_s / interval.total_seconds(), 1)
    first = replace(radar, scan_rate_deg_s=haste * radar.scan_rate_deg_s)
    if count == 1:
        return [first]
    delay = timedelta(seconds=interval.total_seconds() // 2)
    return [first, replace(first, site=site_at(f"{SITE.name}-2", SECOND_RADAR_M), start=first.start + delay)]


def sequence(
    weather: Weather, radars: Sequence[Radar], volumes: int, interval: timedelta, rng: np.random.Generator
) -> Iterator[tuple[Volume, Scene]]:
    """So many volumes of each radar from its own `start`, in order of time, each with the scene as it begins."""
    scans = [replace(radar, start=radar.start + number * interval) for radar in radars for number in range(volumes)]
    epoch_s = min(radar.start for radar in radars).timestamp()

    def scene_at(time_s: float) -> Scene:
        return weather(time_s - epoch_s)

    for scan in sorted(scans, key=lambda scan: scan.start):
        yield observe_changing(scene_at, scan, rng), scene_at(scan.start.timestamp())
