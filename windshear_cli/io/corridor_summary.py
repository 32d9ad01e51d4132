"""Over an archive of reports, the share of time that each corridor spent in each status, and why."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.errors import InputError
from windshear_cli.core.times import iso_time
from windshear_cli.io.summary import Row, read_each

CORRIDOR_FORMAT_VERSION = 1
CORRIDOR_COLUMNS = ("site", "aerodrome", "corridor", "status", "percent", "hours", "volumes", "reason")
STATUSES = ("microburst", "wind_shear", "clear", "not_observed", "no_data")
GAP = ("no_data", "a gap in the archive")
NOT_CONFIGURED = ("no_data", "the corridor was not in the config")
LASTING_INTERVALS = 2  # a volume may stand in for one that is late or lost
LONGEST_LASTING_S = 900.0  # a microburst comes and goes in this time
LONE_VOLUME_S = 300.0  # the usual interval of weather radars
POSITION_DECIMALS = 2  # of a degree, about 1 km: radars of one name that lie further apart are not the same

Radar = tuple[str, float, float]
"""Its name, latitude and longitude."""
Corridor = tuple[str, str]
"""Its aerodrome and its name."""
State = tuple[str, str]
"""A status and its reason."""


class _Entry(NamedTuple):
    radar: Radar
    time_s: float
    revision: int
    """Of a radar's volumes of one time, the highest corrects the others."""
    states: dict[Corridor, State]


class _Archive:
    """One radar's reports, at a few bytes each: a time for the volume, and a code for each of its corridors."""

    def __init__(self) -> None:
        self.times_s = array("d")
        self.revisions = array("I")
        self.codes: dict[Corridor, array[int]] = {}
        self.code_of = {NOT_CONFIGURED: 0}

    def add(self, entry: _Entry) -> None:
        for corridor in entry.states.keys() - self.codes.keys():
            self.codes[corridor] = array("I", [0]) * len(self.times_s)
        for corridor, codes in self.codes.items():
            codes.append(self.code_of.setdefault(entry.states.get(corridor, NOT_CONFIGURED), len(self.code_of)))
        self.times_s.append(entry.time_s)
        self.revisions.append(entry.revision)

    def rows(self, site: str, max_age: timedelta | None) -> Iterator[Row]:
        order = np.lexsort((self.revisions, self.times_s))
        order = order[np.diff(np.asarray(self.times_s)[order], append=np.inf) > 0]  # the last revision of each time
        times_s = np.asarray(self.times_s)[order]
        lasting_s = _lasting_s(times_s, max_age)
        end_s = times_s[-1] + lasting_s[-1]
        span_s = end_s - times_s[0]
        period = {"from": _stamp(times_s[0]), "until": _stamp(end_s), "format_version": CORRIDOR_FORMAT_VERSION}
        for (aerodrome, corridor), all_codes in sorted(self.codes.items()):
            codes = np.asarray(all_codes)[order]
            spent = {
                state: (float(lasting_s[codes == code].sum()), int(np.count_nonzero(codes == code)))
                for state, code in self.code_of.items()
            }
            spent[GAP] = float(span_s - lasting_s.sum()), 0
            for status, reason in sorted(spent, key=lambda state: (STATUSES.index(state[0]), -spent[state][0])):
                seconds, volumes = spent[status, reason]
                if round(seconds) or volumes:
                    yield {
                        "site": site,
                        "aerodrome": aerodrome,
                        "corridor": corridor,
                        "status": status,
                        "reason": reason,
                        "percent": float(f"{100 * seconds / span_s:.4g}"),
                        "hours": round(seconds / 3600, 3),
                        "volumes": volumes,
                    } | period


def corridor_rows(paths: Iterable[Path], max_age: timedelta | None, failures: list[InputError]) -> list[Row]:
    """A row for each site, corridor, status and reason that occurs. Reports may come in any order, or twice."""
    archives: dict[Radar, _Archive] = defaultdict(_Archive)
    for entry in read_each(paths, _entry, failures):
        archives[entry.radar].add(entry)
    namesakes = Counter(name for name, _, _ in archives)
    rows: list[Row] = []
    for (name, latitude, longitude), archive in sorted(archives.items()):
        rows += archive.rows(name if namesakes[name] == 1 else f"{name} ({latitude}, {longitude})", max_age)
    return rows


def _entry(report: dict[str, Any], path: Path) -> _Entry:
    site, states = report["site"], {}
    for runway in report["runways"]:
        status = runway["status"]
        if status not in STATUSES:
            raise InputError(path, f"it has the status {status!r}, which this release does not know")
        name = runway["designator"] + runway["operation"][0].upper()
        reason = str(runway["reason"]) if status == "not_observed" else ""
        states[str(report["settings"]["aerodrome"]["icao"]), name] = status, reason
    latitude, longitude = (round(float(site[key]), POSITION_DECIMALS) for key in ("latitude_deg", "longitude_deg"))
    revision = re.search(r"\dZ-(\d{1,6})\.", path.name)
    time_s = datetime.fromisoformat(report["time"]).timestamp()
    return _Entry((str(site["name"]), latitude, longitude), time_s, int(revision[1]) if revision else 1, states)


def _lasting_s(times_s: Floats, max_age: timedelta | None) -> Floats:
    """How long each volume counts: until the next, within a limit. The last counts for the usual interval."""
    intervals_s = np.diff(times_s)
    usual_s = float(np.median(intervals_s)) if intervals_s.size else LONE_VOLUME_S
    limit_s = max_age.total_seconds() if max_age else min(LASTING_INTERVALS * usual_s, LONGEST_LASTING_S)
    return np.minimum(np.append(intervals_s, usual_s), limit_s)


def _stamp(time_s: float) -> str:
    return iso_time(datetime.fromtimestamp(time_s, UTC))
