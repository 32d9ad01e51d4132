"""An upgrade under the tower's eyes: the real command takes over a released live folder while its page is open."""

import shutil
from datetime import UTC, datetime

from pages import POLL_MS, lines, settle, until
from support import ROOT, windshear

RELEASE = ROOT / "tests/promises/released/b2af59d"
CALM = ("--scene", "steady", "--seed", "1", "--max-range", "12000", "--gate", "250", "--elevations", "0.5,2")


def test_the_old_page_shows_the_new_verdict_and_then_becomes_the_new_page(visit, tmp_path):
    shutil.copytree(RELEASE / "live", tmp_path, dirs_exist_ok=True)
    page = visit(now=datetime(2026, 1, 1, 12, 6, tzinfo=UTC))
    until(page, "document.body.innerText.includes('27A MBA')")

    windshear("simulate", "volume", *CALM, "--start", "2026-01-01T12:06", "-o", tmp_path / "feed")
    result = windshear("run", tmp_path / "feed", "-c", RELEASE / "demo.toml", "--products", "aerodrome", "-o", tmp_path)
    assert result.exit_code == 0, result.stderr
    page.clock.fast_forward(POLL_MS)
    until(page, "document.body.innerText.includes('27A CLEAR')")

    with page.expect_event("load"):
        page.clock.fast_forward(61_000)
    settle(page)
    assert lines(page)[2] == "27A CLEAR"
    assert "CNL WS WRNG" in page.inner_text("body")
