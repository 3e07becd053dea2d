import cv2
import numpy as np
import pytest

from pulsegate.errors import InputError
from pulsegate.sources.drawn.portrait import draw_portrait
from pulsegate_convert.rendering.portraits import LEFT, SIDE, TOP, load_portraits


def test_a_portrait_is_split_into_skin_hair_and_backdrop(tmp_path):
    drawn = draw_portrait(400)
    picture = np.pad(drawn.bgr + 215 * (1 - drawn.opacity[..., None]), ((80, 0), (50, 90), (0, 0)), mode="edge")
    cv2.imwrite(str(tmp_path / "someone.png"), picture.astype(np.uint8))
    first, found = load_portraits(tmp_path)

    def skin_and_opacity(u, v):
        at = round((v - TOP) / SIDE * len(found.skin)), round((u - LEFT) / SIDE * len(found.skin))
        return round(float(found.skin[at])), round(float(found.opacity[at]))

    assert (first.name, found.name) == ("drawn", "someone")
    assert skin_and_opacity(0.2, 0.1) == (1, 1)
    assert skin_and_opacity(0, -0.62) == (0, 1)
    assert skin_and_opacity(0.56, -0.2) == (0, 0)


def test_a_folder_without_portraits_is_refused_with_the_reason(tmp_path):
    with pytest.raises(InputError, match="no folder of"):
        load_portraits(tmp_path / "missing")
    (tmp_path / "a.png").write_text("words")
    with pytest.raises(InputError, match="not a picture"):
        load_portraits(tmp_path)
    cv2.imwrite(str(tmp_path / "a.png"), np.full((200, 200, 3), 128, np.uint8))
    with pytest.raises(InputError, match="no frontal face"):
        load_portraits(tmp_path)
