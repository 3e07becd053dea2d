"""The report in a real browser, against the JSON and the tables beside it."""

import csv
import itertools
import json

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from tests.preview.test_page import CHROMIUM, QUIET
from tests.support.commands import run
from tests.support.traces import color_trace, write_trace

pytestmark = [pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium"), pytest.mark.slow]

LABELS = """chart => [...chart.querySelectorAll("text")].map(text => text.getBoundingClientRect().toJSON())
    .filter(box => box.width)"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """`two` has references that disagree, and `one` has a bad one beside a good one."""
    folder = tmp_path_factory.mktemp("report")
    for name in ("one", "two"):
        trace = color_trace(72, duration_s=60)
        write_trace(folder / f"{name}.csv", trace[(trace[:, 0] < 30) | (trace[:, 0] > 34)])
        write_trace(folder / f"{name}.ppg.csv", color_trace(72, duration_s=60, noise=0)[:, [0, 2]])
    (folder / "one.truth.csv").write_text("nothing of use")
    (folder / "two.truth.csv").write_text("t,bpm\n" + "".join(f"{t},{79 + t % 3 / 7}\n" for t in range(1, 61)))
    result = run("analyze", folder, "-o", folder / "out")
    return result, folder / "out", json.loads((folder / "out/analysis.json").read_text())["recordings"]


@pytest.fixture(scope="module")
def page(results):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        page.goto((results[1] / "report.html").as_uri())
        yield page


@pytest.mark.parametrize("width", [320, 390, 667, 820, 1280])
def test_chart_labels_are_legible_apart_and_on_the_screen(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    charts = page.locator(":not(.scroll) > svg[role=img]").all()
    assert len(charts) == 8
    for chart in charts:
        boxes = chart.evaluate(LABELS)
        assert len(boxes) >= 6
        assert all(box["height"] >= 12 and box["left"] >= 0 and box["right"] <= width for box in boxes)
        for a, b in itertools.combinations(boxes, 2):
            apart = [a[low] >= b[high] or b[low] >= a[high] for low, high in (("left", "right"), ("top", "bottom"))]
            assert any(apart), chart.get_attribute("aria-label")


def test_of_two_references_the_scored_one_is_named_and_their_disagreement_is_a_warning(page, results):
    section = page.locator("#recording-2")
    assert results[2][1]["reference"]["file"].endswith("two.truth.csv")
    assert section.locator("dt:text-is('Reference') + dd").inner_text().endswith("two.truth.csv")
    assert "two.ppg.csv disagree, by 7." in section.locator(".warning").inner_text()


def test_an_unreadable_reference_is_reported_and_the_other_is_scored(page, results):
    result, _, (one, _) = results
    assert (result.returncode, "one.truth.csv" in result.stderr, "one.csv: median" in result.stdout) == (2, True, True)
    assert one["reference"]["mae_bpm"] < 1
    assert "one.truth.csv" in page.locator("#recording-1 .warning").inner_text()


def test_gaps_and_errors_are_the_same_in_the_page_the_json_and_the_table(page, results):
    result, folder, (_, two) = results
    gaps = page.locator("#recording-2 table:has-text('Gap in the chart') td:first-child").all_inner_texts()
    assert len(gaps) > 1
    assert gaps == [f"{gap['start_s']:g} to {gap['end_s']:g} s" for gap in two["gaps"]]
    error = f"{two['reference']['mae_bpm']:.2f}"
    assert error in page.locator("tr:has(a[href='#recording-2'])").inner_text()
    assert error in page.locator("#recording-2 dt:text-is('Mean absolute error') + dd").inner_text()
    assert f"error {error} bpm" in result.stdout
    with (folder / "readings.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"] == two["file"] and row["scored"] == "1"]
    assert sum(float(row["t_s"]) >= 12 for row in rows) == two["reference"]["scored_s"] < len(rows)
    errors = [abs(float(row["bpm"]) - float(row["reference_bpm"])) for row in rows if row["bpm"]]
    assert np.mean(errors) == pytest.approx(float(error), abs=0.01)
