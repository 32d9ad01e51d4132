"""Which gates hold precipitation, and which of their polarimetric moments can be believed."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.config.rain import RainSettings
from windshear_cli.core.arrays import Floats, Mask, keep
from windshear_cli.core.fields import GateFlag
from windshear_cli.core.geometry import ray_spacing_m
from windshear_cli.core.volume import ScanMode, Sweep
from windshear_cli.core.windows import Window
from windshear_cli.moments import usable_width
from windshear_cli.moments.echo import measured_snr_db, reflectivity_dbz, roughness_db

ROUGH_DB = 6.0  # rms step in reflectivity between neighbours; rain makes 1 to 3 dB, a shower's edge more
MIN_RHOHV = 0.8  # a local mean; melting snow stays above it, insects and clutter do not
SNR_DOUBT_DB = 5.0  # an SNR inferred from reflectivity may be this much too high
MAX_ZDR_DB = 4.5  # a local mean; big drops stay under it
MAX_LDR_DB = -12.5  # a local mean; melting snow stays under it
STORM_DBZ = 35.0  # echo this strong all around is precipitation, however odd its moments
STORM_SHARE = 0.8  # of the 25 gates about a gate
MIN_COMPANY = 11  # of the 25 gates about a gate; two whole rings or rays make 10
MAX_HALF_DEPTH_M = 150.0  # of a window, so that it does not mix rain with the melting layer

__all__ = ["Screened", "level_window", "screen"]


@dataclass(frozen=True, eq=False)
class Screened:
    """One sweep's moments, gate by gate; NaN outside precipitation and where noise spoils them."""

    sweep: Sweep
    has_echo: Mask
    is_polarimetric: Mask
    """Strong enough, and far enough from the radar, for Zdr, Ldr and phase."""
    zh_dbz: Floats
    snr_db: Floats
    zdr_db: Floats
    """Less the radar's offset."""
    ldr_db: Floats
    ldr_floor: Floats
    """Linear: what the leak between the channels and their noise add to Ldr."""
    rhohv: Floats
    """A local mean."""
    width_ms: Floats

    @property
    def is_precipitation(self) -> Mask:
        return np.isfinite(self.zh_dbz)


def level_window(sweep: Sweep, radius_m: float) -> Window:
    """A window that reaches `radius_m` sideways, but little up or down."""
    window = Window.of_radius(sweep, radius_m)
    climb = max(abs(np.sin(np.radians(sweep.tilt_deg))), 1e-3)
    half_gates = min(window.half_gates, max(round(MAX_HALF_DEPTH_M / climb / sweep.gate_m), 1))
    if sweep.mode is not ScanMode.RHI:
        return Window(half_gates, window.half_rays, window.wraps)
    half_rays = np.minimum(window.half_rays, (MAX_HALF_DEPTH_M / ray_spacing_m(sweep)).astype(int))
    return Window(half_gates, half_rays, window.wraps)


def screen(sweep: Sweep, noise_dbz: float, false_range_m: float, settings: RainSettings) -> Screened:
    """Set aside clutter, insects and specks.

    `noise_dbz` is the receiver's noise as reflectivity at 1 km. Within `false_range_m`, only reflectivity is used.
    """
    zh_dbz, snr_db = reflectivity_dbz(sweep), measured_snr_db(sweep)
    if snr_db is None:
        snr_db = zh_dbz - noise_dbz - (20 * np.log10(np.maximum(sweep.range_m, 1) / 1000)).astype(np.float32)
    has_echo = (zh_dbz >= settings.min_dbz) & (not sweep.malfunction)
    is_strong = has_echo & (snr_db >= settings.min_snr_db)
    near, around = Window.of_gates(sweep, 1, 1), Window.of_gates(sweep, 2, 2)
    noise_share = 10 ** (-np.clip(snr_db, -20, 100) / 10)
    is_polarimetric = is_strong & (sweep.range_m > false_range_m)
    zdr_db = keep(sweep.values("ZDR") - settings.zdr_offset_db, is_polarimetric)
    ldr_db, rhohv = keep(sweep.values("LDR"), is_polarimetric), keep(sweep.values("RHOHV"), has_echo)

    # Noise alone lowers RHOHV by 1 + 1/SNR, and weak snow must not pass for insects.
    is_odd = near.mean(rhohv)[0] * (1 + noise_share * 10 ** (SNR_DOUBT_DB / 10)) < MIN_RHOHV
    is_odd |= (near.mean(zdr_db)[0] > MAX_ZDR_DB) | (near.mean(ldr_db)[0] > MAX_LDR_DB)
    is_odd |= roughness_db(sweep, zh_dbz) > ROUGH_DB
    is_kept = has_echo & (~is_odd | (around.sum(zh_dbz >= STORM_DBZ) >= STORM_SHARE * around.size))
    width_ms = np.full(sweep.shape, np.nan, np.float32)
    if "QC_FLAGS" in sweep.fields:
        # Slow, weak snow is decorrelated by noise, and the Doppler tests may take it for the sea.
        is_kept &= ~(is_strong & ((sweep.fields["QC_FLAGS"] & int(GateFlag.CLUTTER)) != 0))
        width_ms = usable_width(sweep)
    is_kept &= around.sum(is_kept) >= MIN_COMPANY
    return Screened(
        sweep=sweep,
        has_echo=has_echo,
        is_polarimetric=is_polarimetric,
        zh_dbz=keep(zh_dbz, is_kept),
        snr_db=keep(snr_db, is_kept),
        zdr_db=keep(zdr_db, is_kept),
        ldr_db=keep(ldr_db, is_kept),
        ldr_floor=10 ** (settings.ldr_floor_db / 10) + noise_share,
        rhohv=keep(near.mean(keep(rhohv, is_kept))[0], is_kept),
        width_ms=keep(width_ms, is_kept),
    )
