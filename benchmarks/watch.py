"""How soon `watch` publishes a volume's alerts, against a cold `run`; then its memory and open files. Linux only.

Copies of one ODIM volume are moved into the feed, each when the one before is finished. Both commands draw the
picture. They are timed in turn, so that a machine's changing speed falls on both sides.

    python benchmarks/watch.py VOLUME.h5 [--config FILE] [--rounds N] [--count N]
"""

import argparse
import subprocess
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

import numpy as np
from archive import copy_at, usage
from timing import WINDSHEAR, compile_bytecode, measure

CYCLE = timedelta(minutes=5)
KEPT_VOLUMES = 12  # in the feed: an hour of them
POLL_S = 0.005
GIVE_UP_S = 600


class WatchedFeed:
    def __init__(self, scratch, volume, options, count):
        self.scratch, self.volume, self.sent = scratch, volume, 0
        self.start = datetime.now(UTC) - (count + 1) * CYCLE
        (scratch / "in").mkdir()
        command = [WINDSHEAR, "watch", scratch / "in", "-o", scratch / "out", "--max-age", "3650d", *options]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)

    def send(self):
        """Seconds from a volume's arrival to its alerts, and to all its products."""
        moment, copy = self.start + self.sent * CYCLE, self.scratch / "next.h5"
        copy_at(self.volume, copy, moment)
        (self.scratch / "in" / f"{self.sent - KEPT_VOLUMES}.h5").unlink(missing_ok=True)
        arrived = time.perf_counter()
        copy.rename(self.scratch / "in" / f"{self.sent}.h5")
        while not self._shows(moment):
            if self.process.poll() is not None or time.perf_counter() - arrived > GIVE_UP_S:
                raise SystemExit("watch did not publish the volume")
            time.sleep(POLL_S)
        alerted = time.perf_counter()
        self.process.stdout.readline()
        self.sent += 1
        return alerted - arrived, time.perf_counter() - arrived

    def _shows(self, moment):
        texts = (path.read_text() for path in self.scratch.glob("out/latest/*.alerts.txt"))
        return any(f"{moment:%Y-%m-%d %H:%M} UTC" in text for text in texts)


def time_alerts(feed, run, rounds):
    """A first round warms the caches and is not counted."""
    results = [(measure(*run)[0], *feed.send()) for _ in range(rounds + 1)][1:]
    cold, alerts, products = (median(column) for column in zip(*results, strict=True))
    ratios = [alerts_s / cold_s for cold_s, alerts_s, _ in results]
    print(f"cold run {cold:.2f} s; watch: alerts after {alerts:.2f} s, all products after {products:.2f} s")
    print(f"alerts in {median(ratios):.2f} of the cold run's time ({min(ratios):.2f} to {max(ratios):.2f})")


def follow_usage(feed, count):
    samples = []
    for _ in range(count):
        feed.send()
        samples.append(usage(feed.process.pid))
    tenth = max(count // 10, 1)
    early, late = np.max(samples[: 2 * tenth], axis=0), np.max(samples[-tenth:], axis=0)
    print(
        f"over {count} volumes: first fifth {early[0]:.0f} MiB and {early[1]:.0f} files, "
        f"last tenth {late[0]:.0f} MiB and {late[1]:.0f} files"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("volume", type=Path)
    parser.add_argument("--config", type=Path, help="settings for both commands, such as an aerodrome")
    parser.add_argument("--rounds", type=int, default=7, help="of the timing")
    parser.add_argument("--count", type=int, default=500, help="volumes over which memory and files are followed")
    arguments = parser.parse_args()
    options = ["-c", arguments.config] if arguments.config else []
    compile_bytecode("windshear_cli")
    with tempfile.TemporaryDirectory() as scratch:
        feed = WatchedFeed(Path(scratch), arguments.volume, options, arguments.rounds + 1 + arguments.count)
        with feed.process:
            try:
                run = [WINDSHEAR, "run", arguments.volume, "-o", Path(scratch, "cold"), "--overwrite", *options]
                time_alerts(feed, run, arguments.rounds)
                follow_usage(feed, arguments.count)
            finally:
                feed.process.terminate()
        if feed.process.returncode:
            raise SystemExit(f"watch ended with exit status {feed.process.returncode}")


if __name__ == "__main__":
    main()
