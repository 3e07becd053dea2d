"""Targets that the shipped models and detectors miss. Their tests keep their demands, and are expected to fail."""

UNMET = {
    "test_half_a_pulse_in_poor_light[high ISO-composite_1]": "under 90 % coverage on the dark face",
    "test_a_poor_picture_with_a_good_pulse_is_measured[dark]": "a steady, noisy 72 at 30 fps may be a codec's line",
    "test_he_is_still_read_after_ordinary_compression[format=gray]": "no rate by the ninth second",
    "test_a_filter_with_random_weights_ruins_coverage[2]": "up to 15 % of seconds still get a rate",
}
