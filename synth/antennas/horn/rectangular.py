"""Rectangular and square horns. The height lies along the electric field."""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import AfterValidator, StrictStr, model_validator

from synth.antennas.horn.base import Horn
from synth.antennas.horn.cross_section import CrossSection
from synth.antennas.horn.profiled import ProfiledHorn
from synth.antennas.horn.profiles import CURVES, Curve, Linear
from synth.antennas.horn.rectangular_modes import Rectangular
from synth.antennas.horn.walls import Stepped, TableProfile
from synth.antennas.horn.waveguides import waveguide_size
from synth.antennas.part import Span
from synth.array_types import Array, Traced
from synth.fields.views import PlaneView, PolarView, View
from synth.schema.quantities import TunableLength
from synth.schema.table import KeyProblem, OneOf


def _known(name: str) -> str:
    waveguide_size(name)
    return name


Waveguide = Annotated[StrictStr, AfterValidator(_known)]


class FourSided(Horn):
    """A horn of rectangular cross-section, fed with the TE10 mode."""

    columns: ClassVar[tuple[str, ...]] = ("width", "height")
    half: ClassVar[float] = 0.5
    widest: ClassVar[float] = 10.0
    # The modes grow as the square of this, and the work as their cube.
    growth: ClassVar[float] = 1.5
    remainder: ClassVar[float] = 2.0
    levels: ClassVar[int] = 3

    def modes(
        self, sizes: Array, span: Span, level: int, parity: tuple[int, int] = (1, 0)
    ) -> tuple[CrossSection, Array]:
        travelling = sizes / span.shortest
        most = 2 * (travelling + 2.4 * np.sqrt(travelling) * self.growth**level)
        across, up = np.maximum(most.max(axis=0), 3.5)
        shape = Rectangular.within(across, up, parity)
        m, n, _ = np.array(shape.modes).T
        # Each section keeps the list up to the last mode that its own size calls for.
        wanted = np.hypot(m / np.maximum(most[:, :1], 3.5), n / np.maximum(most[:, 1:], 3.5)) <= 1
        counts = len(m) - np.argmax(wanted[:, ::-1], axis=1)
        return shape.first(int(counts.max())), counts

    def view(self, span: Span) -> View:
        sides = np.max([sizes[-1] for _, sizes in self._walls(span)], axis=0)
        y, x = np.minimum(span.shortest / sides, 0.5).tolist()
        x, y = {"x": (x, y), "y": (y, x)}.get(self.polarization, (min(x, y),) * 2)
        return (
            PlaneView((x, y, 0.5))
            if self.is_dark_behind
            else PolarView((x, y, 0.5), azimuth_width=min(x, y))
        )


class RectangularHorn(FourSided, ProfiledHorn):
    """With the default straight profiles it is the pyramidal horn."""

    kind: Literal["rectangular-horn"]
    polarization: Literal["x", "y"] = "x"
    waveguide: Waveguide | None = None
    """A name like "WR-90", in place of the input's width and height."""
    input_width: TunableLength = None
    input_height: TunableLength = None
    aperture_width: TunableLength = None
    aperture_height: TunableLength = None
    profile: Annotated[Any, OneOf(*CURVES, Stepped, TableProfile)] = Linear(kind="linear")
    """A curve here is the width's."""
    height_profile: Annotated[Any, OneOf(*CURVES)] = None
    """By default a curve of the same kind, with variables of its own."""

    @model_validator(mode="before")
    @classmethod
    def _height_like_width(cls, data: Any) -> Any:
        keys = (
            {str(key).lower(): value for key, value in data.items()}
            if isinstance(data, dict)
            else {}
        )
        profile = keys.get("profile", "linear")
        kind = (
            {str(k).lower(): v for k, v in profile.items()}.get("kind")
            if isinstance(profile, dict)
            else profile
        )
        if keys and "height_profile" not in keys and str(kind).lower() in OneOf(*CURVES).kinds:
            # Bounds and finished values are the width's own.
            own = ("min_size", "max_size", "values")
            like = (
                {k: v for k, v in profile.items() if k.lower() not in own}
                if isinstance(profile, dict)
                else profile
            )
            return data | {"height_profile": like}
        return data

    @property
    def given(self) -> tuple[str, ...]:
        return self.columns

    def throat(self) -> list[Traced]:
        return list(waveguide_size(self.waveguide)) if self.waveguide else super().throat()

    def key_of(self, end: int) -> str:
        return "waveguide" if self.waveguide and end == 0 else super().key_of(end)

    def require_buildable(self) -> None:
        if self.waveguide and any(size is not None for size in super().throat()):
            raise KeyProblem("waveguide", "give either this, or input_width and input_height")
        if self.height_profile is not None and not isinstance(self.profile, Curve):
            raise KeyProblem("height_profile", "the profile sets the height already; remove it")


class SquareHorn(FourSided, ProfiledHorn):
    """Square all along, so that it carries any polarisation alike."""

    kind: Literal["square-horn"]
    input_width: TunableLength = None
    aperture_width: TunableLength = None
    profile: Annotated[Any, OneOf(*CURVES, Stepped)] = Linear(kind="linear")

    @property
    def given(self) -> tuple[str, ...]:
        return ("width",)
