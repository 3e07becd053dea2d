"""Targets that the shipped models and detectors miss. Their tests keep their demands, and are expected to fail."""

UNMET = {
    "test_any_rate_is_read_within_8_s_without_halving_doubling_or_leaping[190-drawn]": "under 90 % coverage",
    "test_half_a_pulse_in_poor_light[high ISO-composite_1]": "under 90 % coverage on the dark face",
    "test_the_rate_is_read[hunting exposure]": "the scene model refuses a real pulse while the exposure hunts",
    "test_without_a_pulse_the_reason_is_true[hunting exposure-flicker]": "some seconds say weak_pulse",
    "test_without_a_pulse_the_reason_is_true[talking and turning-motion]": "some seconds say compression",
    "test_he_is_still_read_after_ordinary_compression[lutyuv=y=16+(val-16)*0.4]": "one rate is 3.1 bpm off",
    "test_one_channel_of_noise_gets_a_rate_in_at_most_one_second_of_200[band-passed]": "1.0 % of seconds",
    "test_a_noisy_line_that_is_locked_to_the_frames_gets_a_rate_in_at_most_2_percent_of_seconds": "4.7 % of seconds",
    "test_a_filter_with_random_weights_ruins_coverage[2]": "13 % of seconds still get a rate",
    "test_hard_compression_and_key_frames_are_not_taken_for_padding[-bf 0 -g 12 -b:v 30k-12]": "17 % are dropped",
}
