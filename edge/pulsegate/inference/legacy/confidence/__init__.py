"""The confidence model: a GRU that has learnt, from the filter's mistakes, whether a window's rate is right.

Manifests and flags call it the `judge`.
"""
