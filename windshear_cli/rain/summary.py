"""What the rain step found in a volume, in plain values for the report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.geometry import gate_height_m
from windshear_cli.core.rain_fields import CantingSupport, EchoClass, RainMethod
from windshear_cli.core.volume import Volume
from windshear_cli.rain.melting import MeltingLayer

LOW_LEVEL_M = 1500.0  # above the antenna; rain higher up may never reach the ground
PEAK_QUANTILE = 0.999  # the very largest value is often clutter that slipped through
MIN_TESTED_GATES = 200  # a few windows' worth
MIN_SUPPORTED_SHARE = 0.1  # chance gives a few percent
MIN_CONTRAST = 2.0  # over the share in calm air, where chance gives as many

__all__ = ["CantingEvidence", "RainSummary", "summarise", "weigh_canting"]


@dataclass(frozen=True)
class CantingEvidence:
    """How far canting bears out the gates whose EDR is moderate or worse. Its absence is no sign of calm air."""

    verdict: str = "untested"
    """`supported`, `not_supported` or `untested`."""
    turbulent_gates: int = 0
    tested_gates: int = 0
    """Those of them in rain, with width and Zdr or Ldr."""
    supported_share: float | None = None
    """Of the tested gates, those with at least one sign."""
    calm_share: float | None = None
    """The same share where EDR is under moderate, for comparison."""


@dataclass(frozen=True)
class RainSummary:
    missing: tuple[str, ...] = ()
    """The inputs that the volume lacks."""
    gates_by_class: dict[str, int] = field(default_factory=dict)
    gates_by_method: dict[str, int] = field(default_factory=dict)
    median_rate_mm_h: float | None = None
    """This and the next two are of the rain in the lowest 1500 m."""
    peak_rate_mm_h: float | None = None
    median_d0_mm: float | None = None
    median_free_mu: float | None = None
    """Of the gates where all three terms were retrieved."""
    median_canting_deg: float | None = None
    peak_attenuation_db: float | None = None
    apparent_zdr_offset_db: float | None = None
    """What light rain suggests is left after the configured offset; None if no radar could have that offset."""
    melting_layer: MeltingLayer | None = None
    canting: CantingEvidence = CantingEvidence()


def weigh_canting(support: Sequence[Floats], edr: Sequence[Floats], moderate: float) -> CantingEvidence:
    """From each sweep's `CantingSupport` and EDR."""
    signs, level = (np.concatenate([values.ravel() for values in fields]) for fields in (support, edr))
    is_tested = signs > CantingSupport.UNTESTED
    rough, calm = signs[is_tested & (level >= moderate)], signs[is_tested & (level < moderate)]
    share, calm_share = (
        round(float(np.mean(part >= CantingSupport.ONE_SIGN)), 3) if part.size >= MIN_TESTED_GATES else None
        for part in (rough, calm)
    )
    verdict = "untested"
    if share is not None:
        needed = max(MIN_SUPPORTED_SHARE, MIN_CONTRAST * (calm_share or 0))
        verdict = "supported" if share >= needed else "not_supported"
    return CantingEvidence(verdict, int(np.count_nonzero(level >= moderate)), rough.size, share, calm_share)


def summarise(volume: Volume) -> RainSummary:
    """The figures that follow from the volume's rain fields alone."""

    def pooled(name: str) -> Floats:
        return np.concatenate([sweep.values(name).ravel() for sweep in volume.sweeps])

    is_low = np.concatenate(
        [np.broadcast_to(gate_height_m(sweep) <= LOW_LEVEL_M, sweep.shape).ravel() for sweep in volume.sweeps]
    )
    method, rate = pooled("RAIN_METHOD"), pooled("RAIN_RATE")[is_low]
    return RainSummary(
        gates_by_class=_counts(pooled("RAIN_CLASS"), EchoClass),
        gates_by_method=_counts(method, RainMethod),
        median_rate_mm_h=_quantile(rate, 0.5),
        peak_rate_mm_h=_quantile(rate, PEAK_QUANTILE),
        median_d0_mm=_quantile(pooled("RAIN_D0")[is_low], 0.5),
        median_free_mu=_quantile(pooled("RAIN_MU")[method == RainMethod.THREE_TERMS], 0.5),
        median_canting_deg=_quantile(pooled("RAIN_CANTING"), 0.5),
        peak_attenuation_db=_quantile(pooled("RAIN_PIA"), PEAK_QUANTILE),
    )


def _counts(codes: Floats, kinds: type[IntEnum]) -> dict[str, int]:
    return {kind.name.lower(): int(np.count_nonzero(codes == int(kind))) for kind in kinds}


def _quantile(values: Floats, share: float) -> float | None:
    values = values[np.isfinite(values)]
    return round(float(np.quantile(values, share)), 2) if values.size else None
