"""The judge: a GRU that has learnt, from the filter's mistakes, whether a window's rate is right."""
