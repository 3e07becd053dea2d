"""What the columns of a table hold, judged by their values and sample rate as well as their names."""
