"""A day of radar, lidar and masts through one real `watch`, at speed and with mishaps. Linux only; needs libfaketime.

The service's clock is stepped by five minutes a cycle. It is killed every three hours, and once in every eight its disk
is full and its folder is lost, each for half an hour. Every second hour has a microburst. Exits with 1 if the journal
ever shows a clear past its evidence, or lacks a change that `latest/` showed.

    python benchmarks/soak.py [--hours 24]
"""

import argparse
import json
import os
import resource
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from archive import usage
from masts import append_log, simulated
from timing import WINDSHEAR

from windshear_cli import load_settings
from windshear_cli.io.journal import journal_files, read_journal
from windshear_cli.io.write.simulated import write_simulated
from windshear_cli.simulate.lidar import Lidar, lidar_sequence
from windshear_cli.simulate.radar import Radar, observe
from windshear_cli.simulate.scene import Scene
from windshear_cli.simulate.winds import Ambient, Microburst

CONFIG = Path(__file__).parents[1] / "configs/demo-masts.toml"
CYCLE_S, CYCLES_AN_HOUR = 300, 12
SCAN_AGE_S = 90  # of each volume when it arrives
LONGEST_CLEAR_S = 720
GIVE_UP_S = 90
NO_FOLDER = 2  # the exit status of a start without the feed
FULL_DISK, LOST_FOLDER = range(30, 36), range(66, 72)  # cycles of each eight hours
# libfaketime 0.9.10 breaks the system call with which Python sleeps.
SLEEP = "import select, time\ntime.sleep = lambda seconds: select.select([], [], [], seconds)\n"


def templates():
    """By whether there is a microburst: a radar's volume and a lidar's."""
    rng, found = np.random.default_rng(0), {}
    for peak_ms in (0, 24):
        scene = Scene((Ambient(4, 90), Microburst(4000, -600, 1000, peak_ms)), lambda x, y, h: np.full(x.shape, 18.0))
        radar = Radar(elevations_deg=(0.7,), max_range_m=12_000.0, gate_m=250.0, nyquist_ms=30.0)
        ((lidar, _),) = lidar_sequence(lambda _, scene=scene: scene, Lidar(), 1, radar.start - radar.start, rng)
        found[bool(peak_ms)] = observe(scene, radar, rng), lidar
    return found


def rescanned(volume, time_s, rng):
    """With new noise, or the sensor would count as frozen."""
    sweeps = (
        replace(sweep, time_s=sweep.time_s + time_s - volume.time.timestamp()).with_fields(
            VRADH=sweep.fields["VRADH"] + rng.normal(0, 0.2, sweep.shape).astype(np.float32)
        )
        for sweep in volume.sweeps
    )
    return replace(volume.with_sweeps(sweeps), time=datetime.fromtimestamp(time_s, UTC))


class Service:
    def __init__(self, folder):
        self.folder, self.feed, self.out, self.process = folder, folder / "feed", folder / "out", None
        self.feed.mkdir()
        (folder / "sitecustomize.py").write_text(SLEEP)

    def set_clock(self, time_s):
        (self.folder / "next").write_text(f"{time_s - time.time():+.0f}\n")
        (self.folder / "next").rename(self.folder / "clock")

    def start(self):
        clock = {
            "LD_PRELOAD": str(next(Path("/usr/lib").glob("**/faketime/libfaketimeMT.so.1"))),
            "FAKETIME_TIMESTAMP_FILE": str(self.folder / "clock"),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "NO_FAKE_STAT": "1",
            "PYTHONPATH": str(self.folder),
        }
        command = [WINDSHEAR, "watch", self.feed, "-c", CONFIG, "-o", self.out, "--products", "aerodrome"]
        self.process = subprocess.Popen(
            [*command, "--poll", "1s", "--quiet"],
            env=os.environ | clock,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def limit_files(self, size):
        """To 0, no file of any of its processes can grow."""
        for pid in (int(path.name) for path in Path("/proc").glob("[0-9]*")):
            try:
                if os.getpgid(pid) == self.process.pid:
                    resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
            except ProcessLookupError:
                continue

    def shown(self):
        try:
            return json.loads((self.out / "latest/ZZZZ.aerodrome.json").read_text())
        except FileNotFoundError:
            return {"sources": [], "runways": []}

    def journal(self, last_files=0):
        return [line for path in journal_files(self.out)[-last_files:] for line in read_journal(path)]

    def waits_for(self, is_so):
        deadline = time.monotonic() + GIVE_UP_S
        while not is_so():
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
        return True

    def shows_all_since(self, time_s):
        times = [datetime.fromisoformat(source["time"]).timestamp() for source in self.shown()["sources"]]
        return len(times) == 3 and min(times) >= time_s

    def shows_no_old_clear(self, now_s):
        clear = [row for row in self.shown()["runways"] if row["status"] == "clear"]
        return all(datetime.fromisoformat(row["valid_until"]).timestamp() > now_s for row in clear)

    def has_journalled(self):
        return [row.status for row in self.journal(1)[-1].runways] == [row["status"] for row in self.shown()["runways"]]


def play(service, hours):
    """Returns the faults, and for each undisturbed cycle its seconds and MiB."""
    settings, volumes, rng = load_settings(CONFIG), templates(), np.random.default_rng(1)
    start_s, faults, costs = 60 * (time.time() // 60), [], []
    readings, away = simulated(settings, start_s - CYCLE_S, 3600 * hours + CYCLE_S)[0], service.folder / "away"
    readings = replace(readings, wind_ms=3 + 0.1 * readings.wind_ms)  # about the wind that the beams see
    service.set_clock(start_s)
    service.start()
    for cycle in range(round(hours * CYCLES_AN_HOUR)):
        now_s, phase = start_s + cycle * CYCLE_S, cycle % (8 * CYCLES_AN_HOUR)
        if phase == LOST_FOLDER.start:
            service.feed.rename(away)
        elif phase == LOST_FOLDER.stop:
            away.rename(service.feed)
        service.limit_files(0 if phase in FULL_DISK else resource.RLIM_INFINITY)
        service.set_clock(now_s)
        time.sleep(2.1)  # each process reads its clock anew when two whole seconds have begun

        feed, began = away if phase in LOST_FOLDER else service.feed, time.monotonic()
        for volume in volumes[cycle % (2 * CYCLES_AN_HOUR) in (10, 11)]:
            scanned = rescanned(volume, now_s - SCAN_AGE_S, rng)
            path = write_simulated(service.folder, "next", scanned, {}, as_odim=False)
            os.utime(path, (now_s, now_s))
            path.rename(feed / f"{cycle}-{volume.site.name}.nc")
            (feed / f"{cycle - CYCLES_AN_HOUR}-{volume.site.name}.nc").unlink(missing_ok=True)
        new = readings.take((readings.time_s > now_s - CYCLE_S) & (readings.time_s <= now_s))
        append_log(feed / "log.csv", new, settings, has_header=not cycle)
        os.utime(feed / "log.csv", (now_s, now_s))
        if is_killed := cycle % (3 * CYCLES_AN_HOUR) == 20:
            time.sleep(rng.uniform(0, 1.5))
            service.kill()
        if is_killed or service.process.poll() == NO_FOLDER:  # as the systemd unit does
            is_killed = True
            service.start()

        checks = {"a clear outlived its evidence": lambda now_s=now_s: service.shows_no_old_clear(now_s)}
        if phase not in FULL_DISK and phase not in LOST_FOLDER:
            checks["new data were not shown"] = lambda now_s=now_s: service.shows_all_since(now_s - SCAN_AGE_S)
        if phase not in FULL_DISK:
            checks["the journal lacks a change"] = service.has_journalled
        faults += [f"cycle {cycle}: {fault}" for fault, holds in checks.items() if not service.waits_for(holds)]
        if faults:
            break
        if len(checks) == 3 and not is_killed and cycle:
            costs.append((time.monotonic() - began, usage(service.process.pid)[0]))
    return faults, np.array(costs)


def late_clears(lines):
    for line in lines:
        for row in (row for row in line.runways if row.status == "clear"):
            is_in_time = row.observed_at <= line.shown_at <= row.valid_until
            if not is_in_time or (row.valid_until - row.observed_at).total_seconds() > LONGEST_CLEAR_S:
                yield f"{line.shown_at}: {row.name} is clear on evidence of {row.observed_at}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--hours", type=float, default=24.0)
    with tempfile.TemporaryDirectory() as scratch:
        service = Service(Path(scratch))
        try:
            faults, costs = play(service, parser.parse_args().hours)
        finally:
            service.kill()
        lines = service.journal()
    statuses = [row.status for line in lines for row in line.runways]
    print(f"{len(lines)} lines in the journal:", {status: statuses.count(status) for status in sorted(set(statuses))})
    for number, part in enumerate(np.array_split(costs, 4) if len(costs) >= 4 else (), 1):
        print(f"quarter {number}: a cycle takes {np.median(part[:, 0]):.1f} s, in {np.median(part[:, 1]):.0f} MiB")
    faults += late_clears(lines)
    raise SystemExit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
