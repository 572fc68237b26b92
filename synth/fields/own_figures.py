"""Figures of merit that a user's own functions compute from the field."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import FLOOR_DB, anp, linearized, plain
from synth.fields.directions import Directions, unit_vectors
from synth.fields.figures import Figure, Measured, Query
from synth.fields.pattern import Pattern
from synth.fields.traced_array import unwrapped, wrapped

FIELD_ERROR = 1.2e-3
"""As a share of the peak field: what the built-in figures' resolutions amount to."""


@dataclass(frozen=True)
class Response:
    """A function of the field, for `figures`, with the `unit` of its values.

    `resolution` is the change between two levels of fidelity that counts as converged. By default
    it is the change that an error of 0.01 dB of the peak field would make.
    """

    function: Callable[[Field], Any]
    unit: str = ""
    resolution: float | None = None


class Field:
    """What a user's function is given. A state is a frequency, or a frequency and a beam."""

    def __init__(self, pattern: Pattern, answer: Callable[[Array], Traced]) -> None:
        self._pattern, self._answer = pattern, answer
        self.frequencies_hz = pattern.radiation.frequencies.copy()

    def __call__(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[Any, Any]:
        """Co- and cross-polar, each of shape (states, directions), with |E|² the realized gain."""
        vectors = unit_vectors(np.radians(np.asarray(theta_deg)), np.radians(np.asarray(phi_deg)))
        # A field of exactly zero would make the gradient of its level NaN.
        co, cross = self._answer(vectors.reshape(-1, 3)) + 1e-15j
        return wrapped(co), wrapped(cross)

    @property
    def reflection(self) -> Any:
        """Shape (states, ports)."""
        if (found := self._pattern.port("reflection")) is None:
            raise InputError("the antenna has no reflection")
        return wrapped(found * 1)


@dataclass(frozen=True)
class OwnFigure:
    """`obstacle` says why it has no exact gradient, and `digest` stands for what it computes."""

    name: str
    response: Response
    obstacle: str = ""
    digest: str = ""
    reach: float = 0.0
    """The largest θ at which it asks for the field."""

    @property
    def figure(self) -> Figure:
        return Figure(
            self.measure, self.response.unit, self.response.resolution or 0.0, (), source="own"
        )

    def measure(self, pattern: Pattern, query: Query) -> Measured:
        def answer(vectors: Array) -> Traced:
            if self.obstacle:
                # Its directions may move with the design, so neither caches nor offsets would hold.
                return pattern.radiation.field(Directions(vectors))
            return pattern.field(pattern.sampling.directions(vectors))

        return Measured(self._values(Field(pattern, answer)))

    def tried(self, pattern: Pattern) -> OwnFigure:
        """With what one solved design shows: whether its gradient holds, and its resolution."""
        radiation = pattern.radiation
        peak = 10 ** (plain(pattern.peak()).max(axis=1, keepdims=True) / 20)
        fields: dict[bytes, Array] = {}

        def disturbed(share: Traced) -> Traced:
            def answer(vectors: Array) -> Traced:
                if (key := vectors.tobytes()) not in fields:
                    fields[key] = radiation.field(Directions(vectors))
                error = np.exp(1j * (vectors @ [[5.0, -3], [2, 7], [3, 4]] + [1, 2]).T)
                return fields[key] + share * peak * error[:, None]

            return self._values(Field(pattern, answer))

        values = disturbed(0.0)
        change = np.maximum(*(np.abs(disturbed(s * FIELD_ERROR) - values) for s in (1, -1)))
        usual = max(float(np.median(np.nan_to_num(change))), 1e-4 * np.abs(values).mean()) or 1e-3
        return OwnFigure(
            self.name,
            replace(self.response, resolution=self.response.resolution or usual),
            _obstacle(disturbed),
            hashlib.sha256(" ".join(f"{v:.6g}" for v in values.ravel()).encode()).hexdigest(),
            max((Directions(np.frombuffer(key)).theta.max() for key in fields), default=0.0),
        )

    def _values(self, field: Field) -> Traced:
        with np.errstate(divide="ignore"):
            found, states = unwrapped(self.response.function(field)), len(field.frequencies_hz)
        found = anp.array(found) if isinstance(found, list | tuple) else found
        numbers = plain(found)
        if numbers.dtype.kind == "c":
            raise InputError(f"the figure '{self.name}' is complex; return its modulus or a part")
        if numbers.dtype.kind not in "fiub" or not numbers.size:
            raise InputError(f"the figure '{self.name}' must return numbers, not {found!r:.60}")
        if (numbers.shape or (1,))[0] != states:
            raise InputError(
                f"the figure '{self.name}' has the shape {numbers.shape}, and needs a row for each "
                f"of the {states} frequencies and beams; sum or average along axis=1 only"
            )
        if self.response.unit.startswith("dB") and np.isneginf(numbers).any():
            found = anp.maximum(found, FLOOR_DB)
        elif not np.isfinite(numbers).all():
            raise InputError(
                f"the figure '{self.name}' is not finite; if it is the level of a null, give it the "
                'unit "dB", or add a little to the power'
            )
        return anp.reshape(found * 1.0, (states, -1))


def _obstacle(disturbed: Callable[[Traced], Traced]) -> str:
    """Empty if the traced slope agrees with a difference. It is taken off zero, where kinks lie."""
    at, step = FIELD_ERROR, 1e-5 * FIELD_ERROR
    try:
        values, pullback = linearized(disturbed, at)
        weights = np.cos(np.arange(values.size)).reshape(values.shape)
        slope = pullback(weights)
    except Exception as error:
        return str(error).partition("\n")[0][:100] or type(error).__name__
    slopes = weights * (disturbed(at + step) - disturbed(at - step)) / (2 * step)
    allowed = 1e-3 * np.abs(slopes).sum() + 1e-13 * np.abs(values).sum() / step
    return "" if abs(slope - slopes.sum()) <= allowed else "its traced gradient is not the true one"
