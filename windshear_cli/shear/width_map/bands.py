"""The second harmonic of W² on bands of rings, each band thinner in height than the beam."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask, keep, ratio, zero_filled
from windshear_cli.core.geometry import beam_depth_m, beam_samples, gate_height_m, resolution
from windshear_cli.core.volume import Sweep
from windshear_cli.moments import usable_width
from windshear_cli.shear.profile_rings import RING_ERROR_PER_M
from windshear_cli.shear.rings import fit_rings, harmonics, joined

MAX_TILT_DEG = 10.0  # steeper beams cross the boundary layer while still too narrow to hold its shear
MIN_DEPTH_M = 15.0  # of the beam's spread in height: a narrower one holds no measurable shear
MAX_DEPTH_M = 400.0  # a deeper one shows no detail
BAND_DEPTHS = 0.5  # a band rises this much of the beam's spread
MAX_BAND_SHARE = 0.08  # and is no longer than this share of its range
CELL_DEG = 6.0  # widths are averaged over this much azimuth before the fit
MIN_CELL_SHARE = 0.25  # of its gates must hold a width
MIN_CELLS = 25  # on a shorter arc the fit absorbs patchy turbulence, and nothing is left to warn of it
MAX_DILUTION = 3.0  # the error of the harmonic, over what the same cells would give if spread evenly
PATCH_ORDERS = (1, 3, 4)  # harmonics that shear cannot make: their size shows what patchy turbulence does to c2
POOLED_BANDS = 5  # one band's measure of that is noisy, so it is averaged over this many
MAX_CORRELATION = 0.95  # between neighbouring bands; keeps them from counting as no data at all
CLIP_SCATTERS = 3  # a residual counts as no more than this many times the scatter
HARMONIC_FLOOR = 0.02  # m²/s²; the wind across the beam's own breadth makes this much
HARMONIC_ERROR = 0.04  # of c2, from the beam's shape and the reflectivity gradient in it
WIND_ERROR_MS = 0.15  # the least error of a band's mean wind
BEAM_NODES = 24  # heights at which the models sample the beam


@dataclass(frozen=True, eq=False)
class Bands:
    """The first axis of each array is the band."""

    sweep: Ints
    range_m: Floats
    height_m: Floats
    depth_m: Floats
    """The spread in height of the beam."""
    node_height_m: Floats
    node_power: Floats
    breadth_rad: Floats
    c0: Floats
    c2: Complexes
    """Both in m²/s², over cos²β."""
    c2_error: Floats
    """Of each of its two parts."""
    per_sample: Floats
    """How many neighbouring bands it takes to make one independent one."""
    wind: Complexes
    """The ring's mean ψ; NaN without velocities."""
    wind_error: Floats


def fit_bands(sweeps: Iterable[Sweep], top_m: float) -> Bands | None:
    """Every band, of every suitable sweep, whose azimuths determine the harmonic."""
    parts = [
        _sweep_bands(index, sweep, top_m)
        for index, sweep in enumerate(sweeps)
        if sweep.is_conical and sweep.tilt_deg <= MAX_TILT_DEG and sweep.has("WRADH")
    ]
    found = [part for part in parts if part]
    return joined(found) if found else None


def _sweep_bands(index: int, sweep: Sweep, top_m: float) -> Bands | None:
    height, depth = gate_height_m(sweep)[0], beam_depth_m(sweep)[0]
    gates = np.flatnonzero((depth >= MIN_DEPTH_M) & (depth <= MAX_DEPTH_M) & (height <= top_m) & (sweep.range_m > 0))
    if gates.size < 2:
        return None
    in_bands = np.maximum(
        np.abs(np.gradient(height)) / (BAND_DEPTHS * depth),
        sweep.gate_m / MAX_BAND_SHARE / np.maximum(sweep.range_m, 1),
    )
    band = np.unique(np.cumsum(in_bands[gates]).astype(int), return_inverse=True)[1]
    cell = np.unique(sweep.azimuth_deg // CELL_DEG, return_inverse=True)[1]
    of_band, of_cell = (np.eye(label.max() + 1, dtype=np.float32)[label] for label in (band, cell))
    azimuth = sweep.azimuth_deg @ of_cell / of_cell.sum(axis=0)
    cosine = np.cos(np.radians(sweep.tilt_deg))

    def in_cells(values: Floats) -> Floats:
        count = of_cell.T @ np.isfinite(values[:, gates]) @ of_band
        is_full = count >= MIN_CELL_SHARE * np.outer(of_cell.sum(axis=0), of_band.sum(axis=0))
        return keep(ratio(of_cell.T @ zero_filled(values[:, gates]) @ of_band, count), is_full)

    variance = in_cells(usable_width(sweep) ** 2) / cosine**2
    coefficients, error, per_sample = _harmonic(variance, azimuth, 2, HARMONIC_FLOOR)
    used = np.isfinite(error)
    if not used.any():
        return None
    wind, wind_error, _ = _harmonic(in_cells(sweep.values("VRADDH")) / cosine, azimuth, 1, WIND_ERROR_MS)
    to_mean = of_band / of_band.sum(axis=0)
    heights, power = beam_samples(sweep, BEAM_NODES)
    heights = (to_mean.T @ heights[gates])[used]
    range_m = (sweep.range_m[gates] @ to_mean)[used]
    c2 = (coefficients[:, 2] + 1j * coefficients[:, 1])[used]
    return Bands(
        sweep=np.full(range_m.size, index),
        range_m=range_m,
        height_m=heights @ power,
        depth_m=np.sqrt((heights - (heights @ power)[:, None]) ** 2 @ power),
        node_height_m=heights,
        node_power=np.tile(power, (range_m.size, 1)),
        breadth_rad=np.full(range_m.size, resolution(sweep).across_m[-1] / sweep.range_m[-1]),
        c0=coefficients[used, 0],
        c2=c2 / np.sinc(np.radians(CELL_DEG) / np.pi),
        c2_error=np.sqrt(error[used] ** 2 + HARMONIC_FLOOR**2 + np.abs(HARMONIC_ERROR * c2) ** 2),
        per_sample=np.full(range_m.size, per_sample),
        wind=np.where(np.isfinite(wind_error), wind[:, 2] + 1j * wind[:, 1], np.nan)[used],
        wind_error=np.hypot(wind_error[used], WIND_ERROR_MS + RING_ERROR_PER_M * range_m),
    )


def _harmonic(cells: Floats, azimuth_deg: Floats, order: int, noise: float) -> tuple[Floats, Floats, float]:
    """Constant, sine and cosine for each band; their error, NaN if undetermined; and the bands per sample."""
    basis, valid = harmonics(azimuth_deg, (order,)), np.isfinite(cells)
    fits = fit_rings(cells, basis, noise)
    count = np.maximum(fits.count, 1)
    coverage = np.einsum("cb,ci,cj->bij", valid, basis, basis) + 1e-6 * np.eye(3)
    dilution = np.sqrt(np.linalg.eigvalsh(np.linalg.inv(coverage)[:, 1:, 1:])[:, -1] * count / 2)
    is_determined: Mask = (fits.count >= MIN_CELLS) & (dilution <= MAX_DILUTION)
    formal = np.trace(np.linalg.inv(fits.information + 1e-9 * np.eye(3))[:, 1:, 1:], axis1=1, axis2=2) / 2

    # What the robust fit ignored as an outlier did not disturb it, so it is limited here too.
    largest = CLIP_SCATTERS * fits.scatter
    residual = np.clip(zero_filled(cells - basis @ fits.coefficients.T), -largest, largest)
    others = harmonics(azimuth_deg, tuple(n if n != order else 2 for n in PATCH_ORDERS))[:, 1:]
    patchy: Any = (2 * residual.T @ others / count[:, None]) * (dilution * is_determined)[:, None]
    size = (patchy**2).mean(axis=1)
    pool = np.abs(np.subtract.outer(np.arange(size.size), np.arange(size.size))) <= POOLED_BANDS // 2
    pooled = np.nan_to_num(ratio(pool @ size, pool @ is_determined.astype(float)))
    unit = np.nan_to_num(ratio(patchy, np.sqrt(size)[:, None]))
    correlation = np.clip((unit[1:] * unit[:-1]).sum() / max((unit[1:] ** 2).sum(), 1), 0, MAX_CORRELATION)
    error = np.sqrt(np.maximum(formal, (size + pooled) / 2))
    return fits.coefficients, np.where(is_determined, error, np.nan), float((1 + correlation) / (1 - correlation))
