"""The health of a live system as lines for people, as JSON, and as Prometheus's text format."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from windshear_cli.aerodrome.status import SEVERITY
from windshear_cli.core.errors import printable
from windshear_cli.core.times import iso_time
from windshear_cli.live.health import Health, SensorHealth

STATUS_SCHEMA_VERSION = 1


def health_lines(health: Health) -> Iterator[str]:
    """One for each sensor, each aerodrome and each other fault."""
    for sensor in health.sensors:
        age_s = _age_s(health, sensor)
        facts = [
            sensor.fault,
            None if age_s is None else f"data {_span(age_s)} old",
            sensor.sees and f"sees {sensor.sees}",
        ]
        name = sensor.name if sensor.kind == sensor.name else f"{sensor.kind} {sensor.name}"
        place = f" at {sensor.aerodrome}" if sensor.aerodrome else ""
        yield printable(f"{'FAULT' if sensor.fault else 'ok':<6}{name}{place}: {'; '.join(filter(None, facts))}")
    for product in health.products:
        counts = Counter(row.status.replace("_", " ") for row in product.runways)
        yield f"{'':<6}{product.aerodrome.icao}: {', '.join(f'{count} {status}' for status, count in counts.items())}"
    yield from (printable(f"FAULT {fault}") for fault in health.faults)


def health_record(health: Health) -> dict[str, Any]:
    sensors = [
        vars(sensor) | {"time": sensor.time and iso_time(sensor.time), "age_s": _age_s(health, sensor)}
        for sensor in health.sensors
    ]
    aerodromes = [
        {
            "icao": product.aerodrome.icao,
            "time": iso_time(product.time),
            "valid_until": iso_time(product.valid_until),
            "runways": {row.name: row.status for row in product.runways},
        }
        for product in health.products
    ]
    heading = {"schema_version": STATUS_SCHEMA_VERSION, "time": iso_time(health.now), "ok": health.is_well}
    return heading | {"sensors": sensors, "aerodromes": aerodromes, "faults": health.faults}


def prometheus_text(health: Health) -> str:
    """Gauges, as node_exporter's textfile collector reads them."""
    sensors = [
        ({"sensor": each.name, "kind": each.kind, "aerodrome": each.aerodrome or ""}, each) for each in health.sensors
    ]
    corridors = [
        ({"aerodrome": product.aerodrome.icao, "corridor": row.name, "status": status}, row.status == status)
        for product in health.products
        for row in product.runways
        for status in SEVERITY
    ]
    gauges: dict[tuple[str, str], list[tuple[dict[str, str], float]]] = {
        ("healthy", "1 if no sensor and no part of the service has a fault"): [({}, health.is_well)],
        ("faults", "Faults other than those of sensors"): [({}, len(health.faults))],
        ("status_timestamp_seconds", "When this was found"): [({}, health.now.timestamp())],
        ("sensor_healthy", "1 if the sensor has no fault"): [(labels, not each.fault) for labels, each in sensors],
        ("sensor_data_timestamp_seconds", "The time of the sensor's newest data"): [
            (labels, each.time.timestamp()) for labels, each in sensors if each.time
        ],
        ("corridor_status", "1 for the status that the corridor has now"): [*corridors],
    }
    lines = []
    for (name, meaning), samples in gauges.items():
        lines += [f"# HELP windshear_{name} {meaning}.", f"# TYPE windshear_{name} gauge"]
        lines += [f"windshear_{name}{_labels(labels)} {value:.0f}" for labels, value in samples]
    return "\n".join(lines) + "\n"


def _labels(labels: dict[str, str]) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"'})
    pairs = ",".join(f'{name}="{printable(value).translate(escapes)}"' for name, value in labels.items())
    return f"{{{pairs}}}" if pairs else ""


def _age_s(health: Health, sensor: SensorHealth) -> int | None:
    return round((health.now - sensor.time).total_seconds()) if sensor.time else None


def _span(seconds: int) -> str:
    return f"{seconds} s" if seconds < 120 else f"{seconds // 60} min" if seconds < 7200 else f"{seconds // 3600} h"
