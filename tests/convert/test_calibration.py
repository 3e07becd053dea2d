import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from pulsegate.core.frame import Frame
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import find_model_set, load_model_set
from pulsegate.vitals.gate import ConfidenceMap
from pulsegate_convert.calibration.fit import Fit, fit, fit_results, least_logit, out_of_fold
from pulsegate_convert.calibration.trials import Trials
from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.datasets.video import observed
from tests.convert.recordings import convert
from tests.support.scenes import Person, Scene
from tests.support.traces import color_trace, write_trace

NO_NOISE = np.array([-np.inf])


def recordings(folder, noises):
    folder.mkdir()
    for person, noise in enumerate(noises):
        bpm = 60 + 4 * person
        write_trace(folder / f"{person}.csv", color_trace(bpm, duration_s=60, fps=25, noise=noise, seed=person))
        truth = bpm + 30 * (noise > 0.008 and person % 2)  # so that some estimates are wrong, however good the model
        (folder / f"{person}.truth.csv").write_text("t,bpm\n" + "".join(f"{t},{truth}\n" for t in range(10, 60)))
    return folder


def made_trials(logit, wrong):
    count, people = len(wrong), (np.arange(len(wrong)) % 4).astype(str)
    return Trials(
        logit, 60 + 20.0 * wrong, np.full(count, 60), np.ones(count, bool), people, np.full(count, ""), people
    )


def drawn_trials():
    rng = np.random.default_rng(0)
    logit = rng.uniform(-5, 12, 8000)
    return made_trials(logit, rng.random(8000) > np.minimum(expit(0.7 * logit + 1), 0.98))


def test_the_lowest_threshold_keeps_the_wrong_share():
    trials = made_trials(np.array([-np.inf, 2, 4, 6, 8, 9]), np.array([True, True, False, True, False, False]))
    assert [least_logit(trials.logit, trials.wrong, share) for share in (0, 0.25, 0.5)] == [8, 4, 2]
    assert least_logit(trials.logit, trials.wrong, 0.5, floor=3) == 4
    assert trials.score(trials.logit >= 4) == pytest.approx((4 / 6, 5, 0.25))


def test_the_fit_finds_the_true_chance_and_its_ceiling():
    found = fit(drawn_trials(), max_wrong=0.05, noise=NO_NOISE).confidence
    assert (found.slope, found.offset) == pytest.approx((0.7, 1), abs=0.15)
    assert found.highest == pytest.approx(0.98, abs=0.006)


def test_noise_bounds_the_threshold_and_lowers_the_confidence_of_the_logits_that_it_reaches():
    plain, noisy = (fit(drawn_trials(), max_wrong=0.5, noise=each) for each in (NO_NOISE, np.linspace(-5, 0, 2000)))
    assert noisy.confidence(-2) < plain.confidence(-2) / 1.5
    assert plain.apply(np.array([-0.1]))[1].all()
    assert noisy.apply(np.array([-0.1, 0.1]))[1].tolist() == [False, True]


def test_a_person_s_own_mistakes_never_change_the_fit_that_scores_that_person():
    trials = drawn_trials()
    own = trials.person == "0"
    before, after = (
        out_of_fold(made_trials(trials.logit, wrong), max_wrong=0.2, noise=NO_NOISE)[0]
        for wrong in (trials.wrong, trials.wrong | own & (trials.logit < 3))
    )
    assert (before[own] == after[own]).all()
    assert (before[~own] != after[~own]).any()


def test_mistakes_that_last_give_results_less_confidence_than_mistakes_that_scatter():
    rng, recording = np.random.default_rng(0), np.repeat(np.arange(200), 24)
    logit = rng.uniform(0, 3, 200)[recording]
    lasting, scattered = (rng.random(200)[recording] > expit(logit), rng.random(4800) > expit(logit))
    gate = Fit(ConfidenceMap(1, 0), 0.9)
    worse, better = (
        fit_results(gate, replace(made_trials(logit, wrong), recording=recording.astype(str)), max_wrong=0.01)
        for wrong in (lasting, scattered)
    )
    assert worse.confidence(0) < 0.9 < better.confidence(0)
    logits = np.linspace(-2, 3, 50)
    assert worse.apply(logits)[1].sum() < better.apply(logits)[1].sum()


def test_sets_that_share_a_name_share_their_people(tmp_path):
    folders = [recordings(tmp_path / name, [0.001]) for name in ("ubfc-pos", "ubfc-green", "lgi")]
    assert set(Trials.run(load_model_set("default"), read_recordings(folders)).person) == {"ubfc/0", "lgi/0"}


def test_a_video_s_trials_hold_the_rates_from_green_where_colour_is_refused():
    rng = np.random.default_rng(0)
    scene = Scene((Person(lamp=lambda t: 1 + rng.normal(0, (0.012, 0, 0.012))),), duration_s=17)  # spares green
    samples = observed(Frame(*frame) for frame in scene.frames())
    video = Recording.of(samples, data_set="lab", name="ann", true_bpm=dict.fromkeys(range(12, 17), 72))
    models = load_model_set("default")
    trials = Trials.run(models, [video])
    assert ConfidenceMap(*models.manifest.confidence_map)(trials.logit[trials.due].min()) >= models.manifest.threshold
    assert not trials.wrong[trials.due].any()


def test_a_rate_before_the_twelfth_second_counts_for_the_errors_and_not_for_the_coverage(tmp_path):
    folder = recordings(tmp_path / "made", [0.0004])
    (folder / "0.truth.csv").write_text("t,bpm\n10,90\n" + "".join(f"{t},60\n" for t in range(11, 60)))
    trials = Trials.run(load_model_set("default"), read_recordings([folder]))
    coverage, _, wrong = trials.score(np.isfinite(trials.logit))
    assert (coverage, wrong) == (1, pytest.approx(4 / 53))  # the seconds 7 to 10
    assert convert("evaluate", folder, "--models", "default", "--json", tmp_path / "scores.json") == 0
    (scores,) = json.loads((tmp_path / "scores.json").read_text())["readings"]
    assert (scores["coverage"], scores["wrong_share"]) == (1, pytest.approx(4 / 53, abs=0.02))


def test_calibrating_changes_only_the_confidence_and_the_threshold_and_checking_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("pulsegate_convert.calibration.noise._TRACES", 2)
    models = shutil.copytree(find_model_set("default"), tmp_path / "set")
    data, before = recordings(tmp_path / "made", np.geomspace(0.003, 0.02, 24)), Manifest.read(models)
    assert convert("calibrate", models, data, "--check", "--people", "made/1") == 0
    assert Manifest.read(models) == before
    assert convert("calibrate", models, data, "--plot", tmp_path / "plot.png") == 0
    after = Manifest.read(models)
    assert after.entries == before.entries
    assert after.confidence_map != before.confidence_map
    assert after.result_map != before.result_map
    assert len(after.provenance["calibration"]["people"]) == 24
    assert (tmp_path / "plot.png").stat().st_size > 10_000


def test_recordings_with_too_few_mistakes_keep_the_shipped_numbers_and_say_so(tmp_path, capsys):
    models = shutil.copytree(find_model_set("default"), tmp_path / "set")
    assert convert("calibrate", models, recordings(tmp_path / "clean", [0.0004] * 4)) == 0
    assert "keeps its numbers" in capsys.readouterr().out
    assert Manifest.read(models) == Manifest.read(find_model_set("default"))
