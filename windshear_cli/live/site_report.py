"""A sensor's own report as `latest/` shows it: with its health, and with the aerodrome's warnings for its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from windshear_cli.aerodrome.product import AerodromeProduct, RunwayRow
from windshear_cli.aerodrome.status import Reason

Report = dict[str, Any]


@dataclass(frozen=True)
class Standing:
    """What the aerodrome's present says of one sensor, which a volume alone cannot tell."""

    icao: str
    fault: str | None
    warnings: tuple[str, ...]

    @classmethod
    def by_site(cls, product: AerodromeProduct | None) -> dict[str, Standing]:
        if product is None:
            return {}
        icao, warnings = product.aerodrome.icao, tuple(draft.text for draft in product.warnings)
        return {source.radar: cls(icao, source.reason, warnings) for source in product.sources}

    def applied(self, report: Report, alerts_text: bytes | None) -> tuple[Report, bytes | None]:
        """A sensor in doubt keeps its alerts and loses its clears. Warnings have one numberer, the aerodrome's."""
        if report.get("stale") or aerodrome_of(report) != self.icao:
            return report, alerts_text
        why = f"{Reason.SENSOR_IN_DOUBT}: {self.fault}"
        runways = [
            unobserved_row(row, Reason.SENSOR_IN_DOUBT, why) if self.fault and row["status"] == "clear" else row
            for row in report["runways"]
        ]
        fault = self.fault or report.get("sensor_fault")  # its clears are gone until it is shown again
        amended = report | {"runways": runways, "draft_warnings": list(self.warnings), "sensor_fault": fault}
        if alerts_text is None:
            return amended, None
        new_line = {old["display"]: new["display"] for old, new in zip(report["runways"], runways, strict=True)}
        lines = [
            new_line.get(line, line) for line in alerts_text.decode(errors="replace").partition("\n\n")[0].splitlines()
        ]
        return amended, "\n".join([*lines, *([""] if self.warnings else []), *self.warnings, ""]).encode()


def aerodrome_of(report: Report) -> str | None:
    """The aerodrome whose runways it has."""
    settings = report.get("settings")
    aerodrome = settings.get("aerodrome") if isinstance(settings, dict) else None
    return aerodrome.get("icao") if isinstance(aerodrome, dict) else None


def unobserved_row(row: Mapping[str, Any], reason: Reason, words: str) -> dict[str, Any]:
    """For the same corridor, and short enough for a disk that is full."""
    same = RunwayRow(designator=row["designator"], operation=row["operation"], display="", status="not_observed")
    whole = msgspec.to_builtins(same.unobserved(reason, words))
    return {
        key: whole[key]
        for key in ("designator", "operation", "display", "status", "reason", "reason_code", "change_ms")
    }
