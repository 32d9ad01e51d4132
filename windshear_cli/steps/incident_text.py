"""An incident in words and tables."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.display.document import Section
from windshear_cli.io.archive import RECORD_WORDS
from windshear_cli.io.incident import Incident
from windshear_cli.io.summary import Row
from windshear_cli.verification.shown import Spell, stamp

SOON_S = 120.0  # a time that a crew gives may be out by this much, so a change within it belongs to the answer


def heading_of(incident: Incident) -> str:
    is_simulated = any(product.simulated for _, product in incident.products)
    return f"{incident.archive.icao} {incident.time:%Y-%m-%d %H:%M:%S} UTC" + " (SIMULATED)" * is_simulated


def title_of(incident: Incident) -> str:
    return f"Runway {incident.designator} at {heading_of(incident)}"


def shown_rows(incident: Incident) -> list[Row]:
    return [
        {
            "record": record,
            "corridor": spell.corridor,
            "from": stamp(spell.start_s),
            "until": stamp(spell.end_s),
            "status": spell.state,
            "display": spell.display,
            "expected": _forecast(spell),
            "change_ms": spell.row and spell.row.change_ms,
            "change_error_ms": spell.row and spell.row.change_error_ms,
            "observed_at": spell.row and spell.row.observed_at,
            "sensors": " ".join(spell.sensors),
        }
        for record, spells in incident.shown.items()
        for spell in sorted(spells, key=lambda spell: spell.corridor)
    ]


def _forecast(spell: Spell) -> str:
    return spell.row.expected.display if spell.row and spell.row.expected else "still expected" * spell.is_expected


def opening(incident: Incident) -> Iterator[Section]:
    """The answer, what is lacking, and then each change in order of time."""
    records = [record for record in RECORD_WORDS if incident.shown[record]]
    answers = [_answer(incident, record, corridor) for record in records for corridor in incident.corridors]
    yield Section("At that time", answers or ["No record of the display is left."])
    lacking = [*incident.missing, *map(str, incident.archive.failures.values())]
    yield Section("Missing or purged", lacking or ["Nothing."])
    for record in records:
        table = [["corridor", "from", "until", "shown", "forecast", "look at", "sensors"]]
        rows = (row for row in shown_rows(incident) if row["record"] == record)
        for words, alike in groupby(rows, key=lambda row: (row["corridor"], row["display"], row["expected"])):
            run = list(alike)
            look = f"{run[0]['observed_at']:%H:%M:%S}" if run[0]["observed_at"] else ""
            table.append(
                [words[0], run[0]["from"][11:19], run[-1]["until"][11:19], *words[1:], look, run[0]["sensors"]]
            )
        yield Section(f"Shown in {RECORD_WORDS[record]}", table=table)
    first: dict[str, str] = {}
    for line in incident.journal:
        first |= {text: f"{line.shown_at:%H:%M:%S} in the journal" for text in line.messages if text not in first}
    for _, product in incident.products:
        texts = (*(each.text for each in product.warnings), *product.new_messages)
        first |= {text: f"{product.time:%H:%M:%S} in the products" for text in texts if text not in first}
    if first:
        yield Section(
            "Draft warnings", table=[["first found", "text"], *([when, text] for text, when in first.items())]
        )
    if incident.product:
        sources = [
            [source.radar, source.kind, f"{source.time:%H:%M:%S}", source.reason or "in use", source.sees]
            for source in incident.product.sources
        ]
        yield Section("The sensors then", table=[["sensor", "kind", "last data", "state", "saw"], *sources])


def _answer(incident: Incident, record: str, corridor: str) -> str:
    time_s = incident.time.timestamp()
    spells = [spell for spell in incident.shown[record] if spell.corridor == corridor and spell.start_s <= time_s]
    opening = "The journal shows" if record == "journal" else "The dated products give"
    if not spells or spells[-1].end_s <= time_s:
        return f"{opening} nothing for {corridor}."
    now = spells[-1]
    words = [f"{opening} {now.display}"]
    if now.row and now.row.observed_at and now.state != "not_observed":
        age_s = time_s - now.row.observed_at.timestamp()
        words.append(f"It rests on a look at {now.row.observed_at:%H:%M:%S}, {age_s:.0f} s earlier")
    if now.is_alert:
        while spells and spells[-1].is_alert:
            since = spells.pop()
        known = "" if spells else ", and nothing earlier is in this record"
        words.append(f"It had been in alert since {stamp(since.start_s)[11:19]}{known}")
    if now.is_expected:
        words.append(f"Forecast: {_forecast(now)}")
    later = (spell for spell in incident.shown[record] if spell.corridor == corridor and spell.start_s > time_s)
    change = next((spell for spell in later if spell.display != now.display), None)
    if change and change.start_s - time_s <= SOON_S:
        words.append(f"At {stamp(change.start_s)[11:19]} it became {change.display}")
    return ". ".join(words) + "."


def mast_table(incident: Incident, names: Sequence[str]) -> list[list[str]]:
    """The readings of these masts in the product of that time."""

    def knots(speed_ms: float | None) -> str:
        return "" if speed_ms is None else f"{speed_ms / KNOT_MS:.0f}"

    table = [["mast", "read at", "from, ° true", "kt", "gust, kt", "fault"]]
    for mast in incident.product.masts if incident.product else ():
        if mast.name in names:
            time = f"{mast.time:%H:%M:%S}" if mast.time else ""
            direction = "" if mast.direction_deg is None else f"{mast.direction_deg:03}"
            table.append([mast.name, time, direction, knots(mast.speed_ms), knots(mast.gust_ms), mast.reason or ""])
    return table


def origins(record: Mapping[str, Any]) -> Section:
    """From the content of `incident.json`."""
    made_by = ", ".join(record["products_made_by"]) or "an unknown release"
    words = [f"The products were made by windshear {made_by}, and this folder by {record['software_version']}."]
    for volume in record["volumes"]:
        name = f"{volume['site']['name']} at {volume['time']}"
        words.append(f"{name} was read from {', '.join(map(str, volume['inputs'] or ()))}.")
        kinds = {"missing": "Incomplete", "warnings": "Warning", "assumptions": "Assumed"}
        words += [f"{word}: {text}." for key, word in kinds.items() for text in volume[key] or ()]
        limits = (volume["settings"].get("alerts") or {}).items()
        words.append("Its settings of [alerts]: " + ", ".join(f"{key} = {value}" for key, value in limits) + ".")
    links = {
        "incident.json": "the inputs, all settings and the versions; the products and reports are copied beside it"
    }
    return Section("Inputs, settings and version", words, links=links)
