"""Find microbursts of any shape: regions of neighbouring rays along which the low-level velocity rises.

Strong turbulence also diverges by 10 m/s within 4 km, almost everywhere. An outflow differs in standing out of the
eddies in and around it. One that lies under a core of rain has a cause, and needs to stand out less; so does
one with the plain shape of a single outflow.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Complexes, Floats
from windshear_cli.core.frames import as_pairs
from windshear_cli.core.geometry import beam_depth_m
from windshear_cli.core.outflow import DEEP_TOP_M, SHALLOW_TOP_M, share_in_beam
from windshear_cli.hazards.dipole import dipole_share
from windshear_cli.hazards.divergence import Region, Surroundings, divergent_regions
from windshear_cli.hazards.low_level import LowSweep

MAX_HEIGHT_M = 600.0  # divergence higher up need not reach the ground
MAX_GATE_M = 1000.0  # longer gates put both peaks of a microburst side by side
EDGE_SHARE = 0.55  # of the least outflow: a region reaches as far as the rise stays above this
CORE_DB = 6.0  # a core stands this far above four fifths of the echo around it
FAINT_CORE_DB = 3.5  # the rain thins some minutes before its outflow dies
MIN_CORE_DBZ = 8.0  # even the virga of a dry microburst is stronger
SURE_CORE_DBZ = 43.0  # rain this heavy drives a downdraught, which may come down at its side
RAIN_DBZ = 20.0
MIN_DIPOLE_SHARE = 0.78  # eddies seldom reach 0.7
FAIR_DIPOLE_SHARE = 0.65  # enough under a faint core
SHALLOW_SHARE = 0.5  # an outflow is shallow if a beam a little higher shows less of it than this
MAX_SHALLOW_CHECK_M = 550.0  # a higher beam would overshoot a deep outflow too
LEAST_SEEN = 0.7  # no more than this is made up for a beam that passes above an outflow's peak
PEAK_HEIGHT_M = 120.0  # for the F-factor: where an aircraft meets the worst of an outflow
SURE_CONTRAST = 2.5  # times the least that is accepted, for a confidence of 1
SAME_CENTRE_M = 1500.0  # a downdraught leans and drifts this far between sweeps
OWN_DOWNDRAUGHT_F = 0.09  # a gentler divergence beside a stronger outflow is the spread of that one
SAME_OVERLAP = 0.4  # of its outline; the outflows of two downdraughts only meet
PEER_SHARE = 0.75  # of the stronger outflow; no ripple reaches it
TOUCHING_M = 300.0
SATELLITE_M = 1200.0  # a much smaller region this near an outflow is a ripple behind its rim
SATELLITE_SHARE = 0.25
OUTLINE_STEP_M = 100.0
GRAVITY_MS2 = 9.81


@dataclass(frozen=True)
class _Evidence:
    """What a region must show. Contrasts are of the outflow over the rms of eddies smaller than a kilometre."""

    outflow_share: float
    """Of `alerts.microburst_outflow_ms`."""
    area_m2: float
    contrast_around: float
    contrast_inside: float
    max_doubt: float


# The largest of a hundred rises in strong turbulence has a contrast of 25 around it and of 13 inside, and twice that
# at the edge of a patch, far from the radar. Eddies are as strong aloft, so a shallow outflow is not one of them.
UNDER_A_CORE = _Evidence(outflow_share=1.0, area_m2=0.6e6, contrast_around=20.0, contrast_inside=6.0, max_doubt=0.3)
SHALLOW = _Evidence(outflow_share=1.3, area_m2=1.5e6, contrast_around=33.0, contrast_inside=13.0, max_doubt=0.25)
WELL_SHAPED = _Evidence(outflow_share=1.3, area_m2=0.6e6, contrast_around=20.0, contrast_inside=6.0, max_doubt=0.25)
UNEXPLAINED = _Evidence(outflow_share=1.3, area_m2=1.5e6, contrast_around=62.0, contrast_inside=13.0, max_doubt=0.25)


@dataclass(frozen=True, eq=False)
class Outline:
    """The ground between an outflow's peaks, in metres east and north of the radar."""

    x_m: float
    y_m: float
    """The centre of the divergence."""
    polygon: shapely.Polygon

    @property
    def centre_m(self) -> complex:
        return complex(self.x_m, self.y_m)

    @property
    def radius_m(self) -> float:
        """Of the circle with the same area."""
        return float(np.sqrt(self.polygon.area / np.pi))

    @property
    def ring_m(self) -> Complexes:
        """Closed and anticlockwise."""
        x_m, y_m = shapely.get_coordinates(shapely.geometry.polygon.orient(self.polygon).exterior).T
        return x_m + 1j * y_m


@dataclass(frozen=True, eq=False)
class Microburst:
    shape: Outline
    outflow_ms: float
    """Peak to peak, as measured."""
    f_factor: float
    confidence: float
    elevation_deg: float
    beam_height_m: float
    share_seen: float
    """Of the outflow near the ground, at the beam's height. The F-factor allows for it."""
    has_core: bool
    """Of rain, over it."""


def f_factor(loss_ms_per_km: Any, height_m: Any, airspeed_ms: float) -> Any:
    """F = (∂V/∂s)·(U/g + 2h/U): the climb gradient lost to the shear, and to the downdraught that it implies."""
    return loss_ms_per_km / 1000 * (airspeed_ms / GRAVITY_MS2 + 2 * height_m / airspeed_ms)


def find_microbursts(lows: Sequence[LowSweep], settings: AlertSettings) -> list[Microburst]:
    """The strongest first. Where several sweeps show one event, the sweep with the most outflow describes it."""
    lows = [low.below(MAX_HEIGHT_M) for low in lows if low.sweep.gate_m <= MAX_GATE_M]
    found = [burst for index, low in enumerate(lows) for burst in _in_sweep(low, lows[index + 1 :], settings)]
    distinct: list[Microburst] = []
    for burst in sorted(found, key=lambda burst: -burst.outflow_ms):
        whole = next((index for index, other in enumerate(distinct) if _is_part(burst, of=other)), None)
        if whole is None:
            distinct.append(burst)
        else:
            distinct[whole] = _with_part(distinct[whole], burst)
    return distinct


def _is_part(burst: Microburst, of: Microburst) -> bool:
    """Whether it is a stronger event seen on another sweep, or a ripple in that event's outflow."""
    shape, whole = burst.shape, of.shape
    if abs(shape.centre_m - whole.centre_m) <= SAME_CENTRE_M:
        return True
    is_small = shape.polygon.area <= SATELLITE_SHARE * whole.polygon.area
    outside_m = whole.polygon.distance(shapely.Point(shape.x_m, shape.y_m))
    is_peer = burst.outflow_ms >= PEER_SHARE * of.outflow_ms and not is_small
    is_as_steep = burst.f_factor >= max(PEER_SHARE * of.f_factor, OWN_DOWNDRAUGHT_F)
    if burst.has_core and is_peer and is_as_steep and burst.elevation_deg == of.elevation_deg:
        return False  # a saddle parts them, however far their outflows have run together
    if (burst.has_core or is_peer) and burst.f_factor >= OWN_DOWNDRAUGHT_F:
        overlap = shape.polygon.intersection(whole.polygon).area / shape.polygon.area
        return overlap >= SAME_OVERLAP or (outside_m == 0 and is_small)
    return bool(shape.polygon.distance(whole.polygon) <= (SATELLITE_M if is_small else TOUCHING_M))


def _with_part(burst: Microburst, part: Microburst) -> Microburst:
    """An event's outline takes in the parts that adjoin it on its own sweep."""
    both = burst.shape.polygon.union(part.shape.polygon)
    if part.elevation_deg != burst.elevation_deg or not isinstance(both, shapely.Polygon):
        return burst
    return replace(burst, shape=replace(burst.shape, polygon=shapely.Polygon(both.exterior)))


def _in_sweep(low: LowSweep, higher: Sequence[LowSweep], settings: AlertSettings) -> Iterator[Microburst]:
    least_ms = settings.microburst_outflow_ms
    for region in divergent_regions(low, EDGE_SHARE * least_ms, UNDER_A_CORE.area_m2):
        if region.outflow_ms < LEAST_SEEN * least_ms:
            continue
        nearby = Surroundings.of(region, low)
        if _contrast(region, nearby, UNDER_A_CORE) < 1:  # the least that any region needs
            continue
        has_core = nearby.core_dbz >= max(nearby.around_dbz + CORE_DB, MIN_CORE_DBZ)
        has_core |= nearby.heaviest_dbz >= SURE_CORE_DBZ and nearby.core_dbz >= RAIN_DBZ
        is_shallow = _is_shallow(region, low, higher)
        shape_share = dipole_share(region, low)
        is_dipole = shape_share >= MIN_DIPOLE_SHARE
        has_faint_core = nearby.core_dbz >= max(nearby.around_dbz + FAINT_CORE_DB, MIN_CORE_DBZ)
        if has_core:
            needed = UNDER_A_CORE
        elif is_dipole or (has_faint_core and (is_shallow or shape_share >= FAIR_DIPOLE_SHARE)):
            needed = WELL_SHAPED
        else:
            needed = SHALLOW if is_shallow else UNEXPLAINED
        # Where no beam shows its depth, a plain outflow under a core has the benefit of the doubt.
        may_be_shallow = has_core and is_dipole if is_shallow is None else is_shallow
        seen = _share_seen(region, low, SHALLOW_TOP_M if may_be_shallow else DEEP_TOP_M)
        contrast = _contrast(region, nearby, needed)
        is_strong = region.outflow_ms >= (seen if may_be_shallow else 1) * needed.outflow_share * least_ms
        if is_strong and contrast >= 1 and region.area_m2 >= needed.area_m2 and nearby.doubt <= needed.max_doubt:
            yield Microburst(
                shape=_outline(region),
                outflow_ms=region.outflow_ms,
                f_factor=f_factor(region.steepest_ms_per_km / seen, PEAK_HEIGHT_M, settings.airspeed_ms),
                confidence=float(np.interp(contrast, [1, SURE_CONTRAST], [0.5, 1])),
                elevation_deg=low.sweep.fixed_angle_deg,
                beam_height_m=_at_range(low, low.height_m, region),
                share_seen=seen,
                has_core=bool(has_core),
            )


def _contrast(region: Region, nearby: Surroundings, needed: _Evidence) -> float:
    """As a multiple of what is needed."""
    around_ms = needed.contrast_around * nearby.eddies_around_ms
    return region.outflow_ms / max(around_ms, needed.contrast_inside * nearby.eddies_inside_ms)


def _at_range(low: LowSweep, by_gate: Floats, region: Region) -> float:
    return float(np.interp(abs(region.centre_m), low.sweep.range_m, by_gate))


def _beam_at(region: Region, low: LowSweep) -> tuple[float, float]:
    """Its height, and its spread in height."""
    return _at_range(low, low.height_m, region), _at_range(low, beam_depth_m(low.sweep)[0], region)


def _is_shallow(region: Region, low: LowSweep, higher: Sequence[LowSweep]) -> bool | None:
    """Whether the next beam up shows much less of the outflow; None if none is both clear of this one and low."""
    height_m, depth_m = _beam_at(region, low)
    for upper in higher:
        if height_m + 2 * depth_m <= _beam_at(region, upper)[0] <= MAX_SHALLOW_CHECK_M:
            return region.rise_on(upper) < SHALLOW_SHARE * region.rise_on(low)
    return None


def _share_seen(region: Region, low: LowSweep, top_m: float) -> float:
    """The mean over the beam of the outflow's shape in height."""
    return max(float(share_in_beam(*_beam_at(region, low), top_m)), LEAST_SEEN)


def _outline(region: Region) -> Outline:
    points_m = np.unique(np.round(np.concatenate([region.starts_m, region.ends_m, region.gates_m]) / OUTLINE_STEP_M))
    points = shapely.multipoints(OUTLINE_STEP_M * as_pairs(points_m))
    polygon = shapely.concave_hull(points, ratio=0.8).buffer(OUTLINE_STEP_M, quad_segs=2).simplify(OUTLINE_STEP_M)
    return Outline(region.centre_m.real, region.centre_m.imag, polygon)
