"""The page in headless Chromium. Its clock stands still unless a test moves it."""

import threading
from datetime import datetime, timedelta
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import START
from windshear_cli.batch.tower import Tower

from windshear_cli.display.page import page_files
from windshear_cli.live.latest import Latest

HOSTILE = "</script><img src=x onerror=\"document.title='taken'\"><!--<script>$data\u2028"
POLL_MS = 5000
GIVE_UP_MS = 120_000  # only so that a broken build ends


def later(product, minutes):
    times = {key: datetime.fromisoformat(product[key]) + timedelta(minutes=minutes) for key in ("time", "valid_until")}
    return product | {key: f"{time:%Y-%m-%dT%H:%M:%SZ}" for key, time in times.items()}


def publish(folder, product, earlier=()):
    for name, content in page_files(product, earlier).items():
        (folder / name).write_bytes(content)


@pytest.fixture
def visit(browser, tmp_path):
    contexts = []

    def open_page(now=START + timedelta(minutes=2), url=None, **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.set_default_timeout(GIVE_UP_MS)
        if options.get("java_script_enabled", True):
            page.clock.install(time=now - timedelta(hours=1))
            page.clock.pause_at(now)
        page.goto(url or (tmp_path / "index.html").as_uri())
        if options.get("java_script_enabled", True):
            settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()


@pytest.fixture
def server(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as serving:
        threading.Thread(target=serving.serve_forever, daemon=True).start()
        yield serving
        serving.shutdown()


def settle(page):
    """Wait for the answer to a request for data."""
    page.wait_for_selector("script[src]", state="detached")


def wait(page, milliseconds):
    page.clock.fast_forward(milliseconds)
    settle(page)


def lines(page):
    return page.locator(".line > b").all_inner_texts()


def is_covered(page):
    return page.evaluate("getComputedStyle(document.getElementById('guard')).opacity") == "1"


def claims_nothing(page):
    drawn = page.locator("#map :is(.clear, .microburst, .wind_shear, .feature, .barb), #headwinds svg").count()
    is_silent = not drawn and "CLEAR" not in page.inner_text("body") and page.inner_text("#wind") == "not observed"
    return is_silent and lines(page) == [f"{name} NOT OBSERVED" for name in ("09A", "09D", "27A", "27D")]


def test_a_storm_is_shown_in_words_boxes_and_charts_even_on_a_phone(visit, tmp_path, storm):
    publish(tmp_path, storm)
    page = visit(viewport={"width": 360, "height": 740})
    assert all(row["display"].startswith(line) for row, line in zip(storm["runways"], lines(page), strict=True))
    assert ("MICROBURST" in page.inner_text("#headline"), is_covered(page)) == (True, False)
    hit = page.locator(".box.microburst.hit").evaluate_all("boxes => boxes.map(box => box.dataset.box)")
    assert ("27A 2MF" in hit, "27A RWY" in hit) == (True, False)
    box, runway, outline = (
        page.locator(selector).first.bounding_box() for selector in ("[data-box='27A 2MF']", ".runway", "#map .feature")
    )
    assert runway["x"] + runway["width"] < box["x"] < outline["x"] + outline["width"] / 2 < box["x"] + box["width"]
    assert f"{storm['microbursts'][0]['distance_m'] / 1852:.1f} NM E" in page.inner_text("#features")
    assert "MBST APCH RWY27" in page.inner_text("#warnings")
    assert page.locator("#headwinds svg").count() == 4
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_forecasts_held_alerts_and_left_out_radars_are_marked(visit, tmp_path, storm):
    expected = {"status": "wind_shear", "in_s": 300, "cause": "gust front", "display": "FCST WSA IN 5 MIN"}
    first, _, third, _ = (row | {"expected": None} for row in storm["runways"])
    held = third | {"held": True, "display": "27A MBA 55K- 2MF SEV TURB (held from 1159)", "turbulence": "severe"}
    frozen = storm["sources"][0] | {"radar": "north", "used": False, "reason": "it repeats its last volume"}
    changes = {"runways": [first | {"expected": expected}, held], "simulated": True}
    publish(tmp_path, storm | changes | {"sources": [*storm["sources"], frozen]})
    page = visit()
    assert page.locator(".line .tag").all_inner_texts() == ["FCST WSA IN 5 MIN", "SEV TURB", "HELD"]
    assert "due about 12:05" in page.inner_text("#expected")
    assert page.inner_text("#notices") == "Radar north is left out: it repeats its last volume."
    assert "test 12:00, 2 min ago" in page.inner_text("#radars")
    assert page.is_visible("#simulated")


def test_clear_ends_at_its_time_and_fresh_data_bring_it_back(visit, tmp_path, calm):
    publish(tmp_path, calm)
    page = visit(datetime.fromisoformat(calm["valid_until"]) - timedelta(seconds=1))
    assert lines(page) == ["09A CLEAR", "09D CLEAR", "27A CLEAR", "27D CLEAR"]
    wait(page, 2000)
    assert (claims_nothing(page), page.title()) == (True, "ZZZZ NOT OBSERVED")
    publish(tmp_path, later(calm, 19))
    wait(page, POLL_MS)
    assert lines(page)[0] == "09A CLEAR"


def test_waking_from_sleep_needs_no_timer(visit, tmp_path, calm):
    publish(tmp_path, calm)
    page = visit()
    page.clock.set_system_time(START + timedelta(hours=8))
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    assert claims_nothing(page)


def test_a_slow_clock_cannot_keep_data_alive(visit, tmp_path, calm):
    publish(tmp_path, calm)
    page = visit(START - timedelta(hours=1))
    assert (claims_nothing(page), "clock" in page.inner_text("#headline")) == (True, True)
    wait(page, 61 * 60_000)
    assert claims_nothing(page)


@pytest.mark.parametrize("is_served", [False, True], ids=["folder", "server"])
def test_it_refreshes_itself_and_asks_only_for_its_data(visit, tmp_path, server, calm, storm, is_served):
    publish(tmp_path, calm)
    base = f"http://127.0.0.1:{server.server_port}" if is_served else tmp_path.as_uri()
    page, asked = visit(url=f"{base}/index.html"), []
    page.on("request", lambda request: asked.append(request.url.partition("?")[0]))
    publish(tmp_path, later(storm, 1), [calm])
    wait(page, POLL_MS)
    assert (lines(page)[2].startswith("27A MBA"), asked) == (True, [f"{base}/ZZZZ.page.js"])


def test_without_contact_clear_goes_first_and_alerts_at_their_time(visit, tmp_path, storm):
    publish(tmp_path, storm)
    page = visit()
    (tmp_path / "ZZZZ.page.js").unlink()
    wait(page, POLL_MS)
    assert lines(page)[0] == "09A CLEAR"
    wait(page, 61_000)
    assert (lines(page)[0], lines(page)[2][:7]) == ("09A NOT OBSERVED", "27A MBA")
    assert "NO CONTACT" in page.inner_text("#notices")
    wait(page, 30 * 60_000)
    assert claims_nothing(page)


def test_the_guard_covers_the_page_whenever_the_script_does_not_work(visit, tmp_path, calm):
    publish(tmp_path, calm)
    unscripted = visit(java_script_enabled=False)
    assert (is_covered(unscripted), "CLEAR" in unscripted.inner_text("body")) == (True, False)

    page = visit()
    page.evaluate("document.getAnimations().forEach(each => each.currentTime += 11000)")  # with no tick meanwhile
    assert is_covered(page)
    wait(page, POLL_MS)
    assert not is_covered(page)
    publish(tmp_path, calm | {"runways": [{"status": "clear"}]})
    wait(page, POLL_MS)
    assert is_covered(page)


def test_the_loop_moves_the_map_alone_and_returns_by_itself(visit, tmp_path, calm, storm):
    publish(tmp_path, later(storm, 1), [calm])
    page = visit()
    present = lines(page)
    page.click("#play")
    assert (page.locator(".box.microburst").count(), lines(page)) == (0, present)
    assert ("PAST 12:00" in page.text_content("#map"), page.inner_text("#map-time")[:4]) == (True, "PAST")
    wait(page, 600)
    assert "PAST" not in page.text_content("#map-panel")
    page.fill("#frame", "0")
    assert "PAST" in page.text_content("#map")
    wait(page, 61_000)
    assert ("PAST" in page.text_content("#map"), page.locator(".box.microburst").count() > 0) == (False, True)


def test_a_withdrawn_product_says_why_and_keeps_its_past(visit, tmp_path, storm):
    tower = Tower(Latest(tmp_path, START))
    tower.show([storm])
    tower.withdraw(tower.shown()[0], "the feed has stopped")
    page = visit(url=(tmp_path / "latest/index.html").as_uri())
    assert (claims_nothing(page), "the feed has stopped" in page.inner_text("#headline")) == (True, True)
    page.fill("#frame", "0")
    assert ("PAST" in page.text_content("#map"), page.locator(".box.microburst").count() > 0) == (True, True)
    assert lines(page)[2] == "27A NOT OBSERVED"


def test_aerodromes_that_share_a_folder_keep_apart(visit, tmp_path, calm, storm):
    publish(tmp_path, storm)
    publish(tmp_path, calm | {"aerodrome": {"icao": "YYYY"}})
    page = visit(url=(tmp_path / "index.html").as_uri() + "?ZZZZ")
    assert (page.inner_text("#icao"), lines(page)[2][:7]) == ("ZZZZ", "27A MBA")


def test_text_from_files_stays_text(visit, tmp_path, calm):
    source = calm["sources"][0] | {"radar": HOSTILE, "used": False, "reason": HOSTILE}
    row = calm["runways"][0] | {"display": f"09A NOT OBSERVED ({HOSTILE})", "status": HOSTILE}
    publish(tmp_path, calm | {"sources": [source], "runways": [row], "new_messages": [HOSTILE]})
    (tmp_path / "ZZZZ.page.js").unlink()  # so that the data inside the page must do
    page = visit()
    assert all(HOSTILE in page.text_content(part) for part in ("#radars", "#notices", "#lines", "#warnings", "#map"))
    assert (page.locator("img").count(), page.title(), is_covered(page)) == (0, "ZZZZ NOT OBSERVED", False)
