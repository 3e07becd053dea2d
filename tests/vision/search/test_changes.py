import cv2
import numpy as np
import pytest

from pulsegate.core.frame import Frame
from pulsegate.vision.search.changes import Change, ChangeDetector
from pulsegate.vision.search.zone import Zone


@pytest.mark.parametrize(("baseline_px", "noticed"), [(70, False), (1060, False), (520, True)])
def test_a_clock_at_the_top_or_bottom_edge_is_no_change(baseline_px, noticed):
    detector, changes = ChangeDetector(), []
    for second in range(0, 60, 2):
        image = np.full((1080, 1920), 110, np.uint8)
        cv2.putText(image, f"2026-12-24 20:00:{second:02}", (40, baseline_px), cv2.FONT_HERSHEY_SIMPLEX, 1.8, 255, 4)
        changes.append(detector.see(Frame(second, image), Zone(), ()))
    assert any(change is not Change.NONE for change in changes[1:]) == noticed
