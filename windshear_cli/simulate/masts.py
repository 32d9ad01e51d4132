"""Anemometers that measure a scene, or days of ordinary gusty wind.

For example, a week without a hazard, in which the masts fail now and then:

    times_s = reading_times_s(start_s, 7 * 86_400, 10)
    readings, faults = ordinary_readings(aerodrome, times_s, rng, fault_kinds=FAULT_KINDS)
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.config.aerodrome import Aerodrome, Anemometer
from windshear_cli.core.arrays import Complexes, Floats
from windshear_cli.core.frames import Placement, bearing_deg, towards
from windshear_cli.core.readings import Readings
from windshear_cli.core.volume import Site
from windshear_cli.simulate.masts_air import Eddies, gusts_ms, log_law, slow_wind_ms
from windshear_cli.simulate.masts_faults import FAULTS_PER_DAY, MastFault, draw_faults, with_faults
from windshear_cli.simulate.radar import SITE
from windshear_cli.simulate.sequence import Weather
from windshear_cli.simulate.winds import ANTENNA_HEIGHT_M

STEP_S = 2.0  # between samples of the air: about the 3 s of a gust
SURFACE_LAYER_M = 50.0  # a scene is true down to here, and the log law goes on from it
DEFAULT_PERIOD_S = 10.0  # for a mast with none configured: the poll of a wind-shear network
SPEED_SITING = 0.04  # the standard deviation of a mast's speed factor, from its calibration and what stands near it
DIRECTION_SITING_DEG = 3.0  # likewise of its north
STARTING_SPEED_MS = 0.3  # under this the cups stand still
SPEED_STEP_MS = 0.1 * 1852 / 3600  # logs have tenths of a knot, and whole degrees


@dataclass(frozen=True)
class _Samples:
    """When the air is sampled, and when the readings of it end."""

    time_s: Floats
    reading_s: Floats

    @classmethod
    def covering(cls, reading_s: Floats, aerodrome: Aerodrome) -> "_Samples":
        longest_s = max(_period_s(aerodrome, mast) for mast in aerodrome.anemometers)
        return cls(np.arange(reading_s[0] - longest_s - STEP_S, reading_s[-1] + 2 * STEP_S, STEP_S), reading_s)

    def means(self, wind_ms: Complexes, period_s: float) -> Complexes:
        run_m = (np.cumsum(wind_ms) - wind_ms / 2) * STEP_S
        end_m, start_m = (np.interp(self.reading_s - back_s, self.time_s, run_m) for back_s in (0, period_s))
        return (end_m - start_m) / period_s

    def peaks(self, wind_ms: Complexes, period_s: float) -> Floats:
        from scipy.ndimage import maximum_filter1d

        count = max(round(period_s / STEP_S), 1)
        trailing_ms = maximum_filter1d(np.abs(wind_ms), count, origin=(count - 1) // 2)
        return trailing_ms[np.searchsorted(self.time_s, self.reading_s, "right") - 1]


def reading_times_s(start_s: float, span_s: float, interval_s: float) -> Floats:
    """Unix times an interval apart, within the span, of which the last is its end."""
    return start_s + span_s - interval_s * np.arange(int(span_s / interval_s), -1, -1.0)


def scene_readings(
    weather: Weather, aerodrome: Aerodrome, start_s: float, times_s: Floats, rng: np.random.Generator | None = None
) -> Readings:
    """What the masts read at these rising Unix times, in weather that begins at `start_s`.

    Without `rng` the air is as smooth as the scene, and the masts are perfect.
    """
    samples, masts = _Samples.covering(times_s, aerodrome), aerodrome.anemometers
    places = [_placement(mast) for mast in masts]
    place_m, turn = np.array([one.origin_m for one in places]), np.array([one.turn for one in places])
    height_m = np.array([mast.height_m for mast in masts])
    true_height_m = np.maximum(height_m, SURFACE_LAYER_M)
    aloft_ms = np.empty((len(masts), samples.time_s.size), complex)
    for step, time_s in enumerate(samples.time_s.tolist()):
        u, v, _ = weather(time_s - start_s).wind(place_m.real, place_m.imag, true_height_m - ANTENNA_HEIGHT_M)
        aloft_ms[:, step] = (u + 1j * v) / turn
    standard_ms = aloft_ms / log_law(true_height_m)[:, None]
    winds_ms = (
        wind_ms * log_law(mast.height_m) + (gusts_ms(wind_ms, STEP_S, rng) if rng else 0)
        for mast, wind_ms in zip(masts, standard_ms, strict=True)
    )
    return _measured(winds_ms, aerodrome, samples, rng)


def ordinary_readings(
    aerodrome: Aerodrome,
    times_s: Floats,
    rng: np.random.Generator,
    fault_kinds: Sequence[str] = (),
    faults_per_day: float = FAULTS_PER_DAY,
) -> tuple[Readings, list[MastFault]]:
    """What the masts read at these rising Unix times in gusty wind without any hazard, and the faults that they had.

    The wind for a seed is the same with and without faults. `faults_per_day` counts those of all masts together.
    """
    samples = _Samples.covering(times_s, aerodrome)
    mean_ms = slow_wind_ms(samples.time_s - samples.time_s[0], rng)
    eddies = Eddies(mean_ms, STEP_S, rng)
    winds_ms = (
        (mean_ms + eddies.at(_placement(mast).origin_m)) * log_law(mast.height_m) + gusts_ms(mean_ms, STEP_S, rng)
        for mast in aerodrome.anemometers
    )
    readings = _measured(winds_ms, aerodrome, samples, rng)
    faults = draw_faults(fault_kinds, len(aerodrome.anemometers), times_s, rng, faults_per_day)
    return quantised(with_faults(readings, faults, rng)), faults


def quantised(readings: Readings) -> Readings:
    """As a logger would write them."""
    speed_ms, gust_ms = (
        SPEED_STEP_MS * np.rint(ms / SPEED_STEP_MS) for ms in (np.abs(readings.wind_ms), readings.gust_ms)
    )
    wind_ms = speed_ms * towards(np.rint(bearing_deg(readings.wind_ms)))
    return Readings(readings.time_s, readings.mast, wind_ms, gust_ms, readings.simulated)


def _measured(
    winds_ms: Iterable[Complexes], aerodrome: Aerodrome, samples: _Samples, rng: np.random.Generator | None
) -> Readings:
    """From the samples of the air at each mast in turn to readings in order of time."""
    means_ms, peaks_ms = [], []
    for mast, wind_ms in zip(aerodrome.anemometers, winds_ms, strict=True):
        if rng:
            wind_ms = (
                wind_ms * rng.normal(1, SPEED_SITING) * np.exp(1j * np.radians(rng.normal(0, DIRECTION_SITING_DEG)))
            )
            wind_ms[np.abs(wind_ms) < STARTING_SPEED_MS] = 0
        means_ms.append(samples.means(wind_ms, _period_s(aerodrome, mast)))
        peaks_ms.append(np.maximum(samples.peaks(wind_ms, _period_s(aerodrome, mast)), np.abs(means_ms[-1])))
    count = len(means_ms)
    return Readings(
        np.repeat(samples.reading_s, count),
        np.tile(np.arange(count), samples.reading_s.size),
        np.column_stack(means_ms).ravel(),
        np.column_stack(peaks_ms).ravel(),
        simulated=True,
    )


def _period_s(aerodrome: Aerodrome, mast: Anemometer) -> float:
    return aerodrome.period_of(mast) or DEFAULT_PERIOD_S


def _placement(mast: Anemometer) -> Placement:
    """On the scenes' map."""
    return Placement.of(Site(mast.name, mast.lat, mast.lon, 0.0), on=SITE)
