"""What a field's continuity through the poles tells of the conventions of its file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.array_types import Array
from synth.fields.directions import spherical_axes
from synth.formats.samples import Samples
from synth.formats.text import Source


def with_true_signs(samples: Samples) -> Samples:
    """Past a pole, some tools go on with the unit vectors of the signed θ, and others begin anew.

    E_θ and E_φ then differ in sign. The reader has taken its format's way; the data overrule it.
    """
    past = is_past_a_pole(samples.theta)
    if samples.field is None or not samples.is_spherical or not past.any():
        return samples
    agreement = _overlap(samples, past) or _across_poles(samples)
    return (
        replace(samples, field=samples.field * np.where(past, -1, 1)) if agreement < 0 else samples
    )


def is_past_a_pole(theta: Array) -> Array:
    return (theta < -1e-6) | (theta > 180 + 1e-6)


def _overlap(samples: Samples, past: Array) -> float:
    """The correlation where a direction is listed on both sides; 0 if that tells nothing."""
    from scipy.spatial import KDTree

    vectors, field = samples.vectors, samples.cartesian
    away = np.hypot(vectors[:, 0], vectors[:, 1]) > 1e-6
    near, far = np.flatnonzero(~past & away), np.flatnonzero(past & away)
    if not len(near) or not len(far):
        return 0.0
    distance, twin = KDTree(vectors[near]).query(vectors[far], distance_upper_bound=1e-6)
    a, b = field[:, far[np.isfinite(distance)]], field[:, near[twin[np.isfinite(distance)]]]
    power = (np.vdot(a, a) + np.vdot(b, b)).real / 2
    found = float(np.vdot(a, b).real / power) if power > 1e-4 * samples.level.max() else 0.0
    return found if abs(found) > 0.5 else 0.0


def _across_poles(samples: Samples) -> float:
    """Positive if the phase goes on across the poles as it does beside them, and negative if it jumps.

    A null on a pole hides the jump, and counts for nothing.
    """
    assert samples.field is not None
    total, order = 0.0, np.lexsort((samples.theta, samples.phi.round(6)))
    theta, phi, field = samples.theta[order], samples.phi[order], samples.field[:, order]
    past, level = is_past_a_pole(theta), samples.level[order]
    on_pole = np.abs(np.sin(np.radians(theta))) < 1e-7
    for i in np.flatnonzero(on_pole[2:-2]) + 2:
        is_crossing = past[i - 1] != past[i + 1] and abs(phi[i - 2] - phi[i + 2]) < 1e-6
        if is_crossing and level[i] > max(level[[i - 1, i + 1]].mean() / 4, 1e-6 * level.max()):
            a, b, c, d = field[:, [i - 2, i - 1, i + 1, i + 2]].T
            # A phase centre off the origin turns the two sides alike, and cancels here.
            beside = np.vdot(a, b) * np.vdot(c, d)
            total += (np.vdot(b, c) * np.exp(-1j * np.angle(beside))).real
    return float(total)


def smoothness(samples: Samples) -> float:
    """From 0 to 1: how nearly the field about a pole varies with φ as a smooth one does.

    A smooth field that vanishes as θ^p there has only the harmonics exp(±jpφ) in its Cartesian parts.
    """
    found, weights = [0.0], [1e-300]
    for off in (samples.theta, 180 - samples.theta):
        rings = np.unique(off[(off > -1e-6) & ~is_past_a_pole(samples.theta)].round(6))[:3]
        rows = [np.abs(off - ring) < 1e-5 for ring in rings]
        if len(rings) < 3 or rings[0] > rings[2] - rings[1]:
            continue
        levels = [samples.level[row].mean() + 1e-300 for row in rows]
        is_null = rings[0] < 1e-6 and levels[0] < levels[1] / 100
        power = round(np.log(levels[2] / levels[1]) / np.log(rings[2] / rings[1]) / 2) * is_null
        row = rows[int(is_null)]
        orders = np.unique([-power, power])
        turns = np.exp(-1j * np.outer(np.radians(samples.phi[row]), orders))
        share = np.sum(np.abs(samples.cartesian[:, row] @ turns / row.sum()) ** 2)
        found.append(share / levels[int(is_null)])
        weights.append(levels[int(is_null)])
    return float(np.average(found, weights=weights))


def mend_poles(source: Source, theta: Array, phi: Array, grid: Array) -> None:
    """Makes each pole's row of `grid` (2, sets, θ, φ) one vector, where the rows beside it tell which.

    Some files repeat the components of φ = 0 all along that row.
    """
    is_broken = False
    for rows in ([0, 1, 2], [-1, -2, -3])[: 1 + (theta[-1] > np.pi - 1e-6)]:
        basis = np.array(spherical_axes(theta[rows, None], phi))
        for values in grid.swapaxes(0, 1):
            pole, first, second = np.einsum("itp,itpc->tpc", values[:, rows], basis)
            peak = np.linalg.norm(values, axis=0).max()
            if np.linalg.norm(pole - pole.mean(axis=0), axis=1).max() < 0.03 * peak:
                continue
            size = np.linalg.norm(pole, axis=1)
            if np.linalg.norm(first.mean(axis=0)) < 0.7 * np.linalg.norm(first, axis=1).mean():
                # Straight behind, a purely co-polar model has no one vector, and that is harmless.
                is_broken |= rows[0] == 0 and size.max() > 0.1 * peak
                continue
            guess = (4 * first.mean(axis=0) - second.mean(axis=0)) / 3
            own = pole[np.argmax(np.cos(phi))]
            is_near = np.linalg.norm(own - guess) < 0.3 * np.linalg.norm(guess)
            values[:, rows[0]] = basis[:, 0] @ (own if is_near else guess)
    if is_broken:
        source.warn(
            "the field is not continuous through θ = 0, so its components are probably not the ones "
            "that it names; export E_θ and E_φ, or Ludwig's third, under their own names"
        )
