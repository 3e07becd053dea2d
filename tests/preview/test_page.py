"""The page, in a real browser, against the real daemon."""

import json
import re
import shutil
import signal
import time
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from pulsegate.sources.drawn.demo import FPS, DemoSource
from tests.support.brokers import wait_until
from tests.support.cameras import http_server, send_motion_jpeg
from tests.support.commands import run
from tests.support.daemons import START_S, Daemon
from tests.support.traces import color_trace, write_trace

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PHONE, SIDEWAYS, DESKTOP = ({"width": w, "height": h} for w, h in [(360, 740), (667, 331), (1280, 800)])
TOKEN = "open#se&same%41"

pytestmark = [pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium"), pytest.mark.slow]
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


def write_config(folder, token, port=0):
    (path := folder / "config.toml").write_text(f'[preview]\nenabled = true\nport = {port}\ntoken = "{token}"\n')
    return path


@contextmanager
def page_of(browser, folder, *arguments, **variables):
    config, requests = write_config(folder, TOKEN), []
    with (
        Daemon(folder, *arguments, "--config", config, **variables) as daemon,
        browser.new_page(viewport=PHONE) as page,
    ):
        wait_until(lambda: "preview at" in daemon.log, START_S)
        url = re.search(r"preview at (\S+/)", daemon.log)[1]
        page.on("request", lambda request: requests.append(request.url))
        page.goto(f"{url}?token={TOKEN}")  # as pasted, and not percent-encoded
        yield page, daemon
        assert all(request.startswith((url, "blob:")) for request in requests)


def expect_on_one_screen(page, *selectors):
    for viewport in (SIDEWAYS, DESKTOP, PHONE):
        page.set_viewport_size(viewport)
        for selector in selectors:
            expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)
        assert page.evaluate("document.documentElement.scrollWidth") == viewport["width"]


class Camera:
    """A Motion JPEG camera whose `mode` can be changed while it streams."""

    mode = "steady"

    def __call__(self, request):
        if self.mode == "refusing":
            request.send_response(401)
            request.send_header("WWW-Authenticate", 'Basic realm="camera"')
            request.end_headers()
        else:
            send_motion_jpeg(request, self._images(), fps=1e6)

    def _images(self):
        start_s, noise = time.monotonic(), np.random.default_rng(0)
        for frame in DemoSource():
            due_s = 2 * (frame.t_s // 2 + 1) if self.mode == "bursty" else frame.t_s
            time.sleep(max(0, start_s + due_s - time.monotonic()))
            while self.mode == "hanging":
                time.sleep(1 / FPS)
            if self.mode == "refusing":
                return
            yield noise.integers(6, size=frame.image.shape, dtype=np.uint8) if self.mode == "dark" else frame.image


@contextmanager
def camera_page(browser, folder, **variables):
    camera = Camera()
    with http_server(camera) as port:
        camera.url = f"http://admin:hunter2@127.0.0.1:{port}/video"
        try:
            with page_of(browser, folder, camera.url, **variables) as (page, daemon):
                expect(page.locator("#picture")).to_be_visible()
                yield page, daemon, camera
        finally:
            camera.mode = "refusing"


def advice(page):
    return tuple(page.evaluate("['matter', 'fix'].map((id) => document.getElementById(id).textContent)"))


def doctor_advice(source, check):
    checks = json.loads(run("doctor", source, "--json", "--duration", 4).stdout)["checks"]
    return next((each["message"], each["fix"]) for each in checks if each["name"] == check)


def test_the_rate_fits_each_screen_and_is_taken_down_when_the_daemon_hangs(browser, tmp_path):
    with page_of(browser, tmp_path, "demo", "--realtime") as (page, daemon):
        expect(page.locator("#bpm")).to_have_text(re.compile("7[123]"))
        expect(page.locator("#confidence")).to_have_text(re.compile(r"confidence 0\.\d\d"))
        expect_on_one_screen(page, "#picture", "#bpm", "#matter")
        expect(page.locator("#reliable")).to_be_in_viewport(ratio=0.99)
        expect(page.locator("#breathing")).to_have_text(re.compile("1[456] breaths a minute"))
        expect(page.locator("#breaths")).to_have_attribute("d", re.compile(r"M[-\d. L]{500,}$"))
        daemon.process.send_signal(signal.SIGSTOP)  # worse than an exit: its requests hang
        expect(page.locator("#matter")).to_have_text("No connection to the device")
        expect(page.locator("#bpm")).not_to_have_text(re.compile(r"\d"))
        expect(page.locator("#breathing")).to_be_empty()
        expect(page.locator("#chest")).to_be_hidden()
        daemon.process.send_signal(signal.SIGCONT)
        expect(page.locator("#matter")).to_have_text("Measuring")


def test_each_zone_has_its_name_rate_and_progress_and_can_be_chosen(browser, tmp_path):
    zones = ["--zone", "door=0,0,0.2,1", "--zone", "sofa=0.2,0,0.8,1", "--zone", "window=0.8,0,1,1"]
    with page_of(browser, tmp_path, "demo", "--realtime", *zones) as (page, _):
        expect(page.locator("#zones .name")).to_have_text(["door", "sofa", "window"])
        expect(page.locator("#zones .rate")).to_have_text([re.compile(text) for text in (r"^\D+$", r"7\d", r"^\D+$")])
        expect(page.locator("#zones progress").nth(1)).to_have_js_property("value", 1)
        expect(page.locator("#zones progress").first).to_have_js_property("value", 0)
        expect(page.locator("#zone")).to_have_text("sofa")
        expect_on_one_screen(page, "#picture", "#zones", "#bpm", "#matter")
        page.get_by_role("button", name="window").click()
        expect(page.locator("#matter")).to_have_text("No face in the zone")
        expect(page.locator("#bpm")).not_to_have_text(re.compile(r"\d"))


def test_long_names_are_shown_whole_and_empty_zones_leave_room_for_the_advice(browser, tmp_path):
    places = ("sofa_left", "sofa_right", "door", "window", "table", "desk")
    zones = [f"--zone=living_room_{place}=0,{row / 6:.2f},0.17,{(row + 1) / 6:.2f}" for row, place in enumerate(places)]
    with page_of(browser, tmp_path, "demo", "--realtime", "--zone=chair=0.2,0,0.8,1", *zones) as (page, _):
        expect(page.locator("#zones .empty")).to_have_count(6)
        expect_on_one_screen(page, "#zones button:last-child", "#bpm", "#matter")
        page.get_by_role("button", name="sofa_right").click()
        expect(page.locator("#matter")).to_have_text("No face in the zone")
        expect_on_one_screen(page, "#matter", "#fix")
        assert page.locator("#zones .name").evaluate_all("all => all.every(one => one.scrollWidth <= one.clientWidth)")


def test_a_closed_gate_is_explained_and_a_changed_token_is_asked_for(browser, tmp_path):
    trace = write_trace(tmp_path / "slow.csv", color_trace(fps=5, duration_s=400))
    with page_of(browser, tmp_path, trace, "--realtime") as (page, daemon):
        expect(page.locator("#matter")).to_have_text("Too few new pictures a second")
        expect(page.locator("#fix")).to_contain_text("Add light")
        write_config(tmp_path, "another 100%#&", port=re.search(r":(\d+)/", page.url)[1])
        daemon.process.send_signal(signal.SIGHUP)
        expect(page.locator("#matter")).to_have_text("The token is wrong, or has been changed")
        requests = []
        page.on("request", lambda request: requests.append(time.monotonic()))
        page.wait_for_timeout(3000)
        assert len(requests) <= 3
        page.fill("#token", "another 100%#&")
        page.press("#token", "Enter")
        expect(page.locator("#matter")).to_have_text("Too few new pictures a second")


def test_a_camera_that_goes_dark_hangs_and_refuses_its_login_gets_the_words_of_log_and_doctor(browser, tmp_path):
    with camera_page(browser, tmp_path, PULSEGATE_MEASURE_ZONE="0.45,0,1,1") as (page, daemon, camera):
        expect(page.locator("#hints")).to_contain_text("left edge of its zone")
        camera.mode = "dark"
        expect(page.locator("#matter")).to_have_text("The room is too dark to find a face")
        (matter, fix), (doctor_matter, doctor_fix) = advice(page), doctor_advice(camera.url, "light")
        assert (doctor_matter.partition(":")[0], doctor_fix) == (matter.lower(), fix)
        for camera.mode, words in [("hanging", "sends no pictures"), ("refusing", "refuses the login")]:
            expect(page.locator("#matter")).to_contain_text(words)
            matter, fix = advice(page)
            expect(page.locator("#hints")).to_be_empty()
            expect(page.locator("#picture")).to_be_hidden()
            assert matter.startswith(f"the camera {words}")
            assert f"{matter}; {fix[:-1]}".lower() in daemon.log.lower()
        expect_on_one_screen(page, "#matter", "#fix")
        assert "hunter2" not in page.content()
        doctor_matter, doctor_fix = doctor_advice(camera.url, "camera")
        assert (doctor_matter, doctor_fix[: len(fix)]) == (matter, fix)


def test_a_face_outside_the_zone_is_explained_and_bursts_do_not_make_the_picture_blink(browser, tmp_path):
    with camera_page(browser, tmp_path, PULSEGATE_MEASURE_ZONE="0,0,0.3,1") as (page, _, camera):
        expect(page.locator("#matter")).to_have_text("No face in the zone")
        expect(page.locator("#cropped")).to_be_visible()
        camera.mode = "bursty"
        page.evaluate("window.seen = new Set(); setInterval(() => seen.add(picture.hidden ? '' : picture.src), 20)")
        page.wait_for_timeout(8000)
        seen = page.evaluate("[...seen]")
        assert (len(seen) > 2, "" in seen) == (True, False)
