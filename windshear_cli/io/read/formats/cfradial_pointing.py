"""Where a CfRadial radar stood and looked: stated corrections are applied, and a moving platform is refused."""

from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import Floats, wrap
from windshear_cli.core.errors import FormatError
from windshear_cli.core.volume import Note
from windshear_cli.io.read.attributes import Attributes
from windshear_cli.io.read.platforms import MOVING, is_on_carrier
from windshear_cli.io.read.stored import StoredSweep

UNSET = (-999.0, -9999.0, -32768.0)  # what writers put for "no value" without declaring it
ATTITUDE = ("heading", "roll", "pitch")
ATTITUDE_CORRECTIONS = ("heading_correction", "roll_correction", "pitch_correction")
ANTENNA_CORRECTIONS = ("rotation_correction", "tilt_correction")
LEVEL_DEG = 0.1  # a tenth of a beam: a smaller heading, roll or pitch changes nothing
MAX_PLATFORM_MS = 1.0  # a platform's own speed is in every radial velocity
MAX_DRIFT_DEG = 0.001  # about 100 m, which is more than a parked receiver's fix wanders


def _given(attrs: Attributes, *names: str) -> Floats:
    values = attrs.numbers(*names)
    return values[np.isfinite(values) & ~np.isin(values, UNSET)]


def _correction(attrs: Attributes, *names: str) -> float:
    values = _given(attrs, *names)
    return float(np.median(values)) if values.size else 0.0


def _is_turned(attrs: Attributes, names: tuple[str, ...]) -> bool:
    return any(np.any(np.abs(wrap(_given(attrs, name), 180)) > LEVEL_DEG) for name in names)


def check_platform(attrs: Attributes) -> list[Note]:
    """Raises `FormatError` unless the radar stood still and its angles are relative to the earth."""
    applied = _given(attrs, "georefs_applied")
    is_mobile = is_on_carrier(attrs.text("platform_type")) or attrs.flag("platform_is_mobile")
    speeds_ms = [_given(attrs, f"{way}_velocity") for way in ("eastward", "northward")]
    places_deg = [_given(attrs, name) for name in ("latitude", "longitude")]
    is_fast = any(speed.size and np.median(np.abs(speed)) > MAX_PLATFORM_MS for speed in speeds_ms)
    has_moved = any(place.size and np.ptp(np.quantile(place, (0.1, 0.9))) > MAX_DRIFT_DEG for place in places_deg)
    if is_fast or has_moved:
        raise FormatError(MOVING)
    if applied.size and applied.all():
        return []
    is_turned = _is_turned(attrs, ATTITUDE)
    has_corrections = _is_turned(attrs, ATTITUDE_CORRECTIONS + ANTENNA_CORRECTIONS)
    # An absent flag means 0, but without a heading beside it, it says nothing.
    is_unreferenced = is_turned or (applied.size and not _given(attrs, "heading").size)
    if has_corrections or (is_mobile and is_unreferenced):
        raise FormatError("its angles are those of a mobile platform whose heading and tilt have not been applied")
    if is_turned:
        return [Note("warning", "the platform's heading or tilt is given; the angles are taken to allow for it")]
    return []


def with_corrections(sweep: StoredSweep, attrs: Attributes) -> StoredSweep:
    """Corrections are added. Those of the angles are already in rays that have been georeferenced."""
    applied = attrs.numbers("georefs_applied") == 1
    is_raw = ~applied if applied.size == sweep.azimuth_deg.size else np.array(not (applied.size and applied.all()))
    azimuth_deg, elevation_deg = (
        _correction(attrs, f"{name}_correction") if is_raw.any() else 0.0 for name in ("azimuth", "elevation")
    )
    range_m = _correction(attrs, "range_correction")
    if not (azimuth_deg or elevation_deg or range_m):
        return sweep
    fixed_deg = sweep.fixed_angle_deg
    text = f"stated corrections are applied: azimuth {azimuth_deg:+g}°, elevation {elevation_deg:+g}°"
    return replace(
        sweep,
        azimuth_deg=sweep.azimuth_deg + azimuth_deg * is_raw,
        elevation_deg=sweep.elevation_deg + elevation_deg * is_raw,
        range_m=sweep.range_m + range_m,
        fixed_angle_deg=None if fixed_deg is None else fixed_deg + (azimuth_deg if sweep.is_rhi else elevation_deg),
        notes=(*sweep.notes, Note("assumption", f"{text}, range {range_m:+g} m")),
    )


def corrected_position(attrs: Attributes, notes: list[Note]) -> list[float | None]:
    """Latitude, longitude and altitude."""
    position: list[float | None] = []
    for name in ("latitude", "longitude", "altitude"):
        stated, correction = _given(attrs, name), _correction(attrs, f"{name}_correction", f"radar_{name}_correction")
        position.append(float(np.median(stated)) + correction if stated.size else None)
        if stated.size and correction:
            notes.append(Note("assumption", f"the stated correction of {name}, {correction:+g}, is applied"))
    return position
