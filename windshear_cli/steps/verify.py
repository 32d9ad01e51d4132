"""An output folder against reports and against its own masts."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from windshear_cli.config.anemometers import DateOrder
from windshear_cli.core.errors import InputError
from windshear_cli.io.archive import RECORD_WORDS, Archive, Dated, RecordName, between
from windshear_cli.io.reports import encode_report
from windshear_cli.io.shear_reports import Calendar, ReportFiles
from windshear_cli.io.summary import csv_text
from windshear_cli.io.wind_file import VolumeReport, read_wind
from windshear_cli.io.write.output import staged
from windshear_cli.verification.events import ShearReport
from windshear_cli.verification.masts import MAX_APART_S, Pair, mast_rows, pairs_of
from windshear_cli.verification.matching import Rules
from windshear_cli.verification.score import Score
from windshear_cli.version import __version__

VERIFICATION_SCHEMA_VERSION = 1
VERIFICATION_ENDING = ".verification"
LIVE_START_S = 3600.0  # a live feed's journal begins within this of its first product
MAX_MAST_VOLUMES = 500  # of each sensor, evenly spread; more would only repeat the same weather
MAST_PROBES = 20  # products, evenly spread, that are asked whether there are masts at all


def read_reports(
    archive: Archive, paths: Sequence[Path], month: datetime | None, date_order: DateOrder | None
) -> ReportFiles:
    """A file that cannot be read is noted in the archive's failures."""
    files = ReportFiles(archive.icao, Calendar(*_period(archive), month, date_order))
    for path in paths:
        try:
            files.read(path)
        except InputError as error:
            archive.failures[str(path)] = error
    return files


def _period(archive: Archive) -> tuple[datetime, datetime]:
    """Of the data. The journal of a reprocessed archive is dated by the day of that run, which must not count."""
    times_s = [file.time_s for file in archive.product_files[:1] + archive.product_files[-1:]]
    for file in archive.journal_files[:1] + archive.journal_files[-1:]:
        times_s += [line.time.timestamp() for line in archive.journal([file])]
    first_s, last_s = min(times_s, default=0.0), max(times_s, default=0.0)
    return datetime.fromtimestamp(first_s, UTC), datetime.fromtimestamp(last_s, UTC)


def usual_record(archive: Archive, reports: Sequence[ShearReport]) -> tuple[RecordName, str]:
    """The journal, unless the products tell of a time that it does not; and why."""
    first = next(archive.journal(archive.journal_files), None)
    if first is None:
        return "products", "there is no journal"
    if archive.product_files:
        start_s, shown_s = archive.product_files[0].time_s, first.shown_at.timestamp()
        if shown_s - start_s > LIVE_START_S or any(start_s <= each.time.timestamp() < shown_s for each in reports):
            return "products", f"the journal begins only at {first.shown_at:%Y-%m-%d %H:%M} UTC"
    return "journal", "it covers the period"


def verification(archive: Archive, files: ReportFiles, rules: Rules, record: RecordName | None) -> dict[str, Any]:
    """All the results, as plain data. Raises `InputError` if the record holds nothing."""
    reports = files.reports()
    record, why = (record, "it was asked for") if record else usual_record(archive, reports)
    score = Score(archive.record(record), reports, rules)
    if not score.corridors:
        raise InputError(archive.icao, f"nothing was ever valid in {RECORD_WORDS[record]}")
    hindsight = score if record == "products" else Score(archive.record("products"), reports, rules)
    unread = [each._asdict() for each in files.unread] + [
        {"source": report.source, "cause": f"the products have no runway {report.runway}", "text": report.text}
        for report in score.strays
    ]
    return {
        "schema_version": VERIFICATION_SCHEMA_VERSION,
        "software_version": __version__,
        "aerodrome": archive.icao,
        "simulated": any(product.simulated for product in archive.products(_spread(archive.product_files, 2))),
        "record": record,
        "record_words": f"{RECORD_WORDS[record]}, since {why}",
        "rules": {name: round(value, 2) for name, value in asdict(rules).items()},
        **score.totals(),
        "by_runway": score.by_runway(),
        "by_sensor": score.by_sensor(),
        "threshold_curve": hindsight.threshold_curve(),
        "masts": mast_rows(_mast_pairs(archive)),
        "reports": score.report_rows(),
        "read": dict(files.counts),
        "unread_lines": len(unread),
        "unread": unread,
        "failures": list(map(str, archive.failures.values())),
    }


def write_verification(folder: Path, result: dict[str, Any], inputs: Sequence[Path]) -> Path:
    """Returns the path of the HTML report. Raises `OutputError`."""
    from windshear_cli.display.verification import verification_page

    stem = result["aerodrome"] + VERIFICATION_ENDING
    rows = [row | {"format_version": VERIFICATION_SCHEMA_VERSION} for row in result["reports"]]
    with staged(folder, inputs) as files:
        files.path(f"{stem}.json").write_bytes(encode_report(result))
        files.path(f"{stem}.csv").write_text(csv_text(rows) if rows else "", "utf-8", "replace")
        files.path(f"{stem}.html").write_text(verification_page(result), "utf-8", "replace")
    return folder / f"{stem}.html"


def _spread(files: list[Dated], count: int) -> list[Dated]:
    """At most `count`, from the first to the last."""
    if len(files) <= count:
        return files
    return [files[round(index * (len(files) - 1) / (count - 1))] for index in range(count)]


def _mast_pairs(archive: Archive) -> Iterator[Pair]:
    """A volume's wind file is that sensor's own analysis. The readings are in the product that is nearest in time."""
    if not any(product.masts for product in archive.products(_spread(archive.product_files, MAST_PROBES))):
        return
    for reports in archive.report_files.values():
        for file in _spread(reports, MAX_MAST_VOLUMES):
            try:
                yield from _pairs_of_volume(archive, VolumeReport.read(file.path))
            except InputError as error:
                archive.failures[str(error.path)] = error


def _pairs_of_volume(archive: Archive, report: VolumeReport) -> list[Pair]:
    wind = report.file("wind")
    if report.icao != archive.icao or not report.mountings or not wind or not wind.exists():
        return []
    grid = read_wind(wind)
    time_s = grid.time.timestamp()
    near = between(archive.product_files, time_s - MAX_APART_S, time_s + MAX_APART_S)
    product = next(archive.products(sorted(near, key=lambda each: abs(each.time_s - time_s))), None)
    return pairs_of(report.sensor, grid, product.masts, report.mountings) if product else []
