"""The JSON report, as plain data. docs/products.md describes every key."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import msgspec
import numpy as np

from windshear_cli.aerodrome.rows import runway_entry
from windshear_cli.core.fields import GateFlag
from windshear_cli.core.plain import plain_data
from windshear_cli.core.times import iso_time
from windshear_cli.core.volume import Sweep
from windshear_cli.hazards.grades import HAZARDS, Grade, Hazard, label_of
from windshear_cli.hazards.grid import Grid
from windshear_cli.report.alert_rows import line_row, microburst_row
from windshear_cli.report.assessment import Assessment
from windshear_cli.report.messages import draft_warnings
from windshear_cli.report.shear_rows import low_level_section, profile_rows, width_map_section
from windshear_cli.version import __version__

SCHEMA_VERSION = 1


def build_report(assessment: Assessment, files: Mapping[str, str]) -> dict[str, Any]:
    """`files` names the other products, relative to the report."""
    analysis, grid = assessment.analysis, assessment.grid
    volume = analysis.volume
    hazards = {hazard.key: _hazard(grid, hazard, assessment.layer_grades[hazard.key]) for hazard in HAZARDS}
    if rain := analysis.findings.rain:
        hazards["turbulence"]["canting_support"] = rain.canting.verdict

    def notes(kind: str) -> list[str]:
        return [note.text for note in volume.notes if note.kind == kind]

    results = {
        "time": iso_time(volume.time),
        "simulated": volume.simulated,
        "instrument": str(volume.instrument),
        "worst_grade": label_of(assessment.worst_grade),
        "complete": not notes("incomplete"),
        "missing": notes("incomplete"),
        "warnings": notes("warning"),
        "assumptions": notes("assumption"),
        "files": dict(files),
        "grid": {
            "cell_m": grid.cell_m,
            "heights_above": grid.reference,
            "reference_altitude_m": grid.reference_altitude_m,
        },
        "hazards": hazards,
        "microbursts_observable": assessment.was_searched,
        "microbursts": [microburst_row(burst, volume.site) for burst in assessment.microbursts],
        "convergence_lines": [line_row(line) for line in assessment.lines],
        "runways": [runway_entry(alert) for alert in assessment.runways],
        "draft_warnings": draft_warnings(assessment),
        "profile": profile_rows(analysis),
        "width_map": width_map_section(analysis),
        "low_level_shear": low_level_section(analysis),
        "edr_sources": analysis.findings.edr_sources and asdict(analysis.findings.edr_sources),
        "rain": rain and asdict(rain),
        "sweeps": [_sweep(sweep) for sweep in volume.sweeps],
        "inputs": list(volume.inputs),
    }
    heading = {"schema_version": SCHEMA_VERSION, "software_version": __version__, "site": asdict(volume.site)}
    return heading | plain_data(results) | {"settings": msgspec.to_builtins(analysis.settings)}


def _hazard(grid: Grid, hazard: Hazard, coherent: np.ndarray) -> dict[str, Any]:
    grades, peaks = grid.grades[hazard.key], grid.peaks[hazard.key]
    edges = grid.layer_edges_m
    layers = [
        {"bottom_m": edges[index], "top_m": edges[index + 1]}
        | _extent(grid, grades[index], peaks[index], coherent[index])
        for index in range(len(grades))
    ]
    return (
        {"unit": hazard.unit}
        | _extent(grid, grades.max(axis=0), np.fmax.reduce(peaks), coherent.max())
        | {"layers": layers}
    )


def _extent(grid: Grid, grades: np.ndarray, peaks: np.ndarray, coherent: int) -> dict[str, Any]:
    """The worst of one map, and how its area divides."""
    cells = {grade: np.count_nonzero(grades == grade.value) for grade in Grade}
    graded = sum(count for grade, count in cells.items() if grade >= Grade.NIL)
    scanned = grades.size - cells[Grade.NOT_SCANNED]
    peak = None
    if graded:
        row, column = np.unravel_index(np.nanargmax(peaks), peaks.shape)
        peak = {"value": peaks[row, column], "x_m": grid.axis_m[column], "y_m": grid.axis_m[row]}
    return {
        "worst_grade": label_of(coherent),
        "peak_grade": label_of(int(grades.max())),
        "peak": peak,
        "observed_share": graded / scanned if scanned else 0.0,
        "area_km2": {grade.label: count * grid.cell_m**2 / 1e6 for grade, count in cells.items()},
    }


def _sweep(sweep: Sweep) -> dict[str, Any]:
    flags = sweep.fields["QC_FLAGS"]
    flags = flags[flags > 0]
    errors = {hazard.key: sweep.values(f"{hazard.field}_ERROR") for hazard in HAZARDS}
    errors = {key: values[np.isfinite(values)] for key, values in errors.items()}
    return {
        "mode": sweep.mode.name.lower(),
        "fixed_angle_deg": sweep.fixed_angle_deg,
        "nyquist_ms": sweep.acquisition.nyquist_ms,
        "nyquist_source": sweep.acquisition.nyquist_source,
        "velocity_gates": np.isfinite(sweep.values("VRADDH")).sum(),
        "flagged_gates": {str(flag.name).lower(): np.count_nonzero(flags & flag.value) for flag in GateFlag},
        "mean_error": {key: values.mean() if values.size else None for key, values in errors.items()},
    }
