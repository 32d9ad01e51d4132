"""Anemometers: false alerts in ordinary wind, the cost of an archive, and how fast the present follows a reading.

python benchmarks/masts.py false-alerts --days 7
python benchmarks/masts.py archive
python benchmarks/masts.py live --log-days 30
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from windshear_cli import load_settings
from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.evidence import Evidence
from windshear_cli.sensors.anemometer import Network
from windshear_cli.sensors.mast_series import HISTORY_S
from windshear_cli.simulate.catalogue import SCENES
from windshear_cli.simulate.masts import ordinary_readings, reading_times_s
from windshear_cli.simulate.masts_faults import FAULT_KINDS
from windshear_cli.simulate.masts_log import log_rows

WINDSHEAR = [sys.executable, "-m", "windshear_cli"]
START_S = datetime(2026, 1, 1, tzinfo=UTC).timestamp()
DAY_S, INTERVAL_S = 86_400, 10
MASTS_ALONG_M = np.linspace(-4400, 4400, 12)  # from the middle of each runway, 300 m to alternate sides


def write_config(path):
    """Two crossing runways about the simulated radar, with 12 masts along each."""

    def position(place_m):
        return 47 + place_m.imag / 111_200, 11 + place_m.real / 75_950

    text = '[aerodrome]\nicao = "ZZZZ"\nelevation_m = 100.0\n[aerodrome.wind_logs]\nperiod_s = 10\n'
    for names, direction in ((("09", "27"), 1), (("36", "18"), 1j)):
        for name, end_m in zip(names, (-1500, 1500), strict=True):
            lat, lon = position(-600j + end_m * direction)
            text += (
                f'[[aerodrome.runways]]\ndesignator = "{name}"\nthreshold_lat = {lat:.6f}\nthreshold_lon = {lon:.6f}\n'
            )
        for number, along_m in enumerate(MASTS_ALONG_M):
            lat, lon = position(-600j + direction * (along_m + 300j * (-1) ** number))
            text += f'[[aerodrome.anemometers]]\nname = "M{names[0]}{number:02}"\nlat = {lat:.6f}\nlon = {lon:.6f}\n'
    path.write_text(text)
    return load_settings(path)


def simulated(settings, start_s, span_s, seed=1):
    times_s = reading_times_s(start_s, span_s, INTERVAL_S)
    return ordinary_readings(settings.aerodrome, times_s, np.random.default_rng(seed), FAULT_KINDS)


def append_log(path, readings, settings, has_header=True):
    rows = log_rows(readings, settings.aerodrome)
    with path.open("a") as file:
        file.writelines(",".join(row) + "\n" for number, row in enumerate(rows) if has_header or row[0][:1].isdigit())


def false_alerts(folder, arguments):
    """Alerts less than ten minutes apart are one."""
    settings = write_config(folder / "config.toml")
    airspace = Airspace.of(settings.aerodrome)
    network = Network.of(settings.aerodrome, airspace.domain)
    readings, faults = simulated(settings, START_S, arguments.days * DAY_S, arguments.seed)
    readings = readings.take(np.argsort(readings.time_s, kind="stable"))
    alerted_s, left_out, speeds_ms = [], Counter(), []
    for time_s in np.arange(START_S + arguments.step, readings.time_s[-1], arguments.step):
        recent = readings.take(slice(*np.searchsorted(readings.time_s, [time_s - HISTORY_S, time_s + 1])))
        measurement = network.measure(recent, datetime.fromtimestamp(time_s, UTC))
        left_out.update(mast.fault.name.lower() if mast.fault else "sound" for mast in measurement.masts)
        speeds_ms.append(np.median([abs(mast.wind_ms or 0) for mast in measurement.masts]))
        findings = Evidence.measured(measurement, airspace, settings).findings
        if any(shear.is_alert for finding in findings for shear in finding.shears):
            alerted_s.append(time_s)
    episodes = int(np.sum(np.diff(alerted_s, prepend=-np.inf) > settings.alerts.hold_s))
    print(f"{arguments.days:g} days, {len(faults)} faults")
    print(f"median wind {np.median(speeds_ms):.1f} m/s, most {max(speeds_ms):.1f}")
    print(f"{episodes} false alerts, {episodes / arguments.days:.2f} a day; judged each {arguments.step} s")
    print("masts:", {name: f"{100 * count / left_out.total():.2f}%" for name, count in left_out.most_common()})


def archive(folder, arguments):
    settings = write_config(folder / "config.toml")
    append_log(folder / "log.csv", simulated(settings, START_S, arguments.days * DAY_S)[0], settings)
    began = time.monotonic()
    subprocess.run(
        [*WINDSHEAR, "run", folder / "log.csv", "-c", folder / "config.toml", "-o", folder / "out"],
        check=True,
        stderr=subprocess.DEVNULL,
    )
    took_s, used = time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    files = [path.stat() for path in (folder / "out").rglob("*") if path.is_file()]
    print(f"{len(list((folder / 'out').glob('*.aerodrome.json')))} products in {took_s:.0f} s")
    print(f"{used.ru_utime + used.ru_stime:.0f} s of processor time, {used.ru_maxrss / 1024:.0f} MiB")
    print(f"{sum(file.st_size for file in files) / 1e6:.1f} MB")
    print(f"{sum(file.st_blocks for file in files) * 512 / 1e6:.1f} MB in blocks")


def live(folder, arguments):
    """Beside a radar, from the write of a row of readings to the product that holds it."""
    settings, feed, now_s = write_config(folder / "config.toml"), folder / "feed", 10 * (time.time() // 10)
    radar = ["simulate", "volume", "--scene", "steady", "--elevations", "0.5,1.5,4", "--end", "now", "-o"]
    subprocess.run([*WINDSHEAR, *radar, feed], check=True, stdout=subprocess.DEVNULL)
    day = simulated(settings, now_s - DAY_S, DAY_S)[0]
    # Masts that contradicted the radar would put it in doubt, and spare the joint analysis.
    east, north, _ = SCENES["steady"](np.random.default_rng(0))[0].wind(*np.full((3, 1), 20.0))
    wind_ms = 0.8 * (east + 1j * north) + 0.2 * day.wind_ms
    day = replace(day, wind_ms=wind_ms, gust_ms=np.abs(wind_ms) + 2).take(day.time_s > now_s - DAY_S)
    for number in range(max(round(arguments.log_days), 1) - 1, -1, -1):
        part = day.take(day.time_s > now_s - arguments.log_days * DAY_S)
        append_log(
            feed / "log.csv",
            replace(part, time_s=part.time_s - number * DAY_S),
            settings,
            not (feed / "log.csv").exists(),
        )
    since = f"{datetime.fromtimestamp(now_s - 300, UTC):%FT%T}"  # the past is read, but gets no dated products
    options = ["-c", folder / "config.toml", "-o", folder / "out", "--no-plot", "--since", since]
    command = [*WINDSHEAR, "watch", feed, *options]
    last, delays_s = day.take(day.time_s == day.time_s.max()), []
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as watch:
        time.sleep(10 + 1.5 * arguments.log_days)
        for number in range(arguments.readings):
            time.sleep(2)
            time_s, began = int(time.time()), time.monotonic()
            row = replace(
                last, time_s=np.full(last.size, time_s), wind_ms=last.wind_ms * (1 + 0.1 * np.sin(number + last.mast))
            )
            append_log(feed / "log.csv", row, settings, has_header=False)
            while (product := shown(folder)).get("time") != f"{datetime.fromtimestamp(time_s, UTC):%FT%TZ}":
                time.sleep(0.02)
            delays_s.append(time.monotonic() - began)
        resident_kb = Path(f"/proc/{watch.pid}/status").read_text().split("VmRSS:")[1].split()[0]
        watch.terminate()
    sensors = [source["radar"] for source in product["sources"] if source["used"]]
    print(
        f"{sensors}: median {np.median(delays_s):.2f} s, worst {max(delays_s):.2f} s, {int(resident_kb) / 1024:.0f} MiB"
    )


def shown(folder):
    path = folder / "out/latest/ZZZZ.aerodrome.json"
    return json.loads(path.read_text()) if path.exists() else {}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=("false-alerts", "archive", "live"))
    parser.add_argument("--days", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--step", type=int, default=60, help="seconds between two judgements")
    parser.add_argument("--log-days", type=float, default=0.02, help="the length of the log before the first reading")
    parser.add_argument("--readings", type=int, default=15)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        {"false-alerts": false_alerts, "archive": archive, "live": live}[given.study](Path(scratch), given)
