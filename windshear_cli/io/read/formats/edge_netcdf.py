"""NetCDF as EEC EDGE exports it, in WDSS-II's RadialSet layout: one moment of one sweep a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes
from windshear_cli.io.read.netcdf import Metadata, is_numeric, metres, open_dataset, required, stored_moment
from windshear_cli.io.read.stored import StoredFile, StoredSweep, plausible_acquisition

USUAL_EMPTY_CODES = (-99900.0, -99901.0, -99903.0)  # missing, range folded, unavailable; masked even if not declared
GATE_SPREAD = 1e-3  # of the gate size: rays that differ by more do not share a range axis


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    with open_dataset(path) as dataset:
        attrs = Attributes(Metadata(dataset))
        if attrs.text("DataType").startswith("Sparse"):
            raise FormatError("it is a sparse RadialSet, which is not supported")
        name = attrs.text("TypeName")
        variable = required(dataset, name)
        if variable.ndim != 2 or not variable.size or not is_numeric(variable):
            raise CutShortError("it holds no data")
        rays, gates = variable.shape
        limits.check_sweep(rays, gates)
        elevation, start_s = attrs.number("Elevation"), attrs.number("Time")
        if elevation is None or start_s is None:
            raise FormatError("it gives no elevation or no time")
        gate_m = metres(required(dataset, "GateWidth"))
        if not np.ptp(gate_m) <= GATE_SPREAD * gate_m[0]:
            raise FormatError("its gate size differs from ray to ray")

        # Azimuth is a ray's leading edge. EDGE's Beamwidth is the angle that the ray covers, not the antenna's.
        ray_deg = attrs.positive("AzimuthalSpacing", "Beamwidth", "BeamWidth") or 0.0
        empty_codes = (*USUAL_EMPTY_CODES, *attrs.numbers("MissingData"), *attrs.numbers("RangeFolded"))
        pulse_us = attrs.positive("PulseWidth-value")
        sweep = StoredSweep(
            azimuth_deg=attrs.numbers("Azimuth") + ray_deg / 2,
            elevation_deg=np.full(rays, elevation),
            time_s=np.full(rays, start_s + (attrs.number("FractionalTime") or 0.0)),
            range_m=(attrs.number("RangeToFirstGate") or 0.0) + gate_m[0] * (np.arange(gates) + 0.5),
            moments={name: stored_moment(variable, empty_codes=empty_codes)},
            acquisition=plausible_acquisition(
                nyquist_ms=attrs.positive("NyquistVelocity-value", "NyquistVelocity", "Nyquist_Vel-value"),
                pulse_width_s=pulse_us and pulse_us * 1e-6,
                prfs_hz=[attrs.positive("PRF-value")],
            ),
            fixed_angle_deg=elevation,
        )
        yield StoredFile(
            site_name=attrs.text("radarName-value"),
            latitude_deg=attrs.number("Latitude"),
            longitude_deg=attrs.number("Longitude"),
            altitude_m=attrs.number("Height"),
            sweeps=(sweep,),
        )
