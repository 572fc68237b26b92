"""The [region.NAME] and [satellite] tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PrivateAttr, StrictBool, StrictInt, StrictStr, ValidationInfo, model_validator

from synth import units
from synth.errors import InputError, suggest
from synth.fields.earth import Satellite
from synth.fields.regions import Ellipse, Region, Sector, Union
from synth.formats.features import Feature
from synth.schema.attachments import Attachment, File, attach_beside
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
    "file": ("feature", "clip", "pointing_error"),
    "polygon": ("clip", "pointing_error"),
    "points": ("pointing_error",),
}
_PAIRS = (("longitude", "latitude"), ("u", "v"), ("azimuth", "elevation"))

PointingError = Annotated[float, Quantity(units.ANGLE, low=0, high=0.2)]
Forward = Annotated[float, Quantity(units.ANGLE, low=-np.pi / 2, high=np.pi / 2)]
Cosine = Annotated[float, Quantity(units.NUMBER, low=-1, high=1)]


class Center(Table):
    theta: Theta
    phi: Angle = 0.0


class Place(Table):
    """A point: longitude and latitude, or u and v, or azimuth and elevation."""

    longitude: Angle | None = None
    latitude: Angle | None = None
    u: Cosine | None = None
    v: Cosine | None = None
    azimuth: Forward | None = None
    """Towards +y, which is east."""
    elevation: Forward | None = None
    """Towards +x, which is north."""

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        if self.model_fields_set not in map(set, _PAIRS):
            raise InputError("give longitude and latitude, or u and v, or azimuth and elevation")
        if abs(self.latitude or 0) > np.pi / 2 + 1e-12:
            raise KeyProblem(
                "latitude", "is beyond a pole; longitude and latitude seem to be swapped"
            )
        if np.hypot(self.u or 0, self.v or 0) > 1:
            raise KeyProblem("u", "u² + v² is above 1, which is no direction")
        return self

    @property
    def pair(self) -> tuple[str, str]:
        return next(pair for pair in _PAIRS if pair[0] in self.model_fields_set)

    @property
    def values(self) -> tuple[float, float]:
        return getattr(self, self.pair[0]), getattr(self, self.pair[1])


class SatelliteTable(Table):
    """A geostationary slot. The antenna's z points at `aim`, with x north and y east."""

    longitude: Angle
    aim: Place | None = None
    """By default the point below the satellite."""
    pointing_error: PointingError = 0.0
    """Widens every outline and point."""

    def satellite(self) -> Satellite:
        if self.aim and self.aim.pair != _PAIRS[0]:
            raise KeyProblem("aim", "give it as longitude and latitude")
        satellite = Satellite(
            self.longitude, self.aim.values if self.aim else (self.longitude, 0.0)
        )
        if not satellite.sees(*satellite.aim):
            swapped = abs(satellite.aim[0]) <= np.pi / 2 and satellite.sees(*satellite.aim[::-1])
            hint = "; longitude and latitude seem to be swapped" if swapped else ""
            raise KeyProblem("aim", f"is beyond the satellite's horizon{hint}")
        return satellite


class RegionTable(Table):
    """A set of directions."""

    theta: Thetas | None = None
    """From and to."""
    phi: Angles | None = None
    """From and to, with φ rising, so 330° to 30° passes 0°; all the way round if left out."""
    center: Center | None = None
    """Of a cone or an ellipse, by default +z. Alone, it is one direction."""
    radius: Theta | None = None
    """A cone's half-angle."""
    widths: Annotated[Any, Quantity(units.ANGLE, above=0, high=2 * np.pi, many=True)] | None = None
    """An ellipse's full widths, along x and along y."""
    rotation: Angle = 0.0
    union: tuple[StrictStr, ...] | None = None
    """The names of other regions."""
    file: File | None = None
    """Outlines (GeoJSON, KML, KMZ, shapefile or .gxt), a table of places, or TICRA's stations (.sta)."""
    feature: StrictStr | StrictInt | tuple[StrictStr | StrictInt, ...] | None = None
    """The names or numbers of those to take; all if left out."""
    polygon: tuple[Place, ...] | None = None
    points: tuple[Place, ...] | None = None
    clip: StrictBool = False
    """Drop what is beyond the horizon, which is otherwise an error."""
    pointing_error: PointingError | None = None
    """In place of the satellite's."""
    _beside: list[Attachment] = PrivateAttr(default_factory=list)

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        if self.file:
            from synth.formats.outlines import sidecars

            self._beside = [attach_beside(self.file, n, info.context) for n in sidecars(self.file)]
        given = self.model_fields_set
        form = next((key for key in _FORMS if key in given), None)
        if form is None or () in (self.union, self.points, self.feature):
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
            if key == "theta" and pair[0] > pair[1]:
                raise KeyProblem(key, "the region is empty: the first angle is above the second")
        if self.polygon is not None and len(self.polygon) < 3:
            raise KeyProblem("polygon", "the region is empty: a polygon needs three corners")
        if len({place.pair for place in self.polygon or self.points or ()}) > 1:
            raise KeyProblem(form, "write every point in the same coordinates")
        return self

    def region(self, earlier: Mapping[str, Region], satellite: SatelliteTable | None) -> Region:
        if self.file or self.polygon or self.points:
            return self._outline(satellite)
        if self.union:
            for name in self.union:
                if name not in earlier:
                    raise KeyProblem(
                        "union",
                        f"no region '{name}' stands above this one; {suggest(name, earlier)}",
                    )
            return Union(tuple(earlier[name] for name in self.union))
        if self.theta or self.phi:
            first, last = self.phi or (0.0, 2 * np.pi)
            last = last if last >= first else first + (last - first) % (2 * np.pi)
            is_partial = last - first < 2 * np.pi - 1e-9
            return Sector(self.theta or (0.0, np.pi), (first, last) if is_partial else None)
        center = (self.center.theta, self.center.phi) if self.center else (0.0, 0.0)
        if self.radius and center[0] == 0:
            return Sector((0.0, self.radius))
        a, b = np.divide(self.widths, 2).tolist() if self.widths else [self.radius or 0.0] * 2
        return Ellipse(center, (a, b), self.rotation)

    def _outline(self, satellite: SatelliteTable | None) -> Region:
        import shapely

        from synth.fields import outlines
        from synth.formats.ticra import read_stations

        places = self.polygon or self.points or ()
        pair = places[0].pair if places else _PAIRS[0]
        values = np.array([place.values for place in places])
        values = values if pair[0] == "u" else np.degrees(values)
        is_planar = False
        if self.file and self.file.suffix == ".sta":
            pair, shape = _PAIRS[1], shapely.MultiPoint(read_stations(self.file))
        elif self.file:
            features = self._features()
            shape = shapely.GeometryCollection([each.shape for each in features])
            is_planar = features[0].is_planar
        else:
            shape = shapely.Polygon(values) if self.polygon else shapely.MultiPoint(values)
        if pair[0] != "longitude":
            shape = shapely.make_valid(shape)
            found = (
                outlines.Outline(shape)
                if pair[0] == "u"
                else outlines.from_azimuth_elevation(shape)
            )
        elif satellite is None:
            raise InputError("a region on the ground needs a [satellite] table with its longitude")
        else:
            found = outlines.from_ground(shape, satellite.satellite(), self.clip, is_planar)
        shared = satellite.pointing_error if satellite else 0.0
        return found.widened(shared if self.pointing_error is None else self.pointing_error)

    def _features(self) -> list[Feature]:
        from synth.formats.outlines import named, read_features

        assert self.file is not None
        chosen = read_features(self.file, self._beside)
        with within("feature"):
            if wanted := (self.feature,) if isinstance(self.feature, str | int) else self.feature:
                chosen = [each for name in wanted for each in named(self.file, chosen, str(name))]
            for each in chosen:
                if each.shape.geom_type == "LineString" and self.file.suffix == ".gxt":
                    raise InputError(f"the contour '{each.name}' is open, so it encloses no region")
        return chosen


def build_regions(
    tables: Mapping[str, RegionTable], satellite: SatelliteTable | None
) -> dict[str, Region]:
    if satellite:
        with within("satellite"):
            satellite.satellite()
    regions: dict[str, Region] = {}
    for name, table in tables.items():
        with within(f"region.{name}"):
            regions[name] = table.region(regions, satellite)
    return regions
