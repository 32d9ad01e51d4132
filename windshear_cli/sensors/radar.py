"""A Doppler weather radar as a sensor of the low-level wind."""

from collections.abc import Sequence

import numpy as np

from windshear_cli.core.arrays import Floats, keep, row_median, zero_filled
from windshear_cli.core.domain import Domain
from windshear_cli.core.geometry import distinct_cones, gate_height_m, nearest_ray
from windshear_cli.core.volume import ScanMode, Sweep
from windshear_cli.moments.echo import reflectivity_dbz
from windshear_cli.moments.residue import residue_error_ms
from windshear_cli.sensors.beams import STEEPEST_DEG, Scanner, fingerprint, wind_aloft_ms
from windshear_cli.sensors.coverage import Blocker, Coverage
from windshear_cli.sensors.measurement import Health, Measurement
from windshear_cli.sensors.observations import Observations
from windshear_cli.sensors.passes import Pass
from windshear_cli.shear import WindProfile
from windshear_cli.shear.profile_rings import MIN_RANGE_M, grazing_share, sidelobe_error_ms

GATE_NOISE_MS = 1.0
FALL_DBZ = 10.0, 20.0, 50.0
FALL_MS = 0.0, 4.3, 9.0  # at those reflectivities: nothing for insects, and 2.65·Z^0.107 for rain
SIGN_TILT_DEG = 5.5  # a lower beam sees too little of the fall speed
SIGN_RANGE_M = 15_000.0  # further out, divergence between the two sides of the radar outweighs it
SIGN_HEIGHT_M = 600.0  # above the antenna; lower down, an outflow over the radar would pass for rising rain
RAIN_DBZ = 15.0
MIN_RING_SHARE = 0.3  # of a ring must have rain on both sides of the radar
MIN_SIGN_RINGS = 10
SURE_FALL_MS = 1.5, 12.0  # faster than widespread ascent; and slower than hail, or it is divergence
MIN_AGREEING_SHARE = 0.75  # of the rings


def measure(scan: Pass, profile: WindProfile | None, domain: Domain, name: str) -> Measurement:
    """From one pass of a cleaned volume. One that is only read gives the geometry of its coverage alone."""
    volume = scan.volume
    radar, cones = Scanner.of(volume, domain, MIN_RANGE_M), distinct_cones(volume.sweeps, STEEPEST_DEG)
    gates = [_observations(radar, cut) for cut in map(radar.cut, cones) if cut.has("VRADDH")]
    coverage = [radar.cone_coverage(cone, Blocker.NO_ECHO) for cone in cones] or [Coverage.blank(domain)]
    health = Health(fingerprint(scan.new_sweeps), rain_falls(scan.all_sweeps), wind_aloft_ms(profile))
    cells = Observations.joined(gates).in_cells(domain)
    return Measurement(radar.sensor(volume, name), volume.time, cells, Coverage.best_of(coverage), health)


def _observations(radar: Scanner, sweep: Sweep) -> Observations:
    bias_ms = np.hypot(sidelobe_error_ms(sweep.range_m), zero_filled(residue_error_ms(sweep)))
    fall_ms = np.interp(zero_filled(reflectivity_dbz(sweep)), FALL_DBZ, FALL_MS)
    return radar.observations(sweep, GATE_NOISE_MS, bias_ms, fall_ms, grazing_share(sweep))


def rain_falls(sweeps: Sequence[Sweep]) -> bool | None:
    """Whether the rain over the radar falls, as it does if the velocities have the right sign; None if nothing tells.

    The wind cancels in the mean of two opposite rays, which leaves w·sinβ at an elevation β. Divergence adds to that
    mean too, and least on the steepest sweeps, so only those within half of the steepest count.
    """
    steep = [
        sweep.within(SIGN_RANGE_M)
        for sweep in sweeps
        if sweep.mode in (ScanMode.PPI, ScanMode.VERTICAL) and sweep.tilt_deg >= SIGN_TILT_DEG and sweep.has("VRADDH")
    ]
    rings = [(sweep.tilt_deg, rise_ms) for sweep in steep if (rise_ms := _rise_by_ring_ms(sweep)).size]
    steepest_deg = max((tilt_deg for tilt_deg, each in rings if each.size >= MIN_SIGN_RINGS), default=0)
    rise_ms = np.concatenate([[], *(each for tilt_deg, each in rings if tilt_deg >= steepest_deg / 2)])
    if rise_ms.size < MIN_SIGN_RINGS:
        return None
    is_sure = (np.abs(rise_ms) >= SURE_FALL_MS[0]) & (np.abs(rise_ms) <= SURE_FALL_MS[1])
    if np.mean(is_sure & (rise_ms < 0)) >= MIN_AGREEING_SHARE:
        return True
    return False if np.mean(is_sure & (rise_ms > 0)) >= MIN_AGREEING_SHARE else None


def _rise_by_ring_ms(sweep: Sweep) -> Floats:
    velocity_ms = keep(sweep.fields["VRADDH"], reflectivity_dbz(sweep) >= RAIN_DBZ)
    if sweep.is_full_circle:
        velocity_ms = (velocity_ms + velocity_ms[nearest_ray(sweep, sweep.azimuth_deg + 180)]) / 2
    is_ring = (np.isfinite(velocity_ms).mean(axis=0) >= MIN_RING_SHARE) & (gate_height_m(sweep)[0] >= SIGN_HEIGHT_M)
    return row_median(velocity_ms.T[is_ring]) / np.sin(np.radians(sweep.tilt_deg))
