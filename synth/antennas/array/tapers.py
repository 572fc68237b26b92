"""Excitations with a closed form, or from a file: designs of their own, and starts for a search."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, StrictBool, model_validator

from synth.antennas.array import distributions
from synth.antennas.array.bits import Rounded
from synth.antennas.array.layouts import Sites
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, plain
from synth.formats.excitations import PortWeights, read_port_weights
from synth.schema.attachments import File
from synth.schema.masks import Shaped
from synth.schema.quantities import Thetas, TunableLevel, TunableOffsets, greatest, least
from synth.schema.table import KeyProblem, OneOf


@dataclass(frozen=True)
class Setting:
    """What a taper is laid on. `axis` is a line array's direction.

    `matched(null)` gives the weights of greatest gain, with or without a cross-polar null.
    """

    sites: Sites
    axis: Array | None
    wavelength: float
    matched: Callable[[bool], Array]

    def line(self) -> Traced:
        """Each element's distance along a linear layout."""
        if self.axis is None:
            raise KeyProblem("kind", "this taper needs a linear layout")
        return anp.dot(self.sites.positions, self.axis)

    def separable(self, *tapers: Callable[[int], Traced]) -> Traced:
        """The product of a line taper along the columns and one along the rows."""
        if self.sites.cells is None:
            raise KeyProblem("kind", "this taper needs a linear, rectangular or cylinder layout")
        cells = self.sites.cells - self.sites.cells.min(axis=0)
        x, y = (
            taper(int(i.max()) + 1)[i]
            for taper, i in zip((tapers[0], tapers[-1]), cells.T, strict=True)
        )
        return x * y


class Taper(Rounded):
    is_steered: ClassVar[bool] = True
    """Whether the array's scan is applied on top of it."""

    def connect(self, sites: Sites) -> None:
        """Learns which element is which, before any weight is asked for."""

    @abstractmethod
    def weights(self, setting: Setting) -> Traced:
        """Shape (elements,), or (beams, elements)."""


def _centers(count: int) -> Array:
    return np.asarray((np.arange(count) + 0.5) / count - 0.5)


class Uniform(Taper):
    kind: Literal["uniform"]

    def weights(self, setting: Setting) -> Traced:
        return np.ones(len(setting.sites))


class Focused(Taper):
    """Equal amplitudes, with the phases that meet at a point at the reference frequency."""

    kind: Literal["focused"]
    point: TunableOffsets
    """x, y and z."""

    def weights(self, setting: Setting) -> Traced:
        if len(self.point) != 3:
            raise KeyProblem("point", "expected x, y and z")
        paths = anp.sqrt(
            anp.sum((setting.sites.positions - anp.array(list(self.point))) ** 2, axis=1)
        )
        return anp.exp(2j * np.pi * paths / setting.wavelength)


class Chebyshev(Taper):
    """Dolph-Chebyshev; on a grid, the product of one along each side."""

    kind: Literal["chebyshev"]
    sidelobes: TunableLevel
    """Positive dB below the peak."""

    def weights(self, setting: Setting) -> Traced:
        return setting.separable(lambda count: distributions.chebyshev(count, self.sidelobes))


class Binomial(Taper):
    kind: Literal["binomial"]

    def weights(self, setting: Setting) -> Traced:
        return setting.separable(distributions.binomial)


class Taylor(Taper):
    """Taylor's line source; on a grid, the product of one along each side."""

    kind: Literal["taylor"]
    sidelobes: TunableLevel
    nbar: Annotated[int, Field(strict=True, ge=2, le=100)] = 4

    def weights(self, setting: Setting) -> Traced:
        return setting.separable(
            lambda n: distributions.taylor_line(_centers(n), self.sidelobes, self.nbar)
        )


class CircularTaylor(Taper):
    """Taylor's circular aperture, whose rim lies half a spacing beyond the outermost element."""

    kind: Literal["circular-taylor"]
    sidelobes: TunableLevel
    nbar: Annotated[int, Field(strict=True, ge=2, le=100)] = 4

    def weights(self, setting: Setting) -> Traced:
        offsets = plain(setting.sites.positions)[:, :2]
        radius = np.linalg.norm(offsets - offsets.mean(axis=0), axis=1)
        # A filled disc's radius is √2 times its root-mean-square radius.
        rim = max(np.sqrt(2 * np.mean(radius**2)), radius.max(), 1e-12)
        return distributions.taylor_circular(radius / rim, self.sidelobes, self.nbar)


class Bayliss(Taper):
    """A difference beam along the line or along x; on a grid, a Taylor taper along y."""

    kind: Literal["bayliss"]
    sidelobes: TunableLevel
    nbar: Annotated[int, Field(strict=True, ge=5, le=100)] = 6

    @model_validator(mode="after")
    def _tabulated(self) -> Self:
        low, high = distributions.BAYLISS_LEVELS
        if least(self.sidelobes) < low or greatest(self.sidelobes) > high:
            raise KeyProblem("sidelobes", f"must be from {low:g} to {high:g} dB")
        return self

    def weights(self, setting: Setting) -> Traced:
        return setting.separable(
            lambda count: distributions.bayliss(_centers(count), self.sidelobes, self.nbar),
            lambda count: distributions.taylor_line(_centers(count), self.sidelobes, self.nbar),
        )


class WoodwardLawson(Taper):
    """A shaped beam of a line array, sampled at its orthogonal beams."""

    kind: Literal["woodward-lawson"]
    theta: Thetas
    """From and to, measured from the array's axis."""
    shape: Shaped | None = None
    """Against that same angle; flat if left out."""

    def weights(self, setting: Setting) -> Traced:
        along = plain(setting.line())
        if len(along) < 2:
            raise KeyProblem("kind", "this taper needs two elements or more")
        step = setting.wavelength * (len(along) - 1) / (len(along) * np.ptp(along) + 1e-300)
        cosines = step * np.arange(-int(1 / step), int(1 / step) + 1)
        theta = np.arccos(np.clip(cosines, -1, 1))
        inside = (theta >= min(self.theta) - 1e-9) & (theta <= max(self.theta) + 1e-9)
        if not inside.any():
            raise KeyProblem("theta", "lies between two of the array's beams; widen it")
        wanted = inside * (10 ** (self.shape.mask().level(theta) / 20) if self.shape else 1.0)
        return distributions.woodward_lawson(along, setting.wavelength, wanted, cosines)


class HansenWoodyard(Taper):
    """End-fire along the array's axis, with increased directivity."""

    kind: Literal["hansen-woodyard"]
    is_steered: ClassVar[bool] = False

    def weights(self, setting: Setting) -> Traced:
        return distributions.hansen_woodyard(setting.line(), setting.wavelength)


class GreatestGain(Taper):
    """The greatest realized gain along each beam at the reference frequency, coupling included."""

    kind: Literal["greatest-gain"]
    cross_polar_null: StrictBool = False
    is_steered: ClassVar[bool] = False

    def weights(self, setting: Setting) -> Traced:
        return setting.matched(self.cross_polar_null)


class Weights(Taper):
    """From a table with `amplitude` and `phase_deg`, a row for each element. It is not steered."""

    kind: Literal["table"]
    file: File
    is_steered: ClassVar[bool] = False
    _table: PortWeights = PrivateAttr()
    _weights: Array = PrivateAttr()

    @model_validator(mode="after")
    def _read(self) -> Self:
        self._table = read_port_weights(self.file)
        return self

    def connect(self, sites: Sites) -> None:
        if (count := self._table.values.shape[1]) != len(sites):
            raise InputError(f"{self.file.name} has {count} weights for {len(sites)} elements")
        names = () if sites.names is None else sites.names.tolist()
        self._weights = self._table.of(names, sites.positions)

    def weights(self, setting: Setting) -> Traced:
        return self._weights


ALL = (
    Uniform,
    Focused,
    Chebyshev,
    Binomial,
    Taylor,
    CircularTaylor,
    Bayliss,
    WoodwardLawson,
    HansenWoodyard,
    GreatestGain,
    Weights,
)
TAPERS = OneOf(*ALL)
