"""Far fields on grids in u and v, or in azimuth and elevation, carried onto θ and φ."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.fields.centering import phase_offset
from synth.fields.directions import spherical_axes, unit_vectors
from synth.formats.samples import Chart, Samples
from synth.formats.text import Source


def resampled(source: Source, sets: Sequence[Samples]) -> tuple[Array, Array, Array]:
    """θ, φ and (E_θ, E_φ) by sets, out to the largest cone that the samples cover."""
    from scipy.spatial import KDTree

    first, vectors = sets[0], sets[0].vectors
    reach, step, fit = _on_chart(first.chart) if first.chart else _scattered(source, first)
    if reach <= 0:
        raise source.error("the grid does not surround θ = 0")
    count = max(int(1.5 * reach / step), 4)
    across = 4 * int(np.ceil(count / max(reach / 90, 1)))
    theta, phi = (
        a.ravel()
        for a in np.meshgrid(np.linspace(0, reach, count + 1), np.arange(across) * 360 / across)
    )
    wanted = unit_vectors(np.radians(theta), np.radians(phi))
    tree = KDTree(vectors)
    some = np.arange(0, len(vectors), max(len(vectors) // 20_000, 1))
    near = tree.query(vectors[some], k=min(4, len(vectors)))[1]
    found = []
    for each in sets:
        field = _with_true_poles(each, tree)
        offset = phase_offset(vectors, field, np.repeat(some, near.shape[1]), near.ravel())
        between = fit(field * np.exp(-1j * vectors @ offset))
        found.append(between(wanted) * np.exp(1j * wanted @ offset))
    basis = spherical_axes(np.radians(theta), np.radians(phi))
    return theta, phi, np.einsum("idc,scd->isd", basis, found)


def _with_true_poles(samples: Samples, tree: Any) -> Array:
    """The Cartesian field. On a pole, the φ that the components refer to is told by the neighbours."""
    field = samples.cartesian
    on_pole = np.abs(np.sin(np.radians(samples.theta))) < 1e-7
    for i in np.flatnonzero(on_pole):
        near = tree.query(tree.data[i], k=min(4 + on_pole.sum(), len(on_pole)))[1]
        x, y, z = field[:, i]
        turned = np.array([[x, y, z], [-x, -y, z], [-y, x, z], [y, -x, z]])
        if samples.is_spherical or samples.theta[i] > 90:
            beside = field[:, near[~on_pole[near]]].sum(axis=1)
            field[:, i] = turned[np.argmax((turned @ beside.conj()).real)]
    return field


_Fit = Callable[[Array], Callable[[Array], Array]]
"""From a Cartesian field at the samples to that field at any unit vectors."""


def _closed(axis: Array) -> tuple[Array, Array]:
    """The angles in rising order, with the first again if a step more goes right round; and their places."""
    order = np.argsort(axis)
    if abs(np.ptp(axis) + abs(axis[1] - axis[0]) - 360) > 1e-3:
        return axis[order], order
    return np.append(axis[order], axis.min() + 360), np.append(order, order[0])


def _on_chart(chart: Chart) -> tuple[float, float, _Fit]:
    """By splines in the grid's own two angles."""
    from scipy.interpolate import RectBivariateSpline

    (xs, columns), (ys, rows) = _closed(chart.x), _closed(chart.y)
    axes = xs, ys
    low, high = (np.array([end(axis) for axis in axes]) for end in (np.min, np.max))

    def located(vectors: Array) -> tuple[Array, Array]:
        """Each direction's place on the grid, and whether it has one."""
        ways = low + (chart.angles(vectors) - low + 1e-6) % 360 - 1e-6
        inside = np.all(ways <= high + 1e-6, axis=-1)
        return ways[inside.argmax(axis=0), np.arange(len(vectors))], inside.any(axis=0)

    def covers(theta: float) -> bool:
        return bool(
            located(unit_vectors(np.radians(theta), np.radians(np.arange(720) / 2)))[1].all()
        )

    step = min(abs(axis[1] - axis[0]) for axis in axes)
    reach = 0.0
    while reach < 180 and covers(min(reach + step, 180)):
        reach = min(reach + step, 180)
    for part in step / 2 ** np.arange(1, 12):
        reach += part if reach + part < 180 and covers(reach + part) else 0

    def fit(field: Array) -> Callable[[Array], Array]:
        kx, ky = (5 if len(axis) > 5 else len(axis) - 1 for axis in axes)
        grids = field.reshape(3, len(chart.y), len(chart.x))[:, rows][:, :, columns].mT
        splines = [
            RectBivariateSpline(xs, ys, part, kx=kx, ky=ky) for part in (*grids.real, *grids.imag)
        ]

        def between(vectors: Array) -> Array:
            places = located(vectors)[0].T
            parts = np.array([spline.ev(*places) for spline in splines])
            return np.asarray(parts[:3] + 1j * parts[3:])

        return between

    return reach * covers(0), step, fit


def _scattered(source: Source, samples: Samples) -> tuple[float, float, _Fit]:
    """By cubics on triangles, in the plane of θ·cos φ and θ·sin φ."""
    from scipy.interpolate import CloughTocher2DInterpolator
    from scipy.spatial import ConvexHull, Delaunay, QhullError

    def flat(vectors: Array) -> Array:
        theta = np.arctan2(np.hypot(vectors[:, 0], vectors[:, 1]), vectors[:, 2])
        return np.asarray(np.degrees(vectors[:, :2] / np.sinc(theta / np.pi)[:, None]))

    points = flat(samples.vectors)
    try:
        hull, triangles = ConvexHull(points), Delaunay(points)
    except (QhullError, ValueError):
        raise source.error("the grid covers no area") from None

    def fit(field: Array) -> Callable[[Array], Array]:
        between = CloughTocher2DInterpolator(triangles, field.T)
        return lambda vectors: np.asarray(between(flat(vectors)).T)

    reach = min(samples.reach or 0.0, float(np.min(-hull.equations[:, 2]))) * (1 - 1e-9)
    return reach, float(np.sqrt(hull.volume / len(points))), fit
