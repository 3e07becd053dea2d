"""The daemon: it keeps the pipeline running, and passes its readings to the outputs."""
