"""Write the folder of an incident. docs/verification.md describes each file."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import msgspec

from windshear_cli.aerodrome.corridors import Corridor, corridors_of, reference_point
from windshear_cli.config import Aerodrome, Runway
from windshear_cli.core.frames import towards
from windshear_cli.core.times import iso_time
from windshear_cli.core.volume import Site
from windshear_cli.display import cuts
from windshear_cli.display.aerodrome import draw_aerodrome
from windshear_cli.display.document import Section, page
from windshear_cli.display.frames import frame_of
from windshear_cli.display.incident import draw_headwind, draw_masts
from windshear_cli.display.page import INDEX, page_files
from windshear_cli.io.incident import Incident
from windshear_cli.io.reports import encode_report
from windshear_cli.io.summary import Row, csv_text
from windshear_cli.io.write.output import Staging, staged, stem_of
from windshear_cli.steps import incident_text
from windshear_cli.verification.traces import Trace
from windshear_cli.version import __version__

INCIDENT_SCHEMA_VERSION = 1
COPY_ENDING = ".copy.json"  # so that a copy within an output folder is not counted as a product
NEAREST_MASTS = 6  # to the runway, in the chart; the CSV has all


def write_incident(incident: Incident, output: Path) -> Path:
    """Returns the page to start from, which is written last. Adds to `incident.missing`. Raises `OutputError`."""
    folder = output / stem_of(f"{incident.archive.icao}_{incident.designator}", incident.time)
    with staged(folder, [path for path, _ in incident.products]) as files:
        writer = _Writer(incident, files)
        evidence = [*writer.display(), *writer.headwinds(), *writer.scans(), *writer.masts(), writer.origins()]
        sections = [*incident_text.opening(incident), *evidence]
        files.path(INDEX).write_text(page(incident_text.title_of(incident), sections), "utf-8", "replace")
    return folder / INDEX


class _Writer:
    """Each method writes some files, and gives the sections of the page that show them."""

    def __init__(self, incident: Incident, files: Staging) -> None:
        self.incident, self.files = incident, files
        self.origin, self.corridors = _layout(incident)
        self.own = [corridor for corridor in self.corridors if corridor.name in incident.corridors]

    def _csv(self, name: str, rows: list[Row]) -> None:
        def plain(row: Row) -> Row:
            cells = {key: iso_time(value) if isinstance(value, datetime) else value for key, value in row.items()}
            return cells | {"format_version": INCIDENT_SCHEMA_VERSION}

        self.files.path(name).write_text(csv_text(list(map(plain, rows))), "utf-8", "replace")

    def display(self) -> Iterator[Section]:
        incident, links, pictures = self.incident, {}, []
        if rows := incident_text.shown_rows(incident):
            self._csv("shown.csv", rows)
            links["shown.csv"] = "each status, with the sensors and the time of the look behind it"
        if incident.journal:
            self.files.path("journal.jsonl").write_bytes(msgspec.json.Encoder().encode_lines(incident.journal))
            links["journal.jsonl"] = "the journal's lines of this time, for all runways"
        if incident.products:
            product = incident.product or incident.products[0][1].withdrawn("no product of that time is left")
            frames = [frame_of(each) for _, each in incident.products]
            self.files.path("page.html").write_bytes(page_files(product, frames, frozen_at=incident.time)[INDEX])
            links["page.html"] = (
                "the tower's page at that time, with a replay; it is made again from the dated products"
            )
        if incident.product:
            draw_aerodrome(self.files.path("aerodrome.png"), incident.product.at(incident.time))
            pictures.append(("The aerodrome product", "aerodrome.png"))
        if links:
            yield Section("The display", pictures=pictures, links=links)

    def headwinds(self) -> Iterator[Section]:
        incident, rows, pictures = self.incident, [], []
        for corridor in self.own:
            row = incident.row(corridor.name)
            worst = Trace.of_row(row, incident.product.time) if row and incident.product else None
            alone = (Trace.of_grid(scan.report.sensor, scan.wind, corridor) for scan in incident.scans if scan.wind)
            if not worst:
                incident.missing.append(f"No product of that time holds a worst track of {corridor.name}.")
            if traces := [trace for trace in (worst, *alone) if trace]:
                name = f"headwind_{corridor.name}.png"
                heading = f"{incident_text.heading_of(incident)}   {row.display if row else corridor.name}"
                draw_headwind(self.files.path(name), heading, corridor, row, traces)
                pictures.append((f"Headwind along {corridor.name}", name))
                rows += [{"corridor": corridor.name} | point for trace in traces for point in trace.rows()]
        if rows:
            self._csv("headwind.csv", rows)
            words = (
                "The worst track is the one on which the status rests, from all sensors. A dashed line is one sensor's "
                "analysis of its whole volume, and may be of a later sweep: see its time. A gap was not measured."
            )
            yield Section("Headwind", [words], pictures=pictures, links={"headwind.csv": "the same figures, in m/s"})

    def scans(self) -> Iterator[Section]:
        time = self.incident.time
        for scan in self.incident.scans:
            if not (scan.volume and self.origin and self.own):
                continue
            if not cuts.fields_of(scan.volume, cuts.SECTION_FIELDS):
                self.incident.missing.append(
                    f"{scan.report.sensor} has no conical sweep to draw a map or section from."
                )
                continue
            pictures = [(f"Section along {each.name}", f"section_{each.name}_{scan.label}.png") for each in self.own]
            for corridor, (_, name) in zip(self.own, pictures, strict=True):
                cuts.draw_section(self.files.path(name), scan.volume, self.origin, corridor, time)
            maps = f"maps_{scan.label}.png"
            cuts.draw_maps(self.files.path(maps), scan.volume, self.origin, self.own, self.corridors, time)
            words = (
                'Each tilt is its last pass that had begun by then. One marked "later" had no part in what was shown.'
            )
            yield Section(f"What {scan.report.sensor} saw", [words], pictures=[*pictures, ("Maps", maps)])

    def masts(self) -> Iterator[Section]:
        masts = {(mast.name, mast.time): mast for _, product in self.incident.products for mast in product.masts}
        if not masts:
            return
        rows = [msgspec.structs.asdict(mast) for mast in masts.values()]
        self._csv("masts.csv", rows)
        by_mast = defaultdict(list)
        for row in sorted((row for row in rows if row["time"]), key=self._off_runway_m):
            by_mast[row["name"]].append(row)
        nearest = dict(list(by_mast.items())[:NEAREST_MASTS])
        heading = f"{incident_text.heading_of(self.incident)}   the masts nearest to {self.incident.designator}"
        if nearest:
            draw_masts(self.files.path("masts.png"), heading, nearest, self.incident.time)
        yield Section(
            "The masts",
            table=incident_text.mast_table(self.incident, list(nearest)),
            pictures=[("The masts' readings", "masts.png")] if nearest else [],
            links={"masts.csv": "every mast's reading in each product"},
        )

    def _off_runway_m(self, mast: Row) -> float:
        threshold_m = complex(*self.own[0].threshold_m) if self.own else 0
        return abs(complex(mast["x_m"], mast["y_m"]) - threshold_m)

    def origins(self) -> Section:
        """The products and reports are copied, so that the folder outlives the next purge."""
        incident = self.incident
        kept = [*(path for path, _ in incident.products), *(scan.report.path for scan in incident.scans)]
        for path in kept:
            self.files.path(path.stem + COPY_ENDING).write_bytes(path.read_bytes())
        keys = ("site", "time", "software_version", "inputs", "missing", "warnings", "assumptions", "settings")
        record: dict[str, Any] = {
            "schema_version": INCIDENT_SCHEMA_VERSION,
            "software_version": __version__,
            "aerodrome": incident.archive.icao,
            "corridors": incident.corridors,
            "time": iso_time(incident.time),
            "span_s": incident.span.total_seconds(),
            "products_made_by": sorted({product.software_version for _, product in incident.products}),
            "copies": [path.stem + COPY_ENDING for path in kept],
            "volumes": [{key: scan.report.content.get(key) for key in keys} for scan in incident.scans],
            "missing": [*incident.missing, *map(str, incident.archive.failures.values())],
        }
        self.files.path("incident.json").write_bytes(encode_report(record))
        return incident_text.origins(record)


def _layout(incident: Incident) -> tuple[Site | None, list[Corridor]]:
    """The aerodrome as it was configured then: from a product, or else from a volume's report."""
    if product := incident.product or next((each for _, each in incident.products), None):
        corridors = []
        for row in product.runways:
            if end := row.threshold:
                runway = Runway(
                    designator=row.designator,
                    threshold_lat=0,  # unused, since the product places it in metres
                    threshold_lon=0,
                    true_bearing_deg=10 * int(row.designator[:2]),
                    length_m=end.length_m,
                )
                way = complex(towards(end.bearing_deg))
                corridors.append(Corridor(runway, row.operation, (end.x_m, end.y_m), (way.real, way.imag)))
        return Site(*msgspec.structs.astuple(product.aerodrome)), corridors
    for scan in incident.scans:
        try:
            aerodrome = msgspec.convert(scan.report.content["settings"]["aerodrome"], Aerodrome)
        except msgspec.ValidationError:
            continue
        if aerodrome.runways:
            return reference_point(aerodrome), corridors_of(aerodrome, reference_point(aerodrome))
    return None, []
