"""`pulsegate.analyze`: the command `analyze` as a function, for one recording."""

import argparse
import io
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from pulsegate.analysis.batch import Batch, Results
from pulsegate.analysis.inputs import find_recordings
from pulsegate.analysis.results.result_folder import write_json
from pulsegate.cli import options
from pulsegate.cli.analyze import add_reference, reference_request
from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.reading import Reading
from pulsegate.settings.arguments import measure_settings
from pulsegate.settings.schema import CameraSettings

_WAVEFORM = [("t_s", float), ("pulse", float), ("reliability", float)]


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """Times are seconds since the recording's first frame. Only `to_dict` has more than a trace's first zone."""

    readings: list[Reading]
    waveform: "np.recarray[Any, Any]"
    """The filtered pulse, with the fields `t_s`, `pulse` and `reliability`. It has no samples in a gap."""
    beats_s: Floats
    """The beats of the reliable stretches."""
    _results: Results

    def to_dict(self) -> dict[str, Any]:
        """Return the document that the command writes as `analysis.json`."""
        write_json(self._results, text := io.StringIO())
        return dict(json.loads(text.getvalue()))


def analyze(
    path: str | os.PathLike[str],
    reference: str | os.PathLike[str] | None = None,
    *,
    models: str | os.PathLike[str] = "default",
    min_confidence: float | None = None,
    yunet_model: str | os.PathLike[str] | None = None,
    rotation: int = 0,
    **flags: Any,
) -> Analysis:
    """Analyse a video, a trace or a folder of pictures. It writes nothing, and reads no config file.

    `reference` is a contact sensor's file; by default, those beside the recording are used. `flags` are the command's
    flags that say how to read a file, such as `sample_rate=30`, `column="ppg"` or `reference_offset=-2`. The other
    arguments are as for `Monitor`. A wrong argument or an unreadable file raises `PulsegateError`.
    """
    parser = _FlagParser(add_help=False, allow_abbrev=False)
    options.add_hints(parser)
    add_reference(parser)
    given = {name: value for name, value in (flags | {"reference": reference}).items() if value is not None}
    arguments = parser.parse_args([f"--{name.replace('_', '-')}={value}" for name, value in given.items()])
    request = reference_request(arguments)
    paths = [each for each in find_recordings([Path(path)]) if each not in request.paths] or [Path(path)]
    if len(paths) > 1:
        raise InputError(f"{path} holds {len(paths)} recordings; call analyze() for each")
    settings = measure_settings(models, min_confidence, yunet_model)
    batch = Batch(settings, options.hints(arguments), rotation=CameraSettings(rotation=rotation).rotation)
    if failure := batch.add(paths[0], request, lambda _: None):
        raise InputError(failure.message) from failure.error
    findings = batch.results.findings[0]
    pieces = [np.array([each.t_s, each.waveform, each.reliability]) for each in findings.signals]
    waveform = np.rec.fromarrays(list(np.hstack([np.zeros((3, 0)), *pieces])), _WAVEFORM)
    return Analysis(findings.readings, waveform, findings.beats.t_s, batch.results)


class _FlagParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see 'pulsegate analyze --help'")
