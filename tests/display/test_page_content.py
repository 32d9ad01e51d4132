"""The page in headless Chromium: what it shows, and that it can be seen."""

import pytest
from msgspec.structs import replace
from pages import (
    MINUTE,
    POLL_MS,
    changed,
    crowded,
    is_covered,
    later,
    lines,
    publish,
    until,
    wait,
    with_masts,
)
from support import START

from windshear_cli.aerodrome.product import Line, Message, RainMapRow
from windshear_cli.display.page import page_files

HOSTILE = "</script><img src=x onerror=\"document.title='taken'\"><!--<script>$data\u2028"
SCREENS = [(320, 568), (740, 360), (860, 1100), (1024, 768), (1920, 1080), (3840, 2160)]
# For each alert: its name, the size of its type, and whether both ends of its words are in view and uncovered.
ALERTS_IN_VIEW = """[...document.querySelectorAll(".line:is(.microburst, .wind_shear) > b")].map((words) => {
    const { left, right, top, bottom } = words.getBoundingClientRect();
    const shows = (x) => words.parentNode.contains(document.elementFromPoint(x, (top + bottom) / 2));
    const isSeen = top >= 0 && bottom <= innerHeight && shows(left + 1) && shows(right - 1);
    return [words.textContent.slice(1, 5), parseFloat(getComputedStyle(words).fontSize), isSeen];
})"""


def centre(page, selector):
    box = page.locator(selector).first.bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


@pytest.mark.parametrize("view", ["", "#tower"])
def test_no_alert_is_out_of_view_at_any_size_or_scroll(visit, tmp_path, storm, calm, view):
    publish(tmp_path, crowded(storm, calm, 1))
    page = visit(f"index.html{view}")
    for alerted in (16,) if view else (1, 16):
        publish(tmp_path, product := crowded(storm, calm, alerted))
        wait(page, POLL_MS)
        for width, height in SCREENS:
            page.set_viewport_size({"width": width, "height": height})
            page.evaluate("dispatchEvent(new Event('resize'))")
            for share in (0, 0.5, 1):
                page.evaluate(f"scrollTo(0, {share} * document.body.scrollHeight)")
                seen = [name for name, size_px, is_seen in page.evaluate(ALERTS_IN_VIEW) if is_seen and size_px >= 9]
                assert seen == [row.name for row in product.runways[-alerted:]], (width, height, share)
            assert page.evaluate("document.documentElement.scrollWidth") == width


def test_the_tower_view_fills_a_wall_screen(visit, tmp_path, storm, calm):
    publish(tmp_path, crowded(storm, calm, 16))
    page = visit(viewport={"width": 1920, "height": 1080})
    page.click("#view")
    wait(page, 1000)
    sizes_px = page.evaluate("""[...document.querySelectorAll("#top *, #columns *")]
        .filter((node) => node.checkVisibility() && node.id !== "spoken" && node.firstChild?.nodeValue?.trim())
        .map((node) => parseFloat(getComputedStyle(node).fontSize))""")
    assert min(sizes_px) >= 24
    assert all(0.72 * size_px >= 24 for _, size_px, _ in page.evaluate(ALERTS_IN_VIEW))  # the height of its capitals
    warnings = page.locator("#warnings").bounding_box()
    assert 1000 < warnings["y"] + warnings["height"] <= 1080


def test_a_storm_is_shown_in_words_boxes_and_charts(visit, tmp_path, storm):
    publish(tmp_path, storm)
    page = visit()
    assert all(row.display.startswith(line) for row, line in zip(storm.runways, lines(page), strict=True))
    assert ("MICROBURST" in page.inner_text("#headline"), is_covered(page)) == (True, False)
    hit = page.locator(".boxes.microburst.hit path").evaluate_all("boxes => boxes.map(box => box.dataset.box)")
    assert ("27A 2MF" in hit, "27A RWY" in hit) == (True, False)
    for alert in storm.runways[2].alerts:
        assert page.locator(f".hit [data-box='27A {alert.first_met}']").count() == 1
    box = page.locator("[data-box='27A 2MF']").bounding_box()
    assert centre(page, ".runway").real < box["x"] < centre(page, "#map .feature").real < box["x"] + box["width"]
    assert "MBST APCH RWY27" in page.inner_text("#warnings")

    departure, final = (centre(page, f".box-name:text-is('{name}')") for name in ("09D 1MD", "27A 1MF"))
    assert departure.real == pytest.approx(centre(page, "[data-box='09D 1MD']").real, abs=1)
    assert departure.imag - final.imag > 12
    assert page.evaluate("""[...document.querySelectorAll(".boxes")].every((boxes) =>
        getComputedStyle(boxes).opacity < 0.7 &&
        boxes.compareDocumentPosition(document.querySelector(".barb")) & Node.DOCUMENT_POSITION_FOLLOWING)""")
    assert "tint" in page.inner_text(".key")

    row, chart = storm.runways[2], page.locator("[aria-label='Headwind along 27A']")
    left, right = (float(chart.locator(".zero").get_attribute(end)) for end in ("x1", "x2"))
    share = (float(chart.locator(".first-met").get_attribute("x1")) - left) / (right - left)
    assert row.path.along_m[0] + share * (row.path.along_m[-1] - row.path.along_m[0]) == pytest.approx(row.first_met_m)


def test_masts_thresholds_and_sensors_are_shown(visit, tmp_path, storm):
    publish(tmp_path, with_masts(storm))
    page = visit()
    assert [" ".join(row.split()) for row in page.locator("#surface tbody tr").all_inner_texts()] == [
        "09 no mast near it reports",
        "27 head 10 2 R 25 east",
        "east 280° 10G25 1 min ago",
        "west left out: it repeats one reading",
    ]
    assert "rotate(280)" in page.get_attribute(".mast g", "transform")
    assert "test, anemometers" in page.inner_text("#lines .microburst:has-text('27A')")
    assert "Radar test 12:00, 1 min ago: sees 4 of 4 corridors" in page.inner_text("#sensors")


def test_weather_that_is_coming_is_in_the_headline_and_on_the_map(visit, tmp_path, calm, storm):
    burst = storm.microbursts[0]
    east_m, north_m = -13_000 - burst.x_m, -13_000 - burst.y_m
    outline = Line(x_m=[x + east_m for x in burst.outline.x_m], y_m=[y + north_m for y in burst.outline.y_m])
    far = replace(burst, x_m=-13_000, y_m=-13_000, distance_m=18_385, outline=outline, arrives_in_s=900)
    rain = RainMapRow(time=START, radar="test", cell_m=13_000, step_dbz=5, rows=["b..", "...", "..."])
    publish(tmp_path, replace(calm, microbursts=[far], rain_map=rain))
    page = visit()
    assert "Microburst 9.9 NM SW, centre at the field in 14 min" in page.inner_text("#headline")
    core = page.locator("#map .rain-4").bounding_box()
    place = centre(page, "#map .feature")
    assert core["x"] < place.real < core["x"] + core["width"] and core["y"] < place.imag < core["y"] + core["height"]
    assert page.locator(".pointer").count() == 0
    page.click("#range")
    way = centre(page, ".pointer path") - centre(page, "#map svg")
    assert (way.real < 0, way.imag) == (True, pytest.approx(-way.real, rel=0.05))
    assert "9.9 NM SW" in page.text_content(".pointer")


def test_runways_in_use_lead_and_no_clear_headline_stands_beside_an_alert(visit, tmp_path, calm, storm):
    def in_use(product):
        rows = [replace(row, in_use=row.name == "27D") for row in product.runways]
        return replace(product, runways=[rows[3], *rows[:3]])

    publish(tmp_path, in_use(calm))
    page = visit()
    assert page.inner_text("#spoken") == "✓ CLEAR in use: 27D"
    publish(tmp_path, in_use(storm))
    wait(page, POLL_MS)
    assert ("CLEAR" in page.inner_text("#headline"), "not in use: " in page.inner_text("#spoken")) == (False, True)
    assert centre(page, ".line:has-text('27D')").imag < centre(page, "#lines h2").imag < centre(page, ".idle").imag
    assert len(lines(page)) == 4


def test_a_cancellation_stays_until_its_warning_would_have_ended(visit, tmp_path, calm):
    cancellation = Message(number=2, issued=START, valid_until=START + 5 * MINUTE, text="CNL WS WRNG 1")
    publish(tmp_path, replace(calm, cancellations=[cancellation]))
    page = visit()
    for shown in ("NEWCNL WS WRNG 1", "CNL WS WRNG 1", "None."):
        assert page.text_content("#warnings") == shown
        wait(page, 121_000)


def test_the_loop_moves_the_map_alone_pauses_and_returns(visit, tmp_path, calm, storm):
    publish(tmp_path, later(calm, 1), [storm, later(storm, 0.5), later(storm, 0.5)])
    page = visit()
    present = lines(page)
    page.click("#play")
    assert (page.locator(".boxes.microburst").count() > 0, lines(page)) == (True, present)
    assert (page.text_content(".stamp"), page.text_content("#map-panel").count("PAST")) == ("PAST 12:00:00", 1)
    assert "27A MBA" in page.text_content("#map-time")
    wait(page, 600)
    page.click("#play")
    wait(page, 2000)
    assert (page.text_content(".stamp"), page.get_attribute("#frame", "max")) == ("PAST 12:00:30", "2")
    assert page.get_attribute("#frame", "aria-valuetext") == "12:00:30 UTC, <1 min ago"
    page.press("#now", "Enter")
    assert (page.locator(".stamp").count(), page.evaluate("document.activeElement.id")) == (0, "now")
    page.fill("#frame", "0")
    wait(page, 61_000)
    assert page.locator(".stamp").count() == 0


def test_a_frame_has_the_barbs_that_its_product_had(visit, tmp_path, storm):
    publish(tmp_path, later(storm, 1), [storm])
    page = visit()
    barbs = "[...document.querySelectorAll('#map g > .barb')].map((barb) => barb.parentNode.transform.baseVal[1].angle)"
    now = page.evaluate(barbs)
    page.fill("#frame", "0")
    assert len(now) > 20
    assert all(abs((a - b + 180) % 360 - 180) <= 5.01 for a, b in zip(now, page.evaluate(barbs), strict=True))


def test_a_new_alert_ends_the_replay_and_is_heard_once_if_sound_is_on(visit, tmp_path, calm, storm):
    def tones_after(product):
        publish(tmp_path, product, [later(calm, -1)])
        page.evaluate("tones = 0")
        wait(page, POLL_MS)
        return page.evaluate("tones")

    publish(tmp_path, calm, [later(calm, -1)])
    page = visit(viewport={"width": 390, "height": 844})
    page.evaluate("tones = 0; OscillatorNode.prototype.start = () => tones++; OscillatorNode.prototype.stop = () => {}")
    page.click("#play")
    assert tones_after(storm) == 0
    assert (page.inner_text("#play"), page.locator(".stamp").count()) == ("Play loop", 0)
    assert all(is_seen for *_, is_seen in page.evaluate(ALERTS_IN_VIEW))
    page.click("#sound")
    until(page, "byId('sound').textContent === 'Sound on' && tones")
    assert [tones_after(each) > 0 for each in (later(storm, 0.2), later(calm, 0.4), later(storm, 0.6))] == [0, 0, 1]


@pytest.mark.parametrize("frozen_at", [None, START])
def test_text_from_files_stays_text(visit, tmp_path, calm, frozen_at):
    source = replace(calm.sources[0], radar=HOSTILE, used=False, reason=HOSTILE)
    message = Message(number=1, issued=START, valid_until=calm.valid_until, text=HOSTILE)
    product = changed(calm, "09A", display=f"09A NOT OBSERVED ({HOSTILE})", status=HOSTILE)
    product = replace(product, sources=[source], cancellations=[message])
    for name, content in page_files(product, [], frozen_at=frozen_at).items():
        (tmp_path / name).write_bytes(content)
    page = visit(base=tmp_path.as_uri())
    assert all(HOSTILE in page.text_content(part) for part in ("#sensors", "#notices", "#lines", "#warnings", "#map"))
    assert (page.locator("img").count(), page.title()[:17], is_covered(page)) == (0, "ZZZZ NOT OBSERVED", False)
