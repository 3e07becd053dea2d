"""A simulator of what a camera sees of a pulse, and of everything else that it sees."""
