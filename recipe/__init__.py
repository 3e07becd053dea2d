"""What `make models` runs: the recipe of the shipped model sets, and the list of its data."""
