"""Renders small videos of people, with and without a pulse, through real codecs: the networks' training scenes."""
