"""Profiles: how a horn's size runs from the throat to the aperture."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from synth.antennas import splines
from synth.array_types import Array, Traced
from synth.errors import beside
from synth.fields.adjoint import anp
from synth.optimize.variables import LinearConstraint, Real, Variable
from synth.schema.quantities import (
    Length,
    Lengths,
    Positive,
    Range,
    TunableExponent,
    TunableShare,
    as_array,
    greatest,
    least,
)
from synth.schema.table import KeyProblem, Table

CHORD_ERROR = 4e-5
"""Wavelengths by which the exported rows may depart from the smooth curve."""

RIPPLE = 0.2
"""How far a random start strays from a cone, as a share of the flare."""


@dataclass(frozen=True)
class Ends:
    """The throat's size, the aperture's and the length: numbers or ranges, with their names."""

    throat: Any
    aperture: Any
    length: Any
    names: tuple[str, str, str] = ("input_radius", "aperture_radius", "length")


class Curve(Table):
    """A smooth profile between the given ends."""

    @abstractmethod
    def sizes(self, ends: Ends, samples: int) -> Traced:
        """The size at evenly spaced z, both ends included."""

    def intervals(self, ends: Ends, wavelength: float) -> int:
        """How many straight pieces stay within CHORD_ERROR of the curve."""
        fine = np.asarray(self.sizes(ends, 8193))
        t = np.linspace(0, 1, len(fine))
        for power in range(12):
            rows = slice(None, None, 8192 >> power)
            if np.abs(np.interp(t, t[rows], fine[rows]) - fine).max() <= CHORD_ERROR * wavelength:
                return 1 << power
        return 4096

    def built(self, ends: Ends, samples: int) -> Array:
        """`sizes`, for export."""
        return np.asarray(self.sizes(ends, samples))

    def only_widens(self, ends: Ends) -> bool:
        return least(ends.aperture) >= greatest(ends.throat)

    def widest(self, ends: Ends) -> float:
        return max(greatest(ends.throat), greatest(ends.aperture))

    def check(self, ends: Ends) -> None:
        """Raises KeyProblem if no profile of this kind joins the ends."""

    def variables(self, ends: Ends, path: str) -> list[Variable]:
        """Variables beyond the numbers written as ranges."""
        return []

    def constraints(self, ends: Ends, path: str) -> list[LinearConstraint]:
        return []


class Linear(Curve):
    """A straight flare."""

    kind: Literal["linear"]

    def sizes(self, ends: Ends, samples: int) -> Traced:
        return ends.throat + (ends.aperture - ends.throat) * np.linspace(0, 1, samples)


class Hyperbolic(Curve):
    """r² = r₀² + (r₁² − r₀²)·(z/L)²."""

    kind: Literal["hyperbolic"]

    def sizes(self, ends: Ends, samples: int) -> Traced:
        t = np.linspace(0, 1, samples)
        return anp.sqrt(ends.throat**2 + (ends.aperture**2 - ends.throat**2) * t**2)


class Sine(Curve):
    """r = r₀ + (r₁ − r₀)·((1 − A)·z/L + A·sin^p(πz/2L))."""

    kind: Literal["sine"]
    power: TunableExponent = 2.0
    """p."""
    blend: TunableShare = 1.0
    """A: the sine's share, the rest being a straight flare."""

    def sizes(self, ends: Ends, samples: int) -> Traced:
        t = np.linspace(0, 1, samples)
        sine = anp.concatenate(
            [np.zeros(1), anp.exp(self.power * np.log(np.sin(np.pi / 2 * t[1:])))]
        )
        return ends.throat + (ends.aperture - ends.throat) * (t + self.blend * (sine - t))


class Spline(Curve):
    """A shape-preserving cubic spline through evenly spaced nodes, which are design variables."""

    kind: Literal["spline"]
    nodes: int = Field(default=11, strict=True, ge=1, le=500)
    """The number of free nodes between the two ends."""
    monotonic: StrictBool = False
    """Never narrows, so that it can be bored from the front."""
    min_size: Length | None = None
    """By default the narrower end."""
    max_size: Length | None = None
    """By default the wider end."""
    max_slope: Positive | None = None
    """The greatest change of size for each unit of z."""
    values: Lengths | None = None
    """The sizes at the nodes, for a finished design."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_size and self.max_size and self.min_size > self.max_size:
            raise KeyProblem("min_size", "is above max_size; swap them")
        if self.values and "nodes" in self.model_fields_set and len(self.values) != self.nodes:
            raise KeyProblem("values", f"has {len(self.values)} values, but nodes is {self.nodes}")
        return self

    def sizes(self, ends: Ends, samples: int) -> Traced:
        nodes = anp.hstack([ends.throat, as_array(self.values), ends.aperture])
        return splines.interpolate(nodes, np.linspace(0, 1, samples))

    def built(self, ends: Ends, samples: int) -> Array:
        size = super().built(ends, samples)
        # Solvers meet the constraint only to rounding.
        return np.minimum(np.maximum.accumulate(size), size[-1]) if self.monotonic else size

    def only_widens(self, ends: Ends) -> bool:
        return self.monotonic

    def slopes(self, ends: Ends, level: int) -> Traced:
        """change of size for each unit of z along the wall."""
        intervals = (self.nodes + 1) * 6 * 4**level
        sizes = self.sizes(ends, intervals + 1)
        return anp.abs(sizes[1:] - sizes[:-1]) * intervals / ends.length

    def widest(self, ends: Ends) -> float:
        inside = [self.max_size or 0.0] if self.values is None else self.values
        return float(max(super().widest(ends), *inside))

    def check(self, ends: Ends) -> None:
        low, high = self._bounds(ends)
        if self.monotonic and least(ends.throat) > greatest(ends.aperture):
            raise KeyProblem("monotonic", "the aperture is narrower than the throat")
        if low > min(greatest(ends.throat), greatest(ends.aperture)):
            raise KeyProblem("min_size", "is above the size of an end of the horn; lower it")
        if high < max(least(ends.throat), least(ends.aperture)):
            raise KeyProblem("max_size", "is below the size of an end of the horn; raise it")
        rise = max(
            least(ends.aperture) - greatest(ends.throat),
            least(ends.throat) - greatest(ends.aperture),
        )
        if self.max_slope and rise > self.max_slope * greatest(ends.length):
            needed = rise / greatest(ends.length)
            raise KeyProblem(
                "max_slope", f"even a straight flare has the slope {beside(needed, self.max_slope)}"
            )
        if self.values is not None:
            given = np.array([least(ends.throat), *self.values, greatest(ends.aperture)])
            if self.monotonic and np.diff(given).min() < -1e-6 * given.max():
                raise KeyProblem("values", "the wall narrows, but monotonic is true")

    def variables(self, ends: Ends, path: str) -> list[Variable]:
        if self.values is not None:
            return []
        low, high = self._bounds(ends)
        throat, aperture = ((least(v) + greatest(v)) / 2 for v in (ends.throat, ends.aperture))
        cone = throat + (aperture - throat) * np.linspace(0, 1, self.nodes + 2)[1:-1]
        return [Real(f"{path}.values", low, high, size=self.nodes, start=np.clip(cone, low, high))]

    def drawn(self, ends: Ends, rng: np.random.Generator) -> Array:
        """Nodes of a random smooth wall. One drawn node by node would be a jagged filter."""
        t, orders = np.linspace(0, 1, self.nodes + 2)[1:-1], np.arange(1, self.nodes // 2 + 2)
        ripple = np.sin(np.pi * np.outer(t, orders)) @ (rng.normal(size=len(orders)) / orders)
        share = t + RIPPLE * ripple
        sizes = ends.throat + (ends.aperture - ends.throat) * (
            np.sort(share) if self.monotonic else share
        )
        return np.asarray(sizes)

    def constraints(self, ends: Ends, path: str) -> list[LinearConstraint]:
        if self.values is not None:
            return []
        count = self.nodes + 2
        rises, runs = np.diff(np.eye(count), axis=0), 1 / (count - 1)

        def at_most_zero(on_nodes: Array, on_length: Any = 0.0) -> LinearConstraint:
            terms = {f"{path}.values": on_nodes[:, 1:-1]}
            bound = np.zeros(len(on_nodes))
            columns = on_nodes[:, 0], on_nodes[:, -1], on_length + bound
            values = ends.throat, ends.aperture, ends.length
            for name, value, column in zip(ends.names, values, columns, strict=True):
                if isinstance(value, Range):
                    terms[name] = column[:, None]
                else:
                    bound = bound - value * column
            return LinearConstraint(terms, max=bound)

        found = [at_most_zero(-rises)] if self.monotonic else []
        if self.max_slope:  # from node to node; `slopes` holds the curve between them
            found += [at_most_zero(sign * rises, -self.max_slope * runs) for sign in (1, -1)]
        flares = least(ends.aperture) >= greatest(ends.throat)
        if self.max_size is None and isinstance(ends.aperture, Range) and flares:
            found.append(at_most_zero((np.eye(count) - np.eye(count)[-1])[1:-1]))
        return found

    def _bounds(self, ends: Ends) -> tuple[float, float]:
        narrowest = min(least(ends.throat), least(ends.aperture))
        return self.min_size or narrowest, self.max_size or Curve.widest(self, ends)


CURVES = (Spline, Linear, Hyperbolic, Sine)
