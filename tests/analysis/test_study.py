"""The score of the visits' results, from readings that are made up so that each figure is known."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest

from pulsegate.analysis.batch import Results
from pulsegate.analysis.findings import examine
from pulsegate.analysis.reference.reader import Reference
from pulsegate.analysis.replay import Replay
from pulsegate.analysis.report.page import write_report
from pulsegate.analysis.results import document
from pulsegate.analysis.results.keys import values
from pulsegate.reading import Reading, Reason, State
from pulsegate.vitals.tally import Figures
from pulsegate.vitals.visit import VisitRecord

LENGTH_S = 30


def recording(name, *visits, true_bpm=80.0):
    """Each visit is the rate of its result and the wait for it. The reference has `true_bpm` only for those 10 s."""
    readings, records, results, truth = [], [], {}, []
    for number, (bpm, wait_s) in enumerate(visits, 1):
        figures = dict.fromkeys(("bpm_median", "bpm_min", "bpm_max"), bpm)
        figures = Figures(duration_s=LENGTH_S, coverage=0.3, breaths_per_min_median=None, **figures)
        records.append(VisitRecord(number, figures, None if bpm else Reason.MOTION))
        if wait_s:
            results[number] = len(readings) + wait_s, records[-1]
        for second in range(1, LENGTH_S + 1):
            rated = bool(bpm) and wait_s - 10 < second <= wait_s
            state, reason, rate = (State.OK, None, bpm) if rated else (State.UNRELIABLE, Reason.MOTION, None)
            readings.append(Reading(device="", t=len(readings) + 1, state=state, reason=reason, bpm=rate, visit=number))
            truth.append(true_bpm if rated else 120)
    found = examine(name, Replay(0, np.zeros(0), readings, [], np.zeros(0), np.zeros(0), records, results))
    return replace(found, reference=true_bpm and Reference(np.array(truth), None, [], []))


@pytest.fixture(scope="module")
def results():
    return Results(
        "default",
        [
            recording("site/bright/ann.csv", (81, 16), (None, None)),
            recording("site/bright/bob.csv", (78, 18)),
            recording("site/dim/ann.csv", (None, 30)),
            recording("site/dim/bob.csv", (90, 29)),
            recording("site/dim/eve.csv", (70, 20), true_bpm=np.nan),
            recording("site/dim/no reference.csv", (70, 20), true_bpm=None),
        ],
    )


def test_results_are_scored_against_their_own_seconds_and_one_without_a_rate_is_a_visit_without(results):
    study = values(document.OVERVIEW, results)["results"]
    assert [study[key] for key in ("people", "visits", "with_rate", "compared", "median_wait_s")] == [3, 6, 4, 3, 19]
    errors = [study[key] for key in ("mae_bpm", "rmse_bpm", "mape_percent", "wrong_share")]
    assert errors == pytest.approx([13 / 3, 35**0.5, 100 * 13 / 3 / 80, 1 / 3], abs=0.005)
    assert study["intervals"]["mae_bpm"] == [1, 6]  # Ann twice, or Bob twice, each with all their visits
    bright, dim = study["subfolders"]
    assert (bright["folder"], bright["mae_bpm"], dim["folder"], dim["mae_bpm"]) == ("bright", 1.5, "dim", 10)
    assert dim["intervals"]["mae_bpm"] is None


def test_without_a_reference_there_is_no_score():
    assert values(document.OVERVIEW, Results("", [recording("a.csv", (70, 20), true_bpm=None)]))["results"] is None


def test_the_report_opens_with_the_results_and_says_where_a_figure_pools_visits(results):
    write_report(results, page := io.StringIO())
    opening, _, rest = page.getvalue().partition("<h2>Recordings</h2>")
    assert re.findall("<h[23]>(.*?)<", opening) == ["Results of the visits", "In bright", "In dim"]
    assert "<dt>MAE</dt><dd>4.33\u00a0bpm (1.00 to 6.00)" in opening
    assert opening.count('aria-label="Bland-Altman plot"') == 2  # one pair is no plot
    assert "the true share may still be up to 78%" in opening
    assert (rest.count(", over 2 visits"), rest.count('class="mark"'), rest.count(">visit 2<")) == (1, 2, 1)


@pytest.mark.parametrize("per_min", [12.0, 14.9, 17.5, 22.4])
def test_one_visit_s_breathing_has_a_figure_and_an_axis_with_a_scale(per_min):
    found = recording("a.csv", (70, 20))
    found = replace(found, readings=[replace(reading, breaths_per_min=per_min) for reading in found.readings])
    write_report(Results("", [found]), page := io.StringIO())
    breathing = page.getvalue().partition("<h3>Breathing</h3>")[2]
    assert f"Median {per_min} breaths a minute" in breathing
    assert breathing.count('<text x="-6"') >= 2
