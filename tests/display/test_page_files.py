"""The page's files in `latest/`."""

import json
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from support import START
from windshear_cli.batch.tower import Tower

from windshear_cli.core.errors import OutputError
from windshear_cli.display.page import page_files
from windshear_cli.live.latest import Latest

NAMES = ["ZZZZ.aerodrome.json", "ZZZZ.page.js", "index.html"]


def test_a_frame_of_the_loop_is_far_smaller_than_its_product(storm):
    alone, with_frame = (len(page_files(storm, earlier)["ZZZZ.page.js"]) for earlier in ([], [storm]))
    assert 0 < with_frame - alone < alone / 3


def test_the_page_needs_no_matplotlib():
    code = "import sys, windshear_cli.display.page; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("fitting", [0, 1, 2, 3])
def test_a_full_disk_leaves_no_old_file_and_takes_the_most_needed(tmp_path, monkeypatch, calm, storm, fitting):
    def write_bytes(path, content):
        if sum(each.stat().st_size for each in path.parent.iterdir()) + len(content) > room:
            raise OSError(28, "No space left on device")
        return write(path, content)

    tower, write = Tower(Latest(tmp_path, START)), Path.write_bytes
    tower.show([storm])
    wanted = {name: (tmp_path / "latest" / name).read_bytes() for name in NAMES[:fitting]}
    room = sum(map(len, wanted.values()))
    tower.show([calm])
    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    with pytest.raises(OutputError) if fitting < len(NAMES) else nullcontext():
        tower.show([calm, storm])
    assert {path.name: path.read_bytes() for path in (tmp_path / "latest").iterdir()} == wanted


def test_a_withdrawn_aerodrome_leaves_the_page_to_a_live_one(tmp_path, calm):
    tower = Tower(Latest(tmp_path, START))
    tower.show([calm])
    tower.show([calm | {"aerodrome": {"icao": "YYYY"}}])
    tower.withdraw(calm, "it has stopped")
    assert '"icao":"YYYY"' in (tmp_path / "latest/index.html").read_text()
    data = (tmp_path / "latest/ZZZZ.page.js").read_text()
    assert json.loads(data.removeprefix("receive(").removesuffix(");\n"))["product"]["stale"]
