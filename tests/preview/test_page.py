"""The page, in a real browser, against the real daemon."""

import re
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.commands import BIN, environment
from tests.support.traces import color_trace, write_trace

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1280, "height": 800}

pytestmark = [pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium"), pytest.mark.slow]
expect.set_options(timeout=90_000)


@contextmanager
def page_of(source):
    command = [BIN / "pulsegate", "run", source, "--realtime", "--preview", "--quiet"]
    variables = environment(PULSEGATE_PREVIEW_PORT="0", PULSEGATE_PREVIEW_TOKEN="open-sesame")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page(viewport=PHONE)
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=variables) as daemon:
            try:
                url = re.search(r"http://\S+/", daemon.stderr.readline())[0]
                requests = []
                page.on("request", lambda request: requests.append(request.url))
                page.goto(f"{url}?token=open-sesame")
                yield page, daemon
                assert all(url in request + "/" or request.startswith("blob:") for request in requests)
            finally:
                daemon.kill()


def test_the_page_shows_the_rate_at_both_widths_and_takes_it_down_when_the_daemon_goes():
    with page_of("demo") as (page, daemon):
        expect(page.locator("#bpm")).to_have_text(re.compile("7[123]"))
        expect(page.locator("#confidence")).to_have_text(re.compile(r"confidence 0\.\d\d"))
        for viewport in (PHONE, DESKTOP):
            page.set_viewport_size(viewport)
            expect(page.locator("#picture")).to_be_in_viewport(ratio=0.99)
            expect(page.locator("#reliable")).to_be_in_viewport(ratio=0.99)
            assert page.evaluate("document.documentElement.scrollWidth") == viewport["width"]
        daemon.send_signal(signal.SIGSTOP)  # worse than an exit: its requests hang
        expect(page.locator("#matter")).to_have_text("No connection to the device")
        expect(page.locator("#bpm")).not_to_have_text(re.compile(r"\d"))
        daemon.send_signal(signal.SIGCONT)
        expect(page.locator("#matter")).to_have_text("Measuring")


def test_the_page_explains_a_closed_gate(tmp_path):
    with page_of(write_trace(tmp_path / "slow.csv", color_trace(fps=5, duration_s=200))) as (page, _):
        expect(page.locator("#matter")).to_have_text("Too few new pictures a second")
        expect(page.locator("#fix")).to_contain_text("Add light")
