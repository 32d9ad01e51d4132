"""The page in headless Chromium: how it gets its data, and how it stops claiming what it no longer knows."""

import base64
import io
import shutil

import pytest
from matplotlib.image import imread
from msgspec.structs import replace
from pages import (
    EXPECTED,
    MINUTE,
    NAMES,
    POLL_MS,
    changed,
    claims_nothing,
    is_covered,
    later,
    lines,
    publish,
    renamed,
    settle,
    until,
    wait,
    with_masts,
)
from support import ROOT, START

from windshear_cli.display.page import frame_of, page_files
from windshear_cli.live.display import Display

RELEASED = ROOT / "tests/promises/released/b2af59d/live/latest"


def test_clear_ends_at_its_time_and_fresh_data_bring_it_back(visit, tmp_path, calm):
    publish(tmp_path, calm)
    page = visit()
    assert lines(page) == [f"{name} CLEAR" for name in NAMES]
    page.clock.pause_at(calm.valid_until + MINUTE / 30)
    settle(page)
    assert (claims_nothing(page), page.title()) == (True, "ZZZZ NOT OBSERVED")
    publish(tmp_path, later(calm, (calm.valid_until - START) / MINUTE))
    wait(page, POLL_MS)
    assert lines(page)[0] == "09A CLEAR"


def test_each_corridor_ages_and_expires_as_the_product_does_and_forecasts_count_down(visit, tmp_path, calm):
    product = changed(calm, "09A", observed_at=START - 8 * MINUTE, valid_until=START + 2 * MINUTE, expected=EXPECTED)
    product = changed(product, "27D", valid_until=START + 4 * MINUTE)
    publish(tmp_path, product)
    page = visit()
    assert page.locator("#lines .basis").all_inner_texts()[:2] == ["test · 9 min ago", "test · 1 min ago"]
    assert (page.inner_text("#evidence"), page.inner_text(".line .forecast")) == ("1–9 min", "FCST WSA IN 4 MIN")
    for minutes, forecast in ((2, "IN 3 MIN"), (4, "IN 1 MIN"), (5, "DUE NOW")):
        page.clock.pause_at(START + minutes * MINUTE)
        settle(page)
        wait(page, 1000)
        assert lines(page) == [row.display.partition(" (")[0] for row in product.at(START + minutes * MINUTE).runways]
        assert all(f"FCST WSA {forecast}" in page.inner_text(part) for part in ("#headline", "#lines", "#expected"))
    assert lines(page)[::3] == ["09A NOT OBSERVED", "27D NOT OBSERVED"]


def test_the_wind_of_silent_masts_is_taken_down(visit, tmp_path, calm):
    publish(tmp_path, with_masts(calm))
    page = visit(now=START + 3 * MINUTE)
    assert (page.inner_text("#surface"), page.locator(".mast, .surface").count()) == ("Not observed.", 0)
    assert page.inner_text("#notices") == "Anemometers: left out; it has gone silent."


def test_waking_from_sleep_needs_no_timer(visit, tmp_path, calm):
    publish(tmp_path, calm)
    page = visit()
    page.clock.set_system_time(START + 480 * MINUTE)
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    assert claims_nothing(page)


def test_a_slow_clock_cannot_keep_data_alive(visit, tmp_path, calm):
    publish(tmp_path, calm)
    page = visit(now=START - 60 * MINUTE)
    assert (claims_nothing(page), "clock" in page.inner_text("#headline")) == (True, True)
    wait(page, 61 * 60_000)
    assert claims_nothing(page)


@pytest.mark.parametrize("is_served", [False, True], ids=["folder", "server"])
def test_it_refreshes_itself_and_asks_for_its_loop_only_when_that_changes(
    visit, tmp_path, server, calm, storm, is_served
):
    publish(tmp_path, calm)
    page, asked = visit(base=is_served and server.url), []
    page.on("request", lambda request: asked.append(request.url.partition("?")[0].rpartition("/")[2]))
    publish(tmp_path, later(storm, 1), [calm])
    wait(page, POLL_MS)
    wait(page, POLL_MS)
    assert (lines(page)[2][:7], asked) == ("27A MBA", ["ZZZZ.page.js", "ZZZZ.loop.js", "ZZZZ.page.js"])


@pytest.mark.parametrize("minutes", [0, 1], ids=["same time", "later"])
def test_a_cache_cannot_turn_an_alert_into_clear(visit, tmp_path, server, calm, storm, minutes):
    publish(tmp_path, calm)
    cached = (data := tmp_path / "latest/ZZZZ.page.js").read_bytes()
    publish(tmp_path, later(storm, minutes))
    page = visit(base=server.url)
    data.write_bytes(cached)
    wait(page, POLL_MS)
    wait(page, 61_000)
    assert (lines(page)[2][:7], "NO CONTACT" in page.inner_text("#notices")) == ("27A MBA", True)
    page.reload()
    settle(page)
    assert (is_covered(page), lines(page)) == (True, [])


def test_hung_requests_do_not_stall_the_polling(visit, tmp_path, server, calm, storm):
    publish(tmp_path, calm)
    page = visit(base=server.url)
    server.hangs = True
    for _ in range(8):  # more than a browser's six connections
        page.clock.run_for(POLL_MS)
        assert server.hung.acquire(timeout=30)
    server.hangs = False
    publish(tmp_path, later(storm, 1))
    page.clock.run_for(POLL_MS)
    until(page, "document.title === 'ZZZZ MICROBURST'")


def test_without_contact_clear_goes_first_and_no_panel_says_none(visit, tmp_path, storm):
    publish(tmp_path, replace(changed(storm, "09A", expected=None), warnings=[], microbursts=[], recent_messages=[]))
    page = visit()
    (tmp_path / "latest/ZZZZ.page.js").unlink()
    wait(page, POLL_MS)
    assert lines(page)[0] == "09A CLEAR"
    wait(page, 61_000)
    assert (lines(page)[0], lines(page)[2][:7]) == ("09A NOT OBSERVED", "27A MBA")
    assert "NO CONTACT" in page.inner_text("#notices")
    assert not any(word in page.text_content("#desk") for word in ("None", "Nothing"))
    wait(page, 30 * 60_000)
    assert claims_nothing(page)


def test_the_guard_covers_the_page_without_a_script_or_with_data_that_it_cannot_draw(visit, tmp_path, calm):
    publish(tmp_path, calm)
    unscripted = visit(java_script_enabled=False)
    assert (is_covered(unscripted), "CLEAR" in unscripted.inner_text("body")) == (True, False)
    page = visit()
    assert not is_covered(page)
    data = tmp_path / "latest/ZZZZ.page.js"
    data.write_text(data.read_text().replace('"display"', '"other"'))
    wait(page, POLL_MS)
    assert is_covered(page)


def test_the_guard_falls_while_the_script_hangs(visit, tmp_path, server, calm):
    """Seen in the frames that the compositor paints, since the page itself cannot answer."""

    def note(frame):
        picture = imread(io.BytesIO(base64.b64decode(frame["data"])))
        is_grey.append(bool((abs(255 * picture[..., :3] - (0xDC, 0xDF, 0xE3)).max(axis=2) < 2).mean() > 0.8))
        session.send("Page.screencastFrameAck", {"sessionId": frame["sessionId"]})

    publish(tmp_path, calm)
    page, is_grey = visit(base=server.url, viewport={"width": 400, "height": 300}), []
    session = page.context.new_cdp_session(page)
    session.on("Page.screencastFrame", note)
    session.send("Page.startScreencast")
    server.hangs = True
    page.evaluate("""async () => {
        reprieve.playbackRate = 5;
        reprieve.currentTime = 0;
        await reprieve.ready;
        const stuck = new XMLHttpRequest();
        stuck.open("GET", "never.js", false);
        const { port1, port2 } = new MessageChannel();
        port1.onmessage = () => stuck.send();
        window.hang = () => port2.postMessage(0);
    }""")
    page.evaluate("hang()")
    assert server.hung.acquire(timeout=30)
    for _ in range(300):
        if any(is_grey):
            break
        page.wait_for_timeout(100)
    server.released.set()
    assert (is_grey[0], is_grey[-1]) == (False, True)


def test_a_withdrawn_product_says_why_and_keeps_its_past_and_its_messages(visit, tmp_path, storm):
    frozen = replace(storm.sources[0], radar="north", used=False, fault="frozen", reason="it repeats its last volume")
    publish(tmp_path, replace(later(storm, 1), sources=[*storm.sources, frozen]), [later(storm, -1), storm])
    Display(tmp_path).withdraw("ZZZZ", "radar north has sent nothing since 2026-01-01T11:58:07Z")
    page = visit()
    assert claims_nothing(page)
    assert page.inner_text("#headline").endswith("since 2026-01-01 11:58 UTC")
    sound, faulty = page.locator("#sensors li").all_inner_texts()
    assert (sound.endswith("nothing current"), faulty.endswith("it repeats its last volume")) == (True, True)
    assert ("MBST" in page.text_content("#messages"), page.get_attribute("#frame", "max")) == (True, "2")
    page.fill("#frame", "0")
    assert ("PAST" in page.text_content("#map"), page.locator(".boxes.microburst").count() > 0) == (True, True)


def test_before_any_data_it_says_so(visit, tmp_path, calm):
    publish(tmp_path, replace(calm, sources=[]).withdrawn("no data have come yet"))
    page = visit()
    assert (claims_nothing(page), is_covered(page), page.inner_text("#sensors")) == (True, False, "None has sent data.")


def test_each_aerodrome_has_its_own_address_and_the_index_lists_them(visit, tmp_path, calm, storm):
    publish(tmp_path, storm)
    page = visit()
    publish(tmp_path, renamed(calm, "YYYY"))
    page.reload()
    settle(page)
    assert page.title() == "ZZZZ MICROBURST"
    base = (tmp_path / "latest").as_uri()
    for address, title in {
        **{f"index.html?{query}": "ZZZZ MICROBURST" for query in ("zzzz", "ZZZZ=", "ZZZZ&a=1", "a=1&icao=zzzz")},
        "ZZZZ.html": "ZZZZ MICROBURST",
        "YYYY.html": "YYYY runways",
        "index.html?XXXX": "XXXX NOT OBSERVED",
    }.items():
        page.goto(f"{base}/{address}")
        settle(page)
        assert (page.title(), is_covered(page)) == (title, "XXXX" in title)
    page.goto(f"{base}/index.html")
    assert (page.locator("a").all_inner_texts(), "CLEAR" in page.inner_text("body")) == (["YYYY", "ZZZZ"], False)
    page.click("text=ZZZZ")
    page.wait_for_url("**/index.html?ZZZZ")
    until(page, "document.title === 'ZZZZ MICROBURST'")


def test_an_open_page_of_the_last_release_follows_and_then_becomes_this_one(visit, tmp_path, calm, storm):
    shutil.copytree(RELEASED, tmp_path / "latest")
    page = visit(now=START + 5 * MINUTE)
    page.wait_for_selector("script[src]", state="detached")
    publish(tmp_path, renamed(later(storm, 5), "YYYY"))
    publish(tmp_path, later(calm, 5))
    page.clock.fast_forward(POLL_MS)
    until(page, "document.title === 'ZZZZ runways'")
    with page.expect_event("load"):
        page.clock.fast_forward(61_000)
    settle(page)
    assert (page.inner_text("#icao"), lines(page)[2]) == ("ZZZZ", "27A CLEAR")


def test_a_replay_stands_still_in_one_file_and_says_what_it_is(visit, tmp_path, calm, storm):
    frames = [frame_of(each) for each in (later(calm, -1), storm, later(calm, 1))]
    ((name, content),) = page_files(storm, frames, frozen_at=START).items()
    (tmp_path / name).write_bytes(content)
    page, asked = visit(now=START + 100_000 * MINUTE, base=tmp_path.as_uri()), []
    page.on("request", asked.append)
    wait(page, 3_600_000)
    assert (lines(page)[2][:7], is_covered(page), asked) == ("27A MBA", False, [])
    assert page.inner_text("#replay") == "REPLAY of 2026-03-01 12:00 UTC, not live"
    assert page.input_value("#frame") == "1"
    page.fill("#frame", "2")
    assert page.text_content(".stamp") == "LATER 12:01:00"
