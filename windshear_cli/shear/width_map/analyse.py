"""The whole width-map analysis of a volume, and its comparison with velocity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from windshear_cli.config import ShearSettings
from windshear_cli.core.volume import Sweep
from windshear_cli.shear.estimate import MAX_RELATIVE_ERROR, VERTICAL_SPAN_M
from windshear_cli.shear.profile import WindProfile
from windshear_cli.shear.width_map.bands import Bands, fit_bands
from windshear_cli.shear.width_map.features import ClosedForms, read_features, section_thickness
from windshear_cli.shear.width_map.layer_fit import ModelFit, choose_model
from windshear_cli.shear.width_map.models import MODELS, Term
from windshear_cli.shear.width_map.shear_profile import WidthProfile, shear_profile

MIN_SIGNIFICANT_LEVELS = 2  # one level alone may be chance
MIN_THICKNESS_DEPTHS = 0.4  # of the beam's spread: this lowers the peak of W² by 10%, about its calibration
BOUND_ERRORS = 2.0  # a thickness within this many errors of zero is given only as an upper bound
MAX_SHARP_MISFIT = 3.0  # reduced χ²; a jump that fits worse than this is not trusted beyond what velocity shows
AGREEING_RATIO = 1.5  # the shears from width and from velocity agree if their sizes are within this factor
AGREEING_AXIS_DEG = 30.0  # and their axes within this angle
RATE_ERROR = 0.01  # of a fitted jump, shear or turning, since the model's beam is not quite the real one
BASE_ERROR_DEPTHS = 0.03  # of the beam's spread: the same for the height of the base


@dataclass(frozen=True)
class Jump:
    height_m: float
    thickness_m: float
    shear_ms_per_30m: float
    error_ms_per_30m: float


@dataclass(frozen=True)
class Layer:
    """The chosen model. Quantities that it lacks are None."""

    model: str = "none"
    base_m: float | None = None
    base_error_m: float | None = None
    jump_ms: float | None = None
    jump_error_ms: float | None = None
    thickness_m: float | None = None
    thickness_is_upper_bound: bool | None = None
    speed_shear_ms_per_30m: float | None = None
    speed_shear_error_ms_per_30m: float | None = None
    turning_deg_per_100m: float | None = None
    turning_error_deg_per_100m: float | None = None
    shear_ms_per_30m: float | None = None
    """Just above the base; at least this much where the thickness is an upper bound."""
    used_velocity: bool = False
    reduced_chi_squared: float | None = None
    evidence: dict[str, float] = field(default_factory=dict)
    """Each model's information criterion above the chosen one's: under about 6, that model is nearly as good."""
    terms: tuple[float, ...] = (0.0,) * len(Term)
    sharp_jump: Jump | None = None
    """Set where a jump is sure enough to be graded."""


@dataclass(frozen=True)
class Agreement:
    """Shear from width against shear from velocity, both as the same beams would see them."""

    agree: bool
    width_to_velocity_ratio: float
    axis_difference_deg: float


@dataclass(frozen=True, eq=False)
class WidthMap:
    """What spectrum width shows of the vertical shear. Heights are in metres above the antenna."""

    profile: WidthProfile
    """The shear (m/s per 30 m) and its axis by height, from width alone."""
    layer: Layer
    """The layer model that fits best."""
    closed_forms: ClosedForms
    """Denisenkov and Zhukov's estimates from single features of the map."""
    agreement: Agreement | None
    """With the wind profile; None if there is nothing to compare."""
    top_m: float
    """The height up to which the models were fitted."""
    clearest_sweep: int
    """The index of the sweep whose map shows the most."""


def fit_width_map(
    sweeps: Sequence[Sweep], profile: WindProfile | None = None, settings: ShearSettings | None = None
) -> WidthMap | None:
    """Measure vertical shear finer than the beam, from how spectrum width varies with azimuth.

    With the wind written ψ = v + i·u and ⟨⟩ the power-weighted mean over a beam of spread a, each ring has

        W²(φ) = c0 + Re(c2·e^(−2iφ)),    c2 = ½·⟨(ψ − ⟨ψ⟩)²⟩·cos²β,

    so at low elevations a linear shear is dψ/dh = ±√(2·c2)/a. The layer models fitted to c2 are those of Denisenkov,
    Shchukin and Zhukov, «Обнаружение сдвига ветра при помощи доплеровского метеорологического радиолокатора». The
    harmonic fit is this package's extension of their method.

    Args:
        sweeps: From `clean_volume`, with `WRADH` in m/s, (rays, gates). Cones up to 10° are fitted. Their `VRADDH`, if
            any, settles the sign of the shear.
        profile: From `fit_profile`. The result is compared with it, and does not depend on it otherwise.
        settings: None for the defaults.

    Returns:
        The shear by height and the best layer model; None if no ring has widths at enough azimuths.
    """
    top_m = (settings or ShearSettings()).width_map_top_m
    bands = fit_bands(sweeps, top_m)
    if bands is None:
        return None
    by_height = shear_profile(bands)
    clearest = int(np.bincount(bands.sweep, 1 + np.abs(bands.c2) / bands.c2_error).argmax())
    if np.isfinite(by_height.shear_ms_per_30m).sum() < MIN_SIGNIFICANT_LEVELS:
        return WidthMap(by_height, Layer(), ClosedForms(), None, top_m, clearest)

    fit, evidence, reduced = choose_model(bands)
    layer = Layer(
        fit.model,
        used_velocity=bool(np.isfinite(bands.wind).any()),
        reduced_chi_squared=reduced,
        evidence=evidence,
        terms=tuple(fit.terms.tolist()),
    )
    features = read_features(bands, float(fit.terms[Term.BASE_M]))
    if fit.model != "none":
        layer = _described(layer, fit, bands)
    if layer.thickness_m and layer.base_m is not None:
        middle_m = layer.base_m + abs(fit.terms[Term.THICKNESS_M]) / 2
        jump = complex(fit.terms[Term.JUMP_V_MS], fit.terms[Term.JUMP_U_MS])
        thickness_m, is_bound = section_thickness(sweeps, bands, middle_m, jump)
        if math.isfinite(thickness_m):
            features = replace(features, thickness_m=thickness_m, thickness_is_upper_bound=is_bound)
    return WidthMap(by_height, layer, features, _agreement(bands, profile) if profile else None, top_m, clearest)


def _described(layer: Layer, fit: ModelFit, bands: Bands) -> Layer:
    """The layer with the fitted model's quantities and their errors filled in."""
    terms, errors = fit.terms.tolist(), np.sqrt(np.diag(fit.covariance)).tolist()
    base_m = terms[Term.BASE_M]
    crossing = np.abs(bands.height_m - base_m) <= bands.depth_m
    depth_m = float(bands.depth_m[crossing].min() if crossing.any() else bands.depth_m.max())
    found: dict[str, Any] = {
        "base_m": base_m,
        "base_error_m": math.hypot(errors[Term.BASE_M], BASE_ERROR_DEPTHS * depth_m),
    }
    shear, turning = terms[Term.SHEAR_MS_PER_30M], terms[Term.TURNING_DEG_PER_100M]
    if Term.SHEAR_MS_PER_30M in MODELS[fit.model]:
        found["speed_shear_ms_per_30m"] = shear if layer.used_velocity else abs(shear)  # width cannot tell the sign
        found["speed_shear_error_ms_per_30m"] = math.hypot(errors[Term.SHEAR_MS_PER_30M], RATE_ERROR * shear)
    if Term.TURNING_DEG_PER_100M in MODELS[fit.model]:
        found["turning_deg_per_100m"] = turning
        found["turning_error_deg_per_100m"] = math.hypot(errors[Term.TURNING_DEG_PER_100M], RATE_ERROR * turning)
    if fit.model != "jump":
        by_turning = math.hypot(terms[Term.V_MS], terms[Term.U_MS]) * math.radians(turning / 100) * VERTICAL_SPAN_M
        return replace(layer, shear_ms_per_30m=math.hypot(shear, by_turning), **found)

    vector = slice(Term.JUMP_V_MS, Term.THICKNESS_M)
    jump_ms = math.hypot(*terms[vector])
    along = fit.terms[vector] / max(jump_ms, 1e-9)
    jump_error = math.hypot(math.sqrt(along @ fit.covariance[vector, vector] @ along), RATE_ERROR * jump_ms)
    fitted_m, margin_m = abs(terms[Term.THICKNESS_M]), BOUND_ERRORS * errors[Term.THICKNESS_M]
    is_bound = fitted_m < max(margin_m, MIN_THICKNESS_DEPTHS * depth_m)
    thickness_m = max(fitted_m + margin_m, MIN_THICKNESS_DEPTHS * depth_m) if is_bound else fitted_m
    per_30m = VERTICAL_SPAN_M / max(thickness_m, VERTICAL_SPAN_M)
    relative = math.hypot(jump_error / jump_ms, 0 if is_bound else errors[Term.THICKNESS_M] / fitted_m)
    is_sure = crossing.any() and relative <= MAX_RELATIVE_ERROR and (layer.reduced_chi_squared or 0) <= MAX_SHARP_MISFIT
    sharp = Jump(base_m + fitted_m / 2, thickness_m, jump_ms * per_30m, relative * jump_ms * per_30m)
    found |= {
        "jump_ms": jump_ms,
        "jump_error_ms": jump_error,
        "thickness_m": thickness_m,
        "thickness_is_upper_bound": is_bound,
    }
    return replace(layer, shear_ms_per_30m=sharp.shear_ms_per_30m, sharp_jump=sharp if is_sure else None, **found)


def _agreement(bands: Bands, wind: WindProfile) -> Agreement | None:
    """The measured harmonic against the one that the wind profile would make."""
    nodes: Any = np.interp(bands.node_height_m, wind.height_m, wind.v_ms + 1j * wind.u_ms)
    mean = (bands.node_power * nodes).sum(axis=1, keepdims=True)
    expected = (bands.node_power * (nodes - mean) ** 2).sum(axis=1) / 2
    weight = (np.interp(bands.height_m, wind.height_m, wind.known, left=0, right=0) > 0.5) / bands.c2_error
    if not np.any(weight * expected):
        return None
    ratio = math.sqrt(weight @ np.abs(bands.c2) / (weight @ np.abs(expected)))
    axis_deg = float(np.angle(weight**2 @ (bands.c2 * expected.conj()), deg=True)) / 2
    agree = 1 / AGREEING_RATIO <= ratio <= AGREEING_RATIO and abs(axis_deg) <= AGREEING_AXIS_DEG
    return Agreement(agree, ratio, axis_deg)
