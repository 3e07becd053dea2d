"""Keeps the results of long computations on disk, under a key made of the code and the data that they came from."""
