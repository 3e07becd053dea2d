"""The report as a whole: an overview, then a section for each recording."""

from collections.abc import Iterator
from importlib import resources
from typing import TextIO

from pulsegate.analysis.batch import Results
from pulsegate.analysis.findings import Findings
from pulsegate.analysis.report.comparison import comparison
from pulsegate.analysis.report.markup import Html, element, figure, note, table
from pulsegate.analysis.report.recording import section
from pulsegate.analysis.report.results import results_part
from pulsegate.analysis.report.trend import trend_part
from pulsegate.analysis.results import document
from pulsegate.analysis.results.keys import Values, values
from pulsegate.analysis.results.study import Study

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>pulsegate report</title>
"""


def write_report(results: Results, file: TextIO) -> None:
    """Write the page."""
    style = resources.files("pulsegate.analysis.report").joinpath("style.css").read_text(encoding="utf-8")
    file.write(f"{_HEAD}<style>\n{style}</style>\n")
    for part in _overview(results):
        file.write(f"{part}\n")
    for number, findings in enumerate(results.findings, 1):
        file.write(f"{section(findings, f'recording-{number}')}\n")


def _overview(results: Results) -> Iterator[Html]:
    yield element("h1", "pulsegate report")
    yield note(f"Heart rate from a camera, with the model set \u201c{results.models}\u201d. Not a medical device.")
    study = Study.of(results.findings)
    totals = values(document.TOTALS, results) if study else {}
    opening = list(results_part(study)) if study and len(results.findings) > 1 else []
    days = results.calendar()
    if len(days.days) > 1 or any(day.resting_bpm or day.resting_breaths_per_min for day in days.days):
        opening += trend_part(days, results.day_starts_at)
    if opening:
        yield from (*opening, element("h2", "Recordings"))
    headings = ["Recording", "Length", "With a rate", "Reliable in hindsight", "Median rate", "Range"]
    headings += ["Mean absolute error", "Coverage"] if totals else []
    rows = (_row(number, findings) for number, findings in enumerate(results.findings, 1))
    yield table(headings, (row[: len(headings)] for row in rows))
    yield note(
        "\u201cWith a rate\u201d and \u201creliable in hindsight\u201d are shares of the length. A rate uses no later "
        "frame, as on a live camera, so it needs some seconds of pulse first; hindsight can find those reliable too."
        + (" \u201cCoverage\u201d is the share of the scored seconds that have a rate." if totals else "")
    )
    for warning in dict.fromkeys(warning for findings in results.findings for warning in findings.warnings):
        yield element("p", f"Warning: {warning}.", class_="warning")
    if results.failures:
        yield element("h2", "Files that could not be read")
        yield element("ul", *(element("li", failure.message) for failure in results.failures), class_="failures")
    if sum(findings.reference is not None for findings in results.findings) > 1:
        yield element("h2", "Every second against the references")
        yield comparison(results.rate_agreement(), *_variability_errors(totals))
        yield note(
            "These figures pool the seconds of all recordings, so one with more rates weighs more, and the error is "
            "not the mean of the errors in the table above. An RMSSD or SDNN error is the mean absolute error over "
            "these recordings; the \u201ctypical error\u201d further down was measured on other people."
        )


def _row(number: int, findings: Findings) -> list[str]:
    summary = values(document.SUMMARY, findings)
    errors, visits = summary["reference"] or {}, len(findings.visits)
    remarks = f", fitted by {shift_s:+d} s" if (shift_s := errors.get("fitted_shift_s")) else ""
    remarks += ", see the warning" if errors.get("warnings") else ""
    return [
        element("a", findings.title, href=f"#recording-{number}"),
        figure(summary["duration_s"], ".0f", "s"),
        figure(summary["coverage"], ".0%"),
        figure(summary["reliable_s"] / summary["duration_s"], ".0%"),
        figure(summary["bpm_median"], ".1f", "bpm") + (f", over {visits} visits" if visits > 1 else ""),
        f"{summary['bpm_min']:.0f} to {summary['bpm_max']:.0f}" if summary["bpm_min"] else "",
        figure(errors["mae_bpm"], ".2f", "bpm") + remarks if errors else "",
        f"{figure(errors['coverage'], '.1%')} of {figure(errors['scored_s'], 'd', 's')}" if errors else "",
    ]


def _variability_errors(totals: Values) -> Iterator[tuple[str, str]]:
    for name in ("rmssd", "sdnn"):
        if (error_ms := totals[f"{name}_mae_ms"]) is not None:
            share, count = totals[f"{name}_coverage"], totals[f"{name}_recordings"]
            yield f"{name.upper()} error", f"{error_ms:.1f} ms, on {share:.0%} of the {count} files with true beats"
