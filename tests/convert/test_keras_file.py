import zipfile

import h5py
import keras

from pulsegate_convert.networks.keras_file import load_keras


def test_a_keras_archive_whose_weights_start_where_hdf5_looks_for_its_header_is_loaded(tmp_path):
    keras.Sequential([keras.Input((3,)), keras.layers.Dense(2)]).save(plain := tmp_path / "plain.keras")
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path := tmp_path / "shifted.keras", "w") as new:
        headers = 2 * 30 + len("metadata.json") + len("model.weights.h5")
        new.writestr("metadata.json", old.read("metadata.json").ljust(512 - headers))
        for name in ("model.weights.h5", "config.json"):
            new.writestr(name, old.read(name))
    assert h5py.is_hdf5(path)
    assert load_keras(path).output_shape == (None, 2)
