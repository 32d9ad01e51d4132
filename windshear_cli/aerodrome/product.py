"""The aerodrome product as a typed structure, and the one rule by which it expires.

docs/aerodrome.md describes every key. A key that an earlier release lacks has a default, so its files open here too.
This module needs no numpy, so that a product can be withdrawn by a run that does nothing else.
"""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from msgspec import UNSET, Meta, Struct, UnsetType
from msgspec.structs import replace

from windshear_cli.aerodrome.status import Reason, Status

AERODROME_SCHEMA_VERSION = 1
Time = Annotated[datetime, Meta(tz=True)]
Series = list[float | None]


class Record(Struct, frozen=True, kw_only=True):
    """A part of a product."""


class FlightPath(Record, frozen=True, kw_only=True):
    right_m: float
    change_between_m: list[float] | None
    along_m: list[float]
    height_m: list[float]
    headwind_ms: Series
    headwind_error_ms: Series


class ShearRow(Record, frozen=True, kw_only=True):
    """One of a corridor's alerts."""

    change_ms: float
    error_ms: float
    centre_line_ms: float | None
    right_m: float
    first_met: str
    between_m: list[float]
    observed_at: Time


class ExpectedRow(Record, frozen=True, kw_only=True):
    status: Status
    in_s: int
    cause: str
    track: str | None
    display: str
    words: str = ""
    may_have_come: bool = False


class ThresholdWind(Record, frozen=True, kw_only=True):
    mast: str
    headwind_ms: float
    crosswind_ms: float
    """Positive from the right."""
    gust_ms: float | None


class Threshold(Record, frozen=True, kw_only=True):
    x_m: int
    y_m: int
    bearing_deg: float
    length_m: float
    wind: ThresholdWind | None = None


class RunwayRow(Record, frozen=True, kw_only=True):
    """A corridor, the same in a volume's report and in the aerodrome product."""

    designator: str
    operation: Literal["arrival", "departure"]
    display: str
    status: Status
    reason: str | None = None
    reason_code: str | None = None
    caveats: list[str] = []
    observed_at: Time | None = None
    valid_until: Time | None = None
    sensors: list[str] = []
    held: bool = False
    observed_share: float = 0.0
    change_ms: float | None = None
    loss_ms: float | None = None
    gain_ms: float | None = None
    centre_line_ms: float | None = None
    measured_change_ms: float | None = None
    change_error_ms: float | None = None
    first_met_m: float | None = None
    first_met: str | None = None
    alerts: list[ShearRow] = []
    gradual_change_ms: float | None = None
    f_factor: float | None = None
    turbulence: str = "not_observed"
    path_edr: float | None = None
    path_edr_at_m: float | None = None
    peak_edr: float | None = None
    vertical_shear_ms_per_30m: float | None = None
    expected: ExpectedRow | None = None
    path: FlightPath | None = None
    in_use: bool | UnsetType = UNSET
    threshold: Threshold | UnsetType | None = UNSET

    @property
    def name(self) -> str:
        """Such as `27A`."""
        return self.designator + self.operation[0].upper()

    def unobserved(self, reason: Reason, words: str | None = None) -> "RunwayRow":
        """The same corridor, claiming nothing."""
        return RunwayRow(
            designator=self.designator,
            operation=self.operation,
            display=f"{self.name} NOT OBSERVED ({words or reason})",
            status="not_observed",
            reason=words or str(reason),
            reason_code=reason.name.lower(),
            observed_at=self.observed_at,
            in_use=self.in_use,
            threshold=replace(self.threshold, wind=None) if self.threshold else self.threshold,
        )


class AerodromeRow(Record, frozen=True, kw_only=True):
    icao: Annotated[str, Meta(pattern=r"^[A-Z0-9]{4}\Z")]
    latitude_deg: float
    longitude_deg: float
    elevation_m: float


class SourceRow(Record, frozen=True, kw_only=True):
    radar: str
    """The sensor's name, whatever its kind."""
    kind: str = "radar"
    time: Time
    age_s: float
    used: bool
    reason: str | None
    fault: str | None = None
    sees: str = ""
    valid_until: Time | None = None
    x_m: int
    y_m: int


class Wind(Record, frozen=True, kw_only=True):
    direction_deg: float
    speed_ms: float


class MastRow(Record, frozen=True, kw_only=True):
    name: str
    x_m: int
    y_m: int
    time: Time | None
    direction_deg: int | None
    speed_ms: float | None
    gust_ms: float | None
    fault: str | None
    reason: str | None


class WindShiftRow(Record, frozen=True, kw_only=True):
    in_s: int
    time: Time
    new_wind: Wind | None
    change_ms: float
    track: str
    display: str


class Motion(Record, frozen=True, kw_only=True):
    towards_deg: float
    speed_ms: float


class TrackRow(Record, frozen=True, kw_only=True):
    id: str
    age_s: int
    motion: Motion | None
    trend: str | None


class Line(Record, frozen=True, kw_only=True):
    x_m: list[int]
    y_m: list[int]


class FeatureRow(Record, frozen=True, kw_only=True):
    x_m: int
    y_m: int
    distance_m: int
    bearing_deg: float
    where: str
    seen_at: Time
    radar: str
    track: TrackRow | None
    arrives_in_s: int | None = None


class MicroburstRow(FeatureRow, frozen=True, kw_only=True):
    outflow_ms: float
    outline: Line


class FrontRow(FeatureRow, frozen=True, kw_only=True):
    kind: str
    strength_ms: float
    peak_ms: float | None = None
    line: Line

    @property
    def shown_ms(self) -> float:
        """People are told its peak, which an earlier release did not store."""
        return self.peak_ms or self.strength_ms


class WindMap(Record, frozen=True, kw_only=True):
    height_m: float
    x_m: list[float]
    y_m: list[float]
    u_ms: list[Series]
    v_ms: list[Series]


class RainMapRow(Record, frozen=True, kw_only=True):
    time: Time
    radar: str
    cell_m: float
    step_dbz: float
    rows: list[str]


class Message(Record, frozen=True, kw_only=True):
    """A draft warning, or the cancellation of one."""

    number: int
    issued: Time
    valid_until: Time
    text: str


class Draft(Message, frozen=True, kw_only=True):
    corridor: str
    """The one that leads it."""
    phenomenon: str
    corridors: list[str] = []
    """All that have been in alert under it."""
    change_ms: float | None = None
    observed_at: Time | None = None
    """These two are of the leading alert when it was issued."""


class AerodromeProduct(Record, frozen=True, kw_only=True):
    schema_version: Literal[1]
    software_version: str
    aerodrome: AerodromeRow
    time: Time
    valid_until: Time
    simulated: bool = False
    sources: list[SourceRow] = []
    runways: list[RunwayRow]
    masts: list[MastRow] = []
    wind: Wind | None = None
    wind_shift: WindShiftRow | None = None
    microbursts: list[MicroburstRow] = []
    fronts: list[FrontRow] = []
    warnings: list[Draft] = []
    cancellations: list[Message] = []
    new_messages: list[str] = []
    recent_messages: list[Message] = []
    wind_map: WindMap | None = None
    rain_map: RainMapRow | None = None
    stale: bool | UnsetType = UNSET
    stale_reason: str | UnsetType = UNSET

    def at(self, now: datetime) -> Self:
        """What may still be shown at this time: past its own `valid_until`, or the product's, nothing is observed.

        A forecast outlasts the clear that it came with. The product itself is returned if nothing has expired.
        """
        if self.stale:
            return self
        if now > self.valid_until:
            return self.withdrawn(f"no data since {self.time:%Y-%m-%d %H:%M} UTC")

        def has_expired(row: RunwayRow) -> bool:
            return row.status != "not_observed" and row.valid_until is not None and now >= row.valid_until

        def lapsed(row: RunwayRow) -> RunwayRow:
            return replace(row.unobserved(Reason.TOO_OLD), expected=row.expected, threshold=row.threshold)

        if not any(map(has_expired, self.runways)):
            return self
        return replace(self, runways=[lapsed(row) if has_expired(row) else row for row in self.runways])

    def withdrawn(self, why: str) -> Self:
        """The same keys, claiming nothing. Warnings stay, since nothing has cancelled them."""
        nothing: dict[str, Any] = dict.fromkeys(("wind", "wind_shift", "wind_map", "rain_map"))
        return replace(
            self,
            stale=True,
            stale_reason=why,
            runways=[row.unobserved(Reason.WITHDRAWN, why) for row in self.runways],
            sources=[replace(source, used=False, reason=source.reason or why, sees="") for source in self.sources],
            masts=[],
            microbursts=[],
            fronts=[],
            **nothing,
        )
