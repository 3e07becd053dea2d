from dataclasses import fields, replace

from pulsegate.core.observation import Observation


def test_a_copy_at_another_time_keeps_every_other_field():
    observation = Observation(*(object() for _ in fields(Observation)))
    assert observation.at(2.0) == replace(observation, t_s=2.0)
