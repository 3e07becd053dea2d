"""Loads Keras files, those of Keras 2 too, and says what is wrong with one that cannot be loaded."""

import json
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import keras
import numpy as np

from pulsegate.errors import InputError
from pulsegate_convert.networks.rewiring import layers_in

_NEEDED = "a whole model of built-in layers is needed, as model.save('NAME.keras') or model.save('NAME.h5') writes it"
_OLD_SLOPE = 0.2 * 6  # `hard_sigmoid` rose by 0.2 in Keras 2, and rises by a sixth in Keras 3
_KERNEL = ("groups", "kernel_initializer", "kernel_regularizer", "kernel_constraint")
_IDLE_SETTINGS = {  # Keras 2 wrote them down and never used them; Keras 3 refuses them
    "SpatialDropout1D": ("trainable", "noise_shape"),
    "Conv1DTranspose": ("groups",),
    "SeparableConv1D": _KERNEL,
    "DepthwiseConv1D": _KERNEL,
}


def load_keras(path: Path) -> keras.Model:
    """Load any Keras file that holds no code of its own."""
    try:
        if not path.is_file():
            raise ValueError("is a folder, such as a SavedModel" if path.is_dir() else "no such file")
        if h5py.is_hdf5(path) and not zipfile.is_zipfile(path):  # HDF5 is also found inside a .keras, at some offsets
            return _load_h5(path)
        if not zipfile.is_zipfile(path):
            raise ValueError("is neither a .keras nor an .h5 file")
        with zipfile.ZipFile(path) as archive:
            if "config.json" not in archive.namelist():
                raise ValueError("is an archive with no Keras model in it")
            if json.loads(archive.read("metadata.json"))["keras_version"].startswith("2."):
                raise InputError(f"{path}: is in the .keras format of Keras 2; from there, an .h5 file is needed")
            _refuse_code(json.loads(archive.read("config.json")))
        return keras.models.load_model(path, compile=False)
    except InputError:
        raise
    except Exception as error:  # Keras raises whatever its layers and its file formats do
        raise InputError(f"{path}: {gist(error)}; {_NEEDED}") from error


def parts_of(config: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Return the class and the settings of every layer, cell or other object in a model's description."""
    if isinstance(config, dict):
        if isinstance(config.get("class_name"), str) and isinstance(config.get("config"), dict):
            yield config["class_name"], config["config"]
        config = list(config.values())
    for each in config if isinstance(config, list | tuple) else ():
        yield from parts_of(each)


def gist(error: Exception) -> str:
    """Return the cause of one of Keras's errors, without the pages of settings that it wraps round it."""
    text = str(error).rpartition("Exception encountered: ")[2].replace("\x1b[1m", "").replace("\x1b[0m", "")
    return " ".join(text.split()).partition(". ")[0][:200]


def _refuse_code(config: Any) -> None:
    for _, settings in parts_of(config):
        for layer in settings.get("layers", ()):
            kind, built_in = layer["class_name"], str(layer.get("module")).startswith("keras")
            if kind == "Lambda" or not (built_in or kind in {*dir(keras.layers), "Sequential", "Functional", "Model"}):
                raise ValueError(f"has a {kind} layer, whose code is not loaded")


def _load_h5(path: Path) -> keras.Model:
    """Load a copy, in which the description says to Keras 3 what it said to the version that wrote it."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copyfile(path, Path(scratch, "model.h5"))
        with h5py.File(copy, "r+") as file:
            if "model_config" not in file.attrs:
                raise ValueError("holds weights, but no model")
            config, version = (
                json.loads(file.attrs["model_config"]),
                np.array(file.attrs.get("keras_version", "2"), str),
            )
            if old := str(version) < "3":
                _update(config)
            _refuse_code(config)
            file.attrs["model_config"] = json.dumps(config)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # advice on how to write it today
            model = keras.models.load_model(copy, compile=False)
    if old:
        _steepen_gates(model)
    return model


def _update(config: dict[str, Any]) -> None:
    if isinstance(config["config"], list):  # a Sequential before Keras 2.2.3
        config["config"] = {"name": "sequential", "layers": config["config"]}
    for kind, settings in parts_of(config):
        if settings.pop("time_major", False):
            raise ValueError(f"has a {kind} layer with time before the batch (time_major), not after it")
        if settings.get("activation") == "hard_sigmoid":
            raise ValueError(f"has a {kind} layer that ends in the hard_sigmoid of Keras 2, which Keras 3 lacks")
        if kind == "GRU":
            settings.setdefault("reset_after", False)
        for name in _IDLE_SETTINGS.get(kind, ()):
            settings.pop(name, None)
        if "output_layers" in settings:
            _renumber_calls(settings)


def _renumber_calls(graph: dict[str, Any]) -> None:
    """Keras 2 counted the calls of a model inside a model from 1. Keras 3 does so only for a functional output."""
    inner, outputs = list(_links([each["inbound_nodes"] for each in graph["layers"]])), _links(graph["output_layers"])
    links = [*inner, *outputs]
    for layer in graph["layers"]:
        own = [link for link in links if link[0] == layer["name"]]
        if "layers" in layer["config"] and all(link[1] for link in own):
            for link in own:
                link[1] -= layer["class_name"] == "Sequential" or any(link is each for each in inner)


def _links(nodes: Any) -> Iterator[list[Any]]:
    """Return each `[layer, call, output, ...]`."""
    if isinstance(nodes, list) and nodes and isinstance(nodes[0], str):
        yield nodes
    elif isinstance(nodes, list):
        for each in nodes:
            yield from _links(each)


def _steepen_gates(model: keras.Model) -> None:
    """Until 2019, gates had `hard_sigmoid` by default. Larger weights give them their old slope again."""
    for layer in layers_in(model):
        both_ways = isinstance(layer, keras.layers.Bidirectional)
        for each in (layer.forward_layer, layer.backward_layer) if both_ways else (layer,):
            cell = getattr(each, "cell", None)
            if getattr(cell, "recurrent_activation", None) is keras.activations.hard_sigmoid:
                is_gate = (1, 1, 0, 1) if isinstance(cell, keras.layers.LSTMCell) else (1, 1, 0)
                gain = np.repeat(np.where(is_gate, _OLD_SLOPE, 1), each.cell.units)
                each.set_weights([weights * gain for weights in each.get_weights()])
