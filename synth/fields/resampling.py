"""A table's pattern between its angles and frequencies, and how far that can be trusted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, matmul
from synth.fields.centering import phase_offset
from synth.fields.directions import spherical_axes, unit_vectors
from synth.fields.interpolation import SphereGrid
from synth.fields.tabulated import PatternTable

EXACT = 1e-4
"""An error of interpolation, as a share of the peak field, that no figure shows."""

LEAST_AZIMUTHS = 72


@dataclass(frozen=True)
class Centered:
    """One set's (E_θ, E_φ) with its phase referred to its own centre, at k·x = `offset`.

    `errors` estimate those of interpolating it in θ and in φ, as shares of its peak.
    """

    theta: Array
    phi: Array
    values: Array
    offset: Array
    errors: tuple[float, float]

    @classmethod
    def of(cls, table: PatternTable, number: int) -> Centered:
        """The table must be `lit`."""
        vectors = unit_vectors(table.theta[:, None], table.phi)
        field, index = table.cartesian(np.array([number]))[:, 0], np.arange(vectors.size // 3)
        across = len(table.phi)
        offset = phase_offset(
            vectors.reshape(-1, 3), field.reshape(3, -1), index[:-across], index[across:]
        )
        values = table.values[:, number] * np.exp(-1j * vectors @ offset)
        peak = np.linalg.norm(values, axis=0).max() + 1e-300
        # A cubic misses the middle of an interval by 3/128 of the fourth difference.
        fourth = np.diff(_through_poles(table.theta, values)[1], 4, axis=1)
        along = 3 / 128 * np.linalg.norm(fourth, axis=0).max(initial=0.0)
        order = np.abs(np.fft.fftfreq(across, 1 / across))
        highest = np.fft.fft(values)[..., (order >= across / 2 - 1) & (order > 1)] / across
        around = np.linalg.norm(highest, axis=0).sum(axis=-1).max() / 2
        return cls(table.theta, table.phi, values, offset, (along / peak, around / peak))

    def refined(self, times: int, is_rival: bool) -> Array:
        """Cartesian, shape (3, θ, φ), on a grid that is finer by `times`.

        It is by quintic splines in θ and Fourier series in φ. The rival is of third order in both.
        """
        from scipy.interpolate import make_interp_spline

        theta, values, across = self.theta, self.values, len(self.phi)
        if times > 1 and not is_rival:
            nodes, values = _through_poles(theta, values)
            theta = np.linspace(0, theta[-1], times * (len(theta) - 1) + 1)
            values = make_interp_spline(nodes, values, 5 if len(nodes) > 5 else 3, axis=1)(theta)
        count = across * max(times, -(-LEAST_AZIMUTHS // across))
        if count > across:
            order = np.fft.fftfreq(across, 1 / across).round().astype(int)
            alias = order - across * np.sign(order)
            # A cubic spline gives this share of each harmonic to its alias.
            share = order**4.0 / (order**4.0 + alias**4.0 + 1e-30) * (np.abs(order) > 1)
            share = np.where(2 * np.abs(order) == across, 0.5, share * is_rival)
            spectrum, wider = np.fft.fft(values), np.zeros((*values.shape[:2], count), complex)
            wider[..., order] += spectrum * (1 - share)
            wider[..., alias] += spectrum * share
            values = np.fft.ifft(wider) * count / across
        basis = spherical_axes(theta[:, None], self.phi[0] + np.arange(count) * 2 * np.pi / count)
        return np.asarray(np.einsum("itp,itpc->ctp", values, basis))


def between(sets: list[Centered], shares: Array, is_rival: bool) -> Callable[[Traced], Traced]:
    """The Cartesian field in any directions, for each row of `shares` (frequencies × sets).

    The shapes, the phase centres and the overall phases are mixed apart, so no gain is lost midway.
    """
    error = max(max(each.errors) for each in sets)
    times = 1 if error < EXACT else 2 if error < 10 * EXACT else 4
    times = min(times, 2 if sets[0].values.size > 20_000 else 4)
    fine = np.stack([each.refined(times, is_rival) for each in sets], axis=1)
    steps = np.zeros((len(sets), len(sets)))
    for i, j in {(row.argmax(), k) for row in shares > 0 for k in np.flatnonzero(row)}:
        steps[i, j] = np.angle(np.vdot(sets[i].values, sets[j].values))
    phases = steps[np.argmax(shares > 0, axis=1)]
    mixing = shares * np.exp(1j * (np.sum(shares * phases, axis=1, keepdims=True) - phases))
    grid = SphereGrid(fine, sets[0].theta[-1], sets[0].phi[0])
    return _Mixed(grid, mixing, shares @ [each.offset for each in sets])


@dataclass(frozen=True)
class _Mixed:
    grid: SphereGrid
    mixing: Array
    offsets: Array

    def __call__(self, vectors: Traced) -> Traced:
        field = matmul(self.mixing, self.grid(vectors))
        return field * anp.exp(1j * anp.dot(self.offsets, anp.transpose(vectors)))


def _through_poles(theta: Array, values: Array) -> tuple[Array, Array]:
    """With three more rows before θ = 0, from the opposite half-planes, if the grid has those."""
    if values.shape[-1] % 2:
        return theta, values
    before = -np.roll(values[:, 3:0:-1], values.shape[-1] // 2, axis=-1)
    return np.append(-theta[3:0:-1], theta), np.concatenate([before, values], axis=1)
