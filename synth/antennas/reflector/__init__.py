"""Reflectors, by physical optics."""
