"""An array of feeds in a reflector's focal region."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any, Literal

import numpy as np

from synth.antennas.array import tapers
from synth.antennas.array.antenna import ArrayAntenna
from synth.antennas.array.aperture import Elements
from synth.antennas.array.controls import CONTROLS, Control
from synth.antennas.array.layouts import Sites
from synth.antennas.array.network import Network
from synth.antennas.linear_aperture import LinearAperture
from synth.antennas.part import Span
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.solved import SolvedEmitter
from synth.antennas.reflector.secondary import Secondary, Singly
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization
from synth.fields.radiation import Radiation
from synth.optimize.variables import Design
from synth.schema.table import KeyProblem, OneOf, below

_OF_A_PANEL = {"monopulse", "dual_polarization", "sequential_rotation"}


class OneEach(tapers.Taper):
    """A beam from each feed by itself."""

    kind: Literal["one-each"]

    def weights(self, setting: tapers.Setting) -> Traced:
        return np.eye(len(setting.sites))


class Cluster(ArrayAntenna):
    """An array as a feed. `scan` lists the antenna's beams, and each has its own excitations."""

    kind: Literal["cluster"]  # type: ignore[assignment]
    excitation: Annotated[Any, OneOf(*CONTROLS, *tapers.ALL, OneEach)]

    @property
    def polarization(self) -> Polarization:
        found: Polarization = self.element.polarization
        return found

    def require_feeding(self, span: Span) -> None:
        self.element.require_feeding(span)
        if self._assembly.is_isotropic or self.arrangement.sites.normals is not None:
            raise InputError("a cluster needs a flat layout, and an element that is not isotropic")
        for key in sorted(self.model_fields_set & _OF_A_PANEL):
            raise KeyProblem(key, "does not apply to a cluster of feeds; remove it")
        if self.excitation.kind == "greatest-gain":
            raise KeyProblem("excitation", 'use "complex", with a goal that maximizes the gain')

    def extent(self, span: Span) -> float:
        reach = np.linalg.norm(self._sites(self.middle(span)).positions, axis=1).max()
        return float(2 * reach + 1.42 * self.element.extent(span))

    def girth(self, span: Span) -> float:
        return self.extent(span)

    def emitter(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter:
        return self._emitting(self.radiate(design, frequencies, span, level), span)

    def through(
        self, reflect: Callable[[Emitter, int], Radiation], polarization: Polarization
    ) -> Cluster:
        """This cluster with each element's secondary beam in place of its own pattern."""
        copy = _Reflected.model_construct(**dict(self))
        copy._primary, copy._reflect, copy._polarization = self, reflect, polarization
        return copy

    def matched(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        """Conjugate matches to the coverage, or to each beam, the later ones with scattered phases."""
        elements = self._elements({}, self._sites({}), np.array([span.reference]), span, 0)[0]
        rows = elements.matrix(
            Directions(self.beams.aims if coverage is None or self.sets > 1 else coverage)
        )[0, 0]
        if len(rows) != self.sets:
            # Each direction's phase is free, so the phases and the weights are improved in turn.
            weights = np.linalg.svd(rows, full_matrices=False)[2][0].conj()
            for _ in range(30):
                weights = np.exp(1j * np.angle(rows @ weights)) @ rows.conj()
            rows = weights.conj()[None]
        found: list[Design] = []
        for scatter in 0.4 * (np.arange(count) > 0):
            weights = rows.conj() * np.exp(1j * scatter * rng.normal(size=rows.shape))
            shared = self.arrangement.wiring.mean(weights).ravel()
            found.append(self.excitation.design(shared, self.members))
        return found

    def _emitting(self, radiation: Radiation, span: Span) -> Emitter:
        radius = self.remember("radius", lambda: self.extent(span) / 2)
        emitter = SolvedEmitter(radiation, self.view(span), radius, self.element.is_dark_behind)
        emitter.beams, emitter.shares = radiation.beams, radiation.shares
        return emitter

    @property
    def _sets(self) -> Array:
        return np.arange(len(self.beams)) * isinstance(self.excitation, Control)

    @property
    def _serves_each_beam(self) -> bool:
        return False

    @property
    def _shifters_steer(self) -> bool:
        return False

    @property
    def line_axis(self) -> Array | None:
        return None

    def _own_splits(self, aims: Array) -> Array:
        return np.zeros(aims.shape)

    @property
    def _is_steered(self) -> bool:
        return False

    def _warn_of_grating_lobes(self, span: Span) -> None:
        """They fall past the reflector, and count as spillover."""


class _Reflected(Cluster):
    _primary: Any
    _reflect: Any
    _polarization: Any

    def _elements(
        self, design: Design, sites: Sites, frequencies: Array, span: Span, level: int
    ) -> tuple[Elements, Network]:
        def build() -> tuple[Elements, Network]:
            primary, network = self._primary._elements({}, sites, frequencies, span, level)
            beams = self._reflect(self._emitting(Singly(primary), span), level)
            given = {each.name: getattr(primary, each.name) for each in fields(Elements)}
            return Secondary(
                **given | {"polarization": self._polarization}, primary=primary, beams=beams
            ), network

        return self.remember(("secondary", frequencies.tobytes(), level), build)


class AsFeed(LinearAperture):
    """A cluster's linear form, with its variables named as the reflector names them."""

    def __init__(self, inner: LinearAperture) -> None:
        self._inner, self.freedom = inner, inner.freedom

    def weights(self, design: Design) -> Array:
        return self._inner.weights(below(design, "feed"))

    def design(self, weights: Array) -> dict[str, Any]:
        return {f"feed.{name}": value for name, value in self._inner.design(weights).items()}

    def project(self, weights: Array) -> Array:
        return self._inner.project(weights)

    def field(self, weights: Traced, directions: Directions) -> Traced:
        return self._inner.field(weights, directions)

    def matrix(self, directions: Directions) -> Array | None:
        return self._inner.matrix(directions)

    def power(self, weights: Array, name: str) -> Array:
        return self._inner.power(weights, name)

    def gram(self, name: str) -> Array | None:
        return self._inner.gram(name)
