"""Three studies of the monopulse wind vector: in eddies, against the error of an angle, and against the filters."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.simulate.monopulse import PLAIN_SIDELOBE_DB, Cloud, FilterResponse, echoes, receiver_noise
from windshear_cli.simulate.monopulse_eddies import GATE_M, gusty_dwells
from windshear_cli.vector import Vectors, VectorSettings, estimate_vectors
from windshear_cli.vector.eddies import EddyResponse
from windshear_cli.vector.regression import fitted_line

__all__ = ["angle_table", "eddy_table", "filter_table"]

Rows = list[dict[str, float | str]]

RAIN = Cloud((3.0, 12.0, 9.0), constant_part=0, is_flat=False, scatterers_across=64, prf_hz=1000.0)
RANGES_M = (1000.0, 3000.0, 10_000.0)  # of the middle gate
EDRS = (0.0, 0.01, 0.03, 0.1, 0.3)
GATES = 9
DWELLS = 5
RAIN_SNR_DB = 25.0
ELEVATION_DEG = 3.0  # up a glide path

FIGURE_10 = Cloud((5.0, 10.0, 0.0))
FIGURE_10_FILTERS = 20  # 1 Hz apart, over its spectrum of 20 Hz
ANGLE_ERRORS_DEG = (0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)  # the text gives no range; the last is a sixth of the beam

# A ninth of the paper's scatterers, for speed. Three times its constant part keeps that part's share of the power.
FILTER_CLOUD = Cloud((3.0, 15.0, 0.0), scatterers_across=100, constant_part=1.5)
FILTER_SNR_DB = 17.0  # the paper's strong echo
WIDENINGS = (1.0, 2.0, 4.0)
SIDELOBES_DB = (PLAIN_SIDELOBE_DB, 25.0, 40.0)
POINTS_PER_FILTER = 64  # at which a response is measured


def eddy_table(seed: int, trials: int) -> Rows:
    """A row for each range and EDR, from `trials` beams of nine gates in rain that crosses them at 15 m/s.

    Errors are the rms of the cross-beam vector, in m/s. Those of single gates count every gate with an estimate.
    """
    rng = np.random.default_rng(seed)
    rows: Rows = []
    for middle_m, edr in product(RANGES_M, EDRS):
        cloud = replace(RAIN, range_m=middle_m - GATES // 2 * GATE_M)
        range_m = cloud.range_m + GATE_M * np.arange(GATES)
        single, averaged = list[Vectors](), list[Vectors]()
        for _ in range(trials):
            samples = np.stack(list(gusty_dwells(cloud, edr, GATES, DWELLS, rng)), axis=2)
            samples += receiver_noise(cloud, RAIN_SNR_DB, samples.shape, rng)
            for found, settings in ((single, VectorSettings(max_average_m=0)), (averaged, VectorSettings())):
                found.append(
                    estimate_vectors(
                        samples, cloud.prf_hz, cloud.antenna, settings, range_m=range_m, elevation_deg=ELEVATION_DEG
                    )
                )
        alone, final = (Vectors.joined(found, (trials * GATES,)) for found in (single, averaged))
        alone_ms, final_ms = (_size(one.velocity_ms - cloud.velocity_ms) for one in (alone, final))
        is_misleading = final.valid & (final_ms > 3 * _size(final.error_ms))
        rows.append(
            {
                "range_m": middle_m,
                "edr": edr,
                "theory_ms": _rms(math.sqrt(2) * edr * EddyResponse(range_m, cloud.antenna).false_wind_ms),
                "error_ms": _rms(alone_ms),
                "stated_ms": _rms(_size(alone.error_ms)),
                "valid_alone_share": round(float(alone.valid.mean()), 3),
                "valid_share": round(float(final.valid.mean()), 3),
                "valid_error_ms": _rms(final_ms[final.valid]),
                "valid_but_3_errors_out_share": round(float(is_misleading.mean()), 3),
            }
        )
    return rows


def angle_table(seed: int, trials: int) -> Rows:
    """The paper's figure 10: the mean and scatter of its line through 20 filters whose angles have Gaussian errors."""
    rng, (radial_ms, cross_ms, _) = np.random.default_rng(seed), FIGURE_10.velocity_ms
    angle_rad = ((np.arange(FIGURE_10_FILTERS) + 0.5) / FIGURE_10_FILTERS - 0.5) * FIGURE_10.width_rad
    rows: Rows = []
    for error_deg in ANGLE_ERRORS_DEG:
        measured_rad = rng.normal(angle_rad, math.radians(error_deg), (trials, 1, FIGURE_10_FILTERS))
        radial, cross = fitted_line(measured_rad, radial_ms + cross_ms * angle_rad)
        rows.append(
            {
                "angle_error_deg": error_deg,
                "radial_ms": round(float(radial.mean()), 4),
                "radial_scatter_ms": round(float(radial.std()), 4),
                "cross_ms": round(float(cross.mean()), 3),
                "cross_scatter_ms": round(float(cross.std()), 3),
            }
        )
    return rows


def filter_table(seed: int, trials: int) -> Rows:
    """A row for each filter response: its measured width and side lobes, and the rms errors in the paper's cloud."""
    rng, cloud = np.random.default_rng(seed), FILTER_CLOUD
    samples = echoes(cloud, trials, DWELLS, rng)
    samples += receiver_noise(cloud, FILTER_SNR_DB, samples.shape, rng)
    rows: Rows = []
    for widening, sidelobe_db in product(WIDENINGS, SIDELOBES_DB):
        taper = FilterResponse(widening, sidelobe_db).taper(cloud.pulses)
        power = np.abs(np.fft.rfft(taper.astype(float), POINTS_PER_FILTER * cloud.pulses)) ** 2
        first_null = np.argmax(np.diff(power) > 0)
        row: dict[str, float | str] = {
            "widening": widening,
            "width_3_db_hz": 2 * int(np.argmax(power < power[0] / 2)) / POINTS_PER_FILTER / cloud.dwell_s,
            "sidelobe_db": round(10 * math.log10(power[0] / power[first_null:].max()), 1),
        }
        for method in ("regression", "combined"):
            found = estimate_vectors(samples * taper, cloud.prf_hz, cloud.antenna, VectorSettings(method))
            radial_ms, cross_ms, _ = (found.velocity_ms - cloud.velocity_ms).T
            row |= {f"{method}_radial_error_ms": _rms(radial_ms), f"{method}_cross_error_ms": _rms(cross_ms)}
        rows.append(row)
    return rows


def _size(components: Floats) -> Floats:
    return np.linalg.norm(components[:, 1:], axis=1)


def _rms(values: Floats) -> float | str:
    values = values[np.isfinite(values)]
    return round(float(np.sqrt(np.mean(values**2))), 3) if values.size else "n/a"
