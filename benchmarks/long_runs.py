"""The commands that took the first release minutes, beside it."""

from release import LONG, against_a_mask, studies, unpacked


def main():
    with unpacked() as (old, folder):
        studies(old, folder, LONG, repeats=1)
        against_a_mask(old)
