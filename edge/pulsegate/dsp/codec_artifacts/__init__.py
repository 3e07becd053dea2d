"""Subtracts a codec's periodic artifacts, called cycles here, from the signal.

Key frames, and a camera's own processing, leave a pattern that repeats every so many frames. Two things tell it from a
pulse. Its period is constant. And it contains a discontinuity, so in the signal's frame-to-frame differences (`steps`)
its harmonics are as strong far above the pulse band as inside it.
"""
