"""A scanning Doppler lidar as a sensor of the low-level wind.

Its cones count as a radar's do. So does any low beam on its own, such as an RHI or a stare along a glide path, which
measures the headwind directly and covers only the cells that it passes.
"""

from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import keep
from windshear_cli.core.domain import CELL_M, Domain
from windshear_cli.core.geometry import distinct_cones
from windshear_cli.core.volume import Sweep, Volume
from windshear_cli.moments.lidar import velocity_noise_ms
from windshear_cli.sensors.beams import STEEPEST_DEG, Scanner, fingerprint, wind_aloft_ms
from windshear_cli.sensors.coverage import Blocker, Coverage
from windshear_cli.sensors.measurement import Health, Measurement
from windshear_cli.sensors.observations import Observations
from windshear_cli.sensors.passes import Pass
from windshear_cli.shear import WindProfile

NEAREST_M = 100.0  # the outgoing pulse spoils nearer gates
SIDES_M = 0.75 * CELL_M * np.array([0, 1, -1, 1j, -1j])  # a lone beam speaks for the cells this far about it


def measure(scan: Pass, profile: WindProfile | None, domain: Domain, name: str) -> Measurement:
    """From one pass of a cleaned volume. One that is only read gives the geometry of its coverage alone."""
    volume = scan.volume
    lidar, cones = Scanner.of(volume, domain, NEAREST_M), _cones(volume)
    beams = [
        sweep
        for sweep in volume.sweeps
        if not sweep.is_conical and "VRADH" in sweep.fields and sweep.elevation_deg.min() <= STEEPEST_DEG
    ]
    gates = [_observations(lidar, cut) for cut in map(lidar.cut, cones + beams) if cut.has("VRADDH")]
    coverage = [lidar.cone_coverage(cone, Blocker.NO_SIGNAL) for cone in cones]
    coverage += [_beam_coverage(lidar, sweep) for sweep in beams]
    return Measurement(
        sensor=lidar.sensor(volume, name),
        time=volume.time,
        observations=Observations.joined(gates).in_cells(domain),
        coverage=Coverage.best_of(coverage or [Coverage.blank(domain)]),
        health=Health(fingerprint(scan.new_sweeps), wind_aloft_ms=wind_aloft_ms(profile)),
    )


def _cones(volume: Volume) -> list[Sweep]:
    """The newest of each tilt. Sectors all count, since one tilt may look along each runway in turn."""
    circles = distinct_cones((sweep for sweep in volume.sweeps if sweep.is_full_circle), STEEPEST_DEG)
    sectors = [sweep for sweep in volume.sweeps if not sweep.is_full_circle and distinct_cones([sweep], STEEPEST_DEG)]
    return circles + sectors


def _observations(lidar: Scanner, sweep: Sweep) -> Observations:
    """Aerosol does not fall, and a pencil beam has no sidelobes and is either blocked or free."""
    gates = lidar.observations(sweep, velocity_noise_ms(sweep), bias_ms=0.0, fall_ms=0.0, grazing=0.0)
    if sweep.is_conical:
        return gates
    # Its rays share one strip of ground, a cell wide.
    return replace(gates, area_m2=np.full(gates.size, CELL_M * sweep.gate_m / np.sqrt(sweep.shape[0])))


def _beam_coverage(lidar: Scanner, sweep: Sweep) -> Coverage:
    """Each cell takes the lowest gate near it, and one with a wind before one without."""
    domain = lidar.domain
    place_m, height_m, is_usable = lidar.gates(sweep)
    ray, gate = np.nonzero(is_usable)
    # Where several gates are written to one cell the last stays, so the best come last.
    order = np.lexsort((-height_m[ray, gate], np.isfinite(sweep.values("VRADDH")[ray, gate])))
    ray, gate = ray[order], gate[order]
    chosen = np.full(domain.shape, -1)
    chosen[domain.cell_of(place_m[ray, gate, None] + SIDES_M)] = (ray * sweep.shape[1] + gate)[:, None]
    ray, gate = np.divmod(np.maximum(chosen, 0), sweep.shape[1])
    return lidar.coverage(sweep, ray, gate, keep(height_m[ray, gate], chosen >= 0), Blocker.NO_SIGNAL)
