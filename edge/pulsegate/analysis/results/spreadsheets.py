"""The results as CSV tables, each with the rows of all recordings."""

import csv
from collections.abc import Iterator
from typing import Any, TextIO

from pulsegate.analysis.batch import Results
from pulsegate.analysis.findings import Findings
from pulsegate.analysis.results import document
from pulsegate.analysis.results.keys import Values, values
from pulsegate.reading import SCHEMA

_SUMMARY_PARTS = {
    "best": "start_s end_s reliable bpm perfusion_percent skewness kurtosis snr_db template_match stdt_ms",
    "variability": "rmssd_ms rmssd_error_ms sdnn_ms sdnn_error_ms span_s",
    "reference": "scored_s coverage mae_bpm wrong_share bias_bpm lower_limit_bpm upper_limit_bpm rmssd_ms sdnn_ms",
}
COLUMNS = {
    "summary": (
        *("duration_s", "reliable_s", "coverage", "bpm_median", "bpm_min", "bpm_max"),
        *(f"{part}_{name}" for part, names in _SUMMARY_PARTS.items() for name in names.split()),
        "error",
    ),
    "visits": (
        *("visit", "start_s", "duration_s", "coverage", "bpm_median", "bpm_min", "bpm_max"),
        *("breaths_per_min_median", "reason", "rmssd_ms", "sdnn_ms"),
    ),
    "readings": ("t_s", "state", "reason", "bpm", "confidence", "reference_bpm"),
    "stretches": ("start_s", "end_s", "reliable", "reason"),
    "beats": ("t_s", "interval_ms"),
    "waveform": ("t_s", "filtered", "trust", "reliable"),
}
# These stand last, so that a program that counts columns finds the others where they were.
_LAST_COLUMNS = {
    "summary": (
        *("reference_within_5_bpm_share", "reference_correlation", "reference_warnings", "reference_file"),
        *("breaths_per_min_median", "breathing_coverage", "zone", "reference_fitted_shift_s"),
    ),
    "visits": ("zone", "result_wait_s", "result_bpm", "result_reference_bpm"),
    "readings": ("scored", "breaths_per_min", "breathing_confidence", "visit", "zone"),
}
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_table(table: str, results: Results, file: TextIO) -> None:
    """Write one of the tables in `COLUMNS`."""
    columns = ("file", *COLUMNS[table], "schema", *_LAST_COLUMNS.get(table, ("zone",)))
    writer = csv.writer(file)
    writer.writerow(columns)
    for row in _summary_rows(results) if table == "summary" else _series_rows(table, results):
        row["schema"] = SCHEMA
        writer.writerow(_cell(row.get(column)) for column in columns)


def _summary_rows(results: Results) -> Iterator[Values]:
    errors = {failure.name: failure.message for failure in results.failures}
    for findings in results.findings:
        row = values(document.SUMMARY, findings)
        parts = {f"{part}_{name}": value for part in _SUMMARY_PARTS for name, value in (row[part] or {}).items()}
        parts.setdefault("reference_warnings", row["warnings"])
        yield row | parts | {"error": errors.pop(findings.name, None)}
    yield from ({"file": name, "error": message} for name, message in errors.items())


def _series_rows(table: str, results: Results) -> Iterator[Values]:
    for findings in results.findings:
        for row in _waveform_rows(findings) if table == "waveform" else document.TABLES[table].read(findings):
            yield row | {"file": findings.name, "zone": findings.zone}


def _waveform_rows(findings: Findings) -> Iterator[Values]:
    for piece in document.TABLES["waveform"].read(findings):
        samples = zip(piece["values"], piece["trust"], piece["reliable"], strict=True)
        for index, (value, reliability, good) in enumerate(samples):
            t_s = round(piece["start_s"] + index / piece["rate_hz"], 3)
            yield {"t_s": t_s, "filtered": value, "trust": reliability, "reliable": good}


def _cell(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula, even one that splits cells at semicolons."""
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, list):
        return _cell(". ".join(value))
    if not isinstance(value, str):
        return value
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in value.split(";"))
