"""Rims: a reflector's outline in the xy-plane, within the square |ξ|, |η| ≤ 1 of its bounding box."""

from __future__ import annotations

from abc import abstractmethod
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from synth import units
from synth.array_types import Array
from synth.fields.quadrature import legendre
from synth.formats.surface import read_rim
from synth.schema.attachments import File
from synth.schema.quantities import Quantity, wavelength_of
from synth.schema.table import OneOf, Table


class Rim(Table):
    @abstractmethod
    def reach(self, phi: Array) -> Array:
        """The distance from the box's centre to the rim, at each polar angle."""

    def azimuths(self, count: int) -> tuple[Array, Array]:
        """Polar angles and their weights, for a rule of about `count` nodes."""
        return (np.arange(count) + 0.5) * 2 * np.pi / count, np.full(count, 2 * np.pi / count)

    def quadrature(self, radial: int, around: int) -> tuple[Array, Array]:
        """Points (ξ, η), shape (2, count), and their weights: Gauss rings that follow the rim."""
        points, weights = [], []
        for rho, weight in zip(*legendre(radial), strict=True):
            phi, along = self.azimuths(4 * int(np.ceil(around * (0.12 + 0.88 * rho) / 4)))
            reach = self.reach(phi)
            points.append(rho * reach * np.array([np.cos(phi), np.sin(phi)]))
            weights.append(weight * rho * along * reach**2)
        return np.concatenate(points, axis=1), np.concatenate(weights)

    def outline(self, count: int = 360) -> Array:
        phi = np.linspace(0, 2 * np.pi, count, endpoint=False)
        return np.asarray(self.reach(phi) * np.array([np.cos(phi), np.sin(phi)]))

    def holds(self, xi: Array, eta: Array) -> Array:
        return np.asarray(np.hypot(xi, eta) <= self.reach(np.arctan2(eta, xi)) + 1e-12)


class Ellipse(Rim):
    """A circle, or an ellipse where the reflector has two diameters."""

    kind: Literal["ellipse"]

    def reach(self, phi: Array) -> Array:
        return np.ones(phi.shape)


class Superellipse(Rim):
    """|ξ|^n + |η|^n = 1."""

    kind: Literal["superellipse"]
    exponent: Annotated[float, Quantity(units.NUMBER, low=1, high=50)]

    def reach(self, phi: Array) -> Array:
        n = self.exponent
        return np.asarray((np.abs(np.cos(phi)) ** n + np.abs(np.sin(phi)) ** n) ** (-1 / n))

    def azimuths(self, count: int) -> tuple[Array, Array]:
        return _between(np.arange(9) * np.pi / 4, 2 * count)


class TableRim(Rim):
    """A polygon from a table of x_mm and y_mm, in the reflector's frame. It sets the size and offset."""

    kind: Literal["table"]
    file: File
    unit: Literal["mm", "cm", "m", "in", "ft"] | None = None
    """Of a .rim that does not state its own."""
    _box: tuple[float, float, float, float] = PrivateAttr()
    _corners: Array = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        points = read_rim(
            self.file,
            wavelength_of(info),
            units.length_unit(self.unit),
        )
        low, high = points.min(axis=0), points.max(axis=0)
        if not np.all(high > low):
            raise self.file.error("the rim encloses no area")
        corners = (2 * points - low - high) / (high - low) @ [1, 1j]
        corners = corners[np.abs(corners - np.roll(corners, 1)) > 1e-9]
        turns = np.angle(corners * np.roll(corners, 1).conj())
        if not (np.all(turns > 0) or np.all(turns < 0)) or abs(abs(turns.sum()) - 2 * np.pi) > 1e-6:
            raise self.file.error(
                "the points must go once round the rim, all in sight of its middle"
            )
        x, y, a, b = np.append((low + high) / 2, (high - low) / 2).tolist()
        self._box, self._corners = (x, y, a, b), corners[np.argsort(np.angle(corners))]
        return self

    @property
    def box(self) -> tuple[float, float, float, float]:
        """Its centre's x and y, and its half-widths."""
        return self._box

    def reach(self, phi: Array) -> Array:
        index = np.searchsorted(np.angle(self._corners), np.angle(np.exp(1j * phi)))
        first, second = self._corners[index - 1], self._corners[index % len(self._corners)]
        return np.asarray(
            (first.conj() * second).imag / (np.exp(-1j * phi) * (second - first)).imag
        )

    def azimuths(self, count: int) -> tuple[Array, Array]:
        corners = self._corners
        sides = np.roll(corners, -1) - corners
        sharp = np.angle(corners)[np.abs(np.angle(sides / np.roll(sides, 1))) > 0.15]
        if not len(sharp):
            return super().azimuths(2 * count)
        return _between(np.append(sharp, sharp[0] + 2 * np.pi), 2 * count)


def _between(edges: Array, count: int) -> tuple[Array, Array]:
    """A Gauss rule between each two corners."""
    spans = np.diff(edges)
    rules = [legendre(int(count * span / (2 * np.pi)) + 3) for span in spans]
    nodes = [edge + span * rule[0] for edge, span, rule in zip(edges, spans, rules, strict=False)]
    return np.concatenate(nodes), np.concatenate(
        [span * rule[1] for span, rule in zip(spans, rules, strict=True)]
    )


RIMS: Any = OneOf(Ellipse, Superellipse, TableRim)
