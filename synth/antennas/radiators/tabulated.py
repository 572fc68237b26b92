"""Radiators whose pattern comes from a file."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from synth import units
from synth.antennas.part import Span
from synth.antennas.radiators.base import Emitter, Radiator
from synth.arrays import Array, Traced
from synth.errors import InputError
from synth.fields.interpolation import SphereGrid, upsampled
from synth.fields.tabulated import EXCESS_POWER, PatternTable
from synth.formats.element_set import read_element_set
from synth.formats.patterns import read_pattern
from synth.formats.text import Source
from synth.optimize.variables import Design
from synth.schema.files import File, attach_beside
from synth.schema.quantities import Frequencies, Quantity
from synth.schema.table import KeyProblem


class TableEmitter(Emitter):
    def __init__(
        self, table: PatternTable, frequencies: Array, shares: Array, scale: Array
    ) -> None:
        """`shares` (frequencies × sets) mixes the file's sets; `scale` turns each into gain."""
        super().__init__(frequencies)
        table, used = table.lit(), np.flatnonzero(shares.any(axis=0))
        values = np.einsum("fs,cstp->cftp", (shares * scale)[:, used], table.cartesian(used))
        self.radiated = shares @ (table.power() * scale**2)
        self._grid = SphereGrid(upsampled(values), table.theta[-1], table.phi[0])

    def field(self, vectors: Traced) -> Traced:
        return self._grid(vectors)


class FromFiles(Radiator):
    frequencies: Frequencies | None = None
    """Of the sets in a file that does not state them."""
    incident_power: Annotated[Any, Quantity(units.POWER, above=0)] | None = None
    """What a file of fields in volts was fed with."""
    beyond: Literal["refuse", "zero"] = "refuse"
    """What to do if the file does not cover the sphere; "zero" suits a ground plane."""
    symmetry: Literal["quadrant"] | None = None
    """That the pattern is symmetric about the xz- and yz-planes, so that φ from 0 to 90° is enough."""
    _tables: list[tuple[Source, PatternTable]] = PrivateAttr(default_factory=list)

    @property
    def is_dark_behind(self) -> bool:
        return all(table.theta[-1] <= np.pi / 2 + 1e-9 for _, table in self._tables)

    def extent(self, span: Span) -> float:
        """From how fast the pattern varies along θ."""

        def build() -> float:
            ratios = []
            for _, table in self._tables:
                slope = np.diff(table.values, axis=2) / np.diff(table.theta)[0]
                # A ground plane's step at the horizon says nothing of the size.
                sides = np.cos(table.theta)
                smooth = (sides[1:] * sides[:-1] > 1e-9) | (len(sides) < 8)
                ratios.append(np.abs(slope[:, :, smooth]).max() / np.abs(table.values).max())
            return float(np.clip(max(ratios) / 1.2, 0.5, 50)) * span.shortest

        return self.remember("extent", build)

    def validate_for(self, span: Span) -> None:
        for source, table in self._tables:
            if table.theta[-1] < np.pi - 1e-6 and self.beyond == "refuse":
                raise source.error(
                    f"the pattern ends at θ = {np.degrees(table.theta[-1]):.4g}°; export the whole "
                    'sphere, or write beyond = "zero" if nothing is radiated there'
                )
            self._emitter(source, table, np.array([span.low, span.high]), span)

    def _emitter(
        self, source: Source, table: PatternTable, frequencies: Array, span: Span
    ) -> TableEmitter:
        known = self._known(source, table)
        order = np.argsort(known)
        if frequencies.min() < known.min() * (1 - 1e-6) or frequencies.max() > known.max() * (
            1 + 1e-6
        ):
            raise source.error(
                f"covers {known.min() / 1e9:g} to {known.max() / 1e9:g} GHz, but "
                f"{frequencies.min() / 1e9:g} to {frequencies.max() / 1e9:g} GHz is needed"
            )
        shares = np.column_stack(
            [np.interp(frequencies, known[order], row[order]) for row in np.eye(len(known))]
        )
        shares = np.where(shares < 1e-5, 0.0, shares)
        power, scale = table.power(), np.ones(len(known))
        if not table.is_gain:
            scale = scale / np.sqrt(power if self.incident_power is None else self.incident_power)
        in_use = shares.any(axis=0) | ((known >= span.low) & (known <= span.high))
        for i in np.flatnonzero(in_use & (power * scale**2 > EXCESS_POWER)):
            raise source.error(
                f"at {known[i] / 1e9:g} GHz the pattern radiates {power[i] * scale[i] ** 2:.3g} times "
                "the power that it is fed; check incident_power, or export it again"
            )
        return TableEmitter(table, frequencies, shares, scale)

    def _known(self, source: Source, table: PatternTable) -> Array:
        sets = table.values.shape[1]
        if self.frequencies is not None and len(self.frequencies) != sets:
            raise KeyProblem("frequencies", f"{source.name} holds {sets} sets; list one for each")
        known = table.frequencies if self.frequencies is None else np.array(self.frequencies)
        if known is None:
            raise KeyProblem(
                "frequencies", f"missing; {source.name} does not state those of its {sets} sets"
            )
        return known


class Tabulated(FromFiles):
    """One pattern from a file, interpolated in angle and between its frequencies."""

    kind: Literal["table"]
    file: File

    @model_validator(mode="after")
    def _read(self) -> Self:
        self._tables = [(self.file, read_pattern(self.file, bool(self.symmetry)))]
        return self

    def emitter(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter:
        return self.remember(
            frequencies.tobytes(), lambda: self._emitter(*self._tables[0], frequencies, span)
        )


class Embedded(FromFiles):
    """One embedded pattern for each port, with the others matched. They hold the coupling."""

    kind: Literal["embedded"]
    files: tuple[File, ...] = ()
    index: File | None = None
    """In place of `files`: the metadata of an HFSS element set, which lies beside its patterns."""
    phase_origin: Literal["element", "array"] = "element"
    """Whether each pattern's phase refers to its own position or to the array's origin."""

    _ports: list[str] = PrivateAttr(default_factory=list)

    @property
    def count(self) -> int:
        return len(self._tables)

    @property
    def ports(self) -> list[str]:
        """Their names, if there is an index."""
        return self._ports

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        if bool(self.files) == bool(self.index):
            raise KeyProblem("files", "give either this or index")
        self._tables = [(file, read_pattern(file, bool(self.symmetry))) for file in self.files]
        for port in read_element_set(self.index) if self.index else ():
            assert self.index is not None
            file = attach_beside(self.index, port.file, info.context)
            table = read_pattern(file)
            if (
                port.incident
                and not table.is_gain
                and table.frequencies is not None
                and self.incident_power is None
            ):
                table = replace(
                    table,
                    values=table.values
                    / np.sqrt(port.incident_at(table.frequencies))[:, None, None],
                    is_gain=True,
                )
            self._tables.append((Source(f"port '{port.name}' ({file.name})", b""), table))
            self._ports.append(port.name)
        if self.incident_power is None and not all(table.is_gain for _, table in self._tables):
            raise KeyProblem(
                "incident_power", 'missing; the files hold volts, so give it, like "1 W"'
            )
        return self

    def emitters(self, frequencies: Array, span: Span) -> list[Emitter]:
        return [self._emitter(source, table, frequencies, span) for source, table in self._tables]

    def emitter(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter:
        raise InputError("embedded patterns belong to an array's ports")
