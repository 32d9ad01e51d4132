"""`windshear run` against the Py-ART peer, and start-up against importing click.

Whole processes are timed in turn, round after round, so that a machine's changing speed falls on both sides. Each
ratio is the median of the rounds' ratios. Without arguments, a simulated volume is used.

    python benchmarks/speed.py [--rounds N] [VOLUME.h5 ...]
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

from timing import WINDSHEAR, compile_bytecode, measure, simulate

USUAL_VOLUME = ("--scene", "steady", "--max-range", 100_000, "--gate", 250)


def compare(commands, rounds):
    """The first command is the reference. A first round warms the caches and is not counted."""
    results = [[measure(*command) for command in commands.values()] for _ in range(rounds + 1)][1:]
    for index, name in enumerate(commands):
        seconds, memory = zip(*(row[index] for row in results), strict=True)
        ratios = [row[index][0] / row[0][0] for row in results]
        spread = f"{median(ratios):5.2f} of the first ({min(ratios):.2f} to {max(ratios):.2f})" if index else ""
        print(f"  {name:<24}{median(seconds):7.3f} s {max(memory):6.0f} MiB  {spread}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("volumes", nargs="*", type=Path)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--peer", type=Path, default=Path(__file__).with_name("pyart_peer.py"))
    arguments = parser.parse_args()
    compile_bytecode("windshear_cli", "pyart")
    with tempfile.TemporaryDirectory() as scratch:
        for volume in arguments.volumes or [simulate(scratch, *USUAL_VOLUME)]:
            print(volume.name)
            run = [WINDSHEAR, "run", volume, "-o", Path(scratch, "out"), "--overwrite"]
            peer = [sys.executable, arguments.peer, volume, Path(scratch, "peer.nc")]
            compare({"Py-ART peer": peer, "run --no-plot": [*run, "--no-plot"], "run": run}, arguments.rounds)
    print("start-up")
    starts = {"import click": [sys.executable, "-c", "import click"]}
    compare(starts | {flag: [WINDSHEAR, flag] for flag in ("--help", "--version")}, 3 * arguments.rounds)


if __name__ == "__main__":
    main()
