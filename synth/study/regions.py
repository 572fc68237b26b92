"""The [region.NAME] tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import StrictStr, model_validator

from synth import units
from synth.errors import InputError, suggest
from synth.fields.regions import Ellipse, Region, Sector, Union
from synth.schema.quantities import Angle, Angles, Quantity, Theta, Thetas
from synth.schema.table import KeyProblem, Table, within

# The keys that choose a kind of region, and the others that each may have.
_FORMS = {
    "theta": ("phi",),
    "phi": (),
    "radius": ("center",),
    "widths": ("center", "rotation"),
    "center": (),
    "union": (),
}


class Center(Table):
    theta: Theta
    phi: Angle = 0.0


class RegionTable(Table):
    """A set of directions."""

    theta: Thetas | None = None
    """From and to."""
    phi: Angles | None = None
    """From and to; all the way round if left out."""
    center: Center | None = None
    """Of a cone or an ellipse, by default +z. Alone, it is one direction."""
    radius: Theta | None = None
    """A cone's half-angle."""
    widths: Annotated[Any, Quantity(units.ANGLE, above=0, high=2 * np.pi, many=True)] | None = None
    """An ellipse's full widths, along x and along y."""
    rotation: Angle = 0.0
    union: tuple[StrictStr, ...] | None = None
    """The names of other regions."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = self.model_fields_set
        form = next((key for key in _FORMS if key in given), None)
        if form is None or self.union == ():
            raise InputError(
                'the region is empty; give it, for example, theta = ["0 deg", "30 deg"]'
            )
        for key in sorted(given - {form, *_FORMS[form]}):
            raise KeyProblem(
                key, f"does not go with {form}; remove one, or join two regions by union"
            )
        for key in given & {"theta", "phi", "widths"}:
            pair = getattr(self, key)
            if len(pair) != 2:
                raise KeyProblem(key, "expected two angles")
            if key != "widths" and pair[0] > pair[1]:
                raise KeyProblem(key, "the region is empty: the first angle is above the second")
        return self

    def region(self, earlier: Mapping[str, Region]) -> Region:
        if self.union:
            for name in self.union:
                if name not in earlier:
                    raise KeyProblem(
                        "union",
                        f"no region '{name}' stands above this one; {suggest(name, earlier)}",
                    )
            return Union(tuple(earlier[name] for name in self.union))
        if self.theta or self.phi:
            partial = self.phi is not None and self.phi[1] - self.phi[0] < 2 * np.pi - 1e-9
            return Sector(self.theta or (0.0, np.pi), self.phi if partial else None)
        center = (self.center.theta, self.center.phi) if self.center else (0.0, 0.0)
        if self.radius and center[0] == 0:
            return Sector((0.0, self.radius))
        a, b = np.divide(self.widths, 2).tolist() if self.widths else [self.radius or 0.0] * 2
        return Ellipse(center, (a, b), self.rotation)


def build_regions(tables: Mapping[str, RegionTable]) -> dict[str, Region]:
    regions: dict[str, Region] = {}
    for name, table in tables.items():
        with within(f"region.{name}"):
            regions[name] = table.region(regions)
    return regions
