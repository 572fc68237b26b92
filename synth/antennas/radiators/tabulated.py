"""Radiators whose pattern comes from a file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from synth import units
from synth.antennas.part import Span
from synth.antennas.radiators.base import Emitter, Radiator
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.polarization import Polarization, from_spherical
from synth.fields.resampling import EXACT, Centered, between
from synth.fields.tabulated import EXCESS_POWER, PatternTable
from synth.formats.element_set import read_element_set
from synth.formats.msi import whole_pattern
from synth.formats.patterns import fed, pattern_format, read_pattern, read_samples
from synth.formats.text import Source
from synth.optimize.variables import Design
from synth.schema.attachments import File, attach_beside
from synth.schema.quantities import Frequencies, Quantity
from synth.schema.table import KeyProblem

COARSE = 0.04
"""An error of interpolation, as a share of the peak field, beyond which no estimate of it holds."""


class TableEmitter(Emitter):
    def __init__(
        self, field: Callable[[Traced], Traced], frequencies: Array, radiated: Array
    ) -> None:
        super().__init__(frequencies)
        self._field, self.radiated = field, radiated

    def field(self, vectors: Traced) -> Traced:
        return self._field(vectors)


@dataclass(frozen=True, eq=False)
class _Pattern:
    """A file's table as gain, with the frequency of each set, and the sets that have been centred."""

    source: Source
    table: PatternTable
    known: Array
    _centered: dict[int, Centered] = field(default_factory=dict)

    @cached_property
    def power(self) -> Array:
        return self.table.power()

    def shares(self, frequencies: Array) -> Array:
        """Shape (frequencies, sets)."""
        known, order = self.known, np.argsort(self.known)
        low, high = frequencies.min(), frequencies.max()
        if low < known.min() * (1 - 1e-6) or high > known.max() * (1 + 1e-6):
            raise self.source.error(
                f"covers {_between(known.min(), known.max())}, but {_between(low, high)} is needed"
            )
        shares = np.column_stack(
            [np.interp(frequencies, known[order], row[order]) for row in np.eye(len(known))]
        )
        return np.where(shares < 1e-5, 0.0, shares)

    def in_use(self, span: Span) -> list[int]:
        inside = (self.known >= span.low) & (self.known <= span.high)
        ends = self.shares(np.array([span.low, span.high])).any(axis=0)
        return [int(i) for i in np.flatnonzero(inside | ends)]

    def centered(self, number: int) -> Centered:
        if number not in self._centered:
            self._centered[number] = Centered.of(self.table.lit(), number)
        return self._centered[number]

    def emitter(self, frequencies: Array, level: int) -> TableEmitter:
        """Odd levels interpolate in another way, so that the difference stays in the uncertainty."""
        shares = self.shares(frequencies)
        used = np.flatnonzero(shares.any(axis=0))
        found = between([self.centered(i) for i in used.tolist()], shares[:, used], bool(level % 2))
        return TableEmitter(found, frequencies, shares @ self.power)


def _between(low: float, high: float) -> str:
    return f"{low / 1e9:.9g} GHz" if low == high else f"{low / 1e9:.9g} to {high / 1e9:.9g} GHz"


class FromFiles(Radiator):
    polarization: Literal["x", "y", "z", "rhcp", "lhcp", "+45", "-45"] = "x"  # type: ignore[assignment]
    """What counts as co-polar; "z" is E_θ, as of a monopole."""
    frequencies: Frequencies | None = None
    """Of the sets in a file that does not state them."""
    incident_power: Annotated[Any, Quantity(units.POWER, above=0)] | None = None
    """What a file of fields in volts was fed with."""
    beyond: Literal["refuse", "zero"] = "refuse"
    """What to do if the file does not cover the sphere; "zero" suits a ground plane."""
    symmetry: Literal["quadrant"] | None = None
    """That the pattern is symmetric about the xz- and yz-planes, so that φ from 0 to 90° is enough."""
    _patterns: list[_Pattern] = PrivateAttr(default_factory=list)
    _error: float = PrivateAttr(default=0.0)

    least_co_polar: ClassVar[float] = 0.6
    """The share of its beam below which the stated polarisation is doubted."""

    @property
    def is_exact(self) -> bool:  # type: ignore[override]
        return self._error < EXACT

    @property
    def is_dark_behind(self) -> bool:
        return all(each.table.theta[-1] <= np.pi / 2 + 1e-9 for each in self._patterns)

    def extent(self, span: Span) -> float:
        """From how fast the pattern varies along θ."""

        def build() -> float:
            ratios = []
            for table in (each.table for each in self._patterns):
                slope = np.diff(table.values, axis=2) / np.diff(table.theta)[0]
                # A ground plane's step at the horizon says nothing of the size.
                sides = np.cos(table.theta)
                smooth = (sides[1:] * sides[:-1] > 1e-9) | (len(sides) < 8)
                ratios.append(np.abs(slope[:, :, smooth]).max() / np.abs(table.values).max())
            return float(np.clip(max(ratios) / 1.2, 0.5, 50)) * span.shortest

        return self.remember("extent", build)

    def validate_for(self, span: Span) -> None:
        for each in self._patterns:
            source, table = each.source, each.table
            if table.theta[-1] < np.pi - 1e-6 and self.beyond == "refuse":
                raise source.error(
                    f"the pattern ends at θ = {np.degrees(table.theta[-1]):.8g}°; export the whole "
                    'sphere, or write beyond = "zero" if nothing is radiated there'
                )
            for i in each.in_use(span):
                if each.power[i] > EXCESS_POWER:
                    cure = "export it again" if table.is_gain else "check incident_power"
                    if table.is_scale_assumed:
                        cure = 'if it holds r·E in volts, give incident_power, like "1 W"'
                    raise source.error(
                        f"at {each.known[i] / 1e9:g} GHz the pattern radiates {each.power[i]:.4g} "
                        f"times the power that it is fed; {cure}"
                    )
        sets = [
            (each.source, each.centered(i)) for each in self._patterns for i in each.in_use(span)
        ]
        self._warn_if_coarse(*max(sets, key=lambda pair: max(pair[1].errors)))
        self._warn_if_cross_polar(sets)

    def _warn_if_coarse(self, source: Source, worst: Centered) -> None:
        self._error = max(worst.errors)
        if self._error > COARSE:
            name, axis = (("θ", worst.theta), ("φ", worst.phi))[int(np.argmax(worst.errors))]
            source.warn(
                f"the grid is too coarse: its steps of {np.degrees(axis[1] - axis[0]):.3g}° in {name} "
                f"may miss {100 * self._error:.0f} % of the peak field or more, which the uncertainty "
                "does not cover; export it with finer steps"
            )

    def _warn_if_cross_polar(self, sets: Sequence[tuple[Source, Centered]]) -> None:
        def share(name: str) -> float:
            stated: Any = "theta" if name == "z" else name
            return max(_co_polar_share(each, stated) for _, each in sets)

        if (found := share(self.polarization)) < self.least_co_polar:
            best = max(("x", "y", "rhcp", "lhcp", "z"), key=lambda name: round(share(name), 3))
            cure = f'it is polarised "{best}", so write polarization = "{best}"'
            sets[0][0].warn(
                f'only {100 * found:.0f} % of its beam is co-polar for "{self.polarization}", and the '
                "rest counts as cross-polar" + f"; {cure}" * (share(best) > 0.8)
            )

    def _add(self, source: Source, table: PatternTable) -> None:
        known = self._known(source, table)
        if self.incident_power is not None:
            table = fed(source, table, self.incident_power)
        elif not table.is_gain:
            table = replace(table, values=table.values / np.sqrt(table.power())[:, None, None])
        self._patterns = [*self._patterns, _Pattern(source, table, known)]

    def _known(self, source: Source, table: PatternTable) -> Array:
        sets = table.values.shape[1]
        if self.frequencies is not None and len(self.frequencies) != sets:
            raise KeyProblem("frequencies", f"{source.name} holds {sets} sets; list one for each")
        known = table.frequencies if self.frequencies is None else np.array(self.frequencies)
        if known is None:
            raise KeyProblem(
                "frequencies", f"missing; {source.name} does not state those of its {sets} sets"
            )
        distinct, counts = np.unique(known, return_counts=True)
        if counts.max() > 1:
            cure = f'choose one, like "{source.file_name}#1"'
            raise source.error(
                f"holds {counts.max()} patterns at {distinct[counts.argmax()] / 1e9:g} GHz, as of a "
                f"swept parameter or several beams; {'keep one' if source.suffix == '.xlsx' else cure}"
            )
        return known


def _co_polar_share(pattern: Centered, polarization: Polarization) -> float:
    """Weighted by the gain, so that the beam counts. Ludwig's third has no meaning behind."""
    level = np.sum(np.abs(pattern.values) ** 2, axis=0)
    co = np.einsum("pj,jtp->tp", from_spherical(polarization, pattern.phi)[:, 0], pattern.values)
    weights = level * (np.sin(pattern.theta) * (1 + np.cos(pattern.theta)) ** 4)[:, None]
    return float(np.sum(weights * np.abs(co) ** 2) / (np.sum(weights * level) + 1e-300))


class Tabulated(FromFiles):
    """One pattern from a file, interpolated in angle and between its frequencies."""

    kind: Literal["table"]
    file: File

    @model_validator(mode="after")
    def _read(self) -> Self:
        self._add(self.file, self._table())
        return self

    def _table(self) -> PatternTable:
        return read_pattern(self.file, bool(self.symmetry))

    def emitter(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter:
        level = 0 if self.is_exact else level % 2
        return self.remember(
            (frequencies.tobytes(), level), lambda: self._patterns[0].emitter(frequencies, level)
        )


class TabulatedElement(Tabulated):
    """One pattern from a file. Like elements share any phase, so an MSI file's two cuts will do."""

    def _table(self) -> PatternTable:
        if pattern_format(self.file) != "MSI Planet":
            return super()._table()
        stated: Any = "theta" if self.polarization == "z" else self.polarization
        table = whole_pattern(read_samples(self.file)[0], stated)
        note = "the pattern is rebuilt from its two cuts, with one phase and no cross-polar field"
        if (power := table.power()[0]) > 1:
            table = replace(table, values=table.values / np.sqrt(power))
            note += f"; so wide a pattern allows {10 * np.log10(power):.2f} dB less than its stated gain"
        self.file.warn(note)
        copies = len(self.frequencies or (0,))
        return replace(table, values=np.repeat(table.values, copies, axis=1))


class Embedded(FromFiles):
    """One embedded pattern for each port, with the others matched. They hold the coupling."""

    kind: Literal["embedded"]
    files: tuple[File, ...] = ()
    index: File | None = None
    """In place of `files`: the metadata of an HFSS element set, which lies beside its patterns."""
    phase_origin: Literal["element", "array"] = "element"
    """Whether each pattern's phase refers to its own position or to the array's origin."""

    _ports: list[str] = PrivateAttr(default_factory=list)

    # Linear ports may be fed in turn to make a circular wave.
    least_co_polar: ClassVar[float] = 0.25

    @property
    def count(self) -> int:
        return len(self._patterns)

    @property
    def ports(self) -> list[str]:
        """Their names, if there is an index."""
        return self._ports

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        if bool(self.files) == bool(self.index):
            raise KeyProblem("files", "give either this or index")
        tables: list[tuple[Source, PatternTable]] = [
            (file, read_pattern(file, bool(self.symmetry))) for file in self.files
        ]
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
            tables.append((Source(f"port '{port.name}' ({file.name})", b""), table))
            self._ports.append(port.name)
        if self.incident_power is None and not all(table.is_gain for _, table in tables):
            raise KeyProblem(
                "incident_power", 'missing; the files hold volts, so give it, like "1 W"'
            )
        for source, table in tables:
            self._add(source, table)
        return self

    def emitters(self, frequencies: Array, level: int) -> list[Emitter]:
        return [each.emitter(frequencies, level) for each in self._patterns]

    def emitter(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter:
        raise InputError("embedded patterns belong to an array's ports")
