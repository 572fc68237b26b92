"""Great circles along which a pattern is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Z_AXIS, Directions, unit_vectors
from synth.fields.polarization import Polarization, azimuth_of, e_plane, is_linear
from synth.fields.regions import Region

MOST_POINTS = 6001


@dataclass(frozen=True)
class Arc:
    """Angles run from `center` towards `tangent`. `axis` says what they are."""

    center: Array
    tangent: Array
    name: str
    axis: str = "θ (deg)"

    @classmethod
    def in_plane(cls, phi: float, polarization: Polarization) -> Arc:
        """Through the z axis, against signed θ."""
        name = f"φ = {np.degrees(phi).round(1) + 0.0:g}°"
        for plane in "eh" if is_linear(polarization) else "":
            if abs(np.sin(phi - azimuth_of(plane, e_plane(polarization)))) < 1e-6:
                name = f"{plane.upper()}-plane ({name})"
        return cls(Z_AXIS, unit_vectors(np.pi / 2, phi), name)

    @classmethod
    def along(cls, line: Array) -> Arc:
        """In the plane of a line array and its broadside."""
        broadside = np.eye(3)[0] if line[2] else Z_AXIS
        towards = f"angle from broadside, towards +{'xyz'[int(line.argmax())]} (deg)"
        return cls(broadside, line, "along the line", towards)

    @classmethod
    def from_peak(cls, peak: Array, towards: Array, name: str) -> Arc:
        tangent = towards - peak * (towards @ peak)
        return cls(peak, tangent / np.linalg.norm(tangent), name, "angle from the peak (deg)")

    def directions(self, angles: Array) -> Directions:
        return Directions(
            np.outer(np.cos(angles), self.center) + np.outer(np.sin(angles), self.tangent)
        )

    def angles_of(self, vectors: Array) -> Array:
        return np.asarray(np.arctan2(vectors @ self.tangent, vectors @ self.center))

    def holds(self, vectors: Array, within: float = 1e-9) -> Array:
        return np.asarray(np.abs(vectors @ np.cross(self.center, self.tangent)) <= within)

    def crossings(self, regions: Sequence[Region]) -> Array:
        """The angles of those regions' points that lie on it, which even samples would miss."""
        edges = [
            part.boundary(1.0) for region in regions for part in region.parts if not part.has_area
        ]
        points = np.vstack([np.zeros((0, 3)), *edges])
        return self.angles_of(points[self.holds(points)])


def sampled(low: float, high: float, width: float, also: Sequence[float] | Array = ()) -> Array:
    """Angles that show lobes of this width, with those that must be among them."""
    count = int(np.clip(16 * (high - low) / width, 721, MOST_POINTS)) | 1
    even, extra = np.linspace(low, high, count), np.unique(np.round(also, 12))
    extra = extra[(extra >= low - 1e-12) & (extra <= high + 1e-12)]
    return np.union1d(even[np.abs(even[:, None] - extra).min(axis=1, initial=1) > 1e-8], extra)


def plane_of(vector: Array, usual: float = 0.0) -> float:
    """The azimuth, from 0 to π, of the plane through the z axis that holds it."""
    is_on_axis = np.hypot(*vector[:2]) < 1e-7
    return usual if is_on_axis else float((np.arctan2(vector[1], vector[0]) + 1e-7) % np.pi - 1e-7)
