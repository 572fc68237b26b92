"""A printed reflectarray's cells: how each reflects the wave that meets it, by its size."""

from __future__ import annotations

from abc import abstractmethod
from functools import lru_cache
from typing import Any, Literal, Self

import numpy as np
from numpy.polynomial import chebyshev
from pydantic import PrivateAttr, ValidationInfo, model_validator

from synth.antennas.dielectrics.layers import Layer, lossless
from synth.antennas.machined import Machined
from synth.antennas.part import Span
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, attach, is_traced, matmul, plain
from synth.fields.directions import wavenumber
from synth.formats.cell_table import CellTable, read_cells
from synth.layered import screens
from synth.layered.spectra import Lattice, stepped
from synth.layered.stack import dyadic
from synth.schema.attachments import File
from synth.schema.quantities import greatest, wavelength_of
from synth.schema.table import KeyProblem
from synth.threads import side_by_side

MOST_SOLVED = 2000
"""Unlike cells that a check solves one by one."""


class Cells(Machined):
    @abstractmethod
    def curves(
        self,
        lattice: Lattice,
        sizes: tuple[float, float],
        rays: Traced,
        frequency: float,
        level: int,
    ) -> tuple[Array, Traced]:
        """Sizes within that range, and for each of the rays (u, v) its reflection at them.

        That has the shape (rays, sizes, 4): the xx, xy, yx and yy parts, for the tangential E.
        """

    def one_by_one(
        self, lattice: Lattice, rays: Array, sizes: Array, frequencies: Array, level: int
    ) -> list[Array] | None:
        """For a check: by frequency, each cell's reflection with no interpolation, if that can be had."""
        return None

    def require_covering(self, sizes: tuple[float, float], widest: float, span: Span) -> None:
        """`widest` is the sine of the steepest incidence."""


class SquarePatches(Cells):
    """A square patch on a grounded substrate, as in an endless array of its like at its own incidence."""

    kind: Literal["patch"]
    substrate: Layer

    def validate_for(self, span: Span) -> None:
        index = greatest(self.substrate.nominal or 1.0) ** 0.5
        if (waves := greatest(self.substrate.thickness) * index / span.shortest) > 0.25:
            raise KeyProblem(
                "substrate.thickness",
                f"is {waves:.3g} of a wavelength within it; past 0.25 its surface waves couple unlike cells "
                "too strongly for this model",
            )

    def assumptions(self, span: Span) -> list[str]:
        return ["perfect metal", *lossless([self.substrate])]

    def one_by_one(
        self, lattice: Lattice, rays: Array, sizes: Array, frequencies: Array, level: int
    ) -> list[Array] | None:
        """Oblique waves excite narrow resonances, which the curves smooth over and a search would use."""
        cells = np.column_stack([np.abs(rays), sizes]).round(12)
        distinct, index = np.unique(cells, axis=0, return_inverse=True)
        if len(distinct) > MOST_SOLVED:
            return None
        slab, crossed = self.machined().substrate.slab, np.sign(rays.prod(axis=1))[:, None]

        def solved(k: float) -> Array:
            found = [
                screens.reflection((row[2:],) * 2, lattice, [slab], k, k * row[:2], level - 1)
                for row in distinct
            ]
            return np.asarray(np.reshape(found, (-1, 4))[index.ravel()] * crossed ** [0, 1, 1, 0])

        return side_by_side(solved, wavenumber(frequencies))

    def curves(
        self,
        lattice: Lattice,
        sizes: tuple[float, float],
        rays: Traced,
        frequency: float,
        level: int,
    ) -> tuple[Array, Traced]:
        """It is solved at a few angles, and is a polynomial in sin θ and a series in 2φ between them."""
        slab, k = self.machined().substrate.slab, float(wavenumber(frequency))
        sine, phi = (
            anp.sqrt(anp.sum(rays**2, axis=1) + 1e-18),
            anp.arctan2(rays[:, 1], rays[:, 0] + 1e-12),
        )
        widest, count, turns = (
            np.ceil(20 * plain(sine).max()) / 20 - 1e-3,
            4 + level,
            3 + level // 2,
        )
        # A thinner substrate has a sharper resonance.
        steps = int((1 + level / 2) * np.clip(10 / stepped(k * slab.thickness), 24, 200))
        sides = np.linspace(*sizes, steps)
        sines, azimuths = (
            np.sqrt((1 + chebyshev.chebpts1(count)) / 2),
            (np.arange(turns) + 0.5) * np.pi / 2 / turns,
        )
        scans = (
            k * widest * (sines[:, None, None] * np.transpose([np.cos(azimuths), np.sin(azimuths)]))
        )

        def solved(scan: Array) -> Traced:
            found = screens.reflection((sides, sides), lattice, [slab], k, scan, level // 2)
            return anp.reshape(found, (-1, 4))

        def build() -> Traced:
            each = map if is_moving else side_by_side
            return anp.stack(list(each(solved, scans.reshape(-1, 2))))

        is_moving = is_traced(slab.thickness, slab.permittivity, lattice.dx, lattice.dy)
        key = (
            frequency,
            level,
            sizes,
            widest,
            *map(complex, map(plain, (*vars(slab).values(), lattice.area))),
        )
        kept: dict[Any, Traced] = {} if is_moving or self._errors else self.remember("tables", dict)
        table: Traced = kept[key] if key in kept else kept.setdefault(key, build())
        radial = matmul(
            anp.cos(anp.arccos(2 * (sine[:, None] / (widest + 2e-3)) ** 2 - 1) * np.arange(count)),
            np.linalg.inv(
                chebyshev.chebvander(2 * (sines * widest / (widest + 2e-3)) ** 2 - 1, count - 1)
            ),
        )
        found = []
        for part, (wave, orders) in enumerate(
            zip((anp.cos, anp.sin, anp.sin, anp.cos), (0, 1, 1, 0), strict=True)
        ):
            rates = 2 * (np.arange(turns) + orders)
            around = matmul(
                wave(phi[:, None] * rates), np.linalg.inv(wave(azimuths[:, None] * rates))
            )
            weights = anp.reshape(radial[:, :, None] * around[:, None], (len(plain(sine)), -1))
            found.append(matmul(weights, table[:, :, part]))
        return sides, anp.stack(found, axis=2)


class TabulatedCells(Cells):
    """From a table of the reflection against size, and optionally frequency, incidence and TE or TM."""

    kind: Literal["table"]
    file: File
    _table: CellTable = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        self._table = read_cells(self.file, wavelength_of(info))
        return self

    def require_covering(self, sizes: tuple[float, float], widest: float, span: Span) -> None:
        table = self._table
        for what, known, wanted, scale, unit in (
            ("sizes", table.sizes, sizes, 1e3, "mm"),
            ("frequencies", table.frequencies, (span.low, span.high), 1e-9, "GHz"),
            ("incidences", table.thetas, (np.arcsin(widest),) * 2, 180 / np.pi, "°"),
        ):
            if known is None or (what == "incidences" and len(known) == 1):
                continue
            if wanted[0] < known[0] * (1 - 1e-9) or wanted[1] > known[-1] * (1 + 1e-9):
                raise InputError(
                    f"the table has {what} from {scale * known[0]:g} to {scale * known[-1]:g} {unit}, and "
                    f"the design needs them from {scale * wanted[0]:.4g} to {scale * wanted[1]:.4g}"
                )

    def assumptions(self, span: Span) -> list[str]:
        table = self._table
        same = ["frequency"] * (table.frequencies is None)
        same += ["incidence"] * (table.thetas is None or len(table.thetas) == 1)
        return [f"a reflection that does not change with {' or '.join(same)}"] * bool(same)

    def curves(
        self,
        lattice: Lattice,
        sizes: tuple[float, float],
        rays: Traced,
        frequency: float,
        level: int,
    ) -> tuple[Array, Traced]:
        """Level and phase are each straight between the table's frequencies and incidences."""
        from scipy.interpolate import PchipInterpolator

        table = self._table
        sides = np.linspace(*sizes, max(8 * len(table.sizes), 200))
        logs = np.einsum(
            "f,pfts->pts", _shares(table.frequencies, np.array([frequency]))[0], table.logs
        )
        parts = (
            PchipInterpolator(table.sizes, part, axis=2)(sides) for part in (logs.real, logs.imag)
        )
        theta = anp.arcsin(anp.sqrt(anp.sum(rays**2, axis=1) + 1e-18))
        both = anp.exp(matmul(_shares(table.thetas, theta), next(parts) + 1j * next(parts)))
        xx, xy, yy = dyadic(both, rays[:, :1], rays[:, 1:])
        return sides, anp.stack([xx, xy, xy, yy], axis=2)


def at_sizes(knots: Array, curves: Traced, sizes: Traced) -> Traced:
    """Each cell's curve at its own size, by a cubic spline; shape (cells, 4)."""
    basis, at = _spline(knots.tobytes()), plain(sizes)
    weights = attach(basis(at), [sizes], lambda g: [np.sum(g * basis(at, 1), axis=1)])
    return matmul(weights[:, None], curves)[:, 0]


@lru_cache(maxsize=8)
def _spline(knots: bytes) -> Any:
    from scipy.interpolate import CubicSpline

    sizes = np.frombuffer(knots)
    return CubicSpline(sizes, np.eye(len(sizes)))


def _shares(known: Array | None, wanted: Traced) -> Traced:
    """Shape (wanted, known): the weights of straight interpolation, held beyond the ends."""
    if known is None or len(known) == 1:
        return np.ones((len(plain(wanted)), 1))
    row = np.clip(np.searchsorted(known, plain(wanted)) - 1, 0, len(known) - 2)
    share = anp.clip((wanted - known[row]) / np.diff(known)[row], 0, 1)[:, None]
    return np.eye(len(known))[row] * (1 - share) + np.eye(len(known))[row + 1] * share
