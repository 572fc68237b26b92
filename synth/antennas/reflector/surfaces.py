"""Surfaces, each as its deviation in z from the parent paraboloid."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, PrivateAttr, StrictBool, ValidationInfo, model_validator

from synth import units
from synth.antennas.reflector import bases
from synth.antennas.reflector.nodes import Dish, Nodes
from synth.antennas.reflector.rims import Rim
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, plain
from synth.formats.surface import read_surface
from synth.optimize.variables import Real, Variable
from synth.schema.attachments import File
from synth.schema.masks import Shaped
from synth.schema.quantities import Length, Quantity, Thetas, TunableLength, as_array, wavelength_of
from synth.schema.table import KeyProblem, OneOf, Table

Order: TypeAlias = tuple[int, int]
"""How many times to differentiate by x and by y."""


@dataclass(frozen=True)
class Setting:
    """`feed` gives the feed's power against the angle from its axis, for shaping by rays."""

    dish: Dish
    feed: Callable[[Array], Array]
    rim: Rim | None = None


class Shape(Table):
    @abstractmethod
    def deviation(self, setting: Setting, nodes: Nodes, order: Order) -> Traced: ...

    def detail(self) -> int:
        """About how many half-waves it can have across the rim."""
        return 4

    @property
    def is_round(self) -> bool:
        """Whether it is a surface of revolution on a centred circular rim."""
        return True


def height(shape: Shape, setting: Setting, nodes: Nodes, order: Order = (0, 0)) -> Traced:
    """z, or one of its first two derivatives."""
    return _paraboloid(setting.dish, nodes, order) + shape.deviation(setting, nodes, order)


def heights(shape: Shape, setting: Setting, nodes: Nodes) -> list[Traced]:
    """z, and its slopes along x and along y."""
    return [height(shape, setting, nodes, order) for order in ((0, 0), (1, 0), (0, 1))]


def _paraboloid(dish: Dish, nodes: Nodes, order: Order) -> Traced:
    x, y = nodes.on(dish)
    if order == (0, 0):
        return (x * x + y * y) / (4 * dish.focal_length)
    return {(1, 0): x, (0, 1): y, (1, 1): 0 * nodes.xi}.get(order, 1 + 0 * nodes.xi) / (
        2 * dish.focal_length
    )


def curvatures(shape: Shape, setting: Setting, nodes: Nodes) -> Traced:
    """One principal curvature and minus the other, in 1/m; the larger is the larger in size."""
    p, q, r, s, t = (
        height(shape, setting, nodes, order) for order in ((1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
    )
    stretch = 1 + p * p + q * q
    mean = ((1 + q * q) * r - 2 * p * q * s + (1 + p * p) * t) / (2 * stretch**1.5)
    spread = anp.sqrt(anp.maximum(mean**2 - (r * t - s * s) / stretch**2, 0.0) + 1e-10)
    return anp.stack([spread + mean, spread - mean])


class Paraboloid(Shape):
    kind: Literal["paraboloid"]

    def deviation(self, setting: Setting, nodes: Nodes, order: Order) -> Traced:
        return 0.0 * nodes.xi


class Sphere(Shape):
    """Through the origin, with its centre on +z."""

    kind: Literal["sphere"]
    radius: TunableLength = None
    """By default twice the focal length."""

    def deviation(self, setting: Setting, nodes: Nodes, order: Order) -> Traced:
        radius = 2 * setting.dish.focal_length if self.radius is None else self.radius
        x, y = nodes.on(setting.dish)
        edge = Nodes(*setting.rim.outline()).on(setting.dish) if setting.rim else (x, y)
        widest = np.max(plain(edge[0]) ** 2 + plain(edge[1]) ** 2)
        if widest >= plain(radius) ** 2:
            raise KeyProblem("radius", "the sphere is too small to span the rim")
        # The corners of an exported grid may lie beyond the sphere, and go on from it smoothly.
        within = anp.minimum(x * x + y * y, (widest + plain(radius) ** 2) / 2)
        depth = anp.sqrt(radius**2 - within)
        height = radius - depth + (x * x + y * y - within) / (2 * depth)
        own = height if order == (0, 0) else (x if order[0] else y) / depth
        return own - _paraboloid(setting.dish, nodes, order)


class Tabulated(Shape):
    """From x_mm, y_mm and z_mm, on a grid or scattered, that cover the rim. Splines join them."""

    kind: Literal["table"]
    file: File
    unit: Literal["mm", "cm", "m", "in", "ft"] | None = None
    """Of a .sfc that does not state its own."""
    _grid: Any = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        self._grid = read_surface(
            self.file,
            wavelength_of(info),
            units.length_unit(self.unit),
        )
        return self

    @property
    def is_round(self) -> bool:
        return False

    def detail(self) -> int:
        return min(len(self._grid.x), 40)

    def deviation(self, setting: Setting, nodes: Nodes, order: Order) -> Traced:
        from scipy.interpolate import RectBivariateSpline

        grid, dish = self._grid, setting.dish
        for name, axis, middle, half in (
            ("x", grid.x, dish.x, dish.a),
            ("y", grid.y, dish.y, dish.b),
        ):
            if axis[0] > middle - half * (1 - 1e-6) or axis[-1] < middle + half * (1 - 1e-6):
                raise self.file.error(
                    f"{name} runs from {1e3 * axis[0]:.8g} to {1e3 * axis[-1]:.8g} mm, but the "
                    f"rim from {1e3 * (middle - half):.8g} to {1e3 * (middle + half):.8g} mm"
                )
        if grid.points is not None:
            self.remember(dish, lambda: self._require_near(setting))
        spline = self.remember("spline", lambda: RectBivariateSpline(grid.x, grid.y, grid.z))
        return spline.ev(*nodes.on(dish), *order) - _paraboloid(dish, nodes, order)

    def _require_near(self, setting: Setting) -> None:
        """Scattered points must leave no part of the surface to guesswork."""
        from scipy.spatial import KDTree

        assert setting.rim is not None
        edge, dish = setting.rim.outline(), setting.dish
        inside = np.array(Nodes(*np.hstack([edge * r for r in np.linspace(0, 1, 21)])).on(dish)).T
        gaps = KDTree(self._grid.points).query(inside)[0]
        if gaps.max() > 0.2 * min(dish.a, dish.b) * max(1, 12 / np.sqrt(len(self._grid.points))):
            x, y = 1e3 * inside[gaps.argmax()]
            raise self.file.error(
                f"no point lies within {1e3 * gaps.max():.3g} mm of x = {x:.4g} mm, y = {y:.4g} mm, "
                "which is inside the rim"
            )


class Rays(Shape):
    """Shaped by ray optics to spread the feed's power over a range of θ."""

    kind: Literal["rays"]
    theta: Thetas
    """From and to."""
    shape: Shaped | None = None
    """The wanted level against θ; flat if left out."""
    converging: StrictBool = False
    """Whether the rays cross the axis."""

    @model_validator(mode="after")
    def _a_range(self) -> Self:
        if len(self.theta) != 2 or not self.theta[0] < self.theta[1] < np.pi / 2:
            raise KeyProblem("theta", "expected two rising angles below 90 deg")
        return self

    def detail(self) -> int:
        return 12

    def deviation(self, setting: Setting, nodes: Nodes, order: Order) -> Traced:
        from scipy.interpolate import CubicSpline

        from synth.antennas.reflector.rays import shaped_profile

        dish = setting.dish

        def wanted(theta: Array) -> Array:
            return np.asarray(
                10 ** (self.shape.mask().level(theta) / 10) if self.shape else 1 + 0 * theta
            )

        def build() -> Any:
            rho, z = shaped_profile(
                dish.focal_length, dish.a, setting.feed, wanted, self.theta, self.converging
            )
            return CubicSpline(
                (rho[::10] / dish.a) ** 2, (z - rho**2 / (4 * dish.focal_length))[::10]
            )

        found = bases.radial(self.remember(dish, build), nodes, order)
        return found / (dish.a ** order[0] * dish.b ** order[1])


class Series(Shape):
    """A sum of basis functions, whose coefficients are the design variables."""

    max_deviation: Length
    """In z, from the parent paraboloid."""
    min_curvature_radius: Length | None = None
    start: Annotated[Any, OneOf(Rays, Tabulated)] | None = None
    """A surface to begin from."""
    values: Annotated[Any, Quantity(units.LENGTH, many=True)] | None = None
    """The coefficients of a finished design."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def basis(self, nodes: Nodes, order: Order) -> Any:
        """A matrix, dense or sparse, of shape (nodes, size), differentiated by ξ and η."""

    @property
    def is_round(self) -> bool:
        return False

    @property
    def is_bounded(self) -> bool:
        """Whether bounds on the coefficients bound the surface."""
        return True

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.values is not None and len(self.values) != self.size:
            raise KeyProblem("values", f"expected {self.size} of them, not {len(self.values)}")
        return self

    def deviation(self, setting: Setting, nodes: Nodes, order: Order) -> Traced:
        matrix = self._matrix(nodes, order)
        values = as_array(self.values)
        found = attach(matrix @ plain(values), [values], lambda g: [g @ matrix])
        return found / (setting.dish.a ** order[0] * setting.dish.b ** order[1])

    def _matrix(self, nodes: Nodes, order: Order) -> Any:
        key = order, type(self), getattr(self, "coefficients", self.size)
        return nodes.remember(key, lambda: self.basis(nodes, order))

    def fitter(self, nodes: Nodes, weights: Array) -> Callable[[Array], Array]:
        """Weighted least squares. Coefficients that the nodes barely touch stay near zero."""
        from scipy import linalg, sparse

        matrix = self._matrix(nodes, (0, 0))
        weighted = (sparse.diags_array(weights) @ matrix).T
        normal = weighted @ matrix
        normal = normal.toarray() if sparse.issparse(normal) else normal
        factor = linalg.cho_factor(normal + 1e-4 * np.mean(np.diag(normal)) * np.eye(self.size))
        return lambda target: np.asarray(
            linalg.cho_solve(factor, weighted @ target, check_finite=False)
        )


class BSpline(Series):
    """Bicubic B-splines over the rim's bounding box."""

    kind: Literal["b-spline"]
    coefficients: tuple[
        Annotated[int, Field(strict=True, ge=4, le=80)],
        Annotated[int, Field(strict=True, ge=4, le=80)],
    ]
    """How many along x and along y."""

    @property
    def size(self) -> int:
        return self.coefficients[0] * self.coefficients[1]

    def detail(self) -> int:
        return max(self.coefficients)

    def basis(self, nodes: Nodes, order: Order) -> Any:
        return bases.bicubic(self.coefficients, nodes, order)


class Zernike(Series):
    """Zernike's polynomials up to a radial order, each 1 at its largest on the unit circle.

    `values` run by the order n from 0, and within it by m from −n (sines) to n (cosines).
    """

    kind: Literal["zernike"]
    order: Annotated[int, Field(strict=True, ge=1, le=20)]

    @property
    def size(self) -> int:
        return (self.order + 1) * (self.order + 2) // 2

    @property
    def is_bounded(self) -> bool:
        return False

    def detail(self) -> int:
        return self.order + 2

    def basis(self, nodes: Nodes, order: Order) -> Any:
        return bases.zernike(self.order, nodes, order)


class RadialSpline(Series):
    """A cubic B-spline in the distance from the rim's centre."""

    kind: Literal["radial-spline"]
    coefficients: Annotated[int, Field(strict=True, ge=4, le=200)]

    @property
    def size(self) -> int:
        return self.coefficients

    @property
    def is_round(self) -> bool:
        return True

    def detail(self) -> int:
        return 2 * self.coefficients

    def basis(self, nodes: Nodes, order: Order) -> Any:
        return bases.radial(bases.radial_splines(self.coefficients), nodes, order)


SURFACES = OneOf(Paraboloid, Sphere, Tabulated, Rays, BSpline, Zernike, RadialSpline)


def free_coefficients(surface: object) -> list[Variable]:
    """The variable of a series whose values are not given."""
    if not isinstance(surface, Series) or surface.values is not None:
        return []
    most = surface.max_deviation
    return [Real("surface.values", -most, most, size=surface.size)]
