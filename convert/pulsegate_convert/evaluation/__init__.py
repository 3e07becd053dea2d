"""Scores of filters, gates and model sets against a contact reference."""
