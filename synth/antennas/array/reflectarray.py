"""The reflectarray: phase-only cells lit by a feed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from synth.antennas import SOLVED
from synth.antennas.array.arrangement import Arrangement, arrange
from synth.antennas.array.controls import Phase
from synth.antennas.array.layouts import Hexagonal, Listed, Rectangular
from synth.antennas.array.manifold import ControlledAperture
from synth.antennas.array.weighted import WeightedAntenna
from synth.antennas.array.wiring import Symmetry
from synth.antennas.base import Antenna
from synth.antennas.defocus import defocused_paths
from synth.antennas.fed import FedRadiation
from synth.antennas.linear_aperture import LinearAperture
from synth.antennas.part import Span
from synth.antennas.radiators.analytic import Cosine
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.tabulated import Tabulated
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, take
from synth.fields.directions import Z_AXIS, Directions, wavenumber
from synth.fields.near.hull import box
from synth.fields.polarization import Polarization, jones, ludwig_x, reflected
from synth.fields.radiation import Radiation
from synth.fields.structures import Excitations, Structure
from synth.fields.transforms import wave_sum
from synth.fields.views import View
from synth.optimize.variables import Design
from synth.schema.quantities import TunableOffsets, least
from synth.schema.table import KeyProblem, OneOf, below, within


@dataclass(frozen=True)
class _Lit:
    """The cells with what the feed gives each: shape (2, frequencies, cells), co and cross."""

    positions: Traced
    amplitudes: Traced
    frequencies: Array
    feed: Emitter
    area: Traced

    def field(self, shifts: Traced, directions: Directions) -> Traced:
        """Each cell radiates with the gain of an ideal one in a large array, 4πA·cos θ/λ²."""
        waves = self.amplitudes * shifts
        slot = "cells" if isinstance(self.positions, np.ndarray) else ""
        sums = [
            k * wave_sum(waves[:, i], self.positions, k, directions, slot)
            for i, k in enumerate(wavenumber(self.frequencies))
        ]
        return anp.stack(sums, axis=1) * np.sqrt(np.maximum(directions.vectors[:, 2], 0) / np.pi)


class _Reflected(FedRadiation):
    def __init__(self, lit: _Lit, shifts: Traced, polarization: Polarization) -> None:
        geometry = {"area": lit.area, "length": anp.max(anp.abs(lit.positions)) * 2}
        super().__init__(lit.feed, lit.frequencies, polarization, geometry)
        self._lit, self._shifts = lit, shifts

    def field(self, directions: Directions) -> Traced:
        return self._lit.field(self._shifts, directions)


class _Linear(ControlledAperture):
    def __init__(self, control: Phase, members: Array, owner: Array, lit: _Lit) -> None:
        super().__init__(control, members)
        self._owner, self._lit = owner, lit

    def field(self, weights: Traced, directions: Directions) -> Traced:
        return self._lit.field(take(weights, self._owner), directions)

    def matrix(self, directions: Directions) -> Array:
        lit = self._lit
        k = wavenumber(lit.frequencies)[:, None, None]
        pattern = np.sqrt(np.maximum(directions.vectors[:, 2:], 0) / np.pi)
        cells = (
            lit.amplitudes[:, :, None]
            * k
            * pattern
            * np.exp(1j * k * (directions.vectors @ lit.positions.T))
        )
        order = np.argsort(self._owner, kind="stable")
        firsts = np.unique(self._owner[order], return_index=True)[1]
        return np.asarray(np.add.reduceat(cells[..., order], firsts, axis=-1))

    def power(self, weights: Array, name: str) -> Array:
        return self._lit.feed.power(name)


class SpaceFed(Antenna):
    """Cells in the xy-plane, lit by a feed."""

    layout: Annotated[Any, OneOf(Rectangular, Hexagonal, Listed)]
    feed: Annotated[Any, OneOf(Cosine, Tabulated, registry=SOLVED)]
    feed_position: TunableOffsets
    """x, y and z. The feed is aimed at the origin."""
    symmetry: Symmetry | None = None

    @property
    def arrangement(self) -> Arrangement:
        return self.remember("arrangement", lambda: arrange(self.layout, symmetry=self.symmetry))

    @property
    def stated_polarization(self) -> Polarization:
        return reflected(self.feed.polarization)

    def validate_for(self, span: Span) -> None:
        self.arrangement.require_sound(span, may_coincide=False)
        super().validate_for(span)
        with within("feed"):
            self.feed.require_feeding(span)
        if len(self.feed_position) != 3 or least(self.feed_position[2]) <= 0:
            raise KeyProblem("feed_position", "expected x, y and z, with z above the array")
        extent, sites = self.arrangement.extent, self.arrangement.sites
        if not extent[:2].all() or sites.positions[:, 2].any() or sites.normals is not None:
            raise KeyProblem("layout", "the cells must cover an area of the plane z = 0")
        self.arrangement.warn_of_grating_lobes(span, Z_AXIS[None])

    def lacks(self, figure: str, source: str) -> str | None:
        if source == "sphere":
            return "a reflectarray's model leaves out the spillover"
        has_port = self.feed.has_port
        return (
            "only a horn feed has a reflection" if source == "reflection" and not has_port else None
        )

    @property
    def is_dark_behind(self) -> bool:
        return True

    def space(self, span: Span) -> Array:
        return self.arrangement.space(box(span.shortest / 2 * np.array([1, 1, 0])))

    def view(self, span: Span) -> View:
        return self.arrangement.view(span, span.shortest / 2, is_dark_behind=True)


def lighting(feed: Emitter, place: Sequence[Traced], positions: Traced) -> tuple[Traced, Traced]:
    """The unit rays to the cells, and the Cartesian field there, whose square is the feed's gain over r²."""
    source = anp.array(list(place))
    z = -source / anp.sqrt(anp.sum(source**2))
    x = np.array([1.0, 0, 0]) - z[0] * z
    x = x / anp.sqrt(anp.sum(x**2))
    frame = anp.stack([x, anp.cross(z, x), z])
    distance = anp.sqrt(anp.sum((positions - source) ** 2, axis=1))
    rays = (positions - source) / distance[:, None]
    found = anp.tensordot(frame + 0j, feed.field(anp.dot(rays, anp.transpose(frame))) + 0j, (0, 0))
    return rays, found * (anp.exp(-1j * feed.k * distance) / distance)


class Reflectarray(SpaceFed, WeightedAntenna):
    """Lossless cells in the xy-plane, each of which reflects the feed's wave with its own phase."""

    kind: Literal["reflectarray"]
    excitation: Annotated[Any, OneOf(Phase)] = Phase(kind="phase")

    def validate_for(self, span: Span) -> None:
        super().validate_for(span)
        if self.excitation.taper or self.excitation.start:
            raise KeyProblem("excitation", "the feed sets the amplitudes; remove taper and start")

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        weights = self.excitation.bound(below(design, "excitation")).weights()
        lit = self._lit(design, frequencies, span, level)
        return _Reflected(
            lit,
            self._erring(take(weights, self.arrangement.wiring.owner)),
            reflected(self.feed.polarization),
        )

    def linear(self, design: Design, frequencies: Array, span: Span) -> LinearAperture:
        if any(not name.startswith("excitation.") for name in design):
            raise InputError("only the phases may vary")
        lit = self._lit({}, frequencies, span, 0)
        return _Linear(self.excitation, self.members, self.arrangement.wiring.owner, lit)

    def wanted(
        self, span: Span, coverage: Array | None, rng: np.random.Generator
    ) -> Iterator[Array]:
        middle = {
            n: value for n, value in self.middle(span).items() if not n.startswith("excitation.")
        }
        lit = self._lit(middle, np.array([span.reference]), span, 0)
        arriving = lit.amplitudes[0, 0]
        aims = Z_AXIS[None] if coverage is None else coverage
        for path in defocused_paths(lit.positions, np.abs(arriving) ** 2, aims, rng):
            yield np.exp(-1j * (np.angle(arriving) + wavenumber(span.reference) * path))[None]

    def structures(self, span: Span) -> dict[str, Structure]:
        """What each cell radiates at the reference frequency, and the phase that it must add."""
        lit = self._lit({}, np.array([span.reference]), span, 2)
        shifts = self.excitation.weights()[self.arrangement.wiring.owner][None]
        weights = lit.amplitudes[0] * shifts
        return {
            "excitations.csv": Excitations(
                lit.positions, weights / np.abs(weights).max(), shifts=shifts
            )
        }

    def describe(self, span: Span, level: int) -> str:
        return (
            f"{len(self.arrangement.sites)} ideal cells in the feed's far field, with spillover. The "
            "cells' phases do not vary with frequency or incidence, and the feed blocks nothing."
        )

    def _lit(self, design: Design, frequencies: Array, span: Span, level: int) -> _Lit:
        moved = {
            name: value for name, value in design.items() if not name.startswith("excitation.")
        }

        def build() -> _Lit:
            antenna = self.bound(moved)
            positions = self.arrangement.placed(antenna.layout, None).positions
            feed = self.feed.emitter(below(design, "feed"), frequencies, span, level)
            rays, arriving = lighting(feed, antenna.feed_position, positions)
            # A mirror's reflection, in Ludwig's components about the specular direction.
            u, v, w = rays[:, 0], rays[:, 1], -rays[:, 2]
            leaving = arriving * np.array([-1, -1, 1])[:, None, None]
            turned = ludwig_x(v, -u, w)
            basis = ludwig_x(u, v, w), anp.stack([-turned[1], turned[0], turned[2]])
            of_x, of_y = (anp.sum(leaving * vector[:, None], axis=0) for vector in basis)
            a, b = jones(reflected(self.feed.polarization)).conj()
            area = self.arrangement.area(positions)
            cell = area / len(self.arrangement.sites)
            share = cell * anp.sqrt(w / (4 * np.pi))
            both = anp.stack([a * of_x + b * of_y, a.conj() * of_y - b.conj() * of_x])
            return _Lit(positions, both * share, frequencies, feed, area)

        return build() if moved else self.remember((frequencies.tobytes(), level), build)
