"""What the columns of a table hold, told by their values and sample rate as well as their names."""
