"""The [region.NAME] and [satellite] tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PrivateAttr, StrictBool, StrictInt, StrictStr, ValidationInfo, model_validator

from synth import units
from synth.errors import InputError, suggest
from synth.fields.earth import Satellite
from synth.fields.polarization import azimuth_of
from synth.fields.regions import Ellipse, Region, Sector, Union, Window, signed_sector
from synth.formats.features import Feature
from synth.schema.attachments import Attachment, File, attach_beside
from synth.schema.directions import Direction, Elevation, Plane, SignedThetas
from synth.schema.quantities import Angle, Quantity, Theta
from synth.schema.table import KeyProblem, Table, within

# The keys that choose a kind of region, and the others that each may have.
_FORMS = {
    "plane": ("theta",),
    "theta": ("phi",),
    "azimuth": ("elevation",),
    "elevation": (),
    "phi": (),
    "radius": ("center",),
    "widths": ("center", "rotation"),
    "center": (),
    "union": (),
    "file": ("feature", "clip", "pointing_error"),
    "country": ("mainland", "clip", "pointing_error"),
    "polygon": ("clip", "pointing_error"),
    "points": ("pointing_error",),
}
_PAIRS = (("longitude", "latitude"), ("u", "v"), ("azimuth", "elevation"))

PointingError = Annotated[float, Quantity(units.ANGLE, low=0, high=0.2)]
Cosine = Annotated[float, Quantity(units.NUMBER, low=-1, high=1)]


def _angles(most: float) -> Quantity:
    return Quantity(units.ANGLE, low=-most, high=most, many=True, single=True)


@dataclass(frozen=True)
class Planes:
    """What an antenna makes of a named cut: the azimuth of its E-plane, and how far a cut reaches."""

    e: float
    reach: float

    def cut(self, plane: str | float, theta: tuple[float, float] | None = None) -> Region:
        phi = azimuth_of(plane, self.e)
        return signed_sector(theta or (-self.reach, self.reach), (phi, phi))

    @property
    def named(self) -> dict[str, Region]:
        """The regions that need no table."""
        planes = {"E-plane": "e", "H-plane": "h", "elevation": 0.0, "azimuth": np.pi / 2}
        return {name: self.cut(plane) for name, plane in planes.items()}  # type: ignore[arg-type]


class Place(Table):
    """A point: longitude and latitude, or u and v, or azimuth and elevation."""

    longitude: Angle | None = None
    latitude: Angle | None = None
    u: Cosine | None = None
    v: Cosine | None = None
    azimuth: Elevation | None = None
    """Towards +y, which is east."""
    elevation: Elevation | None = None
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

    theta: SignedThetas | None = None
    """From and to. A negative θ lies across the axis, at φ + 180°."""
    phi: Annotated[Any, _angles(2 * np.pi)] = None
    """From and to, with φ rising, so 330° to 30° passes 0°; all the way round if left out."""
    plane: Plane | None = None
    """The cut in the plane "E", "H", or at an angle φ, on both sides of the axis unless `theta` is given."""
    azimuth: Annotated[Any, _angles(np.pi)] = None
    """From +z towards +y: one angle, or from and to. It is zero if only `elevation` is given."""
    elevation: Annotated[Any, _angles(np.pi / 2)] = None
    """Towards +x, likewise."""
    center: Direction | None = None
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
    country: StrictStr | tuple[StrictStr, ...] | None = None
    """Names, three-letter codes or continents, in Natural Earth's outlines at 1:110 million."""
    mainland: StrictBool = False
    """Keep only the largest piece of each country."""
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
        if form is None or () in (self.union, self.points, self.feature, self.country):
            raise InputError(
                'the region is empty; give it, for example, theta = ["0 deg", "30 deg"]'
            )
        for key in sorted(given - {form, *_FORMS[form]}):
            raise KeyProblem(
                key, f"does not go with {form}; remove one, or join two regions by union"
            )
        for key in sorted(given & {"theta", "phi", "widths", "azimuth", "elevation"}):
            pair = _pair(getattr(self, key))
            if len(pair) != 2:
                raise KeyProblem(key, "expected two angles")
            if key not in ("phi", "widths") and pair[0] > pair[1]:
                raise KeyProblem(key, "the region is empty: the first angle is above the second")
        if self.plane == "all":
            raise KeyProblem("plane", "a region in all planes needs only theta")
        if self.polygon is not None and len(self.polygon) < 3:
            raise KeyProblem("polygon", "the region is empty: a polygon needs three corners")
        if len({place.pair for place in self.polygon or self.points or ()}) > 1:
            raise KeyProblem(form, "write every point in the same coordinates")
        return self

    def region(
        self, earlier: Mapping[str, Region], satellite: SatelliteTable | None, planes: Planes
    ) -> Region:
        if self.file or self.polygon or self.points or self.country is not None:
            return self._outline(satellite)
        if self.plane is not None:
            return planes.cut(self.plane, self.theta)
        if self.azimuth is not None or self.elevation is not None:
            return Window(_pair(self.azimuth or 0.0), _pair(self.elevation or 0.0))
        if self.union:
            for name in self.union:
                if name not in earlier:
                    raise KeyProblem(
                        "union",
                        f"no region '{name}' stands above this one; {suggest(name, earlier)}",
                    )
            return Union(tuple(earlier[name] for name in self.union))
        if self.theta or self.phi is not None:
            first, last = (0.0, 2 * np.pi) if self.phi is None else _pair(self.phi)
            last = last if last >= first else first + (last - first) % (2 * np.pi)
            is_partial = last - first < 2 * np.pi - 1e-9
            return signed_sector(self.theta or (0.0, np.pi), (first, last) if is_partial else None)
        center = self.center.angles if self.center else (0.0, 0.0)
        if self.radius and center[0] == 0:
            return Sector((0.0, self.radius))
        a, b = np.divide(self.widths, 2).tolist() if self.widths else [self.radius or 0.0] * 2
        return Ellipse(center, (a, b), self.rotation)

    def _outline(self, satellite: SatelliteTable | None) -> Region:
        import shapely

        from synth.fields import outlines
        from synth.formats.countries import countries
        from synth.formats.ticra import read_stations

        places = self.polygon or self.points or ()
        pair = places[0].pair if places else _PAIRS[0]
        values = np.array([place.values for place in places])
        values = values if pair[0] == "u" else np.degrees(values)
        is_planar = False
        if self.file and self.file.suffix == ".sta":
            pair, shape = _PAIRS[1], shapely.MultiPoint(read_stations(self.file))
        elif self.country is not None:
            names = (self.country,) if isinstance(self.country, str) else self.country
            with within("country"):
                shape, is_planar = shapely.GeometryCollection(countries(names, self.mainland)), True
        elif self.file:
            features = self._features()
            shape = shapely.GeometryCollection([each.shape for each in features])
            is_planar = features[0].is_planar
        else:
            shape = shapely.Polygon(values) if self.polygon else shapely.MultiPoint(values)
        if pair[0] != "longitude":
            shape = shapely.make_valid(shape)
            found = outlines.Outline(shape) if pair[0] == "u" else outlines.from_angles(shape)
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


def _pair(angles: Any) -> Any:
    return angles if isinstance(angles, tuple) else (angles, angles)


def build_regions(
    tables: Mapping[str, RegionTable], satellite: SatelliteTable | None, planes: Planes
) -> dict[str, Region]:
    """The file's own, and then the named cuts whose names it has not taken."""
    if satellite:
        with within("satellite"):
            satellite.satellite()
    regions: dict[str, Region] = {}
    for name, table in tables.items():
        with within(f"region.{name}"):
            regions[name] = table.region(regions, satellite, planes)
    taken = {name.lower() for name in regions}
    return regions | {n: cut for n, cut in planes.named.items() if n.lower() not in taken}
