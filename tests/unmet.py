"""Targets that the shipped models and detectors miss. Their tests keep their demands, and are expected to fail."""

UNMET = {
    "test_half_a_pulse_in_poor_light[high ISO-composite_1]": "under 90 % coverage on the dark face",
    "test_he_is_still_read_after_ordinary_compression[format=gray]": "no rate by the ninth second",
    "test_one_channel_of_noise_gets_a_rate_in_at_most_one_second_of_200[band-passed]": "1.2 % of seconds",
    "test_at_most_one_rate_in_20_outlives_its_pulse_by_more_than_5_s": "4 of 60 do",
    "test_a_filter_with_random_weights_ruins_coverage[2]": "up to 15 % of seconds still get a rate",
}
