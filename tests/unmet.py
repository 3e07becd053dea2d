"""Targets that the shipped models and detectors miss. Their tests keep their demands, and are expected to fail."""

UNMET = {
    "test_half_a_pulse_in_poor_light[high ISO-composite_1]": "under 90 % coverage on the dark face",
}
