"""Helpers, and writers of small NetCDF, HDF5 and Rainbow files."""

import struct
import zlib
from datetime import UTC, datetime
from importlib.metadata import distribution
from pathlib import Path

import h5py
import netCDF4
import numpy as np

from windshear_cli.config import Settings
from windshear_cli.io.find.grouping import group_volumes, survey
from windshear_cli.io.read.reader import read_files

START = datetime(2024, 3, 5, 12, 30, tzinfo=UTC)
RAYS = 36
AZIMUTHS = np.arange(RAYS) * 10.0
NAN = np.nan
PYART_DATA = Path(distribution("arm-pyart").locate_file("pyart/testing/data"))


def read(*paths, settings=None):
    return read_files(paths, settings or Settings())


def only_sweep(*paths):
    reading = read(*paths)
    (sweep,) = reading.volume.sweeps
    assert not reading.failures
    return sweep


def volumes(*paths):
    return [volume.paths for volume in group_volumes({path: survey(path, Settings()) for path in paths})]


def parameters(sweep):
    """Nyquist, wavelength, both beamwidths, pulse width, both PRFs, scan rate and pulses; 0 where unknown."""
    names = "nyquist_ms wavelength_m beamwidth_h_deg beamwidth_v_deg pulse_width_s high_prf_hz low_prf_hz"
    return tuple(getattr(sweep.acquisition, name) or 0 for name in (*names.split(), "scan_rate_deg_s", "pulses"))


def notes(reading, kind="incomplete"):
    return " | ".join(note.text for note in reading.volume.notes if note.kind == kind)


def saved(path, content):
    path.write_bytes(content)
    return path


def every_ray(codes, dtype, rays=RAYS):
    return np.tile(np.array(codes, dtype), (rays, 1))


def iris_netcdf(path, number=0, scan_type=4):
    elevations, start_s = [0.5, 1.5, 3.0], START.timestamp() + 40 * number
    scalars = {
        "siteLat": 15.5,
        "siteLon": 73.8,
        "siteAlt": 82,
        "firstGateRange": 1000,
        "gateSize": 250,
        "nyquist": 48.0,
    }
    scalars |= {
        "beamWidthHori": 0.9,
        "beamWidthVert": 1.1,
        "pulseWidth": 1,
        "highPRF": 600,
        "lowPRF": 450,
        "waveLength": 10.7,
    }
    scalars |= {"azimuthSpeed": 12, "sampleNum": 70, "scanType": scan_type, "elevationNumber": number}
    azimuth, elevation = AZIMUTHS, np.full(RAYS, elevations[number])
    if scan_type == 2:
        azimuth, elevation = np.full(RAYS, 70), np.arange(RAYS)
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        for name, size in ("bin", 4), ("radial", RAYS), ("sweep", 3):
            file.createDimension(name, size)
        for name, value in (scalars | {"elevationAngle": elevations[number]}).items():
            file.createVariable(name, "f8")[...] = value
        file.createVariable("elevationList", "f4", ("sweep",))[:] = elevations
        for name, values in ("radialAzim", azimuth), ("radialElev", elevation), ("radialTime", start_s + AZIMUTHS / 12):
            file.createVariable(name, "f8", ("radial",))[:] = values
        file["radialTime"].units = "seconds since 1970-1-1 00:00:00.00"
        for name, gain, offset in ("V", 0.25, 0.0), ("W", 0.0625, 8.0):
            variable = file.createVariable(name, "i1", ("radial", "bin"), fill_value=-128)
            variable[:] = every_ray([-128, -127, 0, 127], "i1")
            variable.setncatts({"scale_factor": gain, "add_offset": offset, "units": "meters/second"})
    return path


def edge_netcdf(path, name="Radial_Velocity", gate_m=500, **attributes):
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("Azimuth", RAYS)
        file.createDimension("Gate", 4)
        for column, values in ("Azimuth", (AZIMUTHS + 310) % 360), ("Beamwidth", 10), ("GateWidth", gate_m):
            file.createVariable(column, "f4", ("Azimuth",))[:] = values
        file.createVariable(name, "f4", ("Azimuth", "Gate"))[:] = every_ray([-99900, -99901, 0, 7.5], "f4")
        file.setncatts(
            {
                "TypeName": name,
                "DataType": "RadialSet",
                "Latitude": 14.1,
                "Longitude": 121.0,
                "Height": 752,
                "Elevation": 0.5,
            }
            | {"Time": int(START.timestamp()), "MissingData": -99900.0, "RangeFolded": -99901.0}
            | {"NyquistVelocity-value": "27.50", "radarName-value": "ABC", "PRF-value": 1000, "PulseWidth-value": 0.8}
            | attributes
        )
    return path


def gamic(path, codes=None, sweeps=1, planned=1, is_rhi=False):
    columns = [(f"{angle}_{end}", "f8") for angle in ("azimuth", "elevation") for end in ("start", "stop")]
    with h5py.File(path, "w") as file:
        file.create_group("how").attrs.update(azimuth_beam=1.0, elevation_beam=1.2, site_name="Hill")
        file.create_group("what").attrs.update(object="PVOL", sets=planned)
        file.create_group("where").attrs.update(lat=50.7, lon=7.1, height=99.5)
        for number in range(sweeps):
            scan = file.create_group(f"scan{number}")
            scan.create_group("what").attrs["scan_type"] = "RHI" if is_rhi else "PPI"
            scan.create_group("how").attrs.update(
                {
                    "PRF": 1000,
                    "unfolding": 2,
                    "radar_wave_length": 0.032,
                    "range_step": 50.0,
                    "range_samples": 2,
                    "range_start": 200,
                }
                | {"scan_speed": 12.0, "time_samples": 48, "pulse_width": 2, "pulse_width_us": 0.5}
                | ({"azimuth": 70.0} if is_rhi else {"elevation": 1.0 + number})
            )
            rays = np.zeros(RAYS, [*columns, ("timestamp", "i8")])
            rays["timestamp"] = 1e6 * (START.timestamp() + 40 * number + np.arange(RAYS))
            rays["azimuth_start"], rays["azimuth_stop"] = (70, 70) if is_rhi else (AZIMUTHS, (AZIMUTHS + 10) % 360)
            rays["elevation_start"] = rays["elevation_stop"] = np.arange(RAYS) if is_rhi else 1.0 + number
            scan["ray_header"] = rays
            scan["moment_0"] = every_ray([0, 1, 128, 255], "u1") if codes is None else codes
            scan["moment_0"].attrs.update(moment="Vh", dyn_range_min=-24.0, dyn_range_max=24.0)
    return path


def rainbow(codes=None, starts=AZIMUTHS, stops=None, quantity="V", kind="vol", sweeps=1, planned=1, extra=""):
    codes = every_ray([0, 1, 128, 255], "u1", len(starts)) if codes is None else codes
    angles = {"startangle": starts} | ({} if stops is None else {"stopangle": stops})
    slices, arrays = "", []
    for number in range(sweeps):
        infos = ""
        for name, degrees in angles.items():
            infos += f'<rayinfo refid="{name}" blobid="{len(arrays)}" rays="{len(starts)}" depth="16"/>'
            arrays.append(np.rint(degrees % 360 / 360 * 65536).astype(">u2"))
        first = f"<highprf>1000</highprf><lowprf>750</lowprf><pw_usec>0.5</pw_usec>{extra}" if not number else ""
        slices += (
            f'<slice refid="{number}"><posangle>{1 + number}</posangle>{first}'
            f'<slicedata date="2024-03-05" time="12:3{number}:00">{infos}<rawdata blobid="{len(arrays)}" '
            f'rays="{len(starts)}" bins="{codes.shape[1]}" depth="{8 * codes.itemsize}" type="{quantity}" '
            'min="-24" max="24"/></slicedata></slice>\n'
        )
        arrays.append(codes.astype(codes.dtype.newbyteorder(">")))
    content = (
        f'<volume version="5.34.16" type="{kind}">\n<scan date="2024-03-05" time="12:30:00">\n<pargroup>'
        f"<numele>{planned}</numele><rangestep>0.25</rangestep><antspeed>20</antspeed><timesamp>22</timesamp>"
        f'</pargroup>\n{slices}</scan>\n<sensorinfo id="XYZ"><lon>8.6</lon><lat>47.5</lat><alt>644</alt>'
        "<wavelen>0.032</wavelen><beamwidth>1.3</beamwidth></sensorinfo>\n</volume>\n<!-- END XML -->\n"
    ).encode()
    for number, array in enumerate(arrays):
        blob = struct.pack(">I", array.nbytes) + zlib.compress(array.tobytes())
        content += b'<BLOB blobid="%d" size="%d" compression="qt">\n%b\n</BLOB>\n' % (number, len(blob), blob)
    return content
