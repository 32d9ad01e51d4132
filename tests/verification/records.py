"""Small aerodrome products and journals, with times in minutes from ten to midnight at a month's end."""

import json
from datetime import UTC, datetime, timedelta

from support import windshear

EVE = datetime(2026, 5, 31, 23, 50, tzinfo=UTC)


def at(minute):
    return f"{EVE + timedelta(minutes=minute):%Y-%m-%dT%H:%M:%SZ}"


def row(name, status, until=None, due_in_s=None, **more):
    operation = {"A": "arrival", "D": "departure"}[name[-1]]
    expected = due_in_s and {"status": "wind_shear", "in_s": due_in_s, "cause": "", "track": None, "display": "FCST"}
    keys = {"designator": name[:-1], "operation": operation, "status": status, "display": f"{name} {status}"}
    return keys | {"expected": expected} | ({"valid_until": at(until)} if until else {}) | more


def product(folder, minute, *rows, until=None, icao="ZZZZ", **more):
    content = {
        "schema_version": 1,
        "software_version": "0",
        "aerodrome": {"icao": icao, "latitude_deg": 47, "longitude_deg": 11, "elevation_m": 100},
        "time": at(minute),
        "valid_until": at(until or minute + 10),
        "runways": rows,
    }
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{icao}_{at(minute).replace('-', '').replace(':', '')}.aerodrome.json"
    path.write_text(json.dumps(content | more))
    return path


def journal_line(folder, minute, *rows, renewed=None, stale=False):
    line = {"schema_version": 1, "icao": "ZZZZ", "shown_at": at(minute), "time": at(minute), "stale": stale}
    line |= {"valid_until": at(minute + 10), "runways": rows, "new_messages": [], "messages": []}
    line["previous_until"] = {name: at(until) for name, until in (renewed or {}).items()}
    (folder / "journal").mkdir(exist_ok=True, parents=True)
    with (folder / "journal" / f"ZZZZ_{at(minute)[:10].replace('-', '')}.jsonl").open("a") as file:
        file.write(json.dumps(line) + "\n")


def an_hour(folder):
    """On 27A: clear 0-4, too old 4-5, alert 5-15 (across midnight), clear 15-25, no product 25-50, birds 50-60.

    27D is clear whenever there is a product.
    """
    radar = {"sensors": ["radar"], "change_error_ms": 1}
    departure = row("27D", "clear", loss_ms=1, turbulence="nil", **radar)
    product(folder, 0, row("27A", "clear", until=4, loss_ms=5.5, turbulence="nil", **radar), departure)
    product(folder, 5, row("27A", "wind_shear", change_ms=9.5, gain_ms=9.5, turbulence="moderate", **radar), departure)
    both = {"change_ms": -20, "loss_ms": 20, "sensors": ["radar", "lidar"], "path_edr": 0.3}
    product(folder, 12, row("27A", "microburst", **both), departure)
    product(folder, 15, row("27A", "clear", loss_ms=1, **radar), departure)
    product(folder, 50, row("27A", "not_observed", reason="birds hide the wind"), departure)


def pilots(folder, *reports):
    path = folder / "pilots.csv"
    rows = "".join(f"{at(minute)},{rest}\n" for minute, rest in reports)
    path.write_text("time,runway,operation,change_kt,remark\n" + rows)
    return path


def verified(folder, *options):
    result = windshear("verify", folder, "--json", *options)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)
