"""Generated recordings with a reference, and the command run in this process, which spares TensorFlow's import."""

import numpy as np

from pulsegate_convert.cli.main import main
from tests.support.traces import beat, color_trace, write_trace


def convert(*arguments):
    return main(list(map(str, arguments)))


def write_columns(path, **columns):
    np.savetxt(path, np.column_stack(list(columns.values())), delimiter=",", header=",".join(columns), comments="")


def write_recording(folder, name, *, bpm=72, duration_s=40, lag_s=0.0):
    path = folder / f"{name}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = color_trace(bpm, duration_s=duration_s, noise=0.0002, seed=bpm)
    write_columns(path.with_suffix(".ppg.csv"), t=rows[:, 0], ppg=beat(2 * np.pi * bpm / 60 * (rows[:, 0] - lag_s)))
    return write_trace(path, rows)


def ecg(t_s, bpm):
    return np.exp(-0.5 * ((t_s % (60 / bpm) - 0.3) / 0.012) ** 2)


def table_rows(text):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line.startswith("|")]
