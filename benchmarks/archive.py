"""Volumes an hour, memory and open files over an archive: one worker held to one core, then two workers. Linux only.

The archive is copies of one ODIM volume, five minutes apart.

    python benchmarks/archive.py VOLUME.h5 [--count N] [--plot]
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import h5py
import numpy as np
from timing import WINDSHEAR

TIMES = (("date", "time"), ("startdate", "starttime"), ("enddate", "endtime"))
RAY_TIMES = {"startazT", "stopazT"}


def copy_at(source, target, moment):
    shutil.copyfile(source, target)
    with h5py.File(target, "r+") as file:
        for how in (group["how"] for name, group in file.items() if name.startswith("dataset") and "how" in group):
            for name in RAY_TIMES & set(how.attrs):
                how.attrs[name] = how.attrs[name] - how.attrs[name].min() + moment.timestamp()
        for what in (file["what"], *(group["what"] for name, group in file.items() if name.startswith("dataset"))):
            for date, clock in (pair for pair in TIMES if pair[0] in what.attrs):
                what.attrs[date], what.attrs[clock] = np.bytes_(f"{moment:%Y%m%d}"), np.bytes_(f"{moment:%H%M%S}")


def usage(pid):
    """Resident MiB and open files of a process and its children."""
    children = [child for path in Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()]
    folders = [Path(f"/proc/{each}") for each in (pid, *children)]
    pages = sum(int((folder / "statm").read_text().split()[1]) for folder in folders)
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20, sum(len(list((folder / "fd").iterdir())) for folder in folders)


def watch(command, cores):
    """Seconds, and the usage after each volume."""
    start, samples = time.perf_counter(), []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, preexec_fn=lambda: os.sched_setaffinity(0, cores)
    ) as run:
        for _ in run.stdout:
            try:
                samples.append(usage(run.pid))
            except OSError:  # a worker has just ended
                continue
    if run.returncode:
        raise SystemExit(f"exit status {run.returncode}")
    return time.perf_counter() - start, np.array(samples)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("volume", type=Path)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--plot", action="store_true")
    arguments = parser.parse_args()
    cores = sorted(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as scratch:
        archive, out = Path(scratch, "in"), Path(scratch, "out")
        archive.mkdir()
        for index in range(arguments.count):
            copy_at(
                arguments.volume,
                archive / f"{index}.h5",
                datetime(2025, 1, 1, tzinfo=UTC) + index * timedelta(minutes=5),
            )
        for jobs in (1, 2):
            shutil.rmtree(out, ignore_errors=True)
            command = [
                WINDSHEAR,
                "run",
                archive,
                "-o",
                out,
                "-j",
                str(jobs),
                "--plot" if arguments.plot else "--no-plot",
            ]
            seconds, samples = watch(command, cores[:jobs])
            if len(list(out.glob("*.report.json"))) != arguments.count:
                raise SystemExit("the copies were not taken as separate volumes")
            tenth = max(len(samples) // 10, 1)
            early, late = samples[: 2 * tenth].max(axis=0), samples[-tenth:].max(axis=0)
            print(
                f"{jobs} worker(s): {3600 * arguments.count / seconds:.0f} volumes an hour; "
                f"first fifth {early[0]:.0f} MiB "
                f"and {early[1]:.0f} files, last tenth {late[0]:.0f} MiB and {late[1]:.0f} files"
            )
        size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file())
        print(f"products: {size / arguments.count / 1e6:.2f} MB a volume")
        print(f"a run with nothing new: {watch(command, cores)[0]:.2f} s")


if __name__ == "__main__":
    main()
