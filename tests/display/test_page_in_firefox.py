"""The page's main flows in Firefox, by the real clock. Playwright drives only its own build, so this uses WebDriver."""

import json
import shutil
import subprocess
import time
from datetime import UTC, datetime
from http.client import HTTPConnection

import pytest
from pages import MINUTE, crowded, later, publish
from test_page_content import ALERTS_IN_VIEW


@pytest.fixture(scope="module")
def firefox():
    """A function that sends one command."""
    if not (shutil.which("geckodriver") and (shutil.which("firefox") or shutil.which("firefox-esr"))):
        pytest.skip("needs firefox and geckodriver on PATH")

    def send(path, method="POST", **body):
        connection = HTTPConnection("127.0.0.1", port, timeout=120)
        connection.request(method, f"/session{path}", json.dumps(body) if method == "POST" else None)
        with connection.getresponse() as response:
            value = json.load(response)["value"]
        connection.close()
        assert response.status == 200, value
        return value

    command = ["geckodriver", "--port=0", "--websocket-port=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as driver:
        try:
            port = int(driver.stdout.readline().rpartition(":")[2])
            session = send("", capabilities={"alwaysMatch": {"moz:firefoxOptions": {"args": ["-headless"]}}})
            yield lambda path, **body: send(f"/{session['sessionId']}/{path}", **body)
            send(f"/{session['sessionId']}", "DELETE")
        finally:
            driver.kill()


@pytest.mark.parametrize("is_served", [False, True], ids=["folder", "server"])
def test_clear_an_alert_the_loop_the_tower_view_and_a_withdrawal(firefox, tmp_path, server, calm, storm, is_served):
    def value(expression):
        return firefox("execute/sync", script=f"return {expression}", args=[])

    def until(condition):
        for _ in range(1200):
            if value(condition):
                return
            time.sleep(0.05)
        raise AssertionError(f"never: {condition}")

    minutes = (datetime.now(UTC).replace(microsecond=0) - calm.time) / MINUTE
    calm, storm = later(calm, minutes), later(storm, minutes)
    publish(tmp_path, calm)
    firefox("url", url=f"{server.url if is_served else (tmp_path / 'latest').as_uri()}/index.html")
    until("document.querySelectorAll('.line.clear').length === 4 && getComputedStyle(guard).opacity === '0'")
    publish(tmp_path, product := crowded(storm, calm, 16), [later(calm, -1)])
    value("dispatchEvent(new Event('focus'))")
    until("document.title.includes('MICROBURST') && document.getElementById('frame').max === '1'")
    for width, height, view in ((500, 800, ""), (1024, 768, ""), (1366, 768, "tower")):
        firefox("window/rect", width=width, height=height)
        value(f"location.hash = '{view}', dispatchEvent(new Event('resize')), scrollTo(0, 9999)")
        assert [is_seen for *_, is_seen in value(ALERTS_IN_VIEW)] == [True] * 16, width
    value("location.hash = '', dispatchEvent(new Event('resize')), play.click(), play.click()")
    assert value("document.querySelector('.stamp').textContent").startswith("PAST")
    publish(tmp_path, product.withdrawn("the feed has stopped"))
    value("dispatchEvent(new Event('focus'))")
    until("headline.textContent.includes('the feed has stopped') && !document.querySelector('.line.microburst')")
