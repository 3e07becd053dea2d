import shutil
from dataclasses import replace

import pytest

from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import SHIPPED, load_model_set
from pulsegate_convert.training.recipe import DESIGNS
from recipe.__main__ import main
from recipe.data_list import data_sets, listed_files
from tests.support.model_sets import posterior_output
from tests.support.shared import DATA, needs_data

TINY = {"examples": 4, "filter_units": 4, "segmenter_units": 4, "judge_cases": 1, "scene_count": 1, "scene_cases": 1}
TINY |= dict.fromkeys(("filter_steps", "segmenter_steps", "posterior_steps", "breathing_steps", "breathing_scenes"), 1)


def test_missing_data_is_named_with_its_source_and_the_way_to_do_without(tmp_path, capsys):
    assert main(["check", "--data", str(tmp_path)]) == 2
    message = capsys.readouterr().err
    assert all(words in message for words in ("contact/welltory: 21 missing", "PhysioNet", "GENERATED=1"))


@needs_data
def test_a_changed_file_and_one_that_is_not_listed_are_refused(tmp_path, capsys):
    assert main(["check", "--data", str(DATA)]) == 0
    for folder in DATA.iterdir():
        (tmp_path / folder.name).symlink_to(folder)
    (stills := tmp_path / "stills").unlink()
    shutil.copytree(DATA / "stills", stills, copy_function=shutil.copyfile).chmod(0o755)
    (stills / "composite_1.jpg").write_bytes(b"another face")
    (stills / "me.jpg").touch()
    assert main(["check", "--data", str(tmp_path)]) == 2
    message = capsys.readouterr().err
    assert "1 changed (composite_1.jpg)" in message
    assert "1 not in the list (me.jpg)" in message


def test_weights_are_trained_on_openly_licensed_data_alone():
    trained_on = [each for each in data_sets() if each.use not in ("calibration", "test")]
    assert {each.licence for each in trained_on} == {"ODC-By 1.0", "CC BY 4.0", "CC0"}


def test_the_shipped_sets_say_that_the_recipe_made_them_from_the_listed_records():
    default, paper = (Manifest.read(SHIPPED / name) for name in ("default", "paper"))
    assert default.provenance["commands"] == paper.provenance["commands"] == ["make models"]
    assert default.breathing.provenance["records"] == [path.stem for path in listed_files(DATA, "respiration")]


@pytest.mark.long
@pytest.mark.usefixtures("small_training", "quick_quantize")
def test_both_sets_are_made_from_generated_data_alone(tmp_path, monkeypatch):
    monkeypatch.setattr("pulsegate_convert.evaluation.trial.PEOPLE", 1)
    for design, recipe in DESIGNS.items():
        monkeypatch.setitem(DESIGNS, design, replace(recipe, **TINY))
    flags = "--generated", "--work", str(tmp_path / "work"), "--out", str(tmp_path)
    assert [main([step, *flags]) for step in ("calibration", "sets", "calibration")] == [2, 0, 0]
    default, paper = (load_model_set(tmp_path / name).manifest for name in ("default", "paper"))
    assert set(default.optional) == {"posterior", "breathing"}
    assert (paper.color, set(paper.extras)) == (False, {"many_to_one", "quality"})
    own, shared, shipped = map(posterior_output, (tmp_path / "default", tmp_path / "paper", "default"))
    assert own == pytest.approx(shared, abs=1e-4)
    assert own != pytest.approx(shipped, abs=0.1)
    assert not default.provenance["credits"]
    assert "calibration" not in default.provenance
