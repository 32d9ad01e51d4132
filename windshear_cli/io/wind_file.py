"""Read a volume's analysed wind, and what its report says of the sensor and the masts."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.detect import blamed_on
from windshear_cli.io.reports import read_report
from windshear_cli.io.write.wind import WIND_FORMAT_VERSION
from windshear_cli.verification.masts import Mounting
from windshear_cli.verification.wind_grid import WindGrid


def read_wind(path: Path) -> WindGrid:
    """Raises `InputError`."""
    with blamed_on(path), netCDF4.Dataset(path) as file:
        if getattr(file, "windshear_wind_format_version", None) != WIND_FORMAT_VERSION:
            raise FormatError("not a wind file that this release can read")

        def values(name: str) -> Any:
            return np.ma.filled(file[name][...].astype(float), np.nan)

        return WindGrid(
            datetime.fromtimestamp(float(values("time")), UTC),
            values("height"),
            values("y"),
            values("x"),
            values("u") + 1j * values("v"),
            values("u_error") + 1j * values("v_error"),
        )


@dataclass(frozen=True)
class VolumeReport:
    """A volume's report, with what a look back needs of it."""

    path: Path
    content: dict[str, Any]
    sensor: str
    icao: str | None
    mountings: dict[str, Mounting]

    @classmethod
    def read(cls, path: Path) -> "VolumeReport":
        """Raises `InputError`."""
        report = read_report(path)
        with blamed_on(path):
            aerodrome = report["settings"].get("aerodrome") or {}
            usual_s = aerodrome.get("wind_logs", {}).get("period_s")
            masts = aerodrome.get("anemometers", ())
            mountings = {
                mast["name"]: Mounting(float(mast["height_m"]), mast.get("period_s") or usual_s) for mast in masts
            }
            return cls(path, report, str(report["site"]["name"]), aerodrome.get("icao"), mountings)

    def file(self, kind: str) -> Path | None:
        """Such as `polar`. None if it was never written; it may have been purged since. It lies beside the report."""
        name = self.content["files"].get(kind)
        return self.path.parent / Path(str(name)).name if name else None
