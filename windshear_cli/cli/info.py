"""`windshear info`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import for_each_volume
from windshear_cli.core.errors import printable

if TYPE_CHECKING:
    from windshear_cli.batch.tasks import Outcome, Task


@click.command(epilog="\b\nExample:\n  windshear info sample_data")
@options.inputs
@options.config
@click.option("--json", "as_json", is_flag=True, help="One line of JSON for each volume.")
def info(inputs: Sequence[str], config: Path | None, as_json: bool) -> None:
    """Say what is in the files and which products they allow.

    INPUTS are files, folders, or - for paths on standard input.
    """
    import json

    from windshear_cli.batch.tasks import Outcome
    from windshear_cli.io.read.inventory import inventory
    from windshear_cli.io.read.reader import read_files

    def job(task: Task) -> Outcome:
        reading = read_files(task.paths, task.settings)
        facts = inventory(reading, task.settings)
        text = json.dumps(facts, allow_nan=False) if as_json else "\n".join(map(printable, _lines(facts)))
        return Outcome(line=text, failures=list(reading.failures))

    for_each_volume(job, inputs, config, verbose=0)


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
