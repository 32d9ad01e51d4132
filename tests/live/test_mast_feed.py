"""Masts' logs through `run` and `watch`."""

import json
import time
from datetime import UTC, datetime

import numpy as np
from feeds import dated, eventually, outflow, shown, shown_statuses
from support import ROOT, windshear
from test_watch import watching

from windshear_cli import load_settings
from windshear_cli.core.frames import Placement
from windshear_cli.core.volume import Site
from windshear_cli.simulate.radar import SITE

CONFIG = ROOT / "configs/demo-masts.toml"
MASTS = load_settings(CONFIG).aerodrome.anemometers
OPTIONS = ("-c", CONFIG, "--products", "aerodrome")
HEADER = "time,station,direction_deg,speed_ms\n"
NOON_S = datetime(2026, 1, 1, 12, tzinfo=UTC).timestamp()


def rows(time_s, peak_ms=0):
    """A westerly, and an outflow on the final of runway 27."""
    lines, rng = [], np.random.default_rng(int(time_s))
    for mast in MASTS:
        offset = (Placement.of(Site("", mast.lat, mast.lon, 0), on=SITE).origin_m - (3000 - 600j)) / 1400
        wind_ms = (
            6 + rng.normal(0, 0.3) + 1j * rng.normal(0, 0.3) + peak_ms * offset * np.exp((1 - abs(offset) ** 2) / 2)
        )
        from_deg = (270 - np.angle(wind_ms, deg=True)) % 360
        lines.append(f"{datetime.fromtimestamp(time_s, UTC):%FT%TZ},{mast.name},{from_deg:.0f},{abs(wind_ms):.1f}\n")
    return "".join(lines)


def story(first_s, last_s):
    return "".join(rows(NOON_S + after_s, 14 * (after_s > 130)) for after_s in range(first_s, last_s, 10))


def products(out):
    return {path.name[14:20]: path.read_bytes() for path in sorted(out.glob("ZZZZ_*.aerodrome.json"))}


def test_a_log_gives_a_product_each_minute_and_the_same_as_it_grows(feed, out, run, tmp_path):
    log, whole = feed / "masts.csv", HEADER + story(0, 270)
    for end in (len(whole) // 3, 2 * len(whole) // 3, len(whole)):
        with log.open("a") as file:
            file.write(whole[log.stat().st_size : end])
        assert (run(*OPTIONS).exit_code, run(*OPTIONS).stdout) == (0, "")
    finals = {time: json.loads(content)["runways"][2]["status"] for time, content in products(out).items()}
    assert finals == {
        **dict.fromkeys(("120000", "120100", "120200"), "not_observed"),
        **dict.fromkeys(("120300", "120400", "120500"), "microburst"),
    }
    assert shown(out)["time"] == "2026-01-01T12:04:20Z"
    assert windshear("run", log, "-o", tmp_path / "whole", *OPTIONS).exit_code == 0
    assert products(tmp_path / "whole") == products(out)


def test_the_alarm_for_scripts_and_the_time_span_hold_for_masts(feed, out, run):
    (feed / "masts.csv").write_text(HEADER + story(0, 270))
    assert run(*OPTIONS, "--fail-on-alert", "--until", "2026-01-01T12:02").exit_code == 0
    result = run(*OPTIONS, "--fail-on-alert")
    assert (result.exit_code, "27A MBA" in result.stderr) == (3, True)


def test_readings_ahead_of_the_clock_are_left_out_and_a_log_needs_its_masts(feed, out, run):
    (feed / "masts.csv").write_text(HEADER + rows(time.time() // 1 - 30) + rows(time.time() // 1 + 3600, 14))
    result = run(*OPTIONS)
    assert (result.exit_code, "time_zone" in result.stderr, shown_statuses(out)) == (1, True, {"not_observed"})
    for command in (("run", "-c", ROOT / "configs/demo.toml"), ("ingest",)):
        result = windshear(command[0], feed / "masts.csv", "-o", out, *command[1:])
        assert (result.exit_code, "it is a wind log" in result.stderr) == (1, True)


def test_damaged_readings_are_told_of_and_read_again(feed, out, run):
    (feed / "masts.csv").write_text(HEADER + story(0, 200))
    run(*OPTIONS)
    before = shown(out)
    max(out.glob(".windshear/aerodromes/*/*/*.readings")).write_bytes(b"")
    assert ".readings: " in run(*OPTIONS).stderr
    assert (run(*OPTIONS).exit_code, shown(out)["runways"]) == (0, before["runways"])


def test_a_long_live_log_is_read_from_its_end_first(feed, out, run, monkeypatch):
    monkeypatch.setattr("windshear_cli.batch.mast_readings.CHUNK_BYTES", 1000)
    now_s = 60 * (time.time() // 60)
    (feed / "masts.csv").write_text(HEADER + rows(now_s - 7200) + "".join(rows(now_s - 60 * ago) for ago in (2, 1, 0)))
    assert (run(*OPTIONS).exit_code, len(products(out))) == (0, 4)
    assert shown(out)["time"] == f"{datetime.fromtimestamp(now_s, UTC):%FT%TZ}"


def test_watch_follows_a_logger_that_keeps_its_file_open_beside_a_radar(feed, out):
    dated(feed / "a.h5", 4, outflow(0))
    now_s = time.time() // 1
    with (feed / "masts.csv").open("w") as log:
        print(HEADER + "".join(rows(now_s - ago_s) for ago_s in range(200, 60, -10)), end="", file=log, flush=True)
        with watching(feed, out, *OPTIONS, "--poll", "1d"):
            eventually(lambda: (out / "latest/ZZZZ.aerodrome.json").exists() and len(shown(out)["sources"]) == 2)
            assert "clear" in shown_statuses(out)
            print("".join(rows(now_s - ago_s, 14) for ago_s in range(60, 0, -10)), end="", file=log, flush=True)
            eventually(lambda: "microburst" in shown_statuses(out))
