"""Spoilt binary files give a volume or a one-line refusal. Each case runs in a process with a cap on its memory.

To try more of them: python tests/io/read/formats/test_fuzz.py FOLDER ROUNDS
"""

import bz2
import gzip
import subprocess
import sys
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest
from binary_files import cinrad, furuno, iris_raw, level3, nexrad, uf
from vendor_files import rainbow, read, saved

from windshear_cli import Settings
from windshear_cli.core.errors import InputError
from windshear_cli.io.find.discover import discover

resource = pytest.importorskip("resource")

MEMORY_CAP_BYTES = 1 << 30
EXTREMES = (
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\x7f\xff\xff\xff",
    b"\xff\xff\xff\x7f",
    b"\x80\0",
    b"\0\x80",
    b"\x4e\x1f",
    b"\x1f\x4e",
    b"9999",
)
WRITERS = {
    "cinrad": cinrad,
    "furuno 3": lambda: furuno(3),
    "furuno 10": furuno,
    "iris_raw": iris_raw,
    "level3": lambda: level3(wrapping="plain"),
    "level3 bzip2": level3,
    "level3 zlib": lambda: level3(wrapping="zlib"),
    "level3 run-coded": lambda: level3(181, [0, 1, 2], [0x8002, *range(5, 80, 5)], wrapping="bare", is_run_coded=True),
    "nexrad": lambda: nexrad(is_compressed=False),
    "nexrad bzip2": nexrad,
    "rainbow": rainbow,
    "uf": uf,
}


def spoilt(content, random):
    """Changes fall on or beside bytes that are in use, and half of them near the start, where the sizes are."""
    used, changed = np.flatnonzero(np.frombuffer(content, np.uint8)), bytearray(content)
    for _ in range(random.integers(1, 5)):
        at = max(int(random.choice(used[:120] if random.random() < 0.5 else used) - random.integers(3)), 0)
        new = EXTREMES[random.integers(len(EXTREMES))] if random.random() < 0.5 else random.bytes(1)
        changed[at : at + (len(new) if random.random() < 0.9 else random.integers(40))] = new
    return bytes(changed[: random.integers(len(changed))] if random.random() < 0.1 else changed)


def fuzz(folder, rounds):
    warnings.simplefilter("error")
    for name, write in WRITERS.items():
        content, random, causes = write(), np.random.default_rng(1), []
        for _ in range(rounds):
            found = discover([saved(folder / "a", spoilt(content, random))], Settings())
            failures = found.failures
            for volume in found.volumes:
                try:
                    failures += read(*volume.paths).failures
                except InputError as error:
                    failures.append(error)
            causes += [failure.cause for failure in failures]
            assert not any(isinstance(failure.__cause__, Warning) for failure in failures), (name, causes[-1])
        assert causes, name
        assert not [cause for cause in causes if "\n" in cause or "memory" in cause], name


def capped(*arguments, cap_bytes):
    return subprocess.run(
        [sys.executable, *arguments],
        capture_output=True,
        text=True,
        timeout=300,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap_bytes, cap_bytes)),
    )


def test_spoilt_files(tmp_path):
    done = capped(__file__, tmp_path, "40", cap_bytes=MEMORY_CAP_BYTES)
    assert (done.returncode, done.stderr) == (0, "")


def _record(packed):
    return len(packed).to_bytes(4) + packed


def bombs():
    """Each would unpack to 2 GiB or more."""
    zeros = bytes(1 << 23)
    squeezed, header, product = bz2.compress(zeros), nexrad()[:24], level3()[:150]
    return {
        "gzip": gzip.compress(zeros) * 256,
        "gzip with a header": gzip.compress(header) + gzip.compress(zeros) * 256,
        "bzip2": squeezed * 256,
        "bzip2, not quite blank": bz2.compress((bytes(65535) + b"\1") * 128) * 256,
        "NEXRAD records": header + _record(squeezed) * 256,
        "small NEXRAD records": header + _record(bz2.compress(bytes(1 << 16))) * 32768,
        "Level III zlib": product[:30] + zlib.compress(zeros) * 256,
    }


def test_streams_of_zeros_are_refused_early(tmp_path):
    """Not one of them gets as far as the limit on a file's size."""
    paths = [saved(tmp_path / name, content) for name, content in bombs().items()]
    done = capped("-m", "windshear_cli", "info", *paths, cap_bytes=MEMORY_CAP_BYTES)
    lines = done.stderr.splitlines()
    assert (done.returncode, len(lines)) == (1, len(paths))
    assert all("over the limit" in line and "1024 MiB" not in line for line in lines)


if __name__ == "__main__":
    fuzz(Path(sys.argv[1]), int(sys.argv[2]))
