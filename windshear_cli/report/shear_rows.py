"""The report's sections on vertical shear: from velocity, from width, and both together."""

from dataclasses import asdict
from typing import Any

import numpy as np

from windshear_cli.analysis import Analysis
from windshear_cli.hazards.grades import LOW_LEVEL_M, Grade, grade_shear, label_of
from windshear_cli.shear.estimate import VERTICAL_SPAN_M, Estimate


def _heights(analysis: Analysis, name: str, height_m: float | None) -> dict[str, float | None]:
    """A height above the antenna and, where an aerodrome is configured, above that too."""
    if analysis.settings.aerodrome is None:
        return {f"{name}_m": height_m}
    above = None if height_m is None else height_m + analysis.antenna_height_m
    return {f"{name}_m": height_m, f"{name}_above_aerodrome_m": above}


def profile_rows(analysis: Analysis) -> list[dict[str, Any]]:
    profile = analysis.findings.profile
    if profile is None:
        return []
    rows, shear = [], np.abs(profile.shear_per_s)
    for level in np.flatnonzero(profile.known):
        u, v = profile.u_ms[level], profile.v_ms[level]
        row = _heights(analysis, "height", profile.height_m[level]) | {
            "u_ms": u,
            "v_ms": v,
            "speed_ms": np.hypot(u, v),
            "direction_deg": np.degrees(np.arctan2(-u, -v)) % 360,
            "wind_error_ms": profile.wind_error_ms[level],
            "shear_ms_per_30m": VERTICAL_SPAN_M * shear[level],
            "shear_error_ms_per_30m": VERTICAL_SPAN_M * profile.shear_error_per_s[level],
        }
        if analysis.settings.shear.report_per_100m:
            ends = profile.height_m[level] + np.array([-50, 50])
            row["shear_ms_per_100m"] = abs(
                np.diff(np.interp(ends, profile.height_m, profile.v_ms + 1j * profile.u_ms))[0]
            )
        rows.append(row)
    return rows


def width_map_section(analysis: Analysis) -> dict[str, Any]:
    found = analysis.findings.width_map
    if found is None:
        return {"profile": [], "layer": None, "closed_forms": None, "agreement": None}
    columns = {name: values for name, values in vars(found.profile).items() if name != "height_m"}
    rows = [
        _heights(analysis, "height", found.profile.height_m[level])
        | {name: values[level] for name, values in columns.items()}
        for level in np.flatnonzero(np.isfinite(found.profile.shear_ms_per_30m))
    ]
    layer = {name: value for name, value in asdict(found.layer).items() if name not in ("terms", "sharp_jump")}
    layer |= _heights(analysis, "base", found.layer.base_m)
    layer["grade"] = (
        None if found.layer.shear_ms_per_30m is None else label_of(_graded(analysis, found.layer.shear_ms_per_30m))
    )
    agreement = found.agreement and asdict(found.agreement)
    return {"profile": rows, "layer": layer, "closed_forms": asdict(found.closed_forms), "agreement": agreement}


def low_level_section(analysis: Analysis) -> dict[str, Any]:
    """The worst vertical shear over the radar in the lowest 500 m, by each source and by both."""
    profile, found = analysis.findings.profile, analysis.findings.width_map
    by_velocity = by_width = None
    if profile:
        size = VERTICAL_SPAN_M * np.where(profile.known, np.abs(profile.shear_per_s), np.nan)
        by_velocity = _worst(analysis, profile.height_m, Estimate(size, VERTICAL_SPAN_M * profile.shear_error_per_s))
    if found:
        rows = np.array([found.profile.height_m, found.profile.shear_ms_per_30m, found.profile.error_ms_per_30m])
        if jump := found.layer.sharp_jump:
            rows = np.column_stack([rows, [jump.height_m, jump.shear_ms_per_30m, jump.error_ms_per_30m]])
        by_width = _worst(analysis, rows[0], Estimate(rows[1], rows[2]))
    agree = found.agreement.agree if found and found.agreement else None
    # A harmonic that velocity contradicts is clutter, insects or anisotropy, not shear.
    believed = [by_velocity, by_width if agree is not False or by_velocity is None else None]
    worst = max((each["shear_ms_per_30m"] for each in believed if each), default=np.nan)
    return {
        "grade": label_of(_graded(analysis, worst)),
        "shear_ms_per_30m": worst,
        "from_velocity": by_velocity,
        "from_width": by_width,
        "sources_agree": agree,
    }


def overhead_hazard(analysis: Analysis) -> Grade | None:
    """The grade of the low-level shear over the radar, if that is more than light."""
    grade = _graded(analysis, low_level_section(analysis)["shear_ms_per_30m"])
    return grade if grade > Grade.LIGHT else None


def _worst(analysis: Analysis, height_m: np.ndarray, shear: Estimate) -> dict[str, Any] | None:
    is_low = height_m + analysis.antenna_height_m <= LOW_LEVEL_M
    usable = is_low & shear.is_gradable(analysis.settings.shear.max_error_ms)
    if not usable.any():
        return None
    level = np.where(usable, shear.value, -1).argmax()
    return _heights(analysis, "height", height_m[level]) | {
        "shear_ms_per_30m": shear.value[level],
        "error_ms_per_30m": shear.error[level],
        "grade": label_of(_graded(analysis, shear.value[level])),
    }


def _graded(analysis: Analysis, shear_ms: float) -> Grade:
    return Grade(grade_shear(np.array([shear_ms]), analysis.settings.grades)[0])
