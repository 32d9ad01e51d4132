"""Wall time and peak memory of whole processes."""

import compileall
import importlib.util
import os
import subprocess
import sys
import time
from pathlib import Path

WINDSHEAR = str(Path(sys.executable).with_name("windshear"))


def measure(*command):
    """Seconds and MiB."""
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"exit status {process.returncode}: {' '.join(map(str, command))}")
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def compile_bytecode(*packages):
    for package in packages:
        compileall.compile_dir(Path(importlib.util.find_spec(package).origin).parent, quiet=2)


def simulate(folder, *options):
    command = [WINDSHEAR, "simulate", "volume", "-o", folder, *options]
    return Path(subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True).stdout.strip())
