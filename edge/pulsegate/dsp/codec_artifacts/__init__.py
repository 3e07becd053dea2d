"""Takes a codec's cycles out of the signal.

Key frames, and a camera's own processing, leave a pattern that repeats every so many frames. Unlike a heart it never
varies, and it holds a jump, so in the signal's steps its harmonics are as strong far above the pulse band as in it.
"""
