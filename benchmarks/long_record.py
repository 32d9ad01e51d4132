"""Processor time and peak memory of `verify` and `summary` on a long record, at a quarter of its length and whole.

    python benchmarks/long_record.py [--days N] [--products N]

The journal has a line every 10 minutes, and the products are 5 minutes apart. Both are copies of a simulated storm's
products, with eight corridors. There is a METAR every half hour, and wind shear in one of each twenty.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from timing import WINDSHEAR

START = datetime(2025, 1, 1, tzinfo=UTC)
TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")
LINE_EVERY, PRODUCT_EVERY, METAR_EVERY = (timedelta(minutes=minutes) for minutes in (10, 5, 30))
RUNWAY = """
[[aerodrome.runways]]
designator = "{}"
threshold_lat = {}
threshold_lon = {}
true_bearing_deg = {}
length_m = 3000
"""


def samples(folder):
    """The text of a product and of a journal line, in a storm and in a steady wind."""
    demo = (Path(__file__).parents[1] / "configs" / "demo.toml").read_text()
    latitude, longitude = (float(re.search(rf"threshold_{key} = (\S+)", demo)[1]) for key in ("lat", "lon"))
    crossing = RUNWAY.format("36", latitude - 0.0135, longitude, 0) + RUNWAY.format(
        "18", latitude + 0.0135, longitude, 180
    )
    (config := folder / "config.toml").write_text(demo + crossing)
    for scene in ("microburst-and-front", "steady"):
        feed, output = folder / scene, folder / f"{scene}-out"
        for command in (
            ["simulate", "volume", "--scene", scene, "--end", "now", "-o", feed],
            ["run", feed, "-c", config, "-o", output, "--products", "aerodrome"],
        ):
            subprocess.run([WINDSHEAR, *command], capture_output=True, check=True)
        line = next(output.glob("journal/*.jsonl")).read_text().splitlines(keepends=True)[-1]
        yield max(output.glob("*.aerodrome.json")).read_text(), line


def moved(text, time):
    """With its first time at `time`, and the others as far from it as they were."""
    stamps = TIME.findall(text)
    shift = time - datetime.fromisoformat(stamps[0])
    for stamp in set(stamps):
        text = text.replace(stamp, f"{datetime.fromisoformat(stamp) + shift:%Y-%m-%dT%H:%M:%SZ}")
    return text


def write_record(folder, kind, count, texts):
    """Each fifth entry is of the storm. Returns the METARs of that period."""
    (folder / "journal").mkdir(parents=True)
    for index in range(count):
        time = START + index * (LINE_EVERY if kind == "journal" else PRODUCT_EVERY)
        name = (
            f"journal/ZZZZ_{time:%Y%m%d}.jsonl" if kind == "journal" else f"ZZZZ_{time:%Y%m%dT%H%M%SZ}.aerodrome.json"
        )
        with (folder / name).open("a") as file:
            file.write(moved(texts[index % 5 > 0][kind == "journal"], time))
    with (folder / "metars.txt").open("w") as file:
        for index in range((time - START) // METAR_EVERY):
            issued, group = START + index * METAR_EVERY, "WS ALL RWY " * (index % 20 == 0)
            file.write(f"{issued:%Y%m%d%H%M} METAR ZZZZ {issued:%d%H%M}Z 27012KT CAVOK 25/14 Q1012 {group}NOSIG=\n")
    return folder / "metars.txt"


def cost(*arguments):
    process = subprocess.Popen([WINDSHEAR, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"exit status {process.returncode}: {arguments}")
    peak_mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{usage.ru_utime + usage.ru_stime:.1f} s, {peak_mib:.0f} MiB"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--products", type=int, default=10_000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        texts = list(samples(Path(scratch)))
    print("| Record | Entries | `verify -o` | `summary --by runway` |\n|---|---|---|---|")
    for kind, whole in {"journal": timedelta(arguments.days) // LINE_EVERY, "products": arguments.products}.items():
        for count in (whole // 4, whole):
            with tempfile.TemporaryDirectory() as scratch:
                metars = write_record(Path(scratch), kind, count, texts)
                verify = cost("verify", scratch, "--reports", metars, "-o", Path(scratch, "verification"))
                print(f"| {kind} | {count:,} | {verify} | {cost('summary', scratch, '--by', 'runway')} |", flush=True)


if __name__ == "__main__":
    main()
