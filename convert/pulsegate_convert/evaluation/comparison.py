"""Runs filters and model sets over recordings, and sets their scores side by side."""

import math
from collections.abc import Sequence

import numpy as np
from tqdm import tqdm

from pulsegate.analysis.reference.agreement import Agreement
from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.evaluation import published
from pulsegate_convert.evaluation.filters import Filters
from pulsegate_convert.evaluation.metrics import summarise
from pulsegate_convert.evaluation.tracks import Track, filtered, played, true_bpm
from pulsegate_convert.tables import number, percent, table

SNR_GATE_DB = 3.0  # twice as much power at the rate as in the rest of the band; fitted to nothing


class Comparison:
    """Collects results for the same seconds of the same recordings."""

    def __init__(self, recordings: Sequence[Recording], projection: str | None = None) -> None:
        self._recordings, self._projection = recordings, projection
        truths = [true_bpm(recording) for recording in recordings]
        self._true = np.concatenate(truths)
        if not len(self._true):
            raise InputError(
                "no recording has a true rate after its first 12 s; give longer ones, or check their times"
            )
        self._data_sets = np.repeat([recording.data_set for recording in recordings], list(map(len, truths)))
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
        groups = {name: self._data_sets == name for name in sorted(set(self._data_sets))}
        if len(groups) > 1:
            groups["all"] = np.ones(len(self._true), bool)
        rows = [
            (name, group, chosen.sum(), *figures(Agreement.of(bpm[chosen], self._true[chosen])))
            for name, bpm in self._published.items()
            for group, chosen in groups.items()
        ]
        return table(("Model set", "Recordings", "Seconds", "Coverage", "MAE, bpm", "Wrong"), rows)

    def gates_table(self) -> str:
        """Return each filter's strongest rate, on the seconds that each gate lets through."""
        rows = []
        for name, tracks in self._tracks.items():
            bpm, snr = np.concatenate([track.each_second() for track in tracks]).T
            gates = [np.isfinite(bpm), snr >= SNR_GATE_DB, *map(np.isfinite, self._published.values())]
            agreements = [Agreement.of(np.where(passed, bpm, np.nan), self._true) for passed in gates]
            rows.append((name, *(f"{mae} at {coverage}" for coverage, mae, _ in map(figures, agreements))))
        return table(("Filter", "No gate", "SNR gate", *(f"Gate of {name}" for name in self._published)), rows)

    def waveform_table(self) -> str:
        """Return the papers' metrics, with no gate."""
        rows = []
        for name, tracks in self._tracks.items():
            scores = summarise([rows for track in tracks for rows in track.measured()])
            figures = map(number, (scores.mae_bpm, scores.pearson_r, scores.snr_db, scores.tmc))
            rows.append((name, scores.windows, *figures, published.FILTERS.get(name, "")))
        return table(("Filter", "Windows", "MAE, bpm", "r", "SNR, dB", "TMC", "Published, on other data"), rows)

    def _progress(self, name: str) -> Sequence[Recording]:
        progress: Sequence[Recording] = tqdm(self._recordings, desc=name, delay=5, mininterval=5, leave=False)
        return progress


def figures(agreement: Agreement) -> tuple[str, str, str]:
    """Return coverage, MAE and the wrong share as tables show them."""
    values = (agreement.coverage, agreement.mae, agreement.wrong_share)
    coverage, mae, wrong = (math.nan if value is None else value for value in values)
    return percent(coverage), number(mae), percent(wrong)
