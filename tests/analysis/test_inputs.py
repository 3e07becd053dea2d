from pulsegate.analysis.inputs import find_recordings


def test_a_folder_gives_its_recordings_but_not_references_notes_hidden_files_or_earlier_results(tmp_path):
    wanted = ["a.csv", "b.MP4", "summary.csv", "deep/er/c.tsv"]
    others = ["a.truth.csv", "b.ppg.csv", "notes.txt", "._b.MP4", ".git/x.csv", "out/analysis.json", "out/beats.csv"]
    for name in wanted + others:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert find_recordings([tmp_path, tmp_path / "a.csv"]) == [tmp_path / name for name in wanted]
