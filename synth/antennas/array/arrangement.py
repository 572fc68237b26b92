"""An array's geometry before any weight is chosen: its sites, wiring and freedom to move."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from synth.antennas.array.layouts import Layout, Line, Rings, Sites, Subarray, in_subarrays
from synth.antennas.array.positions import Positions, Shifts, Spacing
from synth.antennas.array.rotation import turned
from synth.antennas.array.wiring import Symmetry, Wiring, wire
from synth.antennas.part import Span
from synth.array_types import Array, Traced
from synth.errors import SynthWarning, beside
from synth.fields.adjoint import anp
from synth.fields.directions import Directions, wavenumber
from synth.fields.lobes import main_beam
from synth.fields.near.hull import box, outermost, summed
from synth.fields.sampling import Sampling
from synth.fields.transforms import wave_sum
from synth.fields.views import PlaneView, PolarView, View
from synth.schema.table import KeyProblem, within

LARGEST = 5000.0
"""Wavelengths along a line."""

LARGEST_PLANE = 250.0
"""Wavelengths across, as the geometric mean of two sides."""


@dataclass(frozen=True)
class Arrangement:
    """`sites` are those of the largest layout allowed, and `kept` their places in the layout's own."""

    sites: Sites
    kept: Array
    wiring: Wiring
    motion: Spacing | Shifts | None
    axis: Array | None

    @property
    def extent(self) -> Array:
        return self.motion.extent() if self.motion else np.ptp(self.sites.positions, axis=0)

    def space(self, element: Array) -> Array:
        """An antenna's, from that of one element."""
        places = self.sites.positions
        if self.motion:
            places = box(self.extent) + (places.min(axis=0) + places.max(axis=0)) / 2
        if self.sites.turns is not None:
            element = np.vstack([element, element[:, [1, 0, 2]]])
        if self.sites.normals is not None:
            element = box(np.full(3, 2 * np.abs(element).max()))
        return summed(outermost(places), outermost(element))

    def placed(self, layout: Layout, positions: Positions | None) -> Sites:
        """The sites of one design."""
        if self.motion and positions:
            return replace(self.sites, positions=self.motion.place(positions))
        return replace(self.sites, positions=layout.place().positions[self.kept])

    @cached_property
    def has_area(self) -> bool:
        """Whether its sites, seen along z, lie on no one line."""
        points = self.sites.positions[:, :2]
        return bool(np.linalg.matrix_rank(points - points[0], 1e-9 * np.ptp(points)) == 2)

    def area(self, positions: Traced) -> Traced:
        """The area of the elements' cells in the xy-plane, taking them to fill a convex outline."""
        outline, share = self._outline
        x, y = positions[outline, 0], positions[outline, 1]
        return share * anp.abs(anp.sum(x * anp.roll(y, 1) - y * anp.roll(x, 1))) / 2

    @cached_property
    def _outline(self) -> tuple[Array, float]:
        """The hull's corners, and the cells' area over the hull's, which is exact for a lattice."""
        from scipy.spatial import ConvexHull

        points = self.sites.positions[:, :2]
        hull = ConvexHull(points, qhull_options="QJ Pp")
        height = (points @ hull.equations[:, :2].T + hull.equations[:, 2]).max(axis=1)
        on_edge = np.count_nonzero(height > -1e-7 * np.ptp(points))
        # By Pick's theorem the hull holds this many cells.
        return hull.vertices, len(points) / max(len(points) - on_edge / 2 - 1, 0.5)

    def view(self, span: Span, element: float | None, is_dark_behind: bool) -> View:
        """`element` is the size of one element; None if it is isotropic."""
        extent = self.extent
        sides = extent + max(element or 0.0, span.shortest / 2)
        x, y, z = np.minimum(span.shortest / sides, 0.5).tolist()
        along = np.flatnonzero(extent > 1e-9 * span.shortest)
        faces_z = self.sites.normals is None or element is None
        if len(along) <= 1 and element is None:
            a, b, c = np.eye(3)[along[0] if len(along) else 2].tolist()
            return PolarView((x, y, z), axis=(a, b, c), symmetry="axial")
        if 2 not in along and faces_z and (is_dark_behind or element is None):
            return PlaneView((x, y, z))
        if len(along) == 1 and faces_z:
            a, b, c = np.eye(3)[along[0]].tolist()
            return PolarView((x, y, z), axis=(a, b, c), azimuth_width=max(x, y, z))
        return PolarView((x, y, z), azimuth_width=min(x, y))

    def require_sound(self, span: Span, may_coincide: bool) -> None:
        from scipy.spatial import KDTree

        first, second, _ = np.sort(self.extent / span.shortest)[::-1]
        if first > LARGEST or np.sqrt(first * second) > LARGEST_PLANE:
            is_long = first > LARGEST
            size, limit = (first, LARGEST) if is_long else (np.sqrt(first * second), LARGEST_PLANE)
            raise KeyProblem(
                "layout",
                f"the array is {beside(size, limit)} wavelengths {'long' if is_long else 'across'}, "
                f"and the limit is {limit:g}. Check the units",
            )
        distance, index = KDTree(self.sites.positions).query(self.sites.positions, k=2)
        if not may_coincide and distance[:, 1].min() < 1e-4 * span.shortest:
            a, b = np.sort(index[distance[:, 1].argmin()]) + 1
            raise KeyProblem("layout", f"elements {a} and {b} coincide; move or remove one")

    def warn_of_grating_lobes(self, span: Span, beams: Array) -> None:
        """Looks for a second beam in the array factor of equal, steered weights."""
        if self.motion or self.sites.normals is not None or len(self.sites) < 2:
            return
        points, turn = self.sites.positions, np.eye(3)
        if np.ptp(points[:, 2]):
            # In its principal axes, a flat array's mirror beam is not taken for a second one.
            offsets = points - points.mean(axis=0)
            turn = np.linalg.eigh(offsets.T @ offsets)[1][:, ::-1]
        points, beams = (points @ turn).round(12), beams @ turn
        points = points * (np.ptp(points, axis=0) > span.shortest / 50)  # nearly flat is flat
        view = replace(self, sites=Sites(points)).view(span, None, False)
        samples = Sampling(view).samples(view.whole)
        k = float(wavenumber(span.high))
        weights = np.exp(-1j * k * beams @ self.wiring.centers(points).T) / len(points)
        factors = np.abs(wave_sum(weights, points, k, samples.directions, ""))
        for beam, factor in zip(beams, factors, strict=True):
            # Of equal lobes, the one nearest the beam is the main one.
            level = (
                20 * np.log10(factor + 1e-15)
                + 2 * samples.directions.vectors @ view.folded(beam[None])[0]
            )
            others = np.where(main_beam(samples, level), 0.0, factor)
            if others.max() > 0.75 * factor.max():
                toward = samples.directions.vectors[others.argmax()] @ turn.T
                if not np.ptp(self.sites.positions[:, 2]):
                    toward[2] = abs(
                        toward[2]
                    )  # of a flat array's two mirror lobes, the one in front
                lobe = Directions(toward)
                warnings.warn(
                    f"a grating lobe is in view at {span.high / 1e9:g} GHz, near θ = "
                    f"{np.degrees(lobe.theta[0]):.0f}°, φ = {np.degrees(lobe.phi[0]):.0f}°; "
                    "reduce the spacing or the scan",
                    SynthWarning,
                    stacklevel=2,
                )
                return


def arrange(
    layout: Layout,
    subarray: Subarray | None = None,
    symmetry: Symmetry | None = None,
    failed: tuple[int, ...] = (),
    positions: Positions | None = None,
    is_turned: bool = False,
) -> Arrangement:
    with within("layout"):
        sites = layout.bound({name: each.max for name, each in layout.ranges()}).place()
        kept = layout.inside(sites.positions)
        if not len(kept):
            raise KeyProblem("boundary", "leaves no element; make it larger")
    sites = in_subarrays(sites.only(kept), subarray)
    sites = turned(sites, layout) if is_turned and sites.turns is None else sites
    axis = layout.direction if isinstance(layout, Line) else None
    motion: Spacing | Shifts | None = None
    if positions:
        if any(layout.ranges()) or sites.normals is not None or len(sites) < 2:
            raise KeyProblem(
                "positions", "needs a fixed, flat layout of several elements to begin from"
            )
        if symmetry == "rotational":
            raise KeyProblem("positions", "cannot keep a rotational symmetry; let the radii vary")
        if axis is None:
            motion = Shifts(positions, sites.positions, symmetry)
        else:
            is_mirrored = wire(Sites(sites.positions), symmetry, ()).size < len(sites)
            motion = Spacing(positions, sites.positions, axis, is_mirrored)
    wired = sites
    if symmetry == "rotational" and isinstance(layout, Rings):
        # Rings whose radii vary may have the same greatest one, and are still two rings.
        apart = layout.bound({"radii": tuple(1.0 + np.arange(len(layout.radii)))})
        wired = replace(sites, positions=apart.place().positions[kept])
    return Arrangement(sites, kept, wire(wired, symmetry, failed), motion, axis)
