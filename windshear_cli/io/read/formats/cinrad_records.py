"""The records of China's standard format (CINRAD), and where the radials of each cut lie among them."""

import struct
from dataclasses import dataclass, field

from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.io.read import limits
from windshear_cli.io.read.vendor import TRUNCATED, damaged, layout

HEADER = layout(
    "<",
    416,
    content=(8, "i4"),
    site_code=(32, "S8"),
    latitude_deg=(72, "f4"),
    longitude_deg=(76, "f4"),
    antenna_altitude_m=(80, "i4"),
    frequency_mhz=(88, "f4"),
    beamwidths_deg=(92, "2f4"),
    scan_type=(324, "i4"),
    pulse_ns=(328, "i4"),
    start_s=(332, "u4"),
    cuts=(336, "i4"),
)
CUT = layout(
    "<",
    256,
    prfs_hz=(8, "2f4"),
    unfolding=(16, "i4"),
    azimuth_deg=(20, "f4"),
    elevation_deg=(24, "f4"),
    rate_deg_s=(40, "f4"),
    power_gate=(44, "i4"),
    doppler_gate=(48, "i4"),
    start_m=(60, "i4"),
    pulses=(64, "2i4"),
    nyquist_ms=(80, "f4"),
)
RADIAL = layout(
    "<",
    64,
    state=(0, "i4"),
    is_blanked=(4, "i4"),
    azimuth_deg=(20, "f4"),
    elevation_deg=(24, "f4"),
    seconds=(28, "u4"),
    microseconds=(32, "u4"),
)
MOMENT = layout("<", 32, scale=(4, "i4"), offset=(8, "i4"), code_bytes=(12, "i2"), size=(16, "i4"))
RADIAL_LINKS = struct.Struct("<i12xi20xi")  # what leads through the file: its state, its cut and how many moments
MOMENT_LINKS = struct.Struct("<i12xi")  # its type, and the size of its codes

END_OF_CUT, END_OF_VOLUME, END_OF_RHI = 2, 4, 6  # a radial's state
MAX_MOMENTS = 64  # in one radial: the bits of a cut's mask of moments


@dataclass
class Cut:
    """Where the radials of one sweep lie."""

    number: int
    starts: list[int] = field(default_factory=list)
    moments: dict[int, dict[int, int]] = field(default_factory=dict)
    """By type and then by ray, where the moment's header starts."""
    last_state: int = 0


def find_cuts(content: bytes, planned: int, faults: list[FormatError]) -> list[Cut]:
    """Up to the first radial that is not whole. Only a moment's size says where the next one lies."""
    cuts, position = list[Cut](), HEADER.itemsize + CUT.itemsize * planned
    while position < len(content) and not (cuts and cuts[-1].last_state == END_OF_VOLUME):
        try:
            state, number, places, end = _radial(content, position, planned)
        except FormatError as error:
            faults.append(error)
            break
        if not cuts or cuts[-1].number != number:
            cuts.append(Cut(number))
            limits.check_sweep_count(len(cuts))
        cut = cuts[-1]
        for kind, place in places.items():
            cut.moments.setdefault(kind, {})[len(cut.starts)] = place
        cut.starts.append(position)
        limits.check_sweep(len(cut.starts), 0)
        cut.last_state, position = state, end
    return cuts


def _radial(content: bytes, start: int, planned: int) -> tuple[int, int, dict[int, int], int]:
    """Its state, its cut, where each type of moment starts, and where it ends."""
    position, places = start + RADIAL.itemsize, {}
    if position > len(content):
        raise CutShortError(TRUNCATED)
    state, number, count = RADIAL_LINKS.unpack_from(content, start)
    if not (1 <= number <= planned and 0 <= count <= MAX_MOMENTS):
        raise damaged("a radial is out of place")
    for _ in range(count):
        if position + MOMENT.itemsize > len(content):
            raise CutShortError(TRUNCATED)
        kind, size = MOMENT_LINKS.unpack_from(content, position)
        if size < 0 or not 0 <= kind <= MAX_MOMENTS:
            raise damaged("a moment does not fit its radial")
        places[kind], position = position, position + MOMENT.itemsize + size
    if position > len(content):
        raise CutShortError(TRUNCATED)
    return state, number, places, position
