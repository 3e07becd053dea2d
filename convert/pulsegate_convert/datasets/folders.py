"""Finds and reads the camera recordings under a folder, whatever their layout."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from tqdm import tqdm

from pulsegate.errors import InputError
from pulsegate_convert.datasets import pure, traces, ubfc, video
from pulsegate_convert.datasets.names import data_set_of
from pulsegate_convert.datasets.recording import Recording, person_in


def read_recordings(folders: Sequence[Path], people: Sequence[str] = ()) -> list[Recording]:
    """Read every recording with a reference, or those of `people`, which are shell patterns for `SET/PERSON`.

    A recording's data set is the folder that holds it, or the one above a version's folder.
    """
    if people and not folders:
        raise InputError("--people picks from camera recordings; give --data too")
    found = []
    for folder, root in ((folder, folder.resolve()) for folder in folders):
        here = [(*item, layout) for layout in (traces, ubfc, pure) for item in layout.find(root).items()]
        # A video is used unless its trace, which is far quicker to read, lies beside it.
        videos = {place: path for place, path in video.find(root).items() if not Path(f"{place}.csv").exists()}
        here = [item for item in here if item[0] not in videos] + [(*item, video) for item in videos.items()]
        if not here:
            raise InputError(
                f"{folder}: no recordings with a reference there; give UBFC-rPPG or PURE, or videos or traces with "
                "NAME.ppg.csv, NAME.ecg.csv or NAME.truth.csv (finger-pulse and WFDB records go to --contact)"
            )
        found += sorted(here, key=lambda item: item[0])
    who = {place: f"{data_set_of(place.parent)}/{person_in(place.name)}" for place, _, _ in found}
    for pattern in people:
        if not any(fnmatchcase(person, pattern) for person in who.values()):
            raise InputError(f"--people {pattern} matches nobody; write SET/PERSON, such as {min(who.values())}")
    chosen = [item for item in found if any(fnmatchcase(who[item[0]], pattern) for pattern in people or ["*"])]
    progress = tqdm(chosen, desc="reading", unit="recording", delay=5, mininterval=5, leave=False)
    return [layout.read(path, data_set=data_set_of(place.parent), name=place.name) for place, path, layout in progress]
