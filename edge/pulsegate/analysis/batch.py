"""Analyses recordings one after another. A bad one is reported, and the rest are still done."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import time
from functools import partial
from pathlib import Path

import numpy as np

from pulsegate.analysis.days import Calendar, wall_clock
from pulsegate.analysis.findings import Findings, examine
from pulsegate.analysis.inputs import check_is_recording, references_beside
from pulsegate.analysis.reference.agreement import Agreement
from pulsegate.analysis.reference.alignment import Recording
from pulsegate.analysis.reference.reader import Request, read_reference
from pulsegate.analysis.replay import replay
from pulsegate.assembly import build_pipeline
from pulsegate.core.hints import NO_HINTS, Hints
from pulsegate.core.text import one_line
from pulsegate.errors import InputError, PulsegateError
from pulsegate.inference.model_set import load_model_set
from pulsegate.settings.schema import MeasureSettings, ResultSettings
from pulsegate.sources.opener import open_recording, settings_for
from pulsegate.sources.source import with_sample_rate

log = logging.getLogger(__name__)

_MIDNIGHT = time()


@dataclass(frozen=True)
class Failure:
    """A recording that could not be analysed, or not compared with its reference."""

    name: str
    error: PulsegateError | OSError

    @property
    def message(self) -> str:
        """The cause and the fix."""
        return one_line(str(self.error))


@dataclass
class Results:
    """The findings and the failures of a batch so far."""

    models: str
    findings: list[Findings] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    day_starts_at: time = _MIDNIGHT

    def calendar(self) -> Calendar:
        """Return the days of the dated recordings."""
        return Calendar.of(self.findings, self.day_starts_at)

    def rate_agreement(self) -> Agreement:
        """Return the agreement of all rates that have a reference."""
        return Agreement.of_readings(
            np.concatenate([findings.bpm for findings in self.findings]),
            np.concatenate([findings.true_bpm for findings in self.findings]),
            np.concatenate([findings.seconds for findings in self.findings]),
        )

    def variability_agreement(self, figure: str) -> Agreement:
        """Return the agreement of `rmssd_ms` or `sdnn_ms`, with one pair for each recording."""
        pairs = [(findings.variability, findings.true_variability) for findings in self.findings]
        values = np.array([[getattr(one, figure, None) for one in pair] for pair in pairs], dtype=float)
        return Agreement.of(*values.T)


class Batch:
    """Loads the models once, and gives each recording a fresh pipeline."""

    def __init__(
        self,
        settings: MeasureSettings,
        hints: Hints = NO_HINTS,
        *,
        rotation: int = 0,
        result: ResultSettings | None = None,
        day_starts_at: time = _MIDNIGHT,
    ) -> None:
        self._settings, self._hints, self._rotation = settings, hints, rotation
        self._new_pipeline = partial(
            build_pipeline, device="analyze", result=result, models=load_model_set(settings.models)
        )
        self._new_pipeline(settings)  # wrong settings are one error, and not one for each recording
        self.results = Results(one_line(settings.models), day_starts_at=day_starts_at)

    def add(self, path: Path, request: Request, progress: Callable[[float], None]) -> Failure | None:
        """Analyse one recording against the files of `request`, or else those beside it. Return what went wrong."""
        name = one_line(str(path))
        try:
            check_is_recording(path)
            plain_path = path.absolute() if str(path) == "demo" else path
            source = open_recording(str(plain_path), self._hints, rotation=self._rotation)
            zones = replay(source, partial(self._new_pipeline, settings_for(source, self._settings)), progress)
            if not zones:
                raise InputError(f"{path}: shorter than one second; give a longer recording")
            played = zones[0]
            description = getattr(source, "description", "") or with_sample_rate(
                "video", len(played.frames_s), played.frames_s[-1]
            )
            clock = wall_clock(source, played.origin_s)
            # These are kept if a reference fails.
            self.results.findings += [replace(examine(name, zone, description), clock=clock) for zone in zones]
            findings = self.results.findings[-1]
            if (paths := request.paths or references_beside(path)) and len(zones) > 1:
                unused = f"{one_line(str(paths[0]))} is not used: it is one person's; analyse that person's zone alone"
                log.warning("warning: %s", unused)
                own = slice(-len(zones), None)
                self.results.findings[own] = [replace(each, warnings=(unused,)) for each in self.results.findings[own]]
            elif paths:
                dates = getattr(source, "dated_s", None), getattr(source, "started", None)
                recording = Recording(played.frames_s, played.origin_s, *dates)
                self.results.findings[-1] = findings = _compared(findings, replace(request, paths=paths), recording)
            if findings.reference and findings.reference.errors:
                raise findings.reference.errors[0]  # the other file was scored, but a bad one still counts as a failure
        except (PulsegateError, OSError) as error:
            self.results.failures.append(Failure(name, error))
            return self.results.failures[-1]
        return None


def _compared(findings: Findings, request: Request, recording: Recording) -> Findings:
    reference = read_reference(request, recording, findings.bpm)
    for line in reference.descriptions:
        log.info("%s", line)
    for line in reference.warnings:
        log.warning("warning: %s", line)
    return replace(findings, reference=reference)
