"""The directions at which one level of fidelity looks at a pattern."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Directions, frame_about, unit_vectors
from synth.fields.quadrature import gauss
from synth.fields.regions import EDGE, Ellipse, Region, Sector, Union, spaced
from synth.fields.views import Grid, PolarView, View, require_size

T = TypeVar("T")

MOST_REMEMBERED = 2_000_000
"""Samples, over all the peaks whose ways in are kept."""

VAST = 600_000
"""Directions."""

THINNING = 3
"""At level 1 this leaves two samples in a lobe's width, of which the best is within 7 dB of its top."""


class RegionSamples:
    """A region's grid points, then points along its edge, then stations that checks have added."""

    def __init__(
        self, view: View, grid: Grid, edge: Array, stations: Array, thinning: int = 1
    ) -> None:
        self.view, self._grid, self._edge, self.thinning = view, grid, len(edge), thinning
        self.directions = Directions(np.concatenate([grid.vectors, edge, stations]))
        self._inward: dict[int, Array] = {}

    @property
    def on_grid(self) -> int:
        return len(self._grid.vectors)

    @cached_property
    def metric(self) -> Array:
        """The directions stretched so that lobes are round."""
        return np.asarray(self.directions.vectors / np.array(self.view.widths))

    @cached_property
    def neighbors(self) -> Array:
        """Shape (samples, 8). A point off the grid has the nearest grid points as neighbours."""
        from scipy.spatial import KDTree

        count = len(self._grid.vectors)
        own = np.arange(count, len(self.directions))
        others = np.tile(own[:, None], 8)
        if count and len(own):
            nearest = KDTree(self.metric[:count]).query(self.metric[count:], k=min(4, count))[1]
            others[:, : min(4, count)] = nearest.reshape(len(own), -1)
        edge = own[: self._edge]
        for column, shift in ((4, 1), (5, -1)):
            near = np.roll(edge, shift)
            joined = np.linalg.norm(self.metric[near] - self.metric[edge], axis=1) < 0.5
            others[: self._edge, column] = np.where(joined, near, edge)
        return np.concatenate([self._grid.neighbors, others])

    def inward(self, peak: int) -> Array:
        """Shape (2, samples): each one's two neighbours that lie most towards `peak`, or else itself."""
        if peak not in self._inward:
            if (len(self._inward) + 1) * len(self.directions) > MOST_REMEMBERED:
                self._inward.clear()
            own, distance = np.arange(len(self.directions)), self.metric - self.metric[peak]
            distance = np.linalg.norm(distance, axis=1)
            order = np.argsort(distance[self.neighbors], axis=1, kind="stable")[:, :2]
            nearest = np.take_along_axis(self.neighbors, order, axis=1).T
            self._inward[peak] = np.where(distance[nearest] < distance - 1e-12, nearest, own)
        return self._inward[peak]

    def spread(self) -> Array:
        """Unit vectors spread evenly over the region: its grid, or its edge if it is too small."""
        return self._grid.vectors if len(self._grid.vectors) >= 12 else self.directions.vectors

    def nearest(self, directions: Directions) -> Array:
        """For each direction, the index of the nearest of these samples."""
        from scipy.spatial import KDTree

        folded = self.view.folded(directions.vectors) / np.array(self.view.widths)
        return np.asarray(KDTree(self.metric).query(folded)[1])


@dataclass(frozen=True, eq=False)
class Sampling:
    """Builds each set of directions once. Level 0 is the search's; higher levels are checks.

    Given `lit`, the peak is looked for only in those regions and about the beams, and not everywhere.
    """

    view: View
    level: int = 0
    stations: Mapping[Region, Array] = field(default_factory=dict)
    fineness: float = 1.0
    lit: tuple[Region, ...] | None = None
    _built: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sampling, (self.view, self.level, self.stations, self.fineness, self.lit)

    def density(self, view: View) -> float:
        return self.fineness * view.density * (1 + min(self.level, 4) / 2)

    def with_stations(self, more: Mapping[Region, Array]) -> Sampling:
        stations = dict(self.stations)
        for region, vectors in more.items():
            both = np.concatenate([stations.get(region, np.zeros((0, 3))), vectors])
            stations[region] = both[np.sort(np.unique(both.round(9), axis=0, return_index=True)[1])]
        return replace(self, stations=stations, _built={})

    def scan(self, region: Region) -> RegionSamples:
        """For a ceiling. A vast region gets a thinner grid, which a check fills in wherever it is high."""

        def build() -> RegionSamples:
            view = self._view_of(region)
            density = self.density(view)
            if view.is_cuts or 2 * (np.pi * density / view.width) ** 2 < VAST:
                return self.samples(region)
            thin = self.samples(region, THINNING if self.level else 2)
            return thin if thin.on_grid * thin.thinning**2 > VAST else self.samples(region)

        return self._once(("scan", region), build)

    def _view_of(self, region: Region) -> View:
        return min((self.view.suited_to(part) for part in region.parts), key=lambda v: v.is_cuts)

    def samples(self, region: Region, thinning: int = 1) -> RegionSamples:
        def build() -> RegionSamples:
            parts, view = region.parts, self._view_of(region)
            density = self.density(view)
            grids = [view.grid(part, density / thinning) for part in parts]
            spacing = view.width / density / (6 if self.level else 2)
            edges = [p.boundary(spacing) for p, g in zip(parts, grids, strict=True) if not g.closed]
            firsts = np.cumsum([0, *(len(grid.vectors) for grid in grids)], dtype=np.int32)
            grid = Grid(
                np.concatenate([grid.vectors for grid in grids]),
                np.concatenate(
                    [g.neighbors + first for g, first in zip(grids, firsts, strict=False)]
                ),
            )
            edge = np.concatenate([np.zeros((0, 3)), *edges])
            stations = self.stations.get(region, np.zeros((0, 3)))
            return RegionSamples(view, grid, edge, stations, thinning)

        return self._once(("samples", region, thinning), build)

    def peak_places(self, beams: Array) -> tuple[Region, Array]:
        """The region in which to look for the peak, and further directions to look at."""
        beams = beams[:1] if (beams == beams[0]).all() else np.unique(beams, axis=0)
        whole = self.view.whole
        if self.lit is None:
            return whole, beams[beams[:, 2] < 1]
        aimed, size = Directions(beams), min(2 * max(self.view.widths[:2]), np.pi / 2)
        cones = [
            Ellipse(center, (size, size))
            for center in zip(aimed.theta.tolist(), aimed.phi.tolist(), strict=True)
        ]
        return Union((*self.lit, *cones)), np.vstack([beams, self.stations.get(whole, beams[:0])])

    def directions(self, vectors: Array) -> Directions:
        """The same object each time for the same vectors, so that models' caches stay warm."""
        return self._once(vectors.tobytes(), lambda: Directions(vectors))

    def cuts(self, axis: Array, azimuths: tuple[float, ...]) -> tuple[Array, Directions]:
        """Great circles through `axis`: the signed angles along each, and all their directions."""

        def build() -> tuple[Array, Directions]:
            extent = min(self.view.reach + float(np.arccos(axis[2])), np.pi)
            half = spaced(0.0, extent, self.view.width / (16 * (1 + min(self.level, 4))))
            angles = np.concatenate([-half[:0:-1], half])
            vectors = unit_vectors(angles, np.array(azimuths)[:, None]) @ frame_about(axis)
            return angles, Directions(vectors)

        return self._once(("cuts", axis.tobytes(), azimuths), build)

    def ring(self, axis: Array, angle: float) -> Directions:
        """The cone of half-angle `angle` about `axis`."""
        lobes = 0.0 if self.view.is_cuts else 2 * np.pi * np.sin(angle) / self.view.width
        count = 8 * int(1 + lobes) * (1 + self.level)
        return self.directions(
            unit_vectors(angle, np.arange(count) * 2 * np.pi / count) @ frame_about(axis)
        )

    def quadrature(self, region: Region) -> tuple[Directions, Array]:
        """Directions and weights, in steradians, that integrate power over the region."""
        return self._once(("quadrature", region), lambda: self._quadrature(region))

    def _quadrature(self, region: Region) -> tuple[Directions, Array]:
        pieces, vectors, weights = region.pieces, [], []
        for i, piece in enumerate(pieces):
            nodes, shares = self._rule(piece)
            directions = Directions(nodes)
            inside = piece.contains(directions) & (shares > 0)
            for earlier in pieces[:i] if isinstance(region, Union) else ():
                inside &= ~earlier.contains(directions)
            vectors.append(nodes[inside])
            weights.append(shares[inside])
        return Directions(np.concatenate(vectors)), np.concatenate(weights)

    def _rule(self, region: Region) -> tuple[Array, Array]:
        """Over the region itself if it is a sector, and otherwise over a cap that holds it."""
        fineness, frame = (1 + self.level / 2) / self.view.width, np.eye(3)
        if isinstance(region, Sector):
            box = region
        else:
            axis, radius = region.cap()
            if radius < EDGE:
                return np.zeros((0, 3)), np.zeros(0)
            box, frame = Sector((0.0, radius)), frame_about(axis)
            # The edge cuts through cells, so they must be much smaller than a lobe.
            fineness = max(4 * fineness, 50 / radius)
        # A ground plane or a flange makes the pattern jump at the horizon.
        low, high = box.theta
        edges = [low, np.pi / 2, high] if low < np.pi / 2 < high else [low, high]
        nodes = [gauss(a, b, 2.5 * fineness * (b - a)) for a, b in pairwise(edges)]
        theta, along = (np.concatenate(part) for part in zip(*nodes, strict=True))
        first, last = box.phi or (0.0, 2 * np.pi)
        widest = 1.0 if low < np.pi / 2 < high else np.sin(theta).max()
        around_z = widest * (self.view.width / min(self.view.widths[:2]) if box is region else 1)
        smooth = isinstance(self.view, PolarView) and self.view.symmetry == "quadrant"
        lobes = 8.0 if smooth and box is region else 2.5 * fineness * around_z * (last - first)
        require_size(len(theta) * int(lobes))
        phi, around = gauss(first, last, lobes)
        weights = np.outer(along * np.sin(theta), around).ravel()
        return unit_vectors(theta[:, None], phi).reshape(-1, 3) @ frame, weights

    def _once(self, key: Hashable, build: Callable[[], T]) -> T:
        if key not in self._built:
            self._built[key] = build()
        found: T = self._built[key]
        return found


def solid_angle(region: Region) -> float:
    """In steradians; zero for points and lines."""
    area = float(Sampling(PolarView((1.0, 1.0, 1.0))).quadrature(region)[1].sum())
    return area if region.has_area else 0.0
