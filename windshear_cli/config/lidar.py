"""The `[lidar]` table. configs/example.toml gives the reasons for its defaults."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta

from windshear_cli.config.section import Altitude, Decibels, Latitude, Longitude, Section

AzimuthOffset = Annotated[float, Meta(ge=-360, le=360)]
FIXED_OFFSET = re.compile(r"(?:UTC)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?")


class LidarSettings(Section, frozen=True, kw_only=True):
    """What a lidar's files leave out or get wrong, and how its gates are cleaned. None keeps the file's value."""

    name: str | None = None
    latitude_deg: Latitude | None = None
    longitude_deg: Longitude | None = None
    altitude_m: Altitude | None = None
    azimuth_offset_deg: AzimuthOffset = 0.0
    velocity_sign: Literal[1, -1] = 1
    time_zone: str | None = None
    gate_length_m: Annotated[float, Meta(ge=3, le=1000)] | None = None
    pulse_width_s: Annotated[float, Meta(ge=2e-8, le=5e-6)] | None = None
    min_signal_db: Decibels | None = None
    min_range_m: Annotated[float, Meta(ge=0, le=2000)] = 100.0
    hard_target_db: Annotated[float, Meta(ge=3, le=100)] = 8.0
    spike_ms: Annotated[float, Meta(ge=1, le=200)] = 3.0

    def __post_init__(self) -> None:
        self.zone()

    def zone(self) -> tzinfo:
        """That of the clock behind files which name none."""
        if self.time_zone in (None, "UTC", "Z"):
            return UTC
        if fixed := FIXED_OFFSET.fullmatch(str(self.time_zone)):
            offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
            return timezone(-offset if fixed[1] == "-" else offset)
        try:
            return ZoneInfo(str(self.time_zone))
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(
                f"time_zone {self.time_zone!r} is neither an offset such as '-06:00' nor a name such as 'Europe/Rome'"
            ) from None
