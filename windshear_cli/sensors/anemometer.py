"""An aerodrome's anemometers, taken together as one sensor of the wind at the surface."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Self

import numpy as np

from windshear_cli.config import Aerodrome
from windshear_cli.core.arrays import Complexes, Floats, Mask, keep
from windshear_cli.core.domain import LEVELS_M, ROUGHNESS_M, Domain
from windshear_cli.core.frames import Placement
from windshear_cli.core.readings import Readings
from windshear_cli.core.volume import Site
from windshear_cli.sensors.coverage import Coverage
from windshear_cli.sensors.mast_health import mast_faults
from windshear_cli.sensors.mast_series import HISTORY_S, STEP_S, MastSeries
from windshear_cli.sensors.measurement import Fault, MastWind, Measurement, Sensor
from windshear_cli.sensors.observations import Observations

NAME = "anemometers"
REACH_M = 1500.0  # a mast tells of a microburst this far off; the FAA's LLWAS spaces its masts by twice as much at most
AREA_M2 = 2.5e5  # of ground that a mast stands for, in the measure of how disturbed the flow is
INSTRUMENT_ERROR_MS = 0.5  # as ICAO Annex 3 asks
SITING_SHARE = 0.07  # of the wind: what its own fetch makes of it
GUST_SHARE = 0.18  # of the wind: the spread of the gusts at 10 m over grass
GUST_LENGTH_M = 300.0  # their integral scale at its longest, since an alert rests on the gustiest of many masts
SMOOTHING_S = 2 * STEP_S  # of readings that come faster; a gust is over by then, and an outflow is not
ABRUPT_SHARE = 0.9  # of the wind: no gust changes it by so much from step to step


@dataclass(frozen=True, eq=False)
class Network:
    """The masts, on the domain's map."""

    domain: Domain
    names: tuple[str, ...]
    place_m: Complexes
    height_m: Floats
    period_s: Floats
    """Over which each averages; NaN where that is not stated."""

    @classmethod
    def of(cls, aerodrome: Aerodrome, domain: Domain) -> Self:
        masts = aerodrome.anemometers
        places_m = [Placement.of(Site(mast.name, mast.lat, mast.lon, 0.0), on=domain.origin).origin_m for mast in masts]
        return cls(
            domain=domain,
            names=tuple(mast.name for mast in masts),
            place_m=np.array(places_m, complex),
            height_m=np.array([mast.height_m for mast in masts]),
            period_s=np.array([mast.period_s or aerodrome.wind_logs.period_s or np.nan for mast in masts]),
        )

    def measure(self, readings: Readings, time: datetime) -> Measurement | None:
        """Dated by the newest reading up to `time`; None if there is none within `HISTORY_S`."""
        readings = readings.take(
            (readings.time_s <= time.timestamp()) & (readings.time_s > time.timestamp() - HISTORY_S)
        )
        if not readings.size:
            return None
        end_s = float(readings.time_s.max())
        # A wind from under the analysis's lowest level is raised to it by the logarithmic law.
        level_m = np.maximum(self.height_m, LEVELS_M[0])
        gain = np.log(level_m / ROUGHNESS_M) / np.log(self.height_m / ROUGHNESS_M)
        series = MastSeries.of(readings, len(self.names), end_s)
        raised = replace(series, wind_ms=gain * series.wind_ms)
        faults = mast_faults(raised, self.place_m)
        is_used = np.array([fault is None for fault in faults]) & self.domain.holds(self.place_m)
        return Measurement(
            sensor=Sensor(NAME, NAME, complex(self.place_m.mean()), readings.simulated),
            time=_time_of(end_s),
            observations=self._observations(raised, level_m, is_used),
            coverage=self._coverage(is_used, end_s - series.time_s[-1]),
            masts=tuple(self._mast_wind(readings, series, mast, fault) for mast, fault in enumerate(faults)),
        )

    def layout(self) -> Measurement:
        """What the masts would cover if all were sound, without any reading."""
        coverage = self._coverage(np.ones(self.place_m.size, bool), np.zeros(self.place_m.size))
        masts = tuple(MastWind(name, complex(place_m)) for name, place_m in zip(self.names, self.place_m, strict=True))
        sensor = Sensor(NAME, NAME, complex(self.place_m.mean()))
        return Measurement(sensor, _time_of(0), Observations.joined([]), coverage, masts=masts)

    def _coverage(self, is_used: Mask, age_s: Floats) -> Coverage:
        """Of these masts, whose readings are this old."""
        blank = replace(Coverage.blank(self.domain), is_in_situ=True)
        if not is_used.any():
            return blank
        apart_m = np.abs(self.domain.places_m[..., None] - self.place_m[is_used])
        nearest, is_near = apart_m.argmin(axis=-1), apart_m.min(axis=-1) <= REACH_M
        height_m = keep(self.height_m[is_used][nearest], is_near)
        return replace(
            blank,
            scanned_m=height_m,
            measured_m=height_m,
            age_s=keep(age_s[is_used][nearest], is_near),
            outflow_share=keep(np.ones(nearest.shape), is_near),
            relative_error=keep(np.zeros(nearest.shape), is_near),
        )

    def _observations(self, series: MastSeries, level_m: Floats, is_used: Mask) -> Observations:
        """Two for each mast, of the eastward and the northward wind.

        A mean over T seconds keeps 2L/(U·T) of the gusts' variance, at a wind U and a gust length L. It also lags by
        T/2, so the analysis trusts a long mean less where the flow is disturbed.
        """
        # Gusts go with the wind about a mast. Its own may be a lull, or the outflow that is to be measured.
        speed_ms = float(np.median(np.abs(series.wind_ms[-1, is_used]))) if is_used.any() else 0.0
        wind_ms = _smoothed_ms(series, speed_ms)
        period_s = np.fmax(self.period_s, np.where(series.interval_s < SMOOTHING_S, SMOOTHING_S, 0))
        run_m = speed_ms * np.where(np.isnan(self.period_s), np.maximum(period_s, series.interval_s), period_s)
        gusts_ms = GUST_SHARE * speed_ms * np.sqrt(2 * GUST_LENGTH_M / np.maximum(run_m, 2 * GUST_LENGTH_M))
        error_ms = np.sqrt(INSTRUMENT_ERROR_MS**2 + (SITING_SHARE * speed_ms) ** 2 + gusts_ms**2)

        def twice(values: np.ndarray | float) -> np.ndarray:
            return np.tile(np.broadcast_to(values, is_used.shape)[is_used], 2)

        return Observations(
            place_m=twice(self.place_m),
            spread_m=twice(0.0),
            height_m=twice(level_m),
            depth_m=twice(0.0),
            beam=np.repeat([1, 1j], is_used.sum()),
            speed_ms=np.concatenate([wind_ms.real[is_used], wind_ms.imag[is_used]]),
            noise_ms=twice(0.0),
            bias_ms=twice(error_ms),
            area_m2=twice(AREA_M2),
            grazing=twice(0.0),
            time_s=twice(series.time_s[-1] - period_s / 2),
        )

    def _mast_wind(self, readings: Readings, series: MastSeries, mast: int, fault: Fault | None) -> MastWind:
        """As it was read, for people."""
        name, place_m, time_s = self.names[mast], complex(self.place_m[mast]), series.time_s[-1, mast]
        if np.isnan(time_s):
            return MastWind(name, place_m, fault=fault)
        is_recent = (readings.mast == mast) & (readings.time_s > time_s - series.step_s)
        gust_ms = float(np.fmax.reduce(readings.gust_ms[is_recent]))
        wind_ms = complex(series.wind_ms[-1, mast])
        return MastWind(name, place_m, _time_of(time_s), wind_ms, gust_ms if np.isfinite(gust_ms) else None, fault)


def _smoothed_ms(series: MastSeries, speed_ms: float) -> Complexes:
    """The mean of the last two steps where they are short, unless the wind has changed too abruptly to wait for."""
    now_ms, before_ms = series.wind_ms[-1], series.wind_ms[-2:][0]
    is_gust = (series.step_s < SMOOTHING_S) & (np.abs(now_ms - before_ms) <= ABRUPT_SHARE * speed_ms)
    return np.where(is_gust, (now_ms + before_ms) / 2, now_ms)


def _time_of(time_s: float) -> datetime:
    return datetime.fromtimestamp(int(time_s), UTC)
