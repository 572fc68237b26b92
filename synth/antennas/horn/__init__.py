"""Horns, by mode matching."""
