"""The figures on generated traces that have no pulse, or lose it. The training's simulator did not make them."""

import itertools

import numpy as np

from pulsegate import Monitor
from pulsegate_convert.tables import percent, table
from tests.support.traces import (
    ENDINGS,
    converted_from_25_fps,
    ending_pulse,
    locked_line,
    noise_after_gap,
    noise_trace,
    push_trace,
)


def _row(name, traces, *, from_s=0):
    rates = [[each.bpm is not None for each in push_trace(Monitor(), rows) if each.t > from_s] for rows in traces]
    seconds = np.concatenate(rates)
    return name, len(rates), sum(map(any, rates)), len(seconds), percent(seconds.mean(), 2)


def traces_table():
    counts = {"white": 40, "drifting": 40, "band-passed": 200}
    rows = [
        _row(f"One channel of {kind} noise", (noise_trace(kind, seed=seed) for seed in range(count)))
        for kind, count in counts.items()
    ]
    lines = (locked_line(frames, seed, duration_s=180) for frames in (12, 15, 30) for seed in range(5))
    endings = (ending_pulse(*kind, seed) for seed, kind in itertools.product(range(15), ENDINGS))
    rows += [
        _row("Noise after a pulse and a gap of 0.7 s", map(noise_after_gap, range(200)), from_s=11),
        _row("From 5 s after a pulse has ended", endings, from_s=36),
        _row("A codec's line in the colour of blood, for 3 minutes", lines),
        _row("A codec's cycles after a change of frame rate", (converted_from_25_fps(0, seed) for seed in range(10))),
    ]
    return table(("No pulse", "Traces", "Those with any rate", "Seconds", "Those with a rate"), rows)
