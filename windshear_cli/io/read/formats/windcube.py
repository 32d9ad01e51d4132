"""The NetCDF-4 files of a Vaisala or Leosphere WindCube: like CfRadial 2, with rules of their own.

Azimuths already hold the stated correction of north. Times and angles are those at the end of a ray.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats, Ints
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.volume import Instrument
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes
from windshear_cli.io.read.formats.cfradial import sweep_groups
from windshear_cli.io.read.formats.cfradial_lidar import accumulation_s, lidar_acquisition
from windshear_cli.io.read.lidar import in_model_terms
from windshear_cli.io.read.lidar_scans import at_mid_ray, split_into_scans
from windshear_cli.io.read.netcdf import (
    Metadata,
    epoch_seconds,
    is_numeric,
    metres,
    open_dataset,
    read_whole,
    required,
    stored_moment,
)
from windshear_cli.io.read.stored import StoredFile, StoredSweep
from windshear_cli.io.read.vendor import left_out


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    with open_dataset(path) as dataset:
        root, (listed, groups) = Attributes(Metadata(dataset)), sweep_groups(dataset)
        limits.check_sweep_count(len(groups))
        sweeps, faults = list[StoredSweep](), list[FormatError]()
        if listed > len(groups):
            faults.append(CutShortError(f"it holds only {len(groups)} of the {listed} scans that it lists"))
        for group in groups:
            try:
                sweeps += _sweeps(group, Attributes(Metadata(group), *root.levels))
            except limits.LimitError:
                raise
            except FormatError as error:
                faults.append(left_out(group.name, error))
        yield StoredFile(
            site_name=root.text("instrument_name"),
            latitude_deg=root.number("latitude"),
            longitude_deg=root.number("longitude"),
            altitude_m=root.number("altitude"),
            sweeps=tuple(sweeps),
            simulated=root.flag("simulated"),
            faults=faults,
            instrument=Instrument.LIDAR,
        )


def _sweeps(group: Any, attrs: Attributes) -> list[StoredSweep]:
    time, ranges = required(group, "time"), required(group, "range")
    if not ranges.ndim or not ranges.size or not time.size:
        raise CutShortError("it holds no gates")
    limits.check_sweep(time.size, ranges.shape[-1])
    layout = (*time.dimensions, ranges.dimensions[-1])
    time_s = epoch_seconds(time, attrs.text("time_reference"))
    azimuth_deg, elevation_deg = attrs.numbers("azimuth"), attrs.numbers("elevation")
    if not azimuth_deg.size == elevation_deg.size == time_s.size:
        raise CutShortError("its azimuths, elevations and times differ in number")
    sweeps = []
    for rays, range_m in _by_ranges(metres(ranges).reshape(ranges.shape), time_s.size):
        moments = {
            name: stored_moment(variable, partial(_read_rays, rays, range_m.size))
            for name, variable in group.variables.items()
            if variable.dimensions == layout and is_numeric(variable) and name != "range"
        }
        aimed = azimuth_deg[rays], elevation_deg[rays], time_s[rays], range_m
        sweeps += split_into_scans(StoredSweep(*aimed, in_model_terms(moments), lidar_acquisition(attrs)))
    return [at_mid_ray(sweep, accumulation_s(attrs)) for sweep in sweeps]


def _by_ranges(range_m: Floats, rays: int) -> list[tuple[Ints, Floats]]:
    """The rays that share their gates. In a DBS scan those lie at set heights, so their ranges differ by beam."""
    if range_m.ndim == 1:
        return [(np.arange(rays), range_m)]
    rows, kind = np.unique(np.nan_to_num(range_m), axis=0, return_inverse=True)
    limits.check_sweep_count(len(rows))
    # A beam with fewer gates than the longest has its row filled up.
    return [
        (np.flatnonzero(kind.ravel() == number), np.trim_zeros(row, "b"))
        for number, row in enumerate(rows)
        if row.any()
    ]


def _read_rays(rays: Ints, gates: int, variable: Any) -> Any:
    return read_whole(variable)[rays, :gates]
