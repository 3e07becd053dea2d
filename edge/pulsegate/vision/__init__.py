"""From pictures to skin colour: find the face, follow it, and average its skin."""
