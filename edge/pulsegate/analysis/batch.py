"""Analyses recordings one after another. A bad one is reported, and the rest are still done."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pulsegate.analysis.findings import Findings, examine
from pulsegate.analysis.inputs import check_is_file, references_beside
from pulsegate.analysis.reference.agreement import Agreement
from pulsegate.analysis.reference.reader import read_reference
from pulsegate.analysis.replay import replay
from pulsegate.assembly import build_pipeline
from pulsegate.core.text import one_line
from pulsegate.errors import InputError, PulsegateError
from pulsegate.inference.model_set import load_model_set
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.opener import open_recording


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
    """What a batch has come to so far."""

    models: str
    findings: list[Findings] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)

    def rate_agreement(self) -> Agreement:
        """Return the agreement of all rates that have a reference."""
        return Agreement.of(
            np.concatenate([findings.bpm for findings in self.findings]),
            np.concatenate([findings.true_bpm for findings in self.findings]),
        )

    def variability_agreement(self, figure: str) -> Agreement:
        """Return the agreement of `rmssd_ms` or `sdnn_ms`, with one pair for each recording."""
        pairs = [(findings.variability, findings.true_variability) for findings in self.findings]
        values = np.array([[getattr(one, figure, None) for one in pair] for pair in pairs], dtype=float)
        return Agreement.of(*values.T)


class Batch:
    """Loads the models once, and gives each recording a fresh pipeline."""

    def __init__(self, settings: MeasureSettings, *, rate_hz: float | None = None) -> None:
        self._settings = settings
        self._rate_hz = rate_hz
        self._models = load_model_set(settings.models)
        self.results = Results(one_line(settings.models))

    def add(self, path: Path, references: Sequence[Path], progress: Callable[[float], None]) -> Failure | None:
        """Analyse one recording against `references`, or else those beside it. Return what went wrong, if anything."""
        name = one_line(str(path))
        pipeline = build_pipeline(self._settings, device="analyze", models=self._models)
        try:
            check_is_file(path)
            if not path.exists():  # which also keeps out the demo, for it never ends
                raise InputError(f"{path}: No such file or folder; give a video, a .csv trace or a folder of them")
            source = open_recording(str(path.absolute() if str(path) == "demo" else path), rate_hz=self._rate_hz)
            played = replay(source, pipeline, progress)
            if not played.readings:
                raise InputError(f"{path}: shorter than one second; give a longer recording")
            findings = examine(name, played)
            self.results.findings.append(findings)  # it stands even if its reference turns out bad
            if references := references or references_beside(path):
                reference = read_reference(references, findings.seconds, played.origin_s)
                self.results.findings[-1] = replace(findings, reference=reference)
        except (PulsegateError, OSError) as error:
            self.results.failures.append(Failure(name, error))
            return self.results.failures[-1]
        return None
