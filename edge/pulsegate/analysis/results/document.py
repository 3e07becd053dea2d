"""The keys of `analysis.json` and the columns of the CSV files: their names, types, values and rounding."""

from collections.abc import Callable, Iterator
from dataclasses import fields
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from pulsegate.analysis.batch import Failure, Results
from pulsegate.analysis.findings import Best, Findings, VisitFindings
from pulsegate.analysis.pulse.quality_indices import QualityIndices
from pulsegate.analysis.pulse.stitching import Signal
from pulsegate.analysis.pulse.stretches import Span
from pulsegate.analysis.pulse.variability import ERROR_BASIS, RMSSD_ERROR_MS, SDNN_ERROR_MS, Variability
from pulsegate.analysis.reference.agreement import Agreement
from pulsegate.analysis.results.keys import Key, Keys, nested, number, of_part, rows, shape, values
from pulsegate.analysis.results.study import Score, Study
from pulsegate.core.advice import ranked_causes
from pulsegate.core.arrays import Floats
from pulsegate.outputs.daily.days import DayDocument
from pulsegate.reading import SCHEMA, Reading, Reason, State
from pulsegate.vitals.tally import Figures


def _statistic(function: Callable[[Floats], object], rates: Floats) -> object:
    return function(known) if len(known := rates[np.isfinite(rates)]) else None


def _reliable_s(findings: Findings) -> float:
    return sum((span.end_s - span.start_s for span in findings.stretches if span.reason is None), 0.0)


def _listed(samples: Floats) -> list[float]:
    return list(samples.astype(np.float64).round(3).tolist())


def _reading_rows(findings: Findings) -> Iterator[tuple[Reading, float, bool]]:
    return zip(findings.readings, findings.true_bpm, findings.scored.tolist(), strict=True)


def _variability_errors(name: str) -> Keys[Results]:
    keys: Keys[Agreement] = {
        f"{name}_recordings": Key(int, lambda agreement: agreement.known),
        f"{name}_coverage": number(lambda agreement: agreement.coverage, 3),
        f"{name}_mae_ms": number(lambda agreement: agreement.mae, 1),
        f"{name}_bias_ms": number(lambda agreement: agreement.bias, 1),
    }
    return of_part(keys, lambda results: results.variability_agreement(f"{name}_ms"))


def _value(name: str, digits: int) -> Key[Score]:
    return number(lambda score: score.statistics[name].value, digits)


def _interval(name: str, digits: int) -> Key[Score]:
    def read(score: Score) -> list[float] | None:
        ends = score.statistics[name].interval
        return [round(end, digits) for end in ends] if ends else None

    return Key(list[float] | None, read)


RATE_ERRORS: Keys[Agreement] = {
    "scored_s": Key(int, lambda agreement: agreement.known),
    "coverage": number(lambda agreement: agreement.coverage, 3),
    "compared_s": Key(int, lambda agreement: len(agreement.true)),
    "mae_bpm": number(lambda agreement: agreement.mae, 2),
    "wrong_share": number(lambda agreement: agreement.wrong_share, 3),
    "within_5_bpm_share": number(lambda agreement: agreement.within_5_bpm_share, 3),
    "correlation": number(lambda agreement: agreement.correlation, 3),
    "bias_bpm": number(lambda agreement: agreement.bias, 2),
    "lower_limit_bpm": number(lambda agreement: agreement.limits and agreement.limits[0], 2),
    "upper_limit_bpm": number(lambda agreement: agreement.limits and agreement.limits[1], 2),
}
_BEST: Keys[Best] = {
    "start_s": number(lambda best: best.start_s, 2),
    "end_s": number(lambda best: best.end_s, 2),
    "reliable": Key(bool, lambda best: best.bpm is not None),
    "trust": number(lambda best: best.reliability, 3),
    "bpm": number(lambda best: best.bpm, 1),
    **{index.name: number(attrgetter(f"indices.{index.name}"), 3) for index in fields(QualityIndices)},
}
_VARIABILITY: Keys[Variability] = {
    "rmssd_ms": number(lambda found: found.rmssd_ms, 1),
    "rmssd_error_ms": Key(float, lambda _: RMSSD_ERROR_MS),
    "sdnn_ms": number(lambda found: found.sdnn_ms, 1),
    "sdnn_error_ms": Key(float, lambda _: SDNN_ERROR_MS),
    "error_basis": Key(str, lambda _: ERROR_BASIS),
    "intervals": Key(int, lambda found: found.intervals),
    "span_s": number(lambda found: found.span_s, 1),
    "withheld": Key(str | None, lambda found: found.withheld),
}
_REFERENCE: Keys[Findings] = {
    **of_part(RATE_ERRORS, lambda findings: findings.agreement),
    "rmssd_ms": number(lambda findings: (true := findings.true_variability) and true.rmssd_ms, 1),
    "sdnn_ms": number(lambda findings: (true := findings.true_variability) and true.sdnn_ms, 1),
    "file": Key(str, attrgetter("reference.file")),
    "read_as": Key(list[str], attrgetter("reference.descriptions")),
    "fitted_shift_s": Key(int | None, attrgetter("reference.fitted_shift_s")),
    "warnings": Key(list[str], attrgetter("reference.warnings")),
}
SUMMARY: Keys[Findings] = {
    "file": Key(str, lambda findings: findings.name),
    "zone": Key(str | None, lambda findings: findings.zone),
    "read_as": Key(str, lambda findings: findings.description),
    "warnings": Key(list[str], lambda findings: list(findings.warnings)),
    "duration_s": Key(float, lambda findings: findings.readings[-1].t),
    "reliable_s": Key(float, _reliable_s),
    "coverage": number(lambda findings: np.isfinite(findings.bpm).mean(), 3),
    "bpm_median": number(lambda findings: _statistic(np.median, findings.bpm), 1),
    "bpm_min": number(lambda findings: _statistic(np.min, findings.bpm), 1),
    "bpm_max": number(lambda findings: _statistic(np.max, findings.bpm), 1),
    "breaths_per_min_median": number(lambda findings: _statistic(np.median, findings.breaths_per_min), 1),
    "breathing_coverage": number(lambda findings: np.isfinite(findings.breaths_per_min).mean(), 3),
    "main_cause": Key(str | None, lambda findings: next(iter(ranked_causes(findings.readings)), None)),
    "best": nested(_BEST, lambda findings: findings.best),
    "variability": Key(shape(_VARIABILITY), lambda findings: values(_VARIABILITY, findings.variability)),
    "reference": nested(_REFERENCE, lambda findings: findings if findings.reference else None),
}
"""One recording's single figures."""

_READING: Keys[tuple[Reading, float, bool]] = {
    "t_s": Key(float, lambda row: row[0].t),
    "state": Key(State, lambda row: row[0].state),
    "reason": Key(Reason | None, lambda row: row[0].reason),
    "bpm": Key(float | None, lambda row: row[0].bpm),
    "confidence": Key(float | None, lambda row: row[0].confidence),
    "breaths_per_min": Key(float | None, lambda row: row[0].breaths_per_min),
    "breathing_confidence": Key(float | None, lambda row: row[0].breathing_confidence),
    "visit": Key(int | None, lambda row: row[0].visit),
    "reference_bpm": number(lambda row: row[1], 2),
    "scored": Key(bool, lambda row: row[2]),
}
_VISIT: Keys[VisitFindings] = {
    "visit": Key(int, lambda visit: visit.record.number),
    "start_s": Key(float, lambda visit: visit.start_s),
    **{figure.name: Key(figure.type, attrgetter(f"record.figures.{figure.name}")) for figure in fields(Figures)},
    "reason": Key(Reason | None, lambda visit: visit.record.reason),
    **of_part({name: _VARIABILITY[name] for name in ("rmssd_ms", "sdnn_ms")}, lambda visit: visit.variability),
}
_VISIT_WITH_RESULT: Keys[tuple[Findings, VisitFindings]] = {
    **of_part(_VISIT, lambda row: row[1]),
    "result_wait_s": Key(float | None, lambda row: row[1].wait_s),
    "result_bpm": Key(float | None, lambda row: row[1].result_bpm),
    "result_reference_bpm": number(lambda row: row[0].true_result_bpm(row[1]), 2),
    "confidence": Key(float | None, lambda row: row[1].record.confidence),
    "result_confidence": Key(float | None, lambda row: row[1].result and row[1].result.confidence),
    "result_reason": Key(Reason | None, lambda row: row[1].result and row[1].result.reason),
}
_STRETCH: Keys[Span] = {
    "start_s": Key(float, lambda span: span.start_s),
    "end_s": Key(float, lambda span: span.end_s),
    "reliable": Key(bool, lambda span: span.reason is None),
    "reason": Key(str | None, lambda span: span.reason),
}
_BEAT: Keys[tuple[float, float]] = {
    "t_s": number(lambda beat: beat[0], 3),
    "interval_ms": number(lambda beat: 1000 * beat[1], 1),
}
_PIECE: Keys[tuple[Signal, NDArray[np.bool_]]] = {
    "start_s": number(lambda piece: piece[0].start_s, 3),
    "rate_hz": Key(float, lambda piece: piece[0].rate_hz),
    "values": Key(list[float], lambda piece: _listed(piece[0].waveform)),
    "trust": Key(list[float], lambda piece: _listed(piece[0].reliability)),
    "reliable": Key(list[bool], lambda piece: piece[1].tolist()),
}
TABLES: Keys[Findings] = {
    "visits": rows(_VISIT_WITH_RESULT, lambda findings: ((findings, visit) for visit in findings.visits)),
    "readings": rows(_READING, _reading_rows),
    "stretches": rows(_STRETCH, lambda findings: findings.stretches),
    "gaps": rows({name: _STRETCH[name] for name in ("start_s", "end_s", "reason")}, lambda findings: findings.gaps),
    "beats": rows(_BEAT, lambda findings: zip(findings.beats.t_s, findings.beats.intervals_s, strict=True)),
    "waveform": rows(_PIECE, lambda findings: zip(findings.signals, findings.reliable, strict=True)),
}
"""One recording's tables. The waveform has a piece for each signal between gaps."""

_FAILURE: Keys[Failure] = {
    "file": Key(str, lambda failure: failure.name),
    "error": Key(str, lambda failure: failure.message),
}
TOTALS: Keys[Results] = {
    **of_part(RATE_ERRORS, Results.rate_agreement),
    **_variability_errors("rmssd"),
    **_variability_errors("sdnn"),
}
_DIGITS = {"with_rate_share": 3, "median_wait_s": 1, "mae_bpm": 2, "rmse_bpm": 2, "mape_percent": 2, "wrong_share": 3}
_INTERVALS = {name: _interval(name, digits) for name, digits in _DIGITS.items()}
_SCORE: Keys[Score] = {
    **{name: Key(int, attrgetter(name)) for name in ("recordings", "fitted", "people", "visits", "with_rate")},
    "compared": Key(int, lambda score: len(score.agreement.true)),
    **{name: _value(name, digits) for name, digits in _DIGITS.items()},
    "intervals": Key(shape(_INTERVALS), lambda score: values(_INTERVALS, score)),
}
_SUBFOLDER: Keys[tuple[str, Score]] = {"folder": Key(str, lambda row: row[0]), **of_part(_SCORE, lambda row: row[1])}
_STUDY: Keys[Study] = {
    **of_part(_SCORE, lambda study: study.whole),
    "subfolders": rows(_SUBFOLDER, lambda study: study.subfolders.items()),
}
_DAY: Keys[DayDocument] = {
    "schema": Key(int, lambda _: SCHEMA),
    **{key.name: Key(key.type, attrgetter(key.name)) for key in fields(DayDocument)},
}
OVERVIEW: Keys[Results] = {
    "models": Key(str, lambda results: results.models),
    "failures": rows(_FAILURE, lambda results: results.failures),
    "reference": nested(TOTALS, lambda results: results if any(each.reference for each in results.findings) else None),
    "results": nested(_STUDY, lambda results: Study.of(results.findings)),
    "days": rows(_DAY, lambda results: results.calendar().days),
}
"""All of the document but its `recordings`."""

RECORDING: Keys[Findings] = {**SUMMARY, **TABLES}
SHAPE = shape(OVERVIEW) | {"recordings": [shape(RECORDING)]}
