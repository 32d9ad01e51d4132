"""What several measurements show when they are analysed together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.detections import Detections
from windshear_cli.aerodrome.evidence import Evidence
from windshear_cli.aerodrome.findings import Finding, Shear, examine
from windshear_cli.aerodrome.sketch import WindSketch
from windshear_cli.config import Settings
from windshear_cli.wind.field import wind_field

LOWER_M = 50.0  # an older measurement is kept where it looked this much lower than the newer ones
MIN_LOWER_CELLS = 8  # if that is so over half a square kilometre about the paths
NEAR_PATH_M = 500.0


@dataclass(frozen=True, eq=False)
class Joint:
    findings: tuple[Finding, ...]
    sketch: WindSketch


def current(evidence: Sequence[Evidence], airspace: Airspace) -> list[Evidence]:
    """Of one sensor's evidence in order of time: the newest with findings, and older that looked where it did not.

    So a volume's upper tilts, a vertical scan or another sector take nothing from the low sweep before them.
    """
    kept, lowest_m = list[Evidence](), np.full(airspace.domain.shape, np.inf)
    is_near = airspace.domain.off_focus_m <= NEAR_PATH_M
    for each in reversed([each for each in evidence if each.findings]):
        scanned_m = each.measurement.coverage.scanned_m
        if not kept or np.sum(is_near & (scanned_m < lowest_m - LOWER_M)) >= MIN_LOWER_CELLS:
            kept.append(each)
            lowest_m = np.fmin(lowest_m, scanned_m)
    return kept[::-1]


def analysed_together(evidence: Sequence[Evidence], airspace: Airspace, settings: Settings) -> Joint | None:
    """None unless several have a wind."""
    with_wind = tuple(each for each in evidence if each.measurement.observations.size)
    return _analysed(with_wind, airspace, _Same(settings)) if len(with_wind) > 1 else None


@dataclass(frozen=True)
class _Same:
    """Settings as a key of the cache. They hold a dict, so they cannot be hashed by value."""

    settings: Settings

    def __hash__(self) -> int:
        return 0


@lru_cache(maxsize=1)  # the present is judged from the same evidence as the newest dated product, as a rule
def _analysed(evidence: tuple[Evidence, ...], airspace: Airspace, given: _Same) -> Joint:
    field = wind_field([each.wind for each in evidence], airspace.domain)
    found = Detections.joined([each.detections for each in evidence])
    findings = examine(airspace.corridors, field, found, given.settings)
    dated = (_with_own(joint, [each.findings[index] for each in evidence]) for index, joint in enumerate(findings))
    return Joint(tuple(dated), WindSketch.of(field))


def _with_own(joint: Finding, own: Sequence[Finding]) -> Finding:
    return replace(
        joint,
        loss=joint.loss and _dated(joint.loss, own),
        gain=joint.gain and _dated(joint.gain, own),
        peak_edr=_largest([each.peak_edr for each in own]),
        vertical_shear_ms_per_30m=_largest([each.vertical_shear_ms_per_30m for each in own]),
    )


def _dated(shear: Shear, own: Sequence[Finding]) -> Shear:
    """By the sensor that shows most of it alone, so that a fresh calm one beside it does not renew an old alert."""
    alike = [other for each in own if (other := each.like(shear)) and other.sensors[0] in shear.sensors]
    if not alike:
        return shear
    witness = max(alike, key=lambda other: abs(other.change_ms))
    sensors = tuple(dict.fromkeys((*witness.sensors, *shear.sensors)))
    return replace(shear, observed_at=witness.observed_at, sensors=sensors)


def _largest(values: Sequence[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)
