"""The table of skill on computed storms, through the scoring of `windshear verify`.

    python benchmarks/skill.py [--seed N] [--data DIR] [--flows KIND ...] [--setups NAME ...]

Flows and scans that are already in DIR are used again; the products are always made afresh. Every corridor is scored at
every minute. A hazard is a change of 20 kt within 4 km on the centre line, and stands for a pilot's report. A corridor
that has been under 10 kt on all five tracks for five minutes is safe, and stands for a report of no shear.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from airfield_scan import scan_airfield
from storm_scan import scan_storm
from timing import WINDSHEAR

from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.io.archive import find_archive
from windshear_cli.verification.events import ShearReport
from windshear_cli.verification.matching import Rules
from windshear_cli.verification.score import Score

HAZARD_MS, SAFE_MS = 10.3, 5.1
SAFE_FOR_MINUTES = 5  # an alert may outlast its hazard until the next volume
RULES = Rules(window_s=0, forecast_slack_s=np.inf)  # the truth is of that very minute, and any forecast is a flag
SCANS = {  # how each family of cases is observed, and the weather of each flow in it
    "storms": (scan_storm, {"isolated": "dry", "travelling": "wet", "line": "wet", "breeze": "wet"}),
    "airfields": (
        scan_airfield,
        {"isolated": "virga", "line": "rain", "breeze": "insects", "front": "insects", "hills": "cold"},
    ),
}
MEASURES = {  # the counts that are summed, and the count that they are a share of
    "Hazards alerted": (("alerted",), "events"),
    "Flagged": (("alerted", "expected"), "events"),
    "Shown as clear": (("shown_clear",), "events"),
    "Safe corridors clear": (("nil_shown_clear",), "nil_reports"),
    "Safe corridors in alert": (("nil_in_alert",), "nil_reports"),
}


class Trial(NamedTuple):
    inputs: tuple
    volumes: slice = slice(None)
    """Of each input that is a folder."""
    minutes: slice = slice(None)
    """Those that are scored."""
    loses_lowest: bool = False


ALTERNATE, LATER = slice(None, None, 2), slice(2, None)
SETUPS = {
    "local": ("Radar on the aerodrome", "storms", [Trial(("local",))]),
    "remote": ("Radar 9 to 12 km away", "storms", [Trial(("remote",))]),
    "both": ("Both radars", "storms", [Trial(("local", "remote"))]),
    "slow": (
        "Radar 9 to 12 km away, five-minute cycle",
        "storms",
        [Trial(("remote",), slice(0, None, 5)), Trial(("remote",), slice(2, None, 5), LATER)],
    ),
    "high": ("Radar 9 to 12 km away, lowest sweep lost", "storms", [Trial(("remote",), ALTERNATE, ALTERNATE, True)]),
    "national": ("National radar", "airfields", [Trial(("network",)), Trial(("network_late",), minutes=LATER)]),
    "masts": ("Masts", "airfields", [Trial(("anemometers.csv",))]),
    "lidar": ("Lidar", "airfields", [Trial(("lidar",))]),
    "all": ("National radar, masts and lidar", "airfields", [Trial(("network", "anemometers.csv", "lidar"))]),
}


def scanned(data, seed, family, kind):
    """The folder of one case, made if need be."""
    flow, folder = data / f"{kind}-{seed}.npz", data / f"{family}-{seed}" / kind
    if not (folder / "truth.npz").exists():
        if not flow.exists():
            from storm_flow import write_flow  # only this needs numba

            print(f"computing {flow}", file=sys.stderr)
            write_flow(flow, kind, seed)
        scan, weather = SCANS[family]
        scan(flow, kind, seed, weather[kind], folder)
    return folder


def reports_of(truth, scored):
    change_ms = np.maximum(truth["loss_ms"], truth["gain_ms"]).astype(float)
    for index, minute in list(enumerate(truth["minutes"]))[scored]:
        time = datetime(2026, 6, 1, 12, minute, tzinfo=UTC)
        lately_ms = change_ms[max(index + 1 - SAFE_FOR_MINUTES, 0) : index + 1].max(axis=(0, 2))
        for name, centre_ms, worst_ms in zip(truth["corridors"], change_ms[index, :, 0], lately_ms, strict=True):
            if centre_ms >= HAZARD_MS or worst_ms < SAFE_MS:
                yield ShearReport(time, "table", *name.split(), 0.0 if worst_ms < SAFE_MS else centre_ms / KNOT_MS)


def make_products(case, trial, scratch):
    feed, output = scratch / "feed", scratch / "out"
    feed.mkdir()
    for source in (case / name for name in trial.inputs):
        for path in sorted(source.iterdir())[trial.volumes] if source.is_dir() else [source]:
            shutil.copy(path, feed)
            if trial.loses_lowest:
                with h5py.File(feed / path.name, "r+") as volume:
                    del volume["dataset1"]
    config = case / ("with_anemometers.toml" if "anemometers.csv" in trial.inputs else "aerodrome.toml")
    command = [WINDSHEAR, "run", feed, "-c", config, "-o", output, "--products", "aerodrome"]
    if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
        print(f"{case}: exit status {done.returncode}: {done.stderr.strip()}", file=sys.stderr)
    return output


def counts_of(case, trial, output):
    reports = reports_of(np.load(case / "truth.npz"), trial.minutes)
    totals = Score(find_archive(output, None).record("products"), reports, RULES).totals()
    return Counter({key: totals[key] for parts, whole in MEASURES.values() for key in (*parts, whole)})


def table_row(words, counts):
    shares = (
        f"{sum(counts[key] for key in parts) / counts[whole]:.1%}" if counts[whole] else ""
        for parts, whole in MEASURES.values()
    )
    return f"| {words} | {counts['events']} / {counts['nil_reports']} | {' | '.join(shares)} |"


def main():
    kinds = sorted({kind for _, weather in SCANS.values() for kind in weather})
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--data", type=Path, default=Path("out/skill"))
    parser.add_argument("--flows", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--setups", nargs="+", choices=SETUPS, default=list(SETUPS))
    arguments = parser.parse_args()
    print(f"| Sensors | Hazards / safe | {' | '.join(MEASURES)} |\n|{'---|' * (len(MEASURES) + 2)}")
    for words, family, trials in map(SETUPS.get, arguments.setups):
        counts = Counter()
        for kind in (kind for kind in arguments.flows if kind in SCANS[family][1]):
            case = scanned(arguments.data, arguments.seed, family, kind)
            for trial in trials:
                with tempfile.TemporaryDirectory() as scratch:
                    counts += counts_of(case, trial, make_products(case, trial, Path(scratch)))
        print(table_row(words, counts), flush=True)


if __name__ == "__main__":
    main()
