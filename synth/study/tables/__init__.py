"""The tables of a problem file, other than the antenna's."""
