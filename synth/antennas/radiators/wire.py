"""A real wire dipole, with its impedance and its coupling."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from synth.antennas.part import Span
from synth.antennas.radiators.base import dipole_space
from synth.antennas.radiators.coupled import Impedance, Places, Ported, Ports, at_ports
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, matmul, plain, rows, solve
from synth.fields.directions import Directions, wavenumber
from synth.fields.transforms import wave_sum
from synth.mutual import wires
from synth.optimize.variables import Design
from synth.schema.quantities import TunableLength, greatest, least
from synth.schema.table import KeyProblem

GAP = 1 / 21
"""Of the length, by default."""

MOST_WIRES = 200


class WireDipole(Ported):
    """A straight, centre-fed wire along `polarization`."""

    kind: Literal["wire-dipole"]
    polarization: Literal["x", "y", "z"] = "x"  # type: ignore[assignment]
    length: TunableLength
    radius: TunableLength
    gap: TunableLength = None
    """Over which the feed's voltage stands; by default a 21st of the length."""
    height: TunableLength = None
    """Of its centre above a ground plane at z = 0; no ground if left out."""
    impedance: Impedance = 50.0
    """Of the feed line."""

    @property
    def is_dark_behind(self) -> bool:
        return self.height is not None

    def validate_for(self, span: Span) -> None:
        if greatest(self.length) > 1.5 * span.shortest:
            raise KeyProblem("length", "is over 1.5 wavelengths; check the unit")
        if greatest(self.radius) > least(self.length) / 60:
            raise KeyProblem(
                "radius", "is over a 60th of the length, and the model needs a thin wire"
            )
        if self.gap is not None and greatest(self.gap) > least(self.length) / 4:
            raise KeyProblem("gap", "is over a quarter of the length")
        below = (
            greatest(self.length) / 2
            if str(self.polarization) == "z"
            else 2 * greatest(self.radius)
        )
        if self.height is not None and least(self.height) <= below:
            raise KeyProblem("height", "is so low that the wire touches the ground")

    def assumptions(self, span: Span) -> list[str]:
        return ["a thin, perfect wire", "a balanced feed"] + [
            "an infinite ground"
        ] * self.is_dark_behind

    def extent(self, span: Span) -> float:
        return greatest(self.length) + 2 * greatest(self.height or 0.0)

    def space(self, span: Span) -> Array:
        height = self.height and greatest(self.height)
        return dipole_space(greatest(self.length), self.polarization, height)

    def frequency_step(self, span: Span) -> float:
        return 0.02 * span.low

    def footprint(self) -> tuple[Any, ...]:
        thickness = 4 * (least(self.radius) if hasattr(self.radius, "start") else self.radius)
        return tuple(self.length if axis == self.polarization else thickness for axis in "xyz")

    def require_placeable(self, places: Places, span: Span) -> None:
        super().require_placeable(places, span)
        if len(places) > MOST_WIRES:
            raise InputError(f"{len(places)} coupled wires are over the limit of {MOST_WIRES}")
        if self.is_dark_behind and plain(places.positions)[:, 2].any():
            raise InputError("dipoles over ground must all stand on the plane z = 0")

    def method(self, level: int) -> str:
        return f"the moment method, with {_pieces(level) + 3} sinusoids on each wire"

    def ports(self, design: Design, places: Places, frequencies: Array, level: int) -> Ports:
        own, count = self.bound(design).machined(), len(places)
        nodes, functions = (
            wires.nodes_of(own.length, own.radius, _pieces(level)),
            _pieces(level) + 3,
        )
        own.require_apart(places, "wires")
        axis, k = np.eye(3)["xyz".index(self.polarization)], wavenumber(frequencies)
        rise = np.array([0, 0, 1]) * (own.height if self.is_dark_behind else 0.0)
        _, firsts, index = np.unique(places.alike, return_index=True, return_inverse=True)
        apart = rows(places.positions, firsts // count) - rows(places.positions, firsts % count)
        # An upright wire's image flows the same way, with its functions in reverse.
        image, order = (1, slice(None, None, -1)) if axis[2] else (-1, slice(None))

        def between(one: float, apart: Traced) -> Traced:
            along = anp.dot(apart, axis)
            across = anp.sum((apart * (1 - axis)) ** 2, axis=1)
            return wires.reactions(one, nodes, anp.maximum(across, own.radius**2), along)

        responses, admittances = [], []
        for one in k:
            blocks = between(one, apart)
            if self.is_dark_behind:
                blocks = blocks + image * between(one, apart + 2 * rise)[:, :, order]
            matrix = anp.swapaxes(rows(blocks, index.reshape(count, count)), 1, 2)
            feed = wires.feed(one, nodes, GAP * own.length if own.gap is None else own.gap)
            feeds = anp.reshape(np.eye(count)[:, None] * feed[:, None], (-1, count))
            responses.append(solve(anp.reshape(matrix, (len(feeds), -1)), feeds))
            admittances.append(matmul(anp.transpose(feeds), responses[-1]))
        impedances = solve(anp.stack(admittances), np.eye(count) * np.ones((len(k), 1, 1)))
        scattering, driven = at_ports(impedances, own.impedance)
        voltages = matmul(impedances, driven)

        def field(waves: Traced, directions: Directions) -> Traced:
            vectors, found = directions.vectors, []
            cosine = vectors @ axis
            for i, one in enumerate(k):
                currents = matmul(responses[i], matmul(voltages[i], anp.transpose(waves[i])))
                currents = anp.transpose(anp.reshape(currents, (count, functions, -1)))
                sums = wave_sum(
                    anp.reshape(currents, (-1, count)), places.positions, one, directions, ""
                )
                shapes = wires.spectra(one, nodes, cosine)
                if self.is_dark_behind:
                    up = anp.exp(1j * one * own.height * vectors[:, 2])
                    shapes = (shapes * up + image * shapes[order] / up) * (vectors[:, 2] > -1e-12)
                total = anp.sum(anp.reshape(sums, (-1, functions, len(cosine))) * shapes, axis=1)
                across = (axis - cosine[:, None] * vectors).T[:, None]
                found.append(-1j * one / np.sqrt(4 * np.pi) * across * total)
            return anp.stack(found, axis=1)

        return Ports(scattering, field, True)


def _pieces(level: int) -> int:
    return (8, 14, 20, 26)[level]
