import itertools
import json

import cv2
import numpy as np
import pytest

from pulsegate.errors import InputError
from pulsegate.sources.drawn.demo import DEMO_BPM, FPS, DemoSource
from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.datasets.signals import signals_of
from pulsegate_convert.evaluation.metrics import peak_bpm
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.training.data import TrainingData
from pulsegate_convert.training.recipe import Recipe
from pulsegate_convert.training.run import Run
from tests.convert.recordings import ecg, write_columns, write_recording
from tests.support.traces import beat

FRAMES_S = np.arange(12 * FPS) / FPS
FINGER = beat(2 * np.pi * DEMO_BPM / 60 * FRAMES_S)


@pytest.fixture(scope="module")
def images():
    return [frame.image.copy() for frame in itertools.islice(DemoSource(), len(FRAMES_S))]


def assert_demo_pulse(recording):
    assert recording.true_bpm[11] == pytest.approx(DEMO_BPM, abs=1)
    assert peak_bpm(signals_of(recording)[0].raw, RATE_HZ) == pytest.approx(DEMO_BPM, abs=2)


def test_both_ubfc_layouts_go_through_the_vision_stage_whenever_the_sensor_started(tmp_path, images, caplog):
    first, second = tmp_path / "DATASET_1" / "5-gt", tmp_path / "DATASET_2" / "subject1"
    for folder in (first, second):
        folder.mkdir(parents=True)
    video = cv2.VideoWriter(str(first / "vid.avi"), cv2.VideoWriter.fourcc(*"HFYU"), FPS, images[0].shape[1::-1])
    for image in images:
        video.write(image)
    video.release()
    (second / "vid.avi").symlink_to(first / "vid.avi")
    np.savetxt(
        first / "gtdump.xmp", np.column_stack([1000 * (FRAMES_S + 5), 0 * FINGER, 0 * FINGER, FINGER]), delimiter=","
    )
    np.savetxt(second / "ground_truth.txt", np.array([FINGER, 0 * FINGER, FRAMES_S + 23.575])[:, :-1])
    recordings = read_recordings([tmp_path])
    assert [(each.data_set, each.person) for each in recordings] == [("DATASET_1", "5"), ("DATASET_2", "subject1")]
    for recording in recordings:
        assert_demo_pulse(recording)
        np.testing.assert_allclose(recording.ppg[:99], np.column_stack([FRAMES_S, FINGER])[:99], atol=1e-6)
    assert f"has {len(images)} frames, and ground_truth.txt has {len(images) - 1}" in caplog.text


def test_pure_goes_through_the_vision_stage(tmp_path, images):
    pictures = tmp_path / "PURE" / "03-01" / "03-01"
    pictures.mkdir(parents=True)
    times_ns = [1392643993642815000 + round(t_s * 1e9) for t_s in FRAMES_S]
    for time_ns, image in zip(times_ns, images, strict=True):
        cv2.imwrite(str(pictures / f"Image{time_ns}.png"), image, [cv2.IMWRITE_PNG_COMPRESSION, 0])
    packages = [{"Timestamp": t_ns, "Value": {"waveform": value}} for t_ns, value in zip(times_ns, FINGER, strict=True)]
    pictures.with_suffix(".json").write_text(json.dumps({"/FullPackage": packages}))
    (recording,) = read_recordings([tmp_path])
    assert (recording.data_set, recording.person) == ("PURE", "03")
    assert_demo_pulse(recording)


def test_an_ecg_beside_a_trace_gives_its_true_rate(tmp_path):
    write_recording(tmp_path, "01", bpm=90).with_suffix(".ppg.csv").unlink()
    t_s = np.arange(0, 40, 1 / 130)
    write_columns(tmp_path / "01.ecg.csv", t=t_s, ecg=ecg(t_s, 90))
    assert read_recordings([tmp_path])[0].true_bpm[20] == pytest.approx(90, abs=0.5)


def test_recorded_examples_have_a_target_in_step_with_the_trace_despite_a_sensor_delay(tmp_path):
    write_recording(tmp_path, "01", bpm=90, lag_s=0.15)
    run = Run(tmp_path / "cache", Recipe(), TrainingData(data=[tmp_path]))
    examples = run.examples(count=4, stream=1, color=True).result()
    for index in (0, 1):
        assert np.diff(examples.phase[index]).mean() * RATE_HZ * 60 / (2 * np.pi) == pytest.approx(90, abs=1)
        assert np.corrcoef(examples.features[index, :, 1], examples.waveform[index])[0, 1] > 0.8


def test_people_are_picked_by_set_and_name(tmp_path):
    for name in ("a/01-rest", "a/01-talk", "a/02-rest", "b/1.0.0/01"):
        write_recording(tmp_path, name, duration_s=5)
    assert [each.name for each in read_recordings([tmp_path], ["a/01"])] == ["01-rest", "01-talk"]
    assert [each.data_set for each in read_recordings([tmp_path], ["b/*"])] == ["b"]
    with pytest.raises(InputError, match="matches nobody; write SET/PERSON, such as a/01"):
        read_recordings([tmp_path], ["a/01", "c/*"])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("notes.txt", "", "no recordings with a reference"),
        ("02.truth.csv", "t,bpm\n10,60\n", "02.csv: missing"),
        ("01.ppg.csv", "time,value\n1,2\n", "columns t,ppg"),
        ("01.ppg.csv", "t,ppg\n", "less than 3 s"),
        ("ground_truth.txt", "1 2 3\n", "not a UBFC-rPPG reference"),
        ("01-01.json", "{}", "not a PURE recording"),
    ],
)
def test_a_bad_folder_is_named_with_its_fault(tmp_path, name, content, words):
    (tmp_path / "01.csv").write_text("t,pulse\n0,1\n1,2\n")
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=words):
        read_recordings([tmp_path])
