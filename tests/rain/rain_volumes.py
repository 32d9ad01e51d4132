"""Small volumes whose moments are written out by hand."""

from datetime import UTC, datetime

import numpy as np

from windshear_cli.core.volume import Acquisition, ScanMode, Site, Sweep, Volume

SHAPE = (120, 160)
RANGE_M = 125 + 250.0 * np.arange(SHAPE[1])


def volume_of(elevation_deg=0.5, wavelength_m=0.053, **moments):
    fields = {name: np.broadcast_to(values, SHAPE).astype(np.float32) for name, values in moments.items()}
    if "WRADH" in fields:
        fields["QC_FLAGS"] = np.zeros(SHAPE, np.uint16)
    rays = np.arange(SHAPE[0], dtype=float)
    radar = Acquisition(wavelength_m=wavelength_m, beamwidth_h_deg=1.0, beamwidth_v_deg=1.0)
    sweep = Sweep(ScanMode.SECTOR, elevation_deg, rays, np.full(SHAPE[0], elevation_deg), rays, RANGE_M, fields, radar)
    return Volume(Site("test", 50.0, 10.0, 0.0), datetime(2026, 1, 1, tzinfo=UTC), (sweep,))


def noise(seed, spread=1.0):
    return spread * np.random.default_rng(seed).standard_normal(SHAPE)


def height_m(elevation_deg):
    return RANGE_M * np.sin(np.radians(elevation_deg)) + RANGE_M**2 / (2 * 8.495e6)
