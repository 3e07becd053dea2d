"""From observations to readings: each person's vital signs, and whether they may be published."""
