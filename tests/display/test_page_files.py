"""The page's files in `latest/`."""

import json
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from msgspec.structs import replace
from pages import later, publish
from support import START

from windshear_cli.aerodrome.product import RainMapRow
from windshear_cli.core.errors import OutputError
from windshear_cli.display.page import edition_of, frame_of, page_files
from windshear_cli.io.reports import encode_aerodrome
from windshear_cli.live.display import Display

NEEDS = ["ZZZZ.aerodrome.json", "ZZZZ.page.js", "index.html", "ZZZZ.html", "ZZZZ.loop.js"]


def identities(folder):
    return {path.name: (path.stat().st_ino, path.read_bytes()) for path in folder.iterdir()}


def test_a_frame_is_far_smaller_than_its_product_and_rain_is_given_once(storm):
    storm = replace(storm, rain_map=RainMapRow(time=START, radar="test", cell_m=750, step_dbz=5, rows=["." * 81] * 81))
    frames = [frame_of(later(storm, minutes)) for minutes in range(10)]
    loop = page_files(storm, frames)["ZZZZ.loop.js"]
    assert len(loop) / len(frames) < len(encode_aerodrome(storm)) / 5
    assert loop.count(b"step_dbz") == 1


def test_only_what_has_changed_is_rewritten(tmp_path, calm):
    publish(tmp_path, later(calm, 1), [calm])
    first = identities(tmp_path / "latest")
    publish(tmp_path, later(calm, 1), [calm])
    assert identities(tmp_path / "latest") == first
    publish(tmp_path, later(calm, 1.1), [calm])
    assert {name for name, now in identities(tmp_path / "latest").items() if now != first[name]} == set(NEEDS[:2])


def test_editions_rise_even_if_the_clock_is_set_back(tmp_path, monkeypatch, calm):
    publish(tmp_path, calm)
    first = edition_of((tmp_path / "latest/ZZZZ.page.js").read_bytes())
    monkeypatch.setattr(Display, "now", lambda _: START.replace(year=2001))
    Display(tmp_path).withdraw("ZZZZ", "it has stopped")
    data = (tmp_path / "latest/ZZZZ.page.js").read_bytes()
    assert edition_of(data) > first > 0
    assert json.loads(data.removeprefix(b"receive(").removesuffix(b");\n"))["product"]["stale"]


def test_the_page_needs_no_matplotlib():
    code = "import sys, windshear_cli.display.page; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("fitting", [0, 1, 2, 3, 5])
def test_a_full_disk_leaves_no_old_file_and_takes_the_most_needed(tmp_path, monkeypatch, calm, storm, fitting):
    def write_bytes(path, content):
        if path.parent == folder and sum(each.stat().st_size for each in folder.iterdir()) + len(content) > room:
            raise OSError(28, "No space left on device")
        return write(path, content)

    folder, write = tmp_path / "latest", Path.write_bytes
    publish(tmp_path, storm)
    room = sum((folder / name).stat().st_size for name in NEEDS[:fitting])
    publish(tmp_path, calm)
    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    with pytest.raises(OutputError) if fitting < len(NEEDS) else nullcontext():
        publish(tmp_path, storm, [calm])
    assert {path.name for path in folder.iterdir()} == set(NEEDS[:fitting])
    assert all(b"27A MBA" in (folder / name).read_bytes() for name in NEEDS[: min(fitting, 2)])
