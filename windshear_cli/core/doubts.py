"""The assumptions about a volume that could change a runway line, in words short enough for that line."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from windshear_cli.core.volume import UNFOLDED_BY_RADAR, Instrument, Note, Volume

# An aerodrome's elevation is that of its highest runway point, so an antenna may stand a little lower.
DOUBTFUL_DEPTH_M = 30.0  # the fall of a runway of 3 km that slopes by 1%
IMPOSSIBLE_DEPTH_M = 60.0  # and by 2%, the most that ICAO Annex 14 allows
DEEPEST_VALLEY_M = 200.0  # from further down, no low beam would reach the aerodrome over the valley's side
TALLEST_MAST_M = 50.0  # an altitude under this may be the mast's height, or a blank

# How some notes begin. Stored files keep only a note's words, so those are what it is known by.
SPAN_INFERRED = "no ray angles: the rotation rate and the times show a part circle"
SPAN_ASSUMED = "no ray angles: a full circle is assumed"
SPAN_UNKNOWN = "no ray angles, and the rays may cover only part of the circle"
NO_ALTITUDE = "no antenna altitude"
ANTENNA_BELOW = "the antenna's altitude is below the aerodrome"


@dataclass(frozen=True)
class RunwayDoubt:
    """Something assumed, on which a runway's verdict rests."""

    text: str
    bars_clear: bool
    """The radar may not have seen the air that it seems to, so no corridor is clear on its word. Alerts stand."""


DOUBTS_BY_OPENING = {
    SPAN_INFERRED: RunwayDoubt("ray angles assumed", False),
    SPAN_ASSUMED: RunwayDoubt("ray angles assumed", False),
    SPAN_UNKNOWN: RunwayDoubt("ray angles unknown", True),
    NO_ALTITUDE: RunwayDoubt("antenna altitude assumed", False),
    "no rstart": RunwayDoubt("gate ranges assumed", False),
    "the radar is on a ship or vehicle": RunwayDoubt("platform taken to be at rest", False),
    "the platform's heading or tilt is given": RunwayDoubt("platform's heading taken as applied", False),
    "nothing says where north is": RunwayDoubt("north assumed", False),
    "the lidar leans by": RunwayDoubt("lidar not level", False),
    "[site] moves the lidar": RunwayDoubt("lidar position in doubt", False),
    "the volume is labelled": RunwayDoubt("time in doubt", False),
    "the file names no time zone": RunwayDoubt("time zone assumed", False),
    "its times are in the zone": RunwayDoubt("time zone assumed", False),
    "the Nyquist velocity differs within": RunwayDoubt("Nyquist velocity in doubt", False),
    "the Nyquist velocity is given as": RunwayDoubt("Nyquist velocity in doubt", False),
    "the pulses are phase coded (proc_xmit_phase_mode), but": RunwayDoubt("phase code not decoded", True),
}


def runway_doubts(volume: Volume, aerodrome_elevation_m: float, is_altitude_set: bool = False) -> list[RunwayDoubt]:
    """Each once, those that bar "clear" first. The elevation is above sea level.

    A radar in a valley can clear once the config gives its altitude, which `is_altitude_set` says.
    """
    is_in_valley = is_altitude_set and aerodrome_elevation_m - volume.site.altitude_m <= DEEPEST_VALLEY_M
    doubts = [*(() if is_in_valley else _of_height(volume, aerodrome_elevation_m)), *_of_folding(volume)]
    for note in volume.notes:
        doubts += [doubt for opening, doubt in DOUBTS_BY_OPENING.items() if note.text.startswith(opening)]
    return sorted(dict.fromkeys(doubts), key=lambda doubt: not doubt.bars_clear)


def with_height_warning(volume: Volume, aerodrome_elevation_m: float | None) -> Volume:
    """With a warning if the antenna is below this aerodrome, and with none that was given for another."""
    notes = [note for note in volume.notes if not note.text.startswith(ANTENNA_BELOW)]
    if aerodrome_elevation_m is not None and any(_of_height(volume, aerodrome_elevation_m)):
        heights = f"{volume.site.altitude_m:.0f} m against {aerodrome_elevation_m:.0f} m"
        notes.insert(0, Note("warning", f"{ANTENNA_BELOW}, {heights}, so beam heights are in doubt; {_mend(volume)}"))
    return replace(volume, notes=tuple(notes))


def _mend(volume: Volume) -> str:
    table = "lidar" if volume.instrument is Instrument.LIDAR else "site"
    return f"check {table}.altitude_m and aerodrome.elevation_m"


def _of_height(volume: Volume, aerodrome_elevation_m: float) -> Iterator[RunwayDoubt]:
    depth_m = aerodrome_elevation_m - volume.site.altitude_m
    if depth_m > DOUBTFUL_DEPTH_M:
        is_fault = depth_m > IMPOSSIBLE_DEPTH_M or 0 <= volume.site.altitude_m <= TALLEST_MAST_M
        yield RunwayDoubt(f"antenna {depth_m:.0f} m below the aerodrome; {_mend(volume)}", is_fault)


def _of_folding(volume: Volume) -> Iterator[RunwayDoubt]:
    """A lidar's band is wider than any wind, and PRFs with a wavelength are as good as a stated limit."""
    for sweep in volume.sweeps:
        radar = sweep.acquisition
        if sweep.is_lidar or sweep.malfunction or not sweep.is_scan or "VRADH" not in sweep.fields:
            continue
        if radar.nyquist_ms is None and radar.nyquist_source != UNFOLDED_BY_RADAR:
            yield RunwayDoubt("no Nyquist velocity", False)
        elif radar.nyquist_source == "packing":
            yield RunwayDoubt("Nyquist velocity assumed", False)
