"""NetCDF as Vaisala IRIS exports it: one sweep a file, with every moment."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from windshear_cli.core.errors import CutShortError
from windshear_cli.core.volume import Acquisition
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes
from windshear_cli.io.read.netcdf import (
    Metadata,
    epoch_seconds,
    is_numeric,
    metres,
    open_dataset,
    required,
    stored_moment,
)
from windshear_cli.io.read.stored import StoredFile, StoredSweep, plausible_acquisition

RHI_SCAN_TYPES = (2, 7)  # a sector, and horizon to horizon


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    with open_dataset(path) as dataset:
        attrs = Attributes(Metadata(dataset))
        rays = required(dataset, "radialAzim")
        arrays = {
            name: variable
            for name, variable in dataset.variables.items()
            if variable.ndim == 2 and variable.dimensions[:1] == rays.dimensions and is_numeric(variable)
        }
        if not arrays:
            raise CutShortError("it holds no data")
        gates = max(variable.shape[1] for variable in arrays.values())
        limits.check_sweep(rays.size, gates)
        first_m, gate_m = (metres(required(dataset, name))[0] for name in ("firstGateRange", "gateSize"))
        is_rhi, index = attrs.number("scanType") in RHI_SCAN_TYPES, attrs.number("elevationNumber")
        time_s, stated_s = (
            epoch_seconds(dataset[name]) if name in dataset.variables else np.full(rays.size, np.nan)
            for name in ("radialTime", "esStartTime")
        )
        sweep = StoredSweep(
            azimuth_deg=attrs.numbers("radialAzim"),
            elevation_deg=attrs.numbers("radialElev"),
            time_s=time_s,
            range_m=first_m + gate_m * np.arange(gates),
            moments={name: stored_moment(variable) for name, variable in arrays.items()},
            acquisition=_acquisition(attrs),
            fixed_angle_deg=None if is_rhi else attrs.number("elevationAngle"),
            is_rhi=is_rhi,
            scan_index=None if index is None else int(index),
            stated_times_s=tuple(stated_s[:1].tolist()),
        )
        yield StoredFile(
            site_name=attrs.text("siteName"),
            latitude_deg=attrs.number("siteLat"),
            longitude_deg=attrs.number("siteLon"),
            altitude_m=attrs.number("siteAlt"),
            sweeps=(sweep,),
            expected_sweeps=int(np.isfinite(attrs.numbers("elevationList")).sum()) or None,
        )


def _acquisition(attrs: Attributes) -> Acquisition:
    wavelength_cm, pulse_us = attrs.positive("waveLength"), attrs.positive("pulseWidth")
    return plausible_acquisition(
        nyquist_ms=attrs.positive("nyquist"),
        wavelength_m=wavelength_cm and wavelength_cm / 100,
        beamwidth_h_deg=attrs.positive("beamWidthHori"),
        beamwidth_v_deg=attrs.positive("beamWidthVert"),
        pulse_width_s=pulse_us and pulse_us * 1e-6,
        prfs_hz=[attrs.positive("highPRF"), attrs.positive("lowPRF")],
        scan_rate_deg_s=attrs.number("azimuthSpeed"),
        pulses=attrs.positive("sampleNum"),
    )
