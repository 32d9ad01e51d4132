"""Whose a log or a row is."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from windshear_cli.config.anemometers import Anemometer, station_key
from windshear_cli.core.arrays import Ints
from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.logs.distinct import distinct
from windshear_cli.io.read.logs.remarks import Remarks, quoted

UNKNOWN = -1
MAX_UNCONFIGURED = 200  # stations listed without a config; the largest networks have 40 masts


def is_file_of(mast: Anemometer, path: Path) -> bool:
    """Whether the mast's `files` pattern fits the end of the path, in any letter case."""
    pattern = PurePosixPath((mast.files or "").casefold())
    return bool(pattern.parts) and PurePosixPath(path.absolute().as_posix().casefold()).match(str(pattern))


class Stations:
    """Gives each station of one log its index among the anemometers. With none configured, it lists what it meets."""

    def __init__(self, path: Path, anemometers: Sequence[Anemometer], remarks: Remarks) -> None:
        self._path, self._remarks, self.anemometers = path, remarks, anemometers
        self.names = [mast.name for mast in anemometers]
        self._indices = {key: index for index, mast in enumerate(anemometers) for key in mast.station_keys}

    def is_configured(self, name: str) -> bool:
        return bool(self.anemometers) and station_key(name) in self._indices

    def index(self, name: str) -> int:
        key = station_key(name)
        if key and key not in self._indices and not self.anemometers and len(self.names) < MAX_UNCONFIGURED:
            self._indices[key] = len(self.names)
            self.names.append(name.strip())
        return self._indices.get(key, UNKNOWN)

    def indices(self, names: Sequence[str], numbers: Sequence[int]) -> Ints:
        """Of each row's station; `UNKNOWN` is remarked on."""
        spellings, which = distinct(names)
        indices = np.array([self.index(name) for name in spellings], np.intp)
        _, firsts, counts = np.unique(which, return_index=True, return_counts=True)
        for place in np.flatnonzero(indices == UNKNOWN).tolist():
            kind = f"skipped for the station {quoted(spellings[place])}, which is not in aerodrome.anemometers"
            self._remarks.count(kind, numbers[firsts[place]], spellings[place], int(counts[place]))
        return indices[which]

    def alias(self, name: str, index: int) -> None:
        """In this log, that name means this mast."""
        self._indices.setdefault(station_key(name), index)

    def by_pattern(self) -> int | None:
        """The mast whose `files` fit this log."""
        fitting = [index for index, mast in enumerate(self.anemometers) if is_file_of(mast, self._path)]
        if len(fitting) > 1:
            first, second = (self.names[index] for index in fitting[:2])
            raise FormatError(f"its name fits the files of both {first} and {second}; narrow those patterns")
        return fitting[0] if fitting else None

    def owner(self, stated: str = "") -> int:
        """The mast of a log that is one mast's. `stated` is the station that its header names."""
        if not self.anemometers:
            return self.index(stated if station_key(stated) else "unnamed")
        if (index := self.by_pattern()) is not None:
            return index
        if self.is_configured(stated):
            return self.index(stated)
        if (index := self._named_in(self._path.name)) is not None:
            self._remarks.assume(f"it is the log of {self.names[index]}, by its name")
            return index
        if station_key(stated):
            raise FormatError(
                f"line 1: the station {quoted(stated)} is not in aerodrome.anemometers; "
                "give it as the station of a mast there, or give that mast's files"
            )
        if len(self.anemometers) == 1 and not self.anemometers[0].files:
            self._remarks.assume(f"it is the log of {self.names[0]}, the only anemometer")
            return 0
        raise FormatError(
            "it does not say which mast it is from; "
            "set aerodrome.wind_logs.station_column, or a mast's files in aerodrome.anemometers"
        )

    def _named_in(self, file_name: str) -> int | None:
        """The one mast whose name is a run of words in the file's. A bare number could be part of a date."""
        words = re.split(r"[\W_]+", file_name.casefold())
        runs = {"".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
        keys = [key for key in runs & self._indices.keys() if not key.isdigit()]
        named = {self._indices[key] for key in keys if not any(key in other and key != other for other in keys)}
        return named.pop() if len(named) == 1 else None
