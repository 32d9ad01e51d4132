"""Write simulated I/Q samples in the layout of Ts2NetCDF, a block of pulses at a time, with the truth beside them."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from windshear_cli.core.arrays import Complexes
from windshear_cli.core.times import iso_time
from windshear_cli.core.volume import Volume
from windshear_cli.io.read.formats.iq_pulses import UNSET
from windshear_cli.io.write.output import staged
from windshear_cli.io.write.simulated import TRUTH_FORMAT_VERSION
from windshear_cli.moments.iq.scan import Pulses
from windshear_cli.moments.iq.sweep import Calibration

IQ_FORMAT_VERSION = 1
Block = tuple[Pulses, Mapping[str, Complexes]]
"""Some pulses, and each channel's (pulses, gates) samples."""


def write_simulated_iq(
    folder: Path, stem: str, scan: Volume, calibration: Calibration, blocks: Iterable[Block], truth: Mapping[str, Any]
) -> Path:
    """`scan` has the site, time and sweeps that `blocks` fill; `calibration` has a noise power for each channel."""
    with staged(folder) as files:
        record = {"format_version": TRUTH_FORMAT_VERSION, "simulated": True, **truth}
        files.path(f"{stem}.truth.json").write_text(json.dumps(record, indent=2) + "\n")
        with netCDF4.Dataset(files.path(f"{stem}.nc").absolute(), "w") as dataset:
            dataset.set_fill_off()
            _define(dataset, scan, calibration)
            start = 0
            for pulses, channels in blocks:
                rows = slice(start, start + pulses.time_s.size)
                start = rows.stop
                dataset["time_offset_hc"][rows] = pulses.time_s
                dataset["azimuth_hc"][rows] = pulses.azimuth_deg
                dataset["elevation_hc"][rows] = pulses.elevation_deg
                dataset["fixed_angle_hc"][rows] = pulses.fixed_angle_deg
                dataset["prt_hc"][rows] = pulses.period_s
                for channel, samples in channels.items():
                    dataset[f"I{channel}"][rows], dataset[f"Q{channel}"][rows] = samples.real, samples.imag
    return folder / f"{stem}.nc"


def _define(dataset: netCDF4.Dataset, scan: Volume, calibration: Calibration) -> None:
    first = scan.sweeps[0]
    pulses_per_ray = int(first.acquisition.pulses or 0)
    dataset.setncatts(
        {
            "Description": "Simulated radar time series; no radar measured them",
            "simulated": "true",
            "format_version": IQ_FORMAT_VERSION,
            "radar_name": scan.site.name,
            "radar_latitude_deg": scan.site.latitude_deg,
            "radar_longitude_deg": scan.site.longitude_deg,
            "radar_altitude_m": scan.site.altitude_m,
            "radar_wavelength_cm": 100 * calibration.wavelength_m,
            "radar_beamwidth_deg_h": calibration.beamwidth_deg,
            "radar_beamwidth_deg_v": calibration.beamwidth_deg,
            "proc_pulse_width_us": 1e6 * (first.acquisition.pulse_width_s or 0),
            "proc_integration_cycle_pulses": pulses_per_ray,
            "cal_base_dbz_1km_hc": UNSET if calibration.noise_dbz is None else calibration.noise_dbz,
            **{f"cal_noise_dbm_{name.lower()}": 10 * np.log10(power) for name, power in calibration.noise.items()},
        }
    )
    dataset.createDimension("time", pulses_per_ray * sum(sweep.shape[0] for sweep in scan.sweeps))
    dataset.createDimension("gates", first.shape[1])

    def add(name: str, dtype: str, dimensions: tuple[str, ...], units: str) -> Any:
        variable = dataset.createVariable(name, dtype, dimensions)
        variable.units = units
        return variable

    add("base_time", "f8", (), "seconds since 1970-01-01T00:00:00Z")[...] = scan.time.timestamp()
    add("range", "f4", ("gates",), "m")[:] = first.range_m
    add("time_offset_hc", "f8", ("time",), f"seconds since {iso_time(scan.time)}")
    add("prt_hc", "f4", ("time",), "seconds")
    for name in ("azimuth_hc", "elevation_hc", "fixed_angle_hc"):
        add(name, "f4", ("time",), "degrees")
    for channel in calibration.noise:
        for part in "IQ":
            add(part + channel, "f4", ("time", "gates"), "scaled A/D counts")
