"""Check the rain retrieval on real drops.

    python benchmarks/disdrometer.py corvdisdropsM1.b1.20181214.020816.cdf

The file holds single drops from an ARM video disdrometer. Each wet minute's drops give Zh, Zdr and width; the
retrieval turns those back into a rain rate and D0, which are compared with the drops' own.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.rain_fields import RainMethod
from windshear_cli.rain import retrieve, scatter
from windshear_cli.rain.drops import fall_speed_ms, thin_air_factor

MINUTE_S = 60.0
MIN_DROPS, MIN_RATE_MM_H = 50, 0.1  # a wet minute; fewer drops are no sample of a distribution
SPEED_TOLERANCE = 0.4  # further from the terminal speed, it is a splash or two drops mistaken for one
SHAPE_BIN_MM = 0.25  # one drop's measured shape is mostly noise and wobble, so the median of its size is used
STEEP_DEG = 30.0
NOISE = (1.0, 0.2, 0.05)  # Zh in dB, Zdr in dB, and width as a share: what averaging and calibration leave
DRAWS = 200


@dataclass(frozen=True)
class Minutes:
    counts_m3: Floats
    """(minutes, drops): what each drop adds to its minute's concentration."""
    diameter_mm: Floats
    speed_ms: Floats
    axis_ratio: Floats
    rate_mm_h: Floats
    d0_mm: Floats
    altitude_m: float


def read_minutes(path: Path) -> Minutes:
    with netCDF4.Dataset(path) as file:
        names = ("time", "equivolumetric_sphere_diameter", "fall_speed", "oblateness", "area")
        columns = np.array([np.ma.filled(file[name][:].astype(float), np.nan) for name in names])
        altitude_m = float(file["alt"][...])
    terminal_ms = fall_speed_ms(columns[1]) * thin_air_factor(altitude_m)
    columns = columns[
        :, np.isfinite(columns).all(axis=0) & (abs(columns[2] - terminal_ms) < SPEED_TOLERANCE * terminal_ms)
    ]
    time_s, diameter_mm, speed_ms, oblateness, area_mm2 = columns[:, np.argsort(columns[1])]

    minute = time_s // MINUTE_S
    minutes, drops = np.unique(minute, return_counts=True)
    member = minute == minutes[drops >= MIN_DROPS, None]
    rate_mm_h = member @ (np.pi / 6 * diameter_mm**3 / area_mm2) * 3600 / MINUTE_S
    is_wet = rate_mm_h >= MIN_RATE_MM_H
    counts_m3 = member[is_wet] / (1e-6 * area_mm2 * speed_ms * MINUTE_S)
    water = np.cumsum(counts_m3 * diameter_mm**3, axis=1)
    d0_mm = diameter_mm[np.argmax(water >= water[:, -1:] / 2, axis=1)]
    sizes, size = np.unique(diameter_mm // SHAPE_BIN_MM, return_inverse=True)
    ratios = np.array([np.median(oblateness[size == index]) for index in range(sizes.size)])[size]
    return Minutes(counts_m3, diameter_mm, speed_ms, ratios, rate_mm_h[is_wet], d0_mm, altitude_m)


def compare(minutes: Minutes, method: str, measured_shapes: bool, noisy: bool) -> str:
    """One row of the table."""
    elevation_deg = STEEP_DEG if method == "three terms" else 0.0
    seen = scatter(
        minutes.counts_m3,
        minutes.diameter_mm,
        elevation_deg=elevation_deg,
        ratios=minutes.axis_ratio if measured_shapes else None,
        speeds_ms=minutes.speed_ms,
    )
    errors = np.random.default_rng(0).standard_normal((3, DRAWS, seen.zh_dbz.size)) * noisy
    drops = retrieve(
        seen.zh_dbz + NOISE[0] * errors[0],
        np.nan if method.startswith("Z =") else seen.zdr_db + NOISE[1] * errors[1],
        seen.width_ms * (1 + NOISE[2] * errors[2]),
        elevation_deg=elevation_deg,
        altitude_m=minutes.altitude_m,
        fixed_mu=3.0 if method == "μ = 3" else None,
    )
    rate_error, d0_error = drops.rate_mm_h - minutes.rate_mm_h, drops.d0_mm - minutes.d0_mm
    cells = [
        method,
        "measured" if measured_shapes else "model",
        "yes" if noisy else "no",
        f"{np.sqrt(np.mean(rate_error**2)):.2f}",
        f"{rate_error.mean() / minutes.rate_mm_h.mean():+.0%}",
        f"{np.median(abs(rate_error) / minutes.rate_mm_h):.0%}",
        "" if np.isnan(d0_error).all() else f"{np.sqrt(np.nanmean(d0_error**2)):.2f}",
        f"{np.mean(drops.method == RainMethod.THREE_TERMS):.0%}" if elevation_deg else "",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description="Check the rain retrieval on real drops.")
    parser.add_argument("path", type=Path, help="an ARM vdisdrops file")
    path = parser.parse_args().path
    try:
        minutes = read_minutes(path)
    except (OSError, IndexError) as error:
        parser.error(f"{path} is not a readable ARM vdisdrops file ({error})")
    if not minutes.rate_mm_h.size:
        parser.error(f"{path} has no wet minute")
    rates = minutes.rate_mm_h
    print(f"{rates.size} wet minutes, {np.count_nonzero(minutes.counts_m3)} drops")
    print(f"rate: mean {rates.mean():.2f}, most {rates.max():.1f} mm/h; mean D0 {minutes.d0_mm.mean():.2f} mm\n")
    print("| Method | Shapes | Noise | Rate rms, mm/h | Total | Median error | D0 rms, mm | μ free |")
    print("|---" * 8 + "|")
    for measured_shapes, noisy in ((False, False), (False, True), (True, False)):
        for method in ("Z = 200 R^1.6", "constrained μ", "μ = 3", "three terms"):
            print(compare(minutes, method, measured_shapes, noisy))


if __name__ == "__main__":
    main()
