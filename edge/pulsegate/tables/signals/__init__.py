"""What the columns of a table hold, judged by their values and pace as well as their names."""
