"""One module for each radar or lidar file format, and how to know its files.

To add a format, write the module that `windshear_cli.io.read.stored` describes, and give it a line in `FORMATS`.
"""

import re
from dataclasses import dataclass

from windshear_cli.io.read.text import decoded

# An anemometer's log has a time and a speed too, but no beam.
LIDAR_CSV_HEADER = r"(?im)^(?=.*azimuth)(?=.*range)(?=.*(\brws|radial.?wind.?speed))"
# The broadcast's own line, if any; the WMO heading of radar data (SD) or a notice; the product and the radar.
LEVEL3_HEADING = (
    rb"(\x01\r\r\n\d+ ?\r\r\n)?(?P<kind>SD|NX|NO)[A-Z]{2}\d\d [A-Z0-9]{4} \d{6}( [A-Z]{3})? *\r*\n"
    rb"(?P<product>[A-Z0-9]{3})(?P<radar>[A-Z0-9 ]{3}) *\r*\n"
)


@dataclass(frozen=True)
class Format:
    module: str
    start: bytes = b""
    """A regular expression for the file's first bytes."""
    members: tuple[str, ...] = ()
    """Or regular expressions that must each match a name at the top of an HDF5 or NetCDF file."""
    holds_samples: bool = False
    """Its moments depend on the settings, which its `open_file` takes, and it has a size limit of its own."""
    text: str = ""
    """Or a regular expression that is found in the first lines of a text. Its `open_file` takes the settings."""

    def matches(self, head: bytes, names: set[str] | None) -> bool:
        """`names` is None unless the file is HDF5 or NetCDF."""
        if names is None and self.text:
            return bool(re.search(self.text, decoded(head)))
        if names is None:
            return bool(self.start and re.match(self.start, head, re.DOTALL))
        return bool(self.members) and all(any(re.fullmatch(one, name) for name in names) for one in self.members)


# The first that matches is taken.
FORMATS = (
    Format("gamic", members=("scan0",)),  # it has ODIM's `what` and `where` too
    Format("odim", members=(r"dataset.*",)),
    Format("odim", members=("what", "where")),
    Format("iq", members=("[IQ][HV]c",), holds_samples=True),
    Format("windcube", members=("sweep_group_name", r"Sweep_\d+.*")),
    Format("cfradial", members=(r"sweep_(start_ray_index|group_names?|\d+)",)),
    Format("iris_netcdf", members=("radialAzim", "radialElev")),
    Format("edge_netcdf", members=("Azimuth", "GateWidth")),
    Format("nexrad", rb"AR2V|ARCHIVE2"),
    Format("nexrad", rb"[\0\xff].{3}BZh[1-9]"),  # a real-time chunk: a signed length, then bzip2
    Format("level3", LEVEL3_HEADING),
    Format("level3", rb"(\0[\x10-\xff]).{16}\xff\xff.{10}\1"),  # no heading: its code, a divider, its code again
    Format("cinrad", rb"RSTM"),
    Format("rainbow", rb"\s*(<\?xml[^>]*>\s*)?<volume\s"),
    Format("iris_raw", rb"\x1b\0.{10}\x1a\0(.{10}\x0f\0|.{0,11}\Z)"),  # two structures' numbers, then the type RAW
    Format("furuno", rb"[\x50-\xff]\0[\x03\x67\x0a]\0"),  # a header of 80 bytes or more; format 3, 103 or 10
    Format("uf", rb"(..){0,2}UF..(\0[\x2e-\xff]|[\x2e-\xff]\0)"),  # a length mark; the next header is at word 46 to 255
    Format("halo", text=r"(?im)^[ \t]*(system id:.*\s*number of gates|range gate length \(m\)):"),
    Format("windcube_csv", text=LIDAR_CSV_HEADER),
)
