"""Time and memory against the number of gates, from a usual volume to ten times that, all of it full of echo.

python benchmarks/scaling.py [--sizes N]
"""

import argparse
import tempfile
from pathlib import Path

from timing import WINDSHEAR, measure, simulate

SIZES = ((10, 250), (25, 250), (25, 125), (50, 125))  # sweeps and gate size; each has 360 rays and reaches 100 km


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", type=int, default=len(SIZES), help="stop after this many")
    sizes = SIZES[: parser.parse_args().sizes]
    print("  million gates       s     MiB   s per million   MiB per million")
    for sweeps, gate_m in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            elevations = ",".join(f"{0.5 + 6 * index / sweeps:.2f}" for index in range(sweeps))
            options = "--scene", "steady", "--max-range", 100_000, "--gate", gate_m, "--elevations", elevations
            volume = simulate(scratch, *options)
            seconds, memory = measure(WINDSHEAR, "run", volume, "-o", Path(scratch, "out"), "--no-plot")
        millions = sweeps * 360 * 100_000 / gate_m / 1e6
        print(f"{millions:15.2f}{seconds:8.2f}{memory:8.0f}{seconds / millions:16.2f}{memory / millions:18.0f}")


if __name__ == "__main__":
    main()
