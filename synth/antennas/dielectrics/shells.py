"""Shells of a sphere or a hemisphere, which stand in for a graded index."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from synth.antennas.dielectrics.plastic import LossTangent, Permittivity
from synth.antennas.part import at_most_zero
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp
from synth.fields.structures import Outline
from synth.optimize.variables import LinearConstraint
from synth.schema.quantities import Range, TunableLength, greatest, least
from synth.schema.table import KeyProblem, Table

MOST_SHELLS = 60

THINNEST = 0.01
"""Of a shell whose radius varies, as a share of the whole radius."""


class Shell(Table):
    radius: TunableLength = None
    """Its outer one. The last shell ends at the lens's diameter, and takes none."""
    permittivity: Permittivity
    loss_tangent: LossTangent = None
    """By default the lens's."""


class Shelled(Table):
    shells: (
        Annotated[int, Field(strict=True, ge=1, le=MOST_SHELLS)]
        | Annotated[tuple[Shell, ...], Field(min_length=1, max_length=MOST_SHELLS)]
    )
    """A list from the centre outwards; or a number of equal steps, each as the law is at its middle."""

    @staticmethod
    @abstractmethod
    def law(share: Array) -> Array:
        """The graded permittivity at this share of the radius."""

    @model_validator(mode="after")
    def _has_radii(self) -> Self:
        for number, shell in enumerate(self.listed):
            is_last = number + 1 == self.count
            if (shell.radius is None) != is_last:
                fault = (
                    "the diameter sets this already; remove it" if is_last else "missing; add it"
                )
                raise KeyProblem(f"shells[{number}].radius", fault)
        return self

    @property
    def listed(self) -> Sequence[Shell]:
        return () if isinstance(self.shells, int) else self.shells

    @property
    def count(self) -> int:
        return self.shells if isinstance(self.shells, int) else len(self.shells)

    def stepped(self) -> tuple[Array, Array]:
        """The law in equal steps: the outer radii, as shares, and the permittivities."""
        shares = np.arange(1, self.count + 1) / self.count
        return shares, self.law(shares - 0.5 / self.count)

    def layers(self, radius: Traced, loss: Traced) -> tuple[Traced, Traced, Traced]:
        """The outer radii, the permittivities and the loss tangents."""
        if not self.listed:
            shares, permittivities = self.stepped()
            return radius * shares, permittivities, loss * np.ones(self.count)
        return (
            anp.array([*(shell.radius for shell in self.listed[:-1]), radius]),
            anp.array([shell.permittivity for shell in self.listed]),
            anp.array([loss if s.loss_tangent is None else s.loss_tangent for s in self.listed]),
        )

    def labels(self, what: str) -> list[str]:
        return [f"{what} of shell {number + 1}" for number in range(self.count)]

    def require_nested(self, diameter: Any) -> None:
        floor = 0.0
        for number, shell in enumerate(self.listed[:-1]):
            if greatest(shell.radius) <= floor or least(shell.radius) >= greatest(diameter) / 2:
                raise KeyProblem(
                    f"shells[{number}].radius",
                    "the shells' faces cross; each radius must lie beyond the one before, and within "
                    "half the diameter",
                )
            floor = max(floor, least(shell.radius))

    def nesting(self, diameter: Any, path: str) -> list[LinearConstraint]:
        """Keeps radii that vary in their order."""
        sizes = [
            (f"{path}shells.{i}.radius", s.radius, 1.0) for i, s in enumerate(self.listed[:-1])
        ]
        pairs = pairwise([*sizes, ("diameter", diameter, 0.5)])
        return [
            each
            for inner, (name, size, factor) in pairs
            for each in at_most_zero([inner, (name, size, -factor)], THINNEST * least(diameter) / 2)
        ]

    def lawful(self, diameter: Any, path: str) -> dict[str, float]:
        """The law's equal steps, for those of its variables that have no start."""
        shares, permittivities = self.stepped()
        values = {"radius": shares * greatest(diameter) / 2, "permittivity": permittivities}
        return {
            f"{path}shells.{i}.{key}": float(np.clip(each[i], free.min, free.max))
            for i, shell in enumerate(self.listed)
            for key, each in values.items()
            if isinstance(free := getattr(shell, key), Range) and free.start is None
        }


def arc(radius: Traced, last: float, rows: int) -> Traced:
    """Rows of ρ and z on a circle about the origin, from its lowest point through the angle `last`."""
    angle = np.linspace(0, last, rows)
    return radius * np.column_stack([np.sin(angle), -np.cos(angle)]).round(15)


def shell_outlines(
    outsides: Sequence[Traced], insides: Sequence[Traced], permittivities: Traced, losses: Traced
) -> list[Outline]:
    """Each shell runs along its outside, and back along its inside."""
    return [
        Outline("dielectric", anp.concatenate(both), f"shell-{i + 1}", permittivities[i], losses[i])
        for i, both in enumerate(zip(outsides, insides, strict=True))
    ]
