"""Small feeds, and what a display would read of their products."""

import json
import os
import sys
import time
from datetime import UTC, datetime, timedelta

import numpy as np
from support import ROOT, odim_file

WINDSHEAR = [sys.executable, "-m", "windshear_cli"]
FIRST = "test_20260301T120000Z"
RUNWAYS = ("-c", ROOT / "configs/demo.toml")
GIVE_UP_S = int(os.environ.get("GU", 300))  # only so that a broken build ends
_NOISE = np.random.default_rng(0)  # no two volumes are alike, or their radar would count as frozen


def volumes(feed, count, **options):
    return [
        odim_file(feed / f"{index}.h5", time=f"{12 + index // 12}{5 * (index % 12):02}00", **options)
        for index in range(count)
    ]


def dated(path, minutes_ago, edits=None, **options):
    moment = datetime.now(UTC) - timedelta(minutes=minutes_ago)
    dates = dict.fromkeys(("what/date", "dataset1/what/startdate"), f"{moment:%Y%m%d}")
    return odim_file(path, dates | (edits or {}), time=f"{moment:%H%M%S}", **options)


def outflow(peak_ms=15.0):
    """Edits for a sweep with a westerly, and an outflow on the final of the demo's runway 27."""
    azimuth, range_m = np.radians(np.arange(0.5, 360, 1))[:, None], (np.arange(60) + 0.5) * 150
    east, north = range_m * np.sin(azimuth) - 4000, range_m * np.cos(azimuth) + 600
    per_m = peak_ms / 1000 * np.exp(0.5 - 0.5 * (east**2 + north**2) / 1000**2)
    radial_ms = (6 + per_m * east) * np.sin(azimuth) + per_m * north * np.cos(azimuth)
    radial_ms = radial_ms + _NOISE.normal(0, 0.2, radial_ms.shape)
    sweep = {"where/nrays": 360, "where/nbins": 60, "where/rscale": 150.0}
    sweep["data1/data"] = np.rint(128 + 4 * radial_ms).astype(np.uint8)
    return {f"dataset1/{name}": value for name, value in sweep.items()}


def made(out):
    return {path.name: path.stat().st_mtime_ns for path in out.glob("*.report.json")}


def latest(out, site="test"):
    return json.loads((out / f"latest/{site}.report.json").read_text())


def statuses(out, site="test"):
    return {runway["status"] for runway in latest(out, site)["runways"]}


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


def eventually(is_so):
    deadline = time.monotonic() + GIVE_UP_S
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def shown(out, icao="ZZZZ"):
    return json.loads((out / f"latest/{icao}.aerodrome.json").read_text())


def shown_statuses(out, icao="ZZZZ"):
    return {runway["status"] for runway in shown(out, icao)["runways"]}


def journal(out):
    return [json.loads(line) for path in sorted(out.glob("journal/*")) for line in path.read_text().splitlines()]
