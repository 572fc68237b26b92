"""Horns in one ground plane, coupled through the mutual admittance of all their apertures' modes.

Y_ij = (jk/2π)·∬∬ (e_i·e_j − ∇×e_i·∇×e_j/k²)·exp(−jkR)/R, over a point in each aperture. A neighbour
breaks a horn's symmetry, so each family of modes is solved, not only the one that the horn is fed in.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse.linalg import LinearOperator, gmres
from scipy.spatial.distance import cdist

from synth.antennas.horn.base import Horn
from synth.antennas.horn.cascade import norton
from synth.antennas.horn.cross_section import ApertureFields, CrossSection
from synth.antennas.horn.guide import Sections
from synth.antennas.horn.radial import Radial
from synth.antennas.horn.rectangular import FourSided
from synth.antennas.part import Span
from synth.antennas.radiators.base import Emitter
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.directions import wavenumber
from synth.fields.polarization import jones
from synth.fields.transforms import Transform
from synth.threads import side_by_side

MOST_UNKNOWNS = 8000

MOST_KEPT = 400e6
"""Bytes of solutions."""

ACCURACY = 1e-4
"""Of the coupled voltages, where the modes are many; single precision then serves, and halves the work."""

COUPLED = 4.0
"""At level 0, modes are coupled to other apertures if their cut-off is below this many times k."""


@dataclass(frozen=True)
class _Mouth:
    """One horn at one frequency, as the coupled modes of its aperture see it.

    `admittance` is the horn's own and its aperture's, together. The other fields are a Norton's. The
    remaining modes follow these ones: the aperture's field is `fields` weighted by (V, a). It is
    condensed; `detail` is the same on a rule that serves a close neighbour.
    """

    admittance: Array
    source: Array
    reflection: complex
    back: Array
    fields: ApertureFields
    detail: ApertureFields


class _Port(Emitter):
    """One port's embedded pattern: the field in every aperture, with the phase from the origin."""

    def __init__(self, frequencies: Array, points: Array, fields: Array, radiated: Array) -> None:
        super().__init__(frequencies)
        self._points, self._fields, self.radiated = points, fields, radiated

    def field(self, vectors: Traced) -> Traced:
        u, v, w = vectors.T
        found = []
        for k, fields in zip(self.k[:, 0], self._fields, strict=True):
            x, y = Transform(self._points, k * vectors, reused=False).forward(fields)
            found.append(
                1j * k / np.sqrt(np.pi) * np.array([w * x, w * y, -(u * x + v * y)]) * (w > -1e-12)
            )
        return np.stack(found, axis=1)


def require_couplable(horn: Horn, positions: Array, span: Span) -> None:
    from scipy.spatial import KDTree

    if not horn.is_dark_behind or "inner_radius" in horn.columns or np.ptp(positions[:, 2]):
        raise InputError(
            'coupled apertures need circular or rectangular horns with aperture = "flange", all in one plane'
        )
    if isinstance(horn, FourSided) and horn.polarization not in ("x", "y"):
        raise InputError("coupled square horns must be linearly polarised")
    if horn.variables(span):
        raise InputError("the horn of a coupled array must be fixed; design it first")
    mouth, is_box = horn.mouth(span), isinstance(horn, FourSided)
    sides = (mouth[::-1] if horn.polarization == "x" else mouth) if is_box else 2 * mouth
    pairs = KDTree(positions[:, :2] / sides).query_pairs(1.005, p=np.inf if is_box else 2)
    if pairs:
        first, second = np.add(min(pairs), 1)
        raise InputError(
            f"the apertures of elements {first} and {second} intersect, or leave no wall between them"
        )
    if (
        unknowns := len(positions) * len(_mouth(horn, span, float(wavenumber(span.high)), 0).source)
    ) > MOST_UNKNOWNS / 3:
        raise InputError(
            f"{unknowns:,} coupled modes are too many; the limit is {MOST_UNKNOWNS // 3:,}"
        )


def couple(
    horn: Horn, positions: Array, frequencies: Array, span: Span, level: int
) -> tuple[list[Emitter], Array]:
    """Each port's embedded pattern, and the S-matrix, shape (frequencies, ports, ports)."""
    count = len(positions)

    # The weights do not change it, so every check and the report share what is solved.
    known: dict[tuple[float, int], tuple[Array, Array, Array]]
    known = horn.remember(("coupled", positions.tobytes(), span), dict)

    def solved(k: float) -> tuple[Array, Array, Array]:
        if (k, level) in known:
            return known[k, level]
        mouth = _mouth(horn, span, k, level)
        voltages = _voltages(mouth, positions, k)
        amplitudes = np.concatenate([voltages, np.eye(count)[:, None]], axis=1)
        weighted = mouth.fields.electric * mouth.fields.weights
        fields = np.einsum("hmp,mcq->pchq", amplitudes, weighted, optimize=True)
        scattering = mouth.reflection * np.eye(count) + mouth.back @ voltages
        found = scattering, fields.reshape(count, 2, -1), mouth.fields.points
        if len(known) * fields.nbytes < MOST_KEPT:
            known[k, level] = found
        return found

    found = side_by_side(solved, wavenumber(frequencies).tolist())
    scattering, fields, nodes = map(np.array, zip(*found, strict=True))
    radiated = 1 - np.sum(np.abs(scattering) ** 2, axis=1)
    points = (positions[:, None] + np.pad(nodes[0].T, ((0, 0), (0, 1)))).reshape(-1, 3)
    return [
        _Port(frequencies, points, fields[:, i], radiated[:, i]) for i in range(count)
    ], scattering


def _voltages(mouth: _Mouth, positions: Array, k: float) -> Array:
    """Shape (apertures, modes, driven ports), from V + Y_own⁻¹·Y_mutual·V = Y_own⁻¹·sources."""
    count, size = len(positions), len(mouth.source)
    inverse = np.linalg.inv(mouth.admittance)
    precision = np.complex64 if size > 40 else np.complex128
    among = np.zeros((count, size, count, size), precision)
    rules = [_in_precision(rule, precision) for rule in (mouth.fields, mouth.detail)]
    own, alone = inverse @ mouth.source, np.zeros((count, size, count), complex)
    alone[range(count), :, range(count)] = own
    # Only what the neighbours add is solved for, so that weak coupling keeps its digits.
    driven = np.zeros((count, size, count), precision)
    inverse = inverse.astype(precision)
    blocks: dict[tuple[float, ...], tuple[Array, Array]] = {}
    for i, j in zip(*np.triu_indices(count, 1), strict=True):
        apart = tuple((positions[j, :2] - positions[i, :2]).round(12).tolist())
        if apart not in blocks:
            block = mutual_admittance(rules[0], np.array(apart), k, rules[1])
            blocks[apart] = inverse @ block[:size], inverse @ block.T[:size]
        # A block's last column belongs to the field that the incident wave sets up.
        for a, b, block in zip((i, j), (j, i), blocks[apart], strict=True):
            among[a, :, b], driven[a, :, b] = (
                block[:, :size],
                -block[:, size] - block[:, :size] @ own,
            )
    matrix, right = among.reshape(count * size, -1), driven.reshape(-1, count)
    np.fill_diagonal(matrix, 1)
    if size > 40:
        # Coupling is weak, so a few products cost less than the factors.
        product = LinearOperator(
            (right.size, right.size), lambda v: matrix @ v.reshape(right.shape), dtype=precision
        )
        found, failed = gmres(product, right.ravel(), rtol=ACCURACY, restart=40, maxiter=1)
        if not failed:
            return np.asarray(alone + found.reshape(driven.shape))
    return alone + np.linalg.solve(matrix, right).reshape(driven.shape)


def _in_precision(fields: ApertureFields, precision: Any) -> ApertureFields:
    return replace(
        fields, electric=fields.electric.astype(precision), curl=fields.curl.astype(precision)
    )


def mutual_admittance(
    fields: ApertureFields, apart: Array, k: float, detail: ApertureFields | None = None
) -> Array:
    """Between the modes of an aperture and those of its copy, moved by `apart`.

    The kernel's cos(kR)/R is not smooth across a small gap, and is then summed over `detail`.
    """

    def summed(rule: ApertureFields, kernel: Callable[[Array], Array]) -> Array:
        real = rule.curl.real.dtype
        distances = cdist(k * rule.points.T, k * (rule.points.T + apart))
        # Far apart, the phase needs all its digits.
        values = kernel(distances.astype(real) if rule is detail else distances)
        values = values.astype(
            real if np.isrealobj(values) else np.result_type(real, 1j), copy=False
        )
        parts = np.stack([rule.electric[:, 0], rule.electric[:, 1], 1j * rule.curl / k], axis=1)
        parts = (parts * rule.weights.astype(real)).reshape(-1, len(values))
        if np.isrealobj(values):
            spread = (values.T @ parts.T.copy().view(real)).view(parts.dtype).T
        else:
            spread = parts @ values
        modes = len(rule.curl)
        return np.asarray(
            k**2 / (2 * np.pi) * (spread.reshape(modes, -1) @ parts.reshape(modes, -1).T)
        )

    sides = np.ptp(fields.points, axis=1)
    is_close = np.linalg.norm(np.maximum(np.abs(apart) - sides, 0)) < 0.4 * sides.max()
    if not (detail and is_close):
        return summed(fields, lambda kr: (np.sin(kr) + 1j * np.cos(kr)) / kr)
    return summed(fields, lambda kr: np.sinc(kr / np.pi)) + 1j * summed(
        detail, lambda kr: np.cos(kr) / kr
    )


def _condensed(fields: ApertureFields, k: float) -> ApertureFields:
    """Sources at a few Chebyshev points that integrate every smooth kernel as these fields do."""
    from numpy.polynomial.chebyshev import chebpts1, chebvander

    nodes, shares = [], []
    for axis in fields.points:
        half = np.abs(axis).max()
        count = int(k * half) + 11
        nodes.append(half * chebpts1(count))
        shares.append(
            chebvander(axis / half, count - 1)
            @ np.linalg.inv(chebvander(chebpts1(count), count - 1))
        )
    onto = (fields.weights[:, None, None] * shares[0][:, :, None] * shares[1][:, None]).reshape(
        len(fields.weights), -1
    )
    points = np.array(np.meshgrid(*nodes, indexing="ij")).reshape(2, -1)
    electric, curl = (
        part.real @ onto + 1j * (part.imag @ onto) for part in (fields.electric, fields.curl)
    )
    return ApertureFields(points, np.ones(points.shape[1]), electric, curl)


def _families(horn: Horn, span: Span, level: int, highest: float) -> Iterator[Sections]:
    """The family that the horn is fed in, then the others."""
    fed = horn.sections({}, span, level)
    yield fed
    if isinstance(horn, FourSided):
        for parity in ((1, 1), (0, 0), (0, 1)):
            shape, counts = horn.modes(fed.sizes, span, level, parity)
            yield replace(fed, shape=shape, counts=counts)
        return
    for order in (0, *range(2, int(highest * fed.mouth[0]))):
        yield replace(fed, shape=Radial(int(fed.counts.max()) // 2, order))


def _mouth(horn: Horn, span: Span, k: float, level: int) -> _Mouth:
    """Modes that decay too fast to reach a neighbour are eliminated within their own aperture."""
    highest = COUPLED * (1 + level / 4) * 2 * np.pi / span.shortest
    is_box = isinstance(horn, FourSided)
    drive = (1.0,) if is_box else jones(horn.polarization)
    admittances, sources, backs = [], [], []
    families: list[tuple[CrossSection, Array, Array, Array]] = []
    reflection = 0j
    for number, sections in enumerate(_families(horn, span, level, highest)):
        shape, size = sections.last
        chain = sections.chain(np.array([k]), end=True)[0]
        seen = norton(chain)
        total, source, back = seen.admittance[0] + 1j * chain.load[0], seen.source[0], seen.back[0]
        cutoffs = shape.cutoffs(size[None])[0]
        near = (cutoffs <= highest) | (np.arange(len(cutoffs)) < 2 * (number == 0))
        # Each far mode's voltage, for a unit voltage in each near mode and for a unit incident wave.
        follows = np.linalg.solve(
            total[np.ix_(~near, ~near)],
            np.column_stack([-total[np.ix_(~near, near)], source[~near]]),
        )
        spread = np.zeros((len(near), follows.shape[1]), complex)
        spread[near, :-1], spread[~near] = np.eye(near.sum()), follows
        turns = 1 if is_box or getattr(shape, "order", 1) == 0 else 2
        shares = np.array(drive) if number == 0 else np.zeros(turns)
        families.append((shape, cutoffs, spread, shares))
        for share in shares:
            admittances.append(total[near] @ spread[:, :-1])
            sources.append(share * (source[near] - total[near] @ spread[:, -1]))
            backs.append(np.conj(share) * back @ spread[:, :-1])
            reflection += abs(share) ** 2 * (seen.reflection[0] + back @ spread[:, -1])
    resolved, is_turned = max(families[0][1].max(), highest), is_box and horn.polarization == "y"
    whole, detail = (
        _joined(families, tuple(size), extent, is_turned)
        for extent in (resolved, min(resolved, 2 * highest))
    )
    condensed = _condensed(whole, 2 * np.pi / span.shortest)
    return _Mouth(
        block_diag(*admittances),
        np.concatenate(sources),
        reflection,
        np.concatenate(backs),
        condensed,
        detail,
    )


@lru_cache(maxsize=64)
def _mode_fields(
    shape: CrossSection, size: tuple[float, ...], extent: float
) -> list[ApertureFields]:
    return shape.aperture_fields(np.array(size), extent)


def _joined(
    families: list[tuple[CrossSection, Array, Array, Array]],
    size: tuple[float, ...],
    extent: float,
    is_turned: bool,
) -> ApertureFields:
    """The field of each coupled mode, then the incident wave's, from the modes cut off below `extent`."""
    shapes, driven = [], 0.0
    for shape, cutoffs, spread, shares in families:
        kept = cutoffs <= extent
        for share, fields in zip(shares, _mode_fields(shape, size, extent), strict=True):
            whole = np.tensordot(
                spread[kept].T,
                np.concatenate([fields.electric[kept], fields.curl[kept, None]], axis=1),
                1,
            )
            shapes.append(whole[:-1])
            driven = driven + share * whole[-1]
    every = np.concatenate([*shapes, np.array([driven])])
    points, electric = fields.points, every[:, :2]
    if is_turned:
        points, electric = (
            np.array([-points[1], points[0]]),
            np.stack([-electric[:, 1], electric[:, 0]], axis=1),
        )
    return ApertureFields(points, fields.weights, electric, every[:, 2])
