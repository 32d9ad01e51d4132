"""Aerodrome products made by the real command, and a browser to show them."""

import os
import shutil
import threading

import numpy as np
import pytest
from pages import MINUTE, Server, settle
from support import ROOT, START, odim_file, windshear

from windshear_cli.io.reports import read_aerodrome

GIVE_UP_MS = 30_000  # only so that a broken build ends
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def _product(folder, peak_ms):
    """Of one sweep with a westerly, and an outflow on the final of the demo's runway 27."""
    azimuth, range_m = np.radians(np.arange(0.5, 360))[:, None], (np.arange(60) + 0.5) * 150
    east, north = range_m * np.sin(azimuth) - 4000, range_m * np.cos(azimuth) + 600
    per_m = peak_ms / 1000 * np.exp(0.5 - 0.5 * (east**2 + north**2) / 1000**2)
    radial_ms = (6 + per_m * east) * np.sin(azimuth) + per_m * north * np.cos(azimuth)
    sweep = {"where/nrays": 360, "where/nbins": 60, "where/rscale": 150.0}
    sweep["data1/data"] = np.rint(128 + 4 * radial_ms).astype(np.uint8)
    volume = odim_file(folder / "volume.h5", {f"dataset1/{name}": value for name, value in sweep.items()})
    result = windshear("run", volume, "-c", ROOT / "configs/demo.toml", "-o", folder, "--products", "aerodrome")
    assert result.exit_code == 0, result.stderr
    return read_aerodrome(folder / "latest/ZZZZ.aerodrome.json")


@pytest.fixture(scope="session")
def calm(tmp_path_factory):
    return _product(tmp_path_factory.mktemp("calm"), 0)


@pytest.fixture(scope="session")
def storm(tmp_path_factory):
    return _product(tmp_path_factory.mktemp("storm"), 15)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        (pytest.fail if "CI" in os.environ else pytest.skip)("the page's tests need chromium on PATH")
    from playwright.sync_api import sync_playwright

    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium has no sandbox for root
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(
            executable_path=program, chromium_sandbox=not is_root, args=["--disable-gpu", "--disable-quic"]
        )
        yield launched
        launched.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the page of `tmp_path`. Its clock stands still unless the test moves it."""
    contexts = []

    def open_page(address="index.html", now=START + MINUTE, base=None, **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.set_default_timeout(GIVE_UP_MS)
        if is_scripted := options.get("java_script_enabled", True):
            page.clock.install(time=now - 60 * MINUTE)
            page.clock.pause_at(now)
        page.goto(f"{base or (tmp_path / 'latest').as_uri()}/{address}")
        if is_scripted and page.evaluate("Boolean(feed.pending)"):
            settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path / "latest") as serving:
        threading.Thread(target=serving.serve_forever, args=[0.02], daemon=True).start()
        yield serving
        serving.released.set()
        serving.shutdown()
