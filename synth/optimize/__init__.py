"""Minimax optimisation of any model. Nothing here knows of antennas."""
