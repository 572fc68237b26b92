"""Walls that are straight between rows: from a table, or from a list of steps and flares."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
from pydantic import Field, PrivateAttr, StrictBool, ValidationInfo, model_validator

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp
from synth.formats.profile import read_wall
from synth.optimize.variables import LinearConstraint
from synth.schema.attachments import File
from synth.schema.quantities import Range, TunableLength, greatest, least, wavelength_of
from synth.schema.table import KeyProblem, Table


class TableProfile(Table):
    """A wall from a file with z_mm and the horn's sizes. It sets the ends and the length."""

    kind: Literal["table"]
    file: File
    _wavelength: float | None = PrivateAttr()

    @model_validator(mode="after")
    def _note_wavelength(self, info: ValidationInfo) -> TableProfile:
        self._wavelength = wavelength_of(info)
        return self

    def outline(self, columns: tuple[str, ...]) -> tuple[Array, Array]:
        wall = self.remember(columns, lambda: read_wall(self.file, columns, self._wavelength))
        return wall.z, np.column_stack([wall.sizes[name] for name in columns])


class Piece(Table):
    """A straight guide that begins with a step; or, with `flare`, a cone from the piece before.

    A size that is left out stays as it was. A short, narrow piece is an iris.
    """

    length: TunableLength
    radius: TunableLength = None
    inner_radius: TunableLength = None
    width: TunableLength = None
    height: TunableLength = None
    flare: StrictBool = False


class Stepped(Table):
    """Steps, flares and irises, from the throat on."""

    kind: Literal["sections"]
    sections: tuple[Piece, ...] = Field(min_length=1, max_length=1000)
    monotonic: StrictBool = False
    """Never narrows."""

    def sizes(self, throat: Sequence[Traced], columns: Sequence[str]) -> list[list[Traced]]:
        """The throat's, then each piece's at its end."""
        found = [list(throat)]
        for piece in self.sections:
            own = [getattr(piece, name) for name in columns]
            found.append(
                [last if size is None else size for size, last in zip(own, found[-1], strict=True)]
            )
        return found

    def outline(self, throat: Sequence[Traced], columns: Sequence[str]) -> tuple[Traced, Traced]:
        z, rows = [0.0], [0]
        for number, piece in enumerate(self.sections, start=1):
            if not piece.flare and any(getattr(piece, name) is not None for name in columns):
                z, rows = [*z, z[-1]], [*rows, number]
            z, rows = [*z, z[-1] + piece.length], [*rows, number]
        sizes = anp.reshape(
            anp.array([size for row in self.sizes(throat, columns) for size in row]),
            (-1, len(columns)),
        )
        return anp.array(z), sizes[np.array(rows)]

    def check(self, throat: Sequence[Traced], columns: Sequence[str]) -> None:
        sizes = self.sizes(throat, columns)
        for number, piece in enumerate(self.sections):
            for key in sorted(piece.model_fields_set - {"length", "flare", *columns}):
                raise KeyProblem(
                    f"sections[{number}].{key}", f"this horn's sizes are {', '.join(columns)}"
                )
            if self.monotonic and greatest(sizes[number + 1][0]) < least(sizes[number][0]):
                raise KeyProblem(
                    f"sections[{number}].{columns[0]}", "the wall narrows, but monotonic is true"
                )

    def constraints(self, throat: Traced, throat_key: str, column: str) -> list[LinearConstraint]:
        named = [(throat_key, throat)]
        named += [
            (f"profile.sections.{i}.{column}", getattr(p, column))
            for i, p in enumerate(self.sections)
        ]
        named = [(name, size) for name, size in named if size is not None]
        found = []
        for pair in pairwise(named) if self.monotonic else ():
            terms = {
                name: sign
                for sign, (name, size) in zip((1, -1), pair, strict=True)
                if isinstance(size, Range)
            }
            fixed = sum(
                sign * size
                for sign, (name, size) in zip((1, -1), pair, strict=True)
                if name not in terms
            )
            found += [LinearConstraint(terms, max=-fixed)] if terms else []
        return found
