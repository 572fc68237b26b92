"""A scan of a sphere, with the probe along θ and along φ."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Z_AXIS, spherical_axes, unit_vectors
from synth.fields.multipoles import outgoing
from synth.fields.spherical_waves import tangential
from synth.scans.probe import Probe
from synth.scans.result import FarField, grid_for

HANDS = np.array([1, -1])


@dataclass(frozen=True)
class Spherical:
    """`readings` has the shape (2, θ, φ). θ runs evenly from 0, and φ evenly all the way round."""

    theta: Array
    phi: Array
    readings: Array
    distance: float
    frequency: float | None

    def far_field(self, k: float, probe: Probe, size: float | None) -> FarField:
        """By spherical waves, with nothing read beyond the last θ.

        A first-order probe keeps the two hands of its readings apart, and mixes only the TM and the TE
        wave of one degree and order.
        """
        if (size or 0) >= 2 * self.distance:
            raise InputError("the antenna is larger than the scan's sphere")
        rows = np.arange(int(np.pi / self.theta[1] + 1e-6) + 1) * self.theta[1]
        wanted = k * (size or np.inf) / 2
        degree = int(max(min(len(rows) - 2, k * self.distance + 1, wanted + 10), 1))
        theta, phi = grid_for(k, 2 * degree / k, np.pi)
        hands = (self.readings[0] - 1j * HANDS[:, None, None] * self.readings[1]) / 2
        hands = np.pad(hands, ((0, 0), (0, len(rows) - len(self.theta)), (0, 0)))
        unmixing, weights = (
            np.linalg.inv(self._mixing(k, probe, degree)),
            np.sqrt(np.sin(rows) + 1e-2),
        )
        values, shares = np.zeros((2, len(theta), len(phi)), complex), np.zeros(degree)
        most = min(degree, (len(self.phi) - 1) // 2)
        for m in range(-most, most + 1):
            own, kept = (
                hands @ np.exp(-1j * m * self.phi) / len(self.phi),
                slice(max(abs(m), 1) - 1, None),
            )
            pi, tau = (each[kept] for each in tangential(degree, m, np.append(rows, theta)))
            fitted = [
                np.linalg.lstsq(
                    ((tau + hand * pi)[:, : len(rows)] * weights).T / 2, each * weights
                )[0]
                for hand, each in zip(HANDS, own, strict=True)
            ]
            tm, te = np.einsum("nsh,hn->sn", unmixing[kept], fitted)
            shares[kept] += np.abs(tm) ** 2 + np.abs(te) ** 2
            rings = np.array([tm @ tau - 1j * te @ pi, 1j * tm @ pi + te @ tau])[:, len(rows) :]
            values += rings[..., None] * np.exp(1j * m * phi)
        sizes, is_whole = np.linalg.norm(self.readings, axis=0), len(rows) - len(self.theta) < 2
        lost = 0.0 if is_whole else np.arcsin((size or 0) / (2 * self.distance))
        is_coarse = shares[-2:].sum() > 1e-3 * shares.sum() or (size and degree < wanted)
        limit, cure = (
            ("the steps hold", "measure with finer steps")
            if degree == len(rows) - 2
            else ("its size and frequency allow", "check --size, --distance and --frequency")
        )
        doubt = f"{limit} spherical waves up to degree {degree}, and the antenna seems to need more; {cure}"
        last = np.pi if is_whole else self.theta[-1]
        kept = slice(np.searchsorted(theta, last + 1e-9))
        edge = 0.0 if is_whole else float(sizes[-1].max() / sizes.max())
        return FarField(
            theta[kept], phi, values[:, kept], last - lost, edge, doubt=doubt * bool(is_coarse)
        )

    def _mixing(self, k: float, probe: Probe, degree: int) -> Array:
        """Shape (degrees, hands, TM and TE): what the probe reads on the axis, of waves of order ±1."""
        highest = int(min(degree + probe.degree + 1, max(k * self.distance, degree + 3)))
        cosine, weights = np.polynomial.legendre.leggauss(highest + degree // 2 + 40)
        theta, phi = np.arccos(cosine), np.arange(64) * np.pi / 32
        taken = probe.taking(unit_vectors(theta[:, None], phi).reshape(-1, 3), np.eye(3)[0], Z_AXIS)
        parts = np.einsum(
            "ctp,atpc->atp", taken.reshape(3, len(theta), -1), spherical_axes(theta[:, None], phi)
        )
        # The scalar wave F·P is carried out to the probe, degree by degree.
        degrees = np.arange(highest + 1)
        terms = (degrees + 0.5) * outgoing(highest, k, np.array(self.distance))
        terms = terms * (degrees <= np.arange(1, degree + 1)[:, None] + probe.degree + 1)
        kernel = terms @ np.polynomial.legendre.legvander(cosine, highest).T * weights
        found = []
        for hand in HANDS.tolist():
            down, around = parts @ np.exp(1j * hand * phi) / len(phi)
            pi, tau = tangential(degree, hand, np.append(theta, 0.0))
            pi, tau, on_axis = pi[:, :-1], tau[:, :-1], tau[:, -1]
            products = [tau * down + 1j * pi * around, tau * around - 1j * pi * down]
            found.append(np.sum(kernel * products, axis=2) / on_axis)
        return np.asarray(np.transpose(found, (2, 0, 1)))
