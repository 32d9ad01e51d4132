"""What the page's tests share: products to show, a server that can hang, and ways to read the page."""

import threading
from contextlib import suppress
from datetime import timedelta
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from msgspec.structs import replace

from windshear_cli.aerodrome.product import ExpectedRow, MastRow, Message, ThresholdWind
from windshear_cli.display.page import frame_of
from windshear_cli.live.display import Display

POLL_MS = 5000
MINUTE = timedelta(minutes=1)
NAMES = ("09A", "09D", "27A", "27D")
LONGEST = "MBA 35K- 2MF 20K+ 3MF SEV TURB (700 m right, centre line 25K-; across the beam)"
EXPECTED = ExpectedRow(
    status="wind_shear", in_s=300, cause="front", track=None, display="FCST WSA IN 5 MIN", words="a front is on its way"
)


def later(product, minutes):
    def moved(part, *keys):
        return replace(part, **{key: getattr(part, key) + minutes * MINUTE for key in keys if getattr(part, key)})

    runways = [moved(row, "observed_at", "valid_until") for row in product.runways]
    sources = [moved(source, "time", "valid_until") for source in product.sources]
    return replace(moved(product, "time", "valid_until"), runways=runways, sources=sources)


def changed(product, name, **changes):
    """With one corridor changed."""
    return replace(product, runways=[replace(row, **changes) if row.name == name else row for row in product.runways])


def renamed(product, icao):
    return replace(product, aerodrome=replace(product.aerodrome, icao=icao))


def with_masts(product):
    """One reads 280° 10 kt, gusting 25, and gives the wind of runway 27; the other is faulty."""
    place = {"y_m": 100, "time": product.time, "direction_deg": 280, "speed_ms": 5.2, "gust_ms": 12.9}
    masts = [
        MastRow(name="east", x_m=1200, fault=None, reason=None, **place),
        MastRow(name="west", x_m=-1200, fault="stuck", reason="it repeats one reading", **place),
    ]
    wind = ThresholdWind(mast="east", headwind_ms=5.1, crosswind_ms=0.9, gust_ms=12.9)
    threshold = replace(product.runways[2].threshold, wind=wind)
    source = replace(product.sources[0], radar="anemometers", kind="anemometers", valid_until=product.time + 3 * MINUTE)
    product = changed(
        changed(product, "27D", threshold=threshold), "27A", threshold=threshold, sensors=["test", "anemometers"]
    )
    return replace(product, masts=masts, sources=[*product.sources, source])


def crowded(storm, calm, alerted):
    """Sixteen corridors, of which the last `alerted` have the longest of lines."""
    rows = []
    for index in range(16):
        designator, operation = f"{index // 2 + 1:02}L", ("arrival", "departure")[index % 2]
        row = replace((storm if index >= 16 - alerted else calm).runways[2], designator=designator, operation=operation)
        words = LONGEST if row.status == "microburst" else "CLEAR"
        rows.append(replace(row, display=f"{row.name} {words}", expected=EXPECTED, in_use=index < 4))
    cancellation = Message(
        number=9, issued=storm.time, valid_until=storm.valid_until, text="ZZZZ WS WRNG 9 011200 CNL WS WRNG 8 011150"
    )
    silent = replace(storm.sources[0], radar="north", used=False, fault="frozen", reason="it repeats its last volume")
    return replace(storm, runways=rows, cancellations=[cancellation], sources=[*storm.sources, silent], simulated=True)


def publish(output, product, earlier=()):
    Display(output).show(product, [frame_of(each) for each in earlier])


class Server(ThreadingHTTPServer):
    """Of a folder. While it `hangs`, it takes requests for scripts and never answers them."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), partial(_Handler, directory=folder))
        self.hangs, self.hung, self.released = False, threading.Semaphore(0), threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}"


class _Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.server.hangs and ".js" in self.path:
            self.server.hung.release()
            self.server.released.wait()
            return
        with suppress(ConnectionError):
            super().do_GET()

    def log_message(self, *_):
        pass


def until(page, condition):
    """Playwright's own waits in the page need its timers, which the tests hold still."""
    for _ in range(6000):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(10)
    raise AssertionError(f"never: {condition}")


def settle(page):
    """Wait for the answers to its requests."""
    until(page, "!Object.values(feed.pending).some(Boolean)")


def wait(page, milliseconds):
    page.clock.fast_forward(milliseconds)
    settle(page)


def lines(page):
    return page.locator("#lines .verdict").all_text_contents()


def is_covered(page):
    return page.evaluate("guard.checkVisibility() && getComputedStyle(guard).opacity === '1'")


def claims_nothing(page):
    drawn = page.locator("#map :is(.clear, .microburst, .wind_shear, .feature, .barb), #headwinds svg").count()
    is_silent = not drawn and "CLEAR" not in page.inner_text("body") and page.inner_text("#wind") == "not observed"
    return is_silent and lines(page) == [f"{name} NOT OBSERVED" for name in NAMES]
