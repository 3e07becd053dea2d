"""Train a plain Keras filter, put it into a model set, and measure with it: `python own_model.py FOLDER [STEPS]`.

It needs a checkout with `pip install -e '.[convert]'`.
"""

import subprocess
import sys
from pathlib import Path

import keras
import numpy as np

RATE_HZ, LENGTH, BATCH = 25, 100, 32
PAPER_SET = Path(__file__).resolve().parents[1] / "models" / "paper"
folder, steps = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 500

# Your own data goes here: a camera's signal, band-passed and of a size near 1, and a finger sensor's beside it.
rng = np.random.default_rng(0)
beats_hz = rng.uniform(0.7, 3.0, (steps * BATCH, 1, 1))
phase = 2 * np.pi * (beats_hz * np.arange(LENGTH)[:, None] / RATE_HZ + rng.random(beats_hz.shape))
finger = 1.35 * (np.cos(phase) + 0.3 * np.cos(2 * phase + rng.uniform(0, 2 * np.pi, beats_hz.shape)))
camera = finger + rng.normal(0, 0.3, phase.shape)

keras.utils.set_random_seed(0)
model = keras.Sequential(
    [keras.Input((LENGTH, 1)), keras.layers.LSTM(16, return_sequences=True), keras.layers.Dense(1)]
)
model.compile(keras.optimizers.Adam(0.02), "mse")
model.fit(camera, finger, batch_size=BATCH, verbose=0)
folder.mkdir(parents=True, exist_ok=True)
model.save(folder / "filter.keras")

quantize = ["quantize", str(PAPER_SET), "--filter", str(folder / "filter.keras"), "--out", str(folder / "set")]
subprocess.run([sys.executable, "-m", "pulsegate_convert", *quantize], check=True)
run = ["run", "demo", "--models", str(folder / "set"), "--duration", "15"]
subprocess.run([sys.executable, "-m", "pulsegate", *run], check=True)
