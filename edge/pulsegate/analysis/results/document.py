"""The results as plain values, rounded and named as `analysis.json` and the CSV files give them."""

import math
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from pulsegate.analysis.batch import Results
from pulsegate.analysis.findings import Best, Findings
from pulsegate.analysis.pulse.variability import ERROR_BASIS, RMSSD_ERROR_MS, SDNN_ERROR_MS
from pulsegate.analysis.reference.agreement import Agreement
from pulsegate.analysis.reference.reader import Reference
from pulsegate.core.arrays import Floats

SCHEMA = 1

Values: TypeAlias = dict[str, Any]


def overview(results: Results) -> Values:
    """Return all of the document but its `recordings`."""
    agreement = results.rate_agreement()
    reference = {
        **rate_errors(agreement),
        **_variability_errors("rmssd", results.variability_agreement("rmssd_ms")),
        **_variability_errors("sdnn", results.variability_agreement("sdnn_ms")),
    }
    return {
        "schema": SCHEMA,
        "models": results.models,
        "failures": [{"file": failure.name, "error": failure.message} for failure in results.failures],
        "reference": reference if any(findings.reference for findings in results.findings) else None,
    }


def summary(findings: Findings) -> Values:
    """Return one recording's single figures."""
    bpm = findings.bpm[np.isfinite(findings.bpm)]
    breaths = findings.breaths_per_min[np.isfinite(findings.breaths_per_min)]
    return {
        "file": findings.name,
        "read_as": findings.description,
        "duration_s": findings.readings[-1].t,
        "reliable_s": sum((span.end_s - span.start_s for span in findings.stretches if span.reason is None), 0.0),
        "coverage": _rounded(len(bpm) / len(findings.readings), 3),
        "bpm_median": _rounded(np.median(bpm), 1) if len(bpm) else None,
        "bpm_min": _rounded(bpm.min(), 1) if len(bpm) else None,
        "bpm_max": _rounded(bpm.max(), 1) if len(bpm) else None,
        "breaths_per_min_median": _rounded(np.median(breaths), 1) if len(breaths) else None,
        "breathing_coverage": _rounded(len(breaths) / len(findings.readings), 3),
        "best": _best(findings.best) if findings.best else None,
        "variability": _variability(findings),
        "reference": _reference(findings, findings.reference) if findings.reference else None,
    }


def series(findings: Findings) -> dict[str, list[Values]]:
    """Return one recording's tables, but for the waveform."""
    true_bpm = findings.reference.bpm if findings.reference else np.full(len(findings.readings), np.nan)
    return {
        "readings": [
            {
                "t_s": reading.t,
                "state": reading.state,
                "reason": reading.reason,
                "bpm": reading.bpm,
                "confidence": reading.confidence,
                "breaths_per_min": reading.breaths_per_min,
                "breathing_confidence": reading.breathing_confidence,
                "reference_bpm": _rounded(true, 2),
                "scored": math.isfinite(scored),
            }
            for reading, true, scored in zip(findings.readings, true_bpm, findings.true_bpm, strict=True)
        ],
        "stretches": [
            {"start_s": span.start_s, "end_s": span.end_s, "reliable": span.reason is None, "reason": span.reason}
            for span in findings.stretches
        ],
        "gaps": [{"start_s": span.start_s, "end_s": span.end_s, "reason": span.reason} for span in findings.gaps],
        "beats": [
            {"t_s": _rounded(t_s, 3), "interval_ms": _rounded(1000 * interval_s, 1)}
            for t_s, interval_s in zip(findings.beats.t_s, findings.beats.intervals_s, strict=True)
        ],
    }


def waveform(findings: Findings) -> list[Values]:
    """Return the filtered pulse, as one piece for each signal between gaps."""
    return [
        {
            "start_s": _rounded(signal.start_s, 3),
            "rate_hz": signal.rate_hz,
            "values": _listed(signal.waveform),
            "trust": _listed(signal.reliability),
            "reliable": reliable.tolist(),
        }
        for signal, reliable in zip(findings.signals, findings.reliable, strict=True)
    ]


def rate_errors(agreement: Agreement) -> Values:
    """Return how rates compare with their reference."""
    low, high = agreement.limits or (None, None)
    return {
        "scored_s": agreement.known,
        "coverage": _rounded(agreement.coverage, 3),
        "mae_bpm": _rounded(agreement.mae, 2),
        "wrong_share": _rounded(agreement.wrong_share, 3),
        "within_5_bpm_share": _rounded(agreement.within_5_bpm_share, 3),
        "correlation": _rounded(agreement.correlation, 3),
        "bias_bpm": _rounded(agreement.bias, 2),
        "lower_limit_bpm": _rounded(low, 2),
        "upper_limit_bpm": _rounded(high, 2),
    }


def _best(best: Best) -> Values:
    return {
        "start_s": _rounded(best.start_s, 2),
        "end_s": _rounded(best.end_s, 2),
        "reliable": best.bpm is not None,
        "trust": _rounded(best.reliability, 3),
        "bpm": _rounded(best.bpm, 1),
        **{name: _rounded(value, 3) for name, value in asdict(best.indices).items()},
    }


def _variability(findings: Findings) -> Values:
    found = findings.variability
    return {
        "rmssd_ms": _rounded(found.rmssd_ms, 1),
        "rmssd_error_ms": RMSSD_ERROR_MS,
        "sdnn_ms": _rounded(found.sdnn_ms, 1),
        "sdnn_error_ms": SDNN_ERROR_MS,
        "error_basis": ERROR_BASIS,
        "intervals": found.intervals,
        "span_s": _rounded(found.span_s, 1),
        "withheld": found.withheld,
    }


def _reference(findings: Findings, reference: Reference) -> Values:
    true = findings.true_variability
    return {
        **rate_errors(Agreement.of(findings.bpm, findings.true_bpm)),
        "rmssd_ms": _rounded(true.rmssd_ms, 1) if true else None,
        "sdnn_ms": _rounded(true.sdnn_ms, 1) if true else None,
        "file": reference.file,
        "read_as": reference.descriptions,
        "warnings": reference.warnings,
    }


def _variability_errors(name: str, agreement: Agreement) -> Values:
    return {
        f"{name}_recordings": agreement.known,
        f"{name}_coverage": _rounded(agreement.coverage, 3),
        f"{name}_mae_ms": _rounded(agreement.mae, 1),
        f"{name}_bias_ms": _rounded(agreement.bias, 1),
    }


def _rounded(value: "float | np.floating[Any] | None", digits: int) -> float | None:
    return None if value is None or not math.isfinite(value) else round(float(value), digits)


def _listed(values: Floats) -> list[float]:
    return list(values.astype(np.float64).round(3).tolist())
