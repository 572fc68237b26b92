"""A wall as a machinist sees it: the dimensions that err independently."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp


@dataclass(frozen=True)
class Dimensions:
    """Each run of wall between steps has a length, and a size at each of its `stations`.

    A short run has one station. Between stations the error changes linearly.
    """

    edges: Array
    stations: list[Array]

    @classmethod
    def of(cls, z: Array, spacing: float) -> Dimensions:
        edges = np.unique([z[0], *z[1:][np.diff(z) == 0], z[-1]])
        stations = [
            np.linspace(a, b, int((b - a) / spacing) + 1)
            if b - a >= spacing
            else np.array([(a + b) / 2])
            for a, b in pairwise(edges)
        ]
        return cls(edges, stations)

    def labels(self, columns: tuple[str, ...]) -> list[str]:
        sizes = [
            f"{name} at z = {1e3 * z:.4g} mm"
            for z in np.concatenate(self.stations)
            for name in columns
        ]
        return sizes + [
            f"length from z = {1e3 * a:.4g} to {1e3 * b:.4g} mm" for a, b in pairwise(self.edges)
        ]

    def applied(self, errors: Traced, sizes: Array, lengths: Array) -> tuple[Traced, Traced]:
        """A staircase's sizes and lengths, with errors in the order of the labels."""
        runs, middles = len(self.stations), self.edges[0] + np.cumsum(lengths) - lengths / 2
        run = np.clip(np.searchsorted(self.edges, middles) - 1, 0, runs - 1)
        shares = np.column_stack(
            [
                (run == i) * np.interp(middles, at, hat)
                for i, at in enumerate(self.stations)
                for hat in np.eye(len(at))
            ]
        )
        moved = anp.dot(shares, anp.reshape(errors[:-runs], (-1, sizes.shape[1])))
        return sizes + moved, lengths * (1 + (errors[-runs:] / np.diff(self.edges))[run])
