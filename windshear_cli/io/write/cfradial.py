"""Write volumes and polar products as CfRadial 2."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from windshear_cli.core.fields import FIELDS, GateFlag
from windshear_cli.core.geometry import LIGHT_SPEED_MS
from windshear_cli.core.rain_fields import RAIN_CATEGORIES
from windshear_cli.core.volume import Sweep, Volume
from windshear_cli.io.read.stored import HISTORY_ATTRIBUTE, SOURCE_ATTRIBUTE
from windshear_cli.io.write.chunks import Variables, new_netcdf
from windshear_cli.version import __version__

TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"


def write_cfradial(path: Path, volume: Volume, history: str | None = None) -> None:
    """Moments are stored as float32 and products as 16-bit integers, both without loss."""
    times_s = np.concatenate([sweep.time_s for sweep in volume.sweeps])
    end = datetime.fromtimestamp(times_s.max(), UTC)
    with new_netcdf(path) as (root, variables):
        root.setncatts(
            {
                "Conventions": "Cf/Radial",
                "version": "2.0",
                "title": f"{'Simulated ' if volume.simulated else ''}Doppler {volume.instrument} volume",
                "institution": "",
                "references": "",
                "source": f"windshear {__version__}",
                "history": "",
                "comment": "",
                "instrument_name": volume.site.name,
                "platform_is_mobile": "false",
                "ray_times_increase": str(bool(np.all(np.diff(times_s) >= 0))).lower(),
                "simulated": str(volume.simulated).lower(),
            }
            | ({HISTORY_ATTRIBUTE: history} if history else {})
            | ({SOURCE_ATTRIBUTE: volume.source} if volume.source else {})
        )
        names = [f"sweep_{number}" for number in range(len(volume.sweeps))]
        root.createDimension("sweep", len(names))
        variables.put(root, "volume_number", np.int32(0))
        variables.put(root, "platform_type", "fixed")
        variables.put(root, "instrument_type", volume.instrument.value)
        variables.put(root, "time_coverage_start", volume.time.strftime(TIME_FORMAT))
        variables.put(root, "time_coverage_end", end.strftime(TIME_FORMAT))
        variables.put(root, "latitude", volume.site.latitude_deg, units="degrees_north", standard_name="latitude")
        variables.put(root, "longitude", volume.site.longitude_deg, units="degrees_east", standard_name="longitude")
        variables.put(root, "altitude", volume.site.altitude_m, units="m", standard_name="altitude")
        variables.put(root, "sweep_group_name", np.array(names, object), ("sweep",))
        variables.put(
            root, "sweep_fixed_angle", [sweep.fixed_angle_deg for sweep in volume.sweeps], ("sweep",), units="degrees"
        )
        _write_radar(root, volume, variables)
        for number, sweep in enumerate(volume.sweeps):
            _write_sweep(root.createGroup(names[number]), number, sweep, volume, variables)


def _write_radar(root: Any, volume: Volume, variables: Variables) -> None:
    """CfRadial has one beamwidth for a volume. The frequency is the volume's in version 2.0, and a sweep's in 2.1."""
    radars = [sweep.acquisition for sweep in volume.sweeps]
    wavelengths_m = {radar.wavelength_m for radar in radars if radar.wavelength_m}
    if len(wavelengths_m) == 1:
        _write_frequency(root, wavelengths_m.pop(), variables)
    group = root.createGroup("radar_parameters")
    for plane in "hv":
        if width_deg := next(filter(None, (getattr(radar, f"beamwidth_{plane}_deg") for radar in radars)), None):
            variables.put(group, f"radar_beam_width_{plane}", float(width_deg), units="degrees")


def _write_frequency(group: Any, wavelength_m: float, variables: Variables) -> None:
    group.createDimension("frequency", 1)
    variables.put(group, "frequency", [LIGHT_SPEED_MS / wavelength_m], ("frequency",), units="s-1")


def _write_sweep(group: Any, number: int, sweep: Sweep, volume: Volume, variables: Variables) -> None:
    radar, (rays, gates) = sweep.acquisition, sweep.shape
    group.createDimension("time", rays)
    group.createDimension("range", gates)
    since = f"seconds since {volume.time.strftime(TIME_FORMAT)}"
    variables.put(group, "time", sweep.time_s - volume.time.timestamp(), ("time",), units=since, standard_name="time")
    variables.put(
        group,
        "range",
        sweep.range_m,
        ("range",),
        units="meters",
        standard_name="projection_range_coordinate",
        meters_to_center_of_first_gate=sweep.range_m[0],
        meters_between_gates=sweep.gate_m,
    )
    variables.put(group, "azimuth", sweep.azimuth_deg, ("time",), units="degrees", standard_name="ray_azimuth_angle")
    variables.put(
        group, "elevation", sweep.elevation_deg, ("time",), units="degrees", standard_name="ray_elevation_angle"
    )
    variables.put(group, "sweep_number", np.int32(number))
    variables.put(group, "sweep_fixed_angle", sweep.fixed_angle_deg, units="degrees")
    variables.put(group, "sweep_mode", sweep.mode.value)
    variables.put(group, "follow_mode", "none")
    variables.put(group, "prt_mode", "dual" if radar.low_prf_hz else "fixed")
    if sweep.malfunction:
        group.malfunction = "true"
    per_ray = {
        "nyquist_velocity": (radar.nyquist_ms, "m s-1"),
        "prt": (radar.high_prf_hz and 1 / radar.high_prf_hz, "s"),
        "prt_ratio": (radar.high_prf_hz and radar.low_prf_hz and radar.low_prf_hz / radar.high_prf_hz, "1"),
        "pulse_width": (radar.pulse_width_s, "s"),
        "scan_rate": (radar.scan_rate_deg_s, "degrees s-1"),
    }
    for name, (value, units) in per_ray.items():
        if value:
            variables.put(group, name, np.full(rays, value, np.float32), ("time",), units=units)
    if radar.gate_length_m:
        variables.put(group, "range_gate_length", float(radar.gate_length_m), units="meters")
    if radar.pulses:
        variables.put(group, "n_samples", np.full(rays, round(radar.pulses), np.int32), ("time",), units="1")
    if radar.wavelength_m:
        _write_frequency(group, radar.wavelength_m, variables)
    for name in FIELDS:
        if name in sweep.fields:
            variables.put_large(
                group, name, ("time", "range"), sweep.fields[name], FIELDS[name].step, _attributes(name)
            )


def _attributes(name: str) -> dict[str, Any]:
    spec = FIELDS[name]
    attributes: dict[str, Any] = {
        "long_name": spec.long_name,
        "units": spec.units,
        "coordinates": "elevation azimuth range",
    }
    if spec.standard_name:
        attributes["standard_name"] = spec.standard_name
    if name == "QC_FLAGS":
        attributes["flag_masks"] = np.array(list(GateFlag), np.uint16)
        attributes["flag_meanings"] = " ".join(str(flag.name).lower() for flag in GateFlag)
    if codes := RAIN_CATEGORIES.get(name):
        attributes["flag_values"] = np.array(list(codes), np.int16)
        attributes["flag_meanings"] = " ".join(code.name.lower() for code in codes)
    return attributes
