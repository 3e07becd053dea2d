import numpy as np
import pytest

from pulsegate.core.observation import Delivery, FaceObservation, Observation
from pulsegate.dsp.preprocessor import Preprocessor


def test_a_key_frame_that_is_a_duplicate_still_tells_the_codec_s_period():
    preprocessor, rng = Preprocessor(rate_hz=25), np.random.default_rng(0)
    for index in range(300):
        if index % 20:
            face = FaceObservation((rng.normal(),))
            preprocessor.add(Observation(index / 30, (face,)), face)
        else:
            preprocessor.add(Observation(index / 30, key_frame=True, delivery=Delivery.DUPLICATE), None)
    assert preprocessor.take().clock.cycles[0].frequency_hz == pytest.approx(1.5, rel=0.01)
