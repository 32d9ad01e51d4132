"""`windshear info`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import PLAIN_LOG, emit, errors_as_exits, input_paths, settings_from
from windshear_cli.core.errors import InputError, printable

if TYPE_CHECKING:
    from windshear_cli.batch.tasks import Outcome, Task
    from windshear_cli.config import Aerodrome


@click.command(epilog="\b\nExample:\n  windshear info sample_data")
@options.inputs
@options.config
@click.option("--json", "as_json", is_flag=True, help="One line of JSON for each volume or wind log.")
def info(inputs: Sequence[str], config: Path | None, as_json: bool) -> None:
    """Say what is in the files and which products they allow.

    INPUTS are files, folders, or - for paths on standard input.
    """
    import json

    from windshear_cli.batch.plan import make_plan
    from windshear_cli.batch.tasks import Outcome, attempt
    from windshear_cli.cli.printer import Printer
    from windshear_cli.io.find.discover import sort_files
    from windshear_cli.io.read.inventory import inventory
    from windshear_cli.io.read.reader import read_files

    def job(task: Task) -> Outcome:
        reading = read_files(task.paths, task.settings)
        facts = inventory(reading, task.settings)
        text = json.dumps(facts, allow_nan=False) if as_json else "\n".join(map(printable, _lines(facts)))
        return Outcome(line=text, failures=list(reading.failures))

    with errors_as_exits(), Printer(PLAIN_LOG) as printer:
        settings, paths = settings_from(config), input_paths(inputs)
        plan = make_plan(paths, settings)
        for log in sort_files(paths, settings)[1].logs:
            try:
                _show_log(log, settings.aerodrome, as_json)
            except InputError as error:
                printer.failed(error)
        printer.expect(len(plan.tasks))
        for failure in plan.failures:
            printer.failed(failure)
        for task in plan.tasks:
            outcome = attempt(job, task)
            printer.finished(outcome)
            for fault in outcome.failures:
                printer.failed(fault)


def _show_log(path: Path, aerodrome: Aerodrome | None, as_json: bool) -> None:
    """Raises `InputError` for a log that is refused, or has rows of which none can be used."""
    import json

    from windshear_cli.io.read.logs.inventory import log_inventory

    facts = log_inventory(path, aerodrome)
    if facts["problems"] and not facts["readings"]:
        raise InputError(path, f"no reading can be used: {facts['problems'][0]}")
    emit(json.dumps(facts, allow_nan=False) if as_json else "\n".join(map(printable, _log_lines(facts))))


def _log_lines(facts: dict[str, Any]) -> list[str]:
    span = f"{facts['first']} to {facts['last']}" if facts["readings"] else "no readings yet"
    lines = [
        f"wind log ({facts['format']})  {span}" + ("  SIMULATED" if facts["simulated"] else ""),
        f"  files: {', '.join(facts['inputs'])}",
    ]
    figures = {
        "readings": "readings",
        "no value": "without_value",
        "every s": "interval_s",
        "period s": "period_s",
        "mean from": "mean_direction_deg",
        "mean m/s": "mean_speed_ms",
        "gust m/s": "max_gust_ms",
    }
    if masts := facts["masts"]:
        width = max(len("mast"), *(len(mast["name"]) for mast in masts))
        lines.append(f"  {'mast':<{width}}{''.join(f'{title:>11}' for title in figures)}  last")
        for mast in masts:
            cells = ("-" if mast[key] is None else f"{mast[key]:.10g}" for key in figures.values())
            lines.append(f"  {mast['name']:<{width}}{''.join(f'{cell:>11}' for cell in cells)}  {mast['last']}")
    lines += [f"  assumption: {text}" for text in facts["assumptions"]]
    return lines + [f"  problem: {text}" for text in facts["problems"]]


def _lines(facts: dict[str, Any]) -> list[str]:
    site = facts["site"]
    place = f"{site['latitude_deg']:.4f}, {site['longitude_deg']:.4f}, {site['altitude_m']:.0f} m"
    lines = [
        f"{site['name']}  {facts['time']}  ({place})" + ("  SIMULATED" if facts["simulated"] else ""),
        f"  files: {', '.join(facts['inputs'])}",
        "  mode       angle   rays  gates  gate m  Nyquist m/s      moments (share of gates)",
    ]
    for sweep in facts["sweeps"]:
        nyquist = f"{sweep['nyquist_ms']:.1f} ({sweep['nyquist_source']})" if sweep["nyquist_ms"] else "unknown"
        size = sweep["rays"] * sweep["gates"]
        moments = "  ".join(f"{name} {moment['valid'] / size:.0%}" for name, moment in sweep["moments"].items())
        lines.append(
            f"  {sweep['mode']:<9}{sweep['fixed_angle_deg']:>7.1f}{sweep['rays']:>7}{sweep['gates']:>7}"
            f"{sweep['gate_m']:>8.0f}  {nyquist:<17}{moments}" + ("  MALFUNCTION" if sweep["malfunction"] else "")
        )
    radar = next((sweep for sweep in facts["sweeps"] if "VRADH" in sweep["moments"]), facts["sweeps"][0])
    keys = ("wavelength_m", "beamwidth_h_deg", "pulse_width_s", "high_prf_hz", "low_prf_hz", "scan_rate_deg_s")
    lines.append("  radar: " + (", ".join(f"{key} {radar[key]:.4g}" for key in keys if radar[key]) or "no parameters"))
    if renamed := [f"{name} as {moment}" for name, moment in facts["quantities"].items() if moment and moment != name]:
        lines.append(f"  read: {', '.join(renamed)}")
    if unused := [name for name, moment in facts["quantities"].items() if not moment]:
        lines.append(f"  not used: {', '.join(unused)}")
    lines.append(
        f"  allows: {', '.join(name for name, allowed in facts['products'].items() if allowed) or 'no product'}"
    )
    return lines + [f"  {note['kind']}: {note['text']}" for note in facts["notes"]]
