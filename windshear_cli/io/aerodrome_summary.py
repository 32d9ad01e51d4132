"""Many aerodrome products, or journals, as one table by aerodrome and corridor."""

from collections.abc import Sequence
from pathlib import Path

from windshear_cli.core.errors import InputError
from windshear_cli.io.archive import RecordName, find_archives
from windshear_cli.io.summary import Row
from windshear_cli.verification.climate import Climate

AERODROME_SUMMARY_VERSION = 1
_FIGURES = ("hours", "available_percent", "alert_percent", "episodes", "peak_change_ms", "turbulent_percent")
COLUMNS = {
    view: ("aerodrome", "corridor", *columns)
    for view, columns in {
        "runway": (*_FIGURES, "longest_episode_min", "main_reason"),
        "episode": ("start", "minutes", "status", "peak_change_ms", "sensors", "ended_by"),
        "hour": ("hour_utc", *_FIGURES),
        "month": ("month", *_FIGURES),
        "reason": ("status", "percent", "hours", "reason"),
    }.items()
}
"""Of each view's table. Its CSV has more."""


class AerodromeSummary:
    """Of all the aerodromes in some files and folders. What cannot be read is left out, and noted in `failures`."""

    def __init__(self, paths: Sequence[Path], record: RecordName | None) -> None:
        self.failures: list[InputError] = []
        self.climates: dict[tuple[str, RecordName], Climate] = {}
        self._archives = find_archives(paths, self.failures)
        for icao, archive in self._archives.items():
            name = record or ("products" if archive.product_files else "journal")
            if (climate := Climate(archive.record(name))).corridors:
                self.climates[icao, name] = climate
            self.failures += archive.failures.values()
        if not self.climates and not self.failures:
            wanted = {"journal": "no journal", "products": "no aerodrome product", None: "no aerodrome product"}[record]
            self.failures.append(InputError(paths[0], f"it holds {wanted} that was ever valid"))

    def rows(self, view: str) -> list[Row]:
        return [
            {"aerodrome": icao} | row | {"record": record, "format_version": AERODROME_SUMMARY_VERSION}
            for (icao, record), climate in self.climates.items()
            for row in climate.rows(view)
        ]

    def inputs_at(self, target: Path) -> list[Path]:
        """Those that writing to `target` could overwrite."""
        files = (file for each in self._archives.values() for file in (*each.product_files, *each.journal_files))
        return [file.path for file in files if file.name.endswith(target.resolve().name)]
