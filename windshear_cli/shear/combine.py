"""The shear fields of a volume: compact gradients, sharpened by the nine-term fit and the width map where they can."""

import numpy as np

from windshear_cli.config import ShearSettings
from windshear_cli.core.arrays import Floats, keep
from windshear_cli.core.geometry import beam_depth_m, gate_height_m
from windshear_cli.core.threads import each
from windshear_cli.core.volume import Note, ScanMode, Sweep, Volume
from windshear_cli.core.windows import without_strays
from windshear_cli.moments import usable_width
from windshear_cli.moments.doubt import doubt
from windshear_cli.shear.estimate import HORIZONTAL_SPAN_M, Estimate
from windshear_cli.shear.gradients import compact_shear
from windshear_cli.shear.lidar import MAX_STARE_TILT_DEG, shear_in_stare
from windshear_cli.shear.profile import WindProfile
from windshear_cli.shear.profile_rings import MIN_RANGE_M, VELOCITY_NOISE_MS
from windshear_cli.shear.vvp import fit_vvp, raster_of
from windshear_cli.shear.width_map import WidthMap

PRECISE_MS = {"HSHEAR": 0.4, "VSHEAR": 0.1}  # a fit with a smaller error is always good enough
LOCAL_EXCESS_ERRORS = 5.0  # a compact gradient this far above the fit is a feature that the fit smeared
BLIND_FACTOR = 2.0  # a compact gradient misses some terms, so it is worse than its error says
MAX_STRETCHING_PER_S = 0.03  # ∂w/∂h; more is a bend in the wind profile that the fit mistook for it


def add_shear(
    volume: Volume,
    profile: WindProfile | None,
    settings: ShearSettings | None = None,
    width_map: WidthMap | None = None,
) -> Volume:
    """Estimate horizontal and vertical shear on every gate.

    With V′ the horizontal wind along the beam less the profile's, fitted by least squares in a compact window,

        HSHEAR = 600 m·√((∂V′/∂along)² + (∂V′/∂across)²)
        VSHEAR = 30 m·|the profile's shear vector + ∂V′/∂h along the beam|

    On a raster of closely spaced tilts, the nine-term fit of `shear.vvp` takes over where it is the more precise. That
    fit follows Digital Signal Processing (Цифровая обработка сигналов) 3/2023. A lidar's low stare gives
    `HSHEAR` along its beam alone.

    Args:
        volume: From `clean_volume`, with `VRADDH` in m/s, (rays, gates).
        profile: From `fit_profile`. With None, no mean wind is taken out.
        settings: None for the defaults.
        width_map: From `fit_width_map`. It adds a jump too thin for velocity to resolve, and gives the vertical shear
            on sweeps without velocity.

    Returns:
        The volume with `HSHEAR` (m/s per 600 m), `VSHEAR` (m/s per 30 m) and their standard errors `HSHEAR_ERROR` and
        `VSHEAR_ERROR`. Each is (rays, gates), and NaN where the error allows no grade. A raster also gets the nine-term
        fit alone, as `HSHEAR_VVP` and `VSHEAR_VVP` with their errors.
    """
    settings = settings or ShearSettings()
    compact = compact_shear(volume.sweeps, profile, settings)
    raster = raster_of({index: volume.sweeps[index] for index in compact}, settings)
    fits = dict(zip(raster, fit_vvp([volume.sweeps[index] for index in raster], settings), strict=True))

    def with_shear(index: int, sweep: Sweep) -> Sweep:
        best: dict[str, Estimate] = {}
        fields: dict[str, Floats] = {}
        if local := compact.pop(index, None):
            distrust = doubt(sweep)
            best = {"HSHEAR": local.horizontal.doubted(distrust), "VSHEAR": local.vertical.doubted(distrust)}
        if sweep.mode is ScanMode.STARE and sweep.tilt_deg <= MAX_STARE_TILT_DEG and sweep.has("VRADDH"):
            best = {"HSHEAR": shear_in_stare(sweep, settings.window_radius_m, VELOCITY_NOISE_MS).doubted(doubt(sweep))}
        if fit := fits.get(index):
            is_physical = np.abs(fit.stretching_per_s) <= MAX_STRETCHING_PER_S
            for name, fitted in (("HSHEAR", fit.horizontal), ("VSHEAR", fit.vertical)):
                fields |= _reported(sweep, f"{name}_VVP", fitted, settings)
                own = best[name]
                is_precise = fitted.error < np.maximum(BLIND_FACTOR * own.error, PRECISE_MS[name])
                is_better = is_precise & (own.value < fitted.value + LOCAL_EXCESS_ERRORS * own.error)
                best[name] = fitted.where(is_better & is_physical, own)
        if width_map and sweep.is_conical and sweep.tilt_deg <= settings.max_elevation_deg and "WRADH" in sweep.fields:
            best["VSHEAR"] = _with_width(sweep, width_map, best.get("VSHEAR"))
        for name, estimate in best.items():
            fields |= _reported(sweep, name, estimate, settings)
        return sweep.with_fields(**fields)

    sweeps = each(with_shear, range(len(volume.sweeps)), volume.sweeps)
    coarsest_m = max((sweep.gate_m for sweep in sweeps if sweep.has("HSHEAR")), default=0)
    coarse = Note(
        "assumption", f"gates of up to {coarsest_m:.0f} m smooth the horizontal shear, and may hide a microburst"
    )
    return volume.with_sweeps(sweeps).with_notes([coarse] if coarsest_m > HORIZONTAL_SPAN_M else [])


def _with_width(sweep: Sweep, width_map: WidthMap, from_velocity: Estimate | None) -> Estimate:
    """Vertical shear with the width map's evidence added.

    A sharp jump counts in full wherever the beam crosses it. A sweep without velocity takes the profile from width.
    """
    height, has_width = gate_height_m(sweep), np.isfinite(usable_width(sweep))
    best = from_velocity
    if best is None:
        shear, error = width_map.profile.at(height)
        best = Estimate(keep(shear, has_width), keep(error, has_width))
    if jump := width_map.layer.sharp_jump:
        crosses = np.abs(height - jump.height_m) <= np.maximum(beam_depth_m(sweep), jump.thickness_m / 2)
        sharp = Estimate(np.full(1, jump.shear_ms_per_30m, np.float32), np.full(1, jump.error_ms_per_30m, np.float32))
        best = sharp.where(crosses & has_width & ~(best.value > sharp.value), best)
    return best


def _reported(sweep: Sweep, name: str, estimate: Estimate, settings: ShearSettings) -> dict[str, Floats]:
    """The field and its error field, empty where the error allows no grade."""
    is_small = estimate.is_small(settings.max_error_ms)
    gradable = is_small | without_strays(sweep, estimate.is_gradable(settings.max_error_ms))
    gradable &= sweep.range_m >= MIN_RANGE_M
    return {name: keep(estimate.value, gradable), f"{name}_ERROR": keep(estimate.error, gradable)}
