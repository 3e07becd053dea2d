"""Runs filters and model sets over recordings, and sets their scores side by side."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from pulsegate.analysis.reference.agreement import WARM_UP_S, Agreement
from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.evaluation import published
from pulsegate_convert.evaluation.filters import Filters
from pulsegate_convert.evaluation.metrics import Scores, error_figures, summarise
from pulsegate_convert.evaluation.tracks import Track, filtered, played, scored_seconds, true_bpm
from pulsegate_convert.tables import cells, number, percent, table

SNR_GATE_DB = 3.0  # twice as much power at the rate as in the rest of the band; fitted to nothing
_HEADER = ("Model set", "Recordings", "Seconds", "Coverage", "MAE, bpm", "Wrong", "RMSE, bpm", "MAPE, %", "r")


class Comparison:
    """Collects results for the same seconds of the same recordings."""

    def __init__(self, recordings: Sequence[Recording], projection: str | None = None) -> None:
        self._recordings, self._projection = recordings, projection
        truths = [true_bpm(recording) for recording in recordings]
        self._true = np.concatenate(truths)
        self._seconds = np.concatenate(list(map(scored_seconds, recordings)))
        if not (self._seconds >= WARM_UP_S).any():
            raise InputError("no recording has a true rate after 12 s; give longer ones, or check their times")
        self._owners = np.repeat(np.arange(len(recordings)), list(map(len, truths)))  # the recording of each second
        self._tracks: dict[str, list[Track]] = {}
        self._published: dict[str, Floats] = {}

    def add_filters(self, filters: Filters) -> None:
        """Run each filter on every recording."""
        for name, apply in filters.items():
            self._tracks[name] = [filtered(each, apply, self._projection) for each in self._progress(name)]

    def add_set(self, name: str, models: ModelSet, *, as_filter: bool) -> None:
        """Run the product with `models`. Its gate joins the gates and, if `as_filter`, its waveform the filters."""
        results = [played(each, models, self._projection) for each in self._progress(name)]
        self._published[name] = np.concatenate([bpm for _, bpm in results])
        if as_filter:
            self._tracks[f"{name}, streamed"] = [track for track, _ in results]

    def readings_table(self) -> str:
        """Return what a subscriber would get from each model set."""
        return table(_HEADER, map(cells, self._rows("data_set", self._by_data_set())))

    def document(self) -> dict[str, Any]:
        """Return the figures for JSON, unrounded. One that cannot be computed is `None`."""
        own = {f"{each.data_set}/{each.name}": self._owners == index for index, each in enumerate(self._recordings)}
        parts = {"readings": self._rows("data_set", self._by_data_set()), "recordings": self._rows("recording", own)}
        parts["waveforms"] = ({"filter": name, **asdict(scores)} for name, scores in self._waveform_scores.items())
        return {"schema": 1, **{part: [_without_nan(row) for row in rows] for part, rows in parts.items()}}

    def gates_table(self) -> str:
        """Return each filter's strongest rate, on the seconds that each gate lets through."""
        rows = []
        for name, tracks in self._tracks.items():
            bpm, snr = np.concatenate([track.each_second() for track in tracks]).T
            gates = [np.isfinite(bpm), snr >= SNR_GATE_DB, *map(np.isfinite, self._published.values())]
            agreements = [
                Agreement.of_readings(np.where(passed, bpm, np.nan), self._true, self._seconds) for passed in gates
            ]
            rows.append((name, *(f"{mae} at {coverage}" for coverage, mae, _ in map(figures, agreements))))
        return table(("Filter", "No gate", "SNR gate", *(f"Gate of {name}" for name in self._published)), rows)

    def waveform_table(self) -> str:
        """Return the papers' metrics, with no gate."""
        rows = [
            (name, scores.windows, *map(number, astuple(scores)[1:]), published.FILTERS.get(name, ""))
            for name, scores in self._waveform_scores.items()
        ]
        metrics = ("MAE, bpm", "r", "SNR, dB", "TMC", "RMSE, bpm", "MAPE, %")
        return table(("Filter", "Windows", *metrics, "Published, on other data"), rows)

    @cached_property
    def _waveform_scores(self) -> dict[str, Scores]:
        """Computed once, so all filters must have been added by then."""
        return {
            name: summarise([rows for track in tracks for rows in track.measured()])
            for name, tracks in self._tracks.items()
        }

    def _by_data_set(self) -> dict[str, NDArray[np.bool_]]:
        data_sets = np.array([each.data_set for each in self._recordings])[self._owners]
        groups = {name: data_sets == name for name in sorted(set(data_sets.tolist()))}
        return groups | {"all": np.ones(len(self._true), bool)} if len(groups) > 1 else groups

    def _rows(self, key: str, groups: dict[str, NDArray[np.bool_]]) -> Iterator[dict[str, Any]]:
        for name, bpm in self._published.items():
            for group, chosen in groups.items():
                found = Agreement.of_readings(bpm[chosen], self._true[chosen], self._seconds[chosen])
                usual = {"coverage": found.coverage, "mae_bpm": found.mae, "wrong_share": found.wrong_share}
                yield {"models": name, key: group, "scored_s": found.known, **usual, **error_figures(found)}

    def _progress(self, name: str) -> Iterator[Recording]:
        yield from tqdm(self._recordings, desc=name, delay=5, mininterval=5, leave=False)


def figures(found: Agreement) -> tuple[str, str, str]:
    """Return coverage, MAE and the wrong share as tables show them."""
    return percent(found.coverage), number(found.mae), percent(found.wrong_share)


def _without_nan(row: dict[str, Any]) -> dict[str, Any]:
    return {key: None if isinstance(value, float) and math.isnan(value) else value for key, value in row.items()}
