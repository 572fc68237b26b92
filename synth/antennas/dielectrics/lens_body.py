"""A lens as it is cut: its zones, its matching layers and its errors, as outlines and as faces for rays."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import StrictBool, model_validator

from synth.antennas.dielectrics.forms import CLOSED, Blank, HalfFishEye, face_basis
from synth.antennas.dielectrics.plastic import Plastic
from synth.antennas.dielectrics.shells import arc, shell_outlines
from synth.antennas.part import Span
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, plain, rows
from synth.fields.structures import Outline
from synth.revolution.rays import Face, normals_of
from synth.schema.quantities import TunableLength, least
from synth.schema.table import KeyProblem, OneOf

STATIONS = 4
"""On each face, less its rim: the places whose machining errors are independent."""


class Matching(Plastic):
    """A layer against reflection. Its permittivity is by default the root of the lens's."""

    thickness: TunableLength = None
    """By default a quarter of the reference wavelength within it."""
    faces: Literal["both", "near", "far"] = "both"

    @property
    def needs_material(self) -> bool:
        return False

    def size_labels(self) -> list[str]:
        return ["thickness"]


@dataclass(frozen=True)
class Cut:
    outlines: list[Outline]
    faces: list[Face]


class LensBody(Plastic):
    shape: Annotated[Any, OneOf(*CLOSED)]
    edge: TunableLength = None
    """The thickness at the rim; by default a quarter of the reference wavelength."""
    zoned: StrictBool = False
    """Steps the far face back by a wavelength of path, wherever that leaves more than `edge`."""
    matching: Matching | None = None

    @model_validator(mode="after")
    def _suits_its_shape(self) -> Self:
        if self.needs_material and least(self.nominal) <= 1:
            raise KeyProblem("permittivity", "a lens needs more than 1")
        for key in () if self.needs_material else ("material", "permittivity", "edge", "zoned"):
            if getattr(self, key):
                raise KeyProblem(key, "does not go with a half fish-eye's shells; remove it")
        if not self.needs_material and self.matching and self.matching.faces == "near":
            raise KeyProblem("matching.faces", "a half fish-eye is matched on its flat, far face")
        return self

    @property
    def needs_material(self) -> bool:
        return not isinstance(self.shape, HalfFishEye)

    def size_labels(self) -> list[str]:
        if isinstance(self.shape, HalfFishEye):
            return self.shape.labels("radius")
        return [
            f"{face} face at {100 * i / STATIONS:.0f} % of the radius"
            for face in ("near", "far")
            for i in range(STATIONS + 1)
        ] + ["diameter"]

    def medium_labels(self) -> list[str]:
        return super().medium_labels() if self.needs_material else self.shape.labels("permittivity")

    def blank(self, radius: Traced, distance: Traced, widest: float, span: Span) -> Blank:
        """`widest` is the greatest radius that the design may have."""
        edge = span.wavelength / 4 if self.edge is None else self.edge
        count = int(32 * np.sqrt(max(widest / span.shortest, 2)))
        return Blank(radius, distance, edge, self.refractive_index, count)

    @property
    def refractive_index(self) -> Traced:
        """That which it is designed for."""
        return self.nominal**0.5 if self.needs_material else 2.0

    def cut(self, blank: Blank, span: Span) -> Cut:
        if isinstance(self.shape, HalfFishEye):
            return self._in_shells(blank, span)
        near, far = self.shape.faces(blank)
        _require_apart(plain(near), plain(far))
        inward = _inside_rays(far, blank.index)
        zones = _zones(near, far, inward, blank, span.wavelength) if self.zoned else [(far, inward)]
        near, runs = self._built(near, 0, blank), [self._built(run, 1, blank) for run, _ in zones]
        core = self.filled(anp.concatenate([near, anp.concatenate(runs)[::-1]]), "lens")
        down = np.tile([0.0, -1.0], (len(near), 1))
        layers, film = self._coated("near", [(near, down)], blank.index, span)
        faces = [Face(near, core.index, None, film)]
        coated = [(run, rays) for run, (_, rays) in zip(runs, zones, strict=True)]
        more, film = self._coated("far", coated, blank.index, span)
        faces += [Face(run, None, core.index, film) for run in runs]
        walls = [(a[-1], b[0]) for a, b in pairwise(runs)] + [(runs[-1][-1], near[-1])]
        faces += [Face(anp.stack(wall), None, core.index) for wall in walls]
        return Cut([*layers, *more, core], faces)

    def _built(self, points: Traced, side: int, blank: Blank) -> Traced:
        if "sizes" not in self._errors:
            return points
        errors, share = self._errors["sizes"], plain(points)[:, 0] / plain(blank.radius)
        fine = face_basis(STATIONS, 2001)
        basis = np.array([np.interp(share, np.linspace(0, 1, 2001), each) for each in fine.T]).T
        along = anp.dot(basis, anp.reshape(errors[:-1], (2, -1))[side])
        return points + anp.stack([share * errors[-1] / 2, along], axis=1)

    def _coated(
        self, face: str, runs: list[tuple[Traced, Traced]], index: Traced, span: Span
    ) -> tuple[list[Outline], tuple[Traced, Traced] | None]:
        """Each run's layer has its sides along the given unit vectors, which follow a zone's step."""
        if not (coat := self.matching) or coat.faces not in ("both", face):
            return [], None
        own = index if coat.nominal is None else coat.nominal
        thickness = span.wavelength / 4 / own**0.5 if coat.thickness is None else coat.thickness
        thickness, found = thickness + coat.error("sizes", 1)[0], []
        for number, (run, along) in enumerate(runs, start=1):
            slant = anp.abs(anp.sum(along * normals_of(run), axis=1, keepdims=True))
            points = anp.concatenate([run, (run + along * thickness / slant)[::-1]])
            found.append(coat.filled(points, f"{face}-layer" + f"-{number}" * (len(runs) > 1), own))
        return found, (found[0].index, thickness)

    def _in_shells(self, blank: Blank, span: Span) -> Cut:
        count = self.shape.count
        radii, permittivities, losses = self.shape.layers(blank.radius, self.loss)
        mean = anp.mean(permittivities) ** 0.5
        radii = radii + self.error("sizes", count)
        permittivities = permittivities + self.error("permittivity", count)
        arcs = [arc(radius, np.pi / 2, 2 * blank.rows) for radius in radii]
        insides = [np.zeros((1, 2)), *(each[::-1] for each in arcs[:-1])]
        shells = shell_outlines(arcs, insides, permittivities, losses)
        flat = anp.stack([np.zeros(2), arcs[-1][-1]])
        layers, film = self._coated("far", [(flat, np.tile([0.0, 1.0], (2, 1)))], mean, span)
        indices, faces = [*(shell.index for shell in shells), None], []
        for i, (outer, inner) in enumerate(zip(arcs, insides, strict=True)):
            faces.append(Face(outer, indices[i], indices[i + 1], is_graded=True))
            faces.append(
                Face(anp.stack([inner[0], outer[-1]]), None, indices[i], film, is_graded=True)
            )
        return Cut([*layers, *shells], faces)


def _require_apart(near: Array, far: Array) -> None:
    thickness = far[:, 1] - np.interp(far[:, 0], *near.T)
    if thickness.min() <= 0:
        where = 1e3 * far[np.argmax(thickness <= 0), 0]
        raise InputError(f"the lens's faces cross, {where:.4g} mm from the axis; thicken its edge")


def _inside_rays(far: Traced, index: Traced) -> Traced:
    """The unit vectors of the rays that leave this face along z."""
    normal = normals_of(far)
    cosine = normal[:, 1:]
    return (np.array([0, 1]) + (anp.sqrt(index**2 - 1 + cosine**2) - cosine) * normal) / index


def _zones(
    near: Traced, far: Traced, rays: Traced, blank: Blank, wavelength: float
) -> list[tuple[Traced, Traced]]:
    """The far face's runs from the axis outwards, with their rays.

    Each zone lies back along the rays by λ/(n − cos θ) from the next, so its step casts no shadow within.
    """
    back = rays * wavelength / (blank.index - rays[:, 1:])
    ends: list[Traced] = [len(far) - 1.0]
    while True:
        face = far - len(ends) * back
        row = np.clip(np.searchsorted(plain(near)[:, 0], plain(face)[:, 0]) - 1, 0, len(near) - 2)
        a, b = rows(near, row), rows(near, row + 1)
        under = a[:, 1] + (b[:, 1] - a[:, 1]) * (face[:, 0] - a[:, 0]) / (b[:, 0] - a[:, 0])
        spare = face[:, 1] - under - blank.edge
        last = int(np.argmax(plain(spare) < 0)) - 1
        if last < 0 or plain(face)[last, 0] < wavelength / 2:
            break
        ends.append(last + spare[last] / (spare[last] - spare[last + 1]))
    found = []
    for steps, (high, low) in enumerate(pairwise([*ends, 0.0])):
        whole = np.arange(int(plain(low) + 1.2), float(plain(high)) - 0.2)
        places = anp.hstack([low, whole, high])
        row = np.minimum(plain(places).astype(int), len(far) - 2)
        share = (places - row)[:, None]
        face, along = (
            rows(each, row) * (1 - share) + rows(each, row + 1) * share
            for each in (far - steps * back, back)
        )
        found.append((face, along / anp.sqrt(anp.sum(along**2, axis=1, keepdims=True))))
    return found[::-1]
