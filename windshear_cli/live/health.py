"""Whether the live system in an output folder is well, from what it has left there. Nothing is written."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from windshear_cli.aerodrome.product import AerodromeProduct
from windshear_cli.batch.arrival import LABEL_LEAD
from windshear_cli.batch.state import SERVICES, STATE_FOLDER
from windshear_cli.core.errors import InputError
from windshear_cli.io.reports import AERODROME_ENDING, LATEST_FOLDER, REPORT_ENDING, read_aerodrome, read_report
from windshear_cli.live.service import BEAT_S, read_service

MISSED_BEATS = 6


@dataclass(frozen=True)
class SensorHealth:
    name: str
    kind: str
    aerodrome: str | None
    time: datetime | None
    """Of its newest data."""
    fault: str | None
    sees: str = ""


@dataclass
class Health:
    now: datetime
    sensors: list[SensorHealth] = field(default_factory=list)
    products: list[AerodromeProduct] = field(default_factory=list)
    """As far as each still holds."""
    faults: list[str] = field(default_factory=list)
    """Of everything but the sensors."""

    @property
    def is_well(self) -> bool:
        return not self.faults and not any(sensor.fault for sensor in self.sensors)


def health_of(output: Path, now: datetime, max_age: timedelta) -> Health:
    """`max_age` is for radars that serve no aerodrome. The others are judged by their product."""
    health, latest = Health(now), output / LATEST_FOLDER
    for path in sorted(latest.glob(f"????{AERODROME_ENDING}")):
        try:
            _add_aerodrome(health, read_aerodrome(path))
        except InputError as error:
            health.faults.append(str(error))
    serving = {sensor.name for sensor in health.sensors}
    for path in sorted(latest.glob(f"*{REPORT_ENDING}")):
        if (site := path.name.removesuffix(REPORT_ENDING)) not in serving:
            health.sensors.append(_of_report(site, path, now, max_age))
    if not health.sensors and not health.faults:
        health.faults.append(f"{latest}: nothing has been published there")
    health.faults += _service_faults(output, now)
    return health


def _add_aerodrome(health: Health, published: AerodromeProduct) -> None:
    icao, product = published.aerodrome.icao, published.at(health.now)
    health.products.append(product)
    if product.stale:
        health.faults.append(f"{icao} is withdrawn: {product.stale_reason}")
    elif product.time > health.now + LABEL_LEAD:
        health.faults.append(f"{icao} is dated ahead of this machine's clock")
    for source in published.sources:
        is_overdue = health.now > (source.valid_until or published.valid_until)
        fault = source.reason or ("it has sent nothing new" if is_overdue else None)
        health.sensors.append(SensorHealth(source.radar, source.kind, icao, source.time, fault, source.sees))
    health.sensors += [SensorHealth(mast.name, "mast", icao, mast.time, mast.reason) for mast in published.masts]


def _of_report(site: str, path: Path, now: datetime, max_age: timedelta) -> SensorHealth:
    try:
        report = read_report(path)
    except InputError as error:
        return SensorHealth(site, "radar", None, None, f"its latest report cannot be read: {error.cause}")
    time = datetime.fromisoformat(report["time"])
    fault = report.get("stale_reason") or ("it has sent nothing new" if now - time > max_age else None)
    return SensorHealth(site, str(report.get("instrument", "radar")), None, time, fault and str(fault))


def _service_faults(output: Path, now: datetime) -> Iterator[str]:
    for path in sorted((output / STATE_FOLDER / SERVICES).glob("[!.]*")):
        if (record := read_service(path)) is None:
            continue
        name = f"{record.command} for {path.name}"
        if record.command == "watch" and record.has_ended:
            yield f"{name} has stopped"
        elif record.command == "watch" and (now - record.time).total_seconds() > MISSED_BEATS * BEAT_S:
            yield f"{name} has given no sign of life since {record.time:%Y-%m-%d %H:%M:%S} UTC"
        yield from (f"{name}: {trouble}" for trouble in record.troubles)
