"""A body seen through its port: its admittance, and the currents that each field there drives.

The port carries M = E × n, and the whole surface J = n × H. No field is left inside, so Z·x = B·v for
their coefficients x and v, and the admittance Y = Z_port + Bᵀ·Z⁻¹·B is symmetric. The adjoint therefore
reuses Z's factors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, is_traced, matmul, plain
from synth.revolution import basis, excitation, impedance
from synth.revolution.pairs import sampled
from synth.revolution.panels import Panels, port_joints

DAMPING = 1e-7
"""A resistance on every unknown. Without it the closed metal's inside would resonate, with no loss."""


@dataclass(frozen=True)
class Response:
    """With a column for each mode of the port. Currents have a row for each panel's each function."""

    admittance: Traced
    electric: Traced
    magnetic: Traced


def port_modes(
    panels: Panels, facing: int, fields: Callable[[Traced], tuple[Traced, Traced]]
) -> Traced:
    """The coefficients of each mode's magnetic current, with lengths in metres.

    `fields(ρ)` gives f and g, shape (modes, radii), of E = f·cos φ·ρ̂ − g·sin φ·φ̂. The port looks along
    `facing`·z.
    """
    u, of_a, of_b = basis.projection(panels.degree)
    r, slope = panels.at(u, slice(panels.ports))
    f, g = (
        anp.reshape(anp.transpose(part), (panels.ports, len(u), -1))
        for part in fields(anp.ravel(r[..., 0]) + 1e-14)
    )
    own = matmul(of_b, slope[..., :1] * f) - matmul(of_a, r[..., :1] * g)
    joints = port_joints(panels.ports, panels.degree)
    return matmul(facing * (joints / joints.sum(axis=0)).T, anp.reshape(own, (len(joints), -1)))


def solve(
    panels: Panels, k: float, modes: Traced, facing: int = 1, surface: Traced = None
) -> Response:
    """`modes` come from `port_modes`. `surface` is the metal's impedance over that of free space."""
    curves = panels.curves * k
    losses = 0.0 if surface is None else surface * _resistance(panels)
    system = _System(panels, plain(curves), plain(losses), facing, is_traced(curves, losses))
    both = matmul(attach(system.outputs, [curves, losses], system.pullback), modes)
    count = len(system.port.T)
    admittance = matmul(anp.transpose(modes), both[:count])
    return Response(admittance, both[count:], matmul(system.port, modes))


def _joined(joints: Any, half: Array) -> Array:
    found = joints.T @ (joints.T @ half).T
    return np.asarray(found + found.T)


def _resistance(panels: Panels) -> Traced:
    """Shape (panels, functions, functions): ∫ J·J̃ dS on the metal."""
    u, weights = basis.nodes_of(panels.degree + 2)
    (r, slope), (a, b, _) = panels.at(u), basis.functions(panels.degree, u)
    ratio = anp.sqrt(anp.sum(slope**2, axis=2, keepdims=True)) / r[..., :1]
    weights = np.pi * weights[:, None] * (np.arange(len(panels)) >= panels.ports)[:, None, None]
    return matmul(a.T, weights * ratio * a) + matmul(b.T, weights / ratio * b)


class _System:
    """`outputs` holds Y, and below it Z⁻¹·B by panel, for each of the port's own unknowns."""

    def __init__(
        self, panels: Panels, curves: Array, losses: Array, facing: int, is_kept: bool
    ) -> None:
        from scipy.linalg import block_diag, lu_factor, lu_solve

        self._panels, self._size = panels, 2 * panels.degree + 1
        self._sampled = sampled(curves, panels.degree)
        self.port = port = port_joints(panels.ports, panels.degree)
        half, count = impedance.fill(self._sampled), len(port)
        own = port.T @ half[:count, :count] @ port
        if losses.ndim:
            rows = np.arange(len(panels))
            half.reshape(len(rows), self._size, len(rows), self._size)[rows, :, rows] += losses / 2
        matrix = _joined(panels.joints, half)
        del half
        matrix[np.diag_indices(len(matrix))] += DAMPING
        drive = excitation.fill(self._sampled, panels.ports)
        # Just inside the port, E lacks half of its step across M.
        drive[:count] -= (
            facing * np.pi / 2 * block_diag(*[basis.crossed(panels.degree)] * panels.ports)
        )
        drive = panels.joints.T @ drive @ port
        factors = lu_factor(matrix.T, overwrite_a=True, check_finite=False)
        currents = lu_solve(factors, drive, check_finite=False)
        self.outputs = np.vstack([own + own.T + drive.T @ currents, panels.joints @ currents])
        self._factors = factors if is_kept else None

    def pullback(self, cotangent: Array) -> list[Any]:
        """Each output is used with one field on the port, so the cotangent is usually of rank one."""
        from scipy.linalg import lu_solve

        panels, count = self._panels, len(self.port.T)
        joints, currents = panels.joints, self.outputs[count:]
        by_curves = np.zeros(self._sampled.curves.shape)
        by_losses = np.zeros((len(panels), self._size, self._size), complex)
        for left, right in _outer_products(cotangent):
            adjoint = joints @ lu_solve(self._factors, joints.T @ left[count:], check_finite=False)
            dual, field = (
                each.reshape(len(panels), -1)
                for each in (currents @ left[:count] + adjoint, currents @ right)
            )
            ports = np.array([self.port @ left[:count], self.port @ right]).reshape(
                2, panels.ports, -1
            )
            by_curves += impedance.pull(self._sampled, ports, panels.ports)
            by_curves -= impedance.pull(self._sampled, np.array([dual, field]), len(panels))
            by_curves += excitation.pull(self._sampled, dual, ports[1])
            by_curves += excitation.pull(self._sampled, field, ports[0])
            by_losses -= dual[:, :, None] * field[:, None]
        return [by_curves, by_losses]


def _outer_products(matrix: Array) -> Iterator[tuple[Array, Array]]:
    """Columns and rows whose outer products sum to it."""
    rest, least = matrix.astype(complex), max(1e-9 * np.abs(matrix).max(), 1e-100)
    while np.abs(rest).max() > least:
        row, column = np.unravel_index(np.abs(rest).argmax(), rest.shape)
        left, right = rest[:, column].copy(), rest[row] / rest[row, column]
        rest -= np.outer(left, right)
        yield left, right
