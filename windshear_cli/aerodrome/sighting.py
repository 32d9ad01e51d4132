"""What one volume shows of an aerodrome: all that is kept of it for joining radars and times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np

from windshear_cli.aerodrome.finds import Finds
from windshear_cli.aerodrome.runways import RunwayAlert
from windshear_cli.aerodrome.sight import NO_LOW_SWEEP, NOT_SCANNED, TOO_HIGH
from windshear_cli.core.arrays import Complexes, Floats, Mask, keep
from windshear_cli.core.geometry import nearest_ray
from windshear_cli.core.raster import interpolated
from windshear_cli.core.volume import Volume
from windshear_cli.moments.echo import reflectivity_dbz
from windshear_cli.wind.field import RadarWind, WindField

SKETCH_STRIDE = 4  # cells of the analysis
FALL_TILTS_DEG = 4.0, 90.0  # a lower beam sees too little of the fall speed
FALL_RANGE_M = 15_000.0  # further out, divergence between the two sides of the radar outweighs it
RAIN_DBZ = 15.0
MIN_FALL_PAIRS = 200


@dataclass(frozen=True, eq=False)
class WindSketch:
    """The analysed wind at every kilometre. Arrays are (y, x, level), and winds east + i·north in m/s."""

    x_m: Floats
    y_m: Floats
    height_m: Floats
    wind_ms: Complexes
    error_ms: Floats
    """The rms length of the error vector."""
    is_measured: Mask
    """(y, x)"""

    @classmethod
    def of(cls, field: WindField) -> Self:
        every, domain = slice(None, None, SKETCH_STRIDE), field.domain
        error_ms = np.sqrt((np.abs(field.error_samples_ms[every, every]) ** 2).mean(axis=-1))
        wind_ms, is_measured = field.wind_ms[every, every].copy(), field.is_measured[every, every]
        return cls(domain.x_m[every], domain.y_m[every], field.height_m, wind_ms, error_ms, is_measured)

    def at(self, place_m: Complexes, height_m: Floats) -> tuple[Complexes, Floats]:
        """The wind and its error."""
        axes, points = (self.y_m, self.x_m, self.height_m), (place_m.imag, place_m.real, height_m)
        return interpolated(self.wind_ms, axes, points), interpolated(self.error_ms, axes, points)


@dataclass(frozen=True, eq=False)
class Sighting:
    radar: RadarWind
    finds: Finds
    runways: tuple[RunwayAlert, ...]
    wind: WindSketch
    """These two are from this volume alone."""
    rain_rise_ms: float | None
    """The vertical speed of the rain over the radar. If it seems to rise, the velocity has the wrong sign."""
    simulated: bool

    @property
    def time(self) -> datetime:
        return self.radar.time

    @property
    def looks_low(self) -> bool:
        """At some corridor. A radar may send its upper tilts, its RHIs or a vertical scan as volumes of their own."""
        return any(
            alert.is_alert or alert.reason not in (NOT_SCANNED, TOO_HIGH, NO_LOW_SWEEP) for alert in self.runways
        )

    def dated(self, time: datetime) -> Self:
        """As part of a volume that began at `time`."""
        finds = replace(self.finds, delay_s=self.finds.delay_s + (self.time - time).total_seconds())
        return replace(self, radar=replace(self.radar, time=time), finds=finds)

    @classmethod
    def of(cls, volume: Volume, field: WindField, finds: Finds, runways: Sequence[RunwayAlert]) -> Self:
        return cls(
            field.radars[0], finds, tuple(runways), WindSketch.of(field), _rain_rise_ms(volume), volume.simulated
        )


def _rain_rise_ms(volume: Volume) -> float | None:
    """The wind cancels in the mean of two opposite rays."""
    speeds_ms = [np.empty(0)]
    for sweep in volume.sweeps:
        if sweep.is_full_circle and FALL_TILTS_DEG[0] <= sweep.tilt_deg <= FALL_TILTS_DEG[1]:
            sweep = sweep.within(FALL_RANGE_M)
            velocity_ms = keep(sweep.values("VRADDH"), reflectivity_dbz(sweep) >= RAIN_DBZ)
            paired_ms = (velocity_ms + velocity_ms[nearest_ray(sweep, sweep.azimuth_deg + 180)]) / 2
            speeds_ms.append(paired_ms[np.isfinite(paired_ms)] / np.sin(np.radians(sweep.tilt_deg)))
    everywhere_ms = np.concatenate(speeds_ms)
    return float(np.median(everywhere_ms)) if everywhere_ms.size >= MIN_FALL_PAIRS else None
