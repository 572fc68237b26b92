"""The S-matrix among an array's ports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import PrivateAttr, StrictBool, model_validator

from synth.antennas.part import Span
from synth.array_types import Array
from synth.formats.touchstone import Scattering, read_touchstone
from synth.schema.attachments import File
from synth.schema.table import KeyProblem, Table


class Coupling(Table):
    """An S-matrix from a Touchstone file, with the ports in the order of the layout.

    Or, with the kind "apertures", that of horns in a ground plane, which is computed.
    """

    kind: Literal["file", "apertures"] = "file"
    file: File | None = None
    drive: Literal["voltage", "current"] | None = None
    """What sets an element's field: (I + S)·a or (I − S)·a. By default current for dipoles."""
    compensate: StrictBool = False
    """Feed the ports so that the elements carry the excitation, at the reference frequency."""
    _scattering: Scattering = PrivateAttr()

    @model_validator(mode="after")
    def _read(self) -> Self:
        if (self.kind == "file") != (self.file is not None):
            raise KeyProblem("file", 'give a Touchstone file, or the kind "apertures" and no file')
        if self.file:
            self._scattering = read_touchstone(self.file)
        return self

    def at(self, frequencies: Array) -> Array:
        return self._scattering.at(frequencies)

    def connect(self, ports: int, span: Span, names: Sequence[str]) -> None:
        """Puts the ports in the order of the elements' `names`, and refuses a matrix that does not fit."""
        if len(names) == self._scattering.matrices.shape[1]:
            self._scattering = self._scattering.ordered(names)
        found = self._scattering
        if (size := found.matrices.shape[1]) != ports:
            raise found.source.error(
                f"the S-matrix has {size} ports, but the array has {ports} elements"
            )
        inside = found.frequencies[(found.frequencies > span.low) & (found.frequencies < span.high)]
        frequencies = np.append(inside, [span.low, span.high])
        gains = np.linalg.norm(self.at(frequencies), 2, axis=(1, 2))
        found.warn_if_coarse(span.low, span.high)
        if gains.max() > 1.02:
            raise found.source.error(
                f"at {frequencies[gains.argmax()] / 1e9:g} GHz the S-matrix returns "
                f"{gains.max() ** 2:.3g} times the power that it is fed; it must be passive"
            )
