"""A horn whose wall is a `profile`: curves between its ends, a list of sections, or a table."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any

from synth.antennas.horn.base import Horn
from synth.antennas.horn.profiles import CURVES, Curve, Ends
from synth.antennas.horn.walls import Stepped, TableProfile
from synth.antennas.part import Span
from synth.array_types import Traced
from synth.fields.adjoint import anp
from synth.optimize.variables import LinearConstraint
from synth.schema.quantities import TunableLength
from synth.schema.table import KeyProblem, OneOf, within


class ProfiledHorn(Horn):
    length: TunableLength = None
    profile: Annotated[Any, OneOf(*CURVES, Stepped, TableProfile)]

    @property
    @abstractmethod
    def given(self) -> tuple[str, ...]:
        """The sizes that its keys give: `input_NAME`, `aperture_NAME`, and a section's NAME."""

    def throat(self) -> list[Traced]:
        return [getattr(self, f"input_{name}") for name in self.given]

    @property
    def is_smooth(self) -> bool:
        return isinstance(self.profile, Curve)

    def key_of(self, end: int) -> str:
        key = (f"input_{self.given[0]}", f"aperture_{self.given[0]}", "length")[end]
        return key if getattr(self, key, None) is not None else "profile"

    def curves(self, span: Span) -> Sequence[tuple[str, Curve, Ends]]:
        if not self.is_smooth:
            return ()
        keys = ["profile"] if len(self.given) == 1 else ["profile", "height_profile"]
        return [
            (
                key,
                getattr(self, key),
                Ends(
                    throat,
                    getattr(self, f"aperture_{name}"),
                    self.length,
                    (f"input_{name}", f"aperture_{name}", "length"),
                ),
            )
            for key, name, throat in zip(keys, self.given, self.throat(), strict=True)
        ]

    def outline(self, span: Span, samples: int | None = None) -> tuple[Traced, Traced]:
        if isinstance(self.profile, TableProfile):
            return self.profile.outline(self.columns)
        z, sizes = (
            self.smooth_outline(span, samples)
            if self.is_smooth
            else self.profile.outline(self.throat(), self.given)
        )
        return z, sizes if len(self.given) == len(self.columns) else anp.concatenate(
            [sizes, sizes], axis=1
        )

    def mouth(self, span: Span) -> Traced:
        if isinstance(self.profile, TableProfile):
            return super().mouth(span)
        last = [ends.aperture for *_, ends in self.curves(span)] or self.profile.sizes(
            self.throat(), self.given
        )[-1]
        return anp.array(last * (len(self.columns) // len(last)))

    def validate_for(self, span: Span) -> None:
        inputs = dict(zip((f"input_{name}" for name in self.given), self.throat(), strict=True))
        others = {
            key: getattr(self, key, None)
            for key in (*(f"aperture_{n}" for n in self.given), "length")
        }
        for key, value in (inputs | others).items():
            is_needed = self.is_smooth or (key in inputs and isinstance(self.profile, Stepped))
            if is_needed and value is None:
                raise KeyProblem(key, 'missing; add it, like "25 mm"')
            if not is_needed and value is not None:
                raise KeyProblem(key, "the profile sets this already; remove it")
        with within("profile"):
            if isinstance(self.profile, Stepped):
                self.profile.check(self.throat(), self.given)
            elif isinstance(self.profile, TableProfile):
                self.profile.outline(self.columns)
        self.require_buildable()
        super().validate_for(span)

    def require_buildable(self) -> None:
        """Raises KeyProblem for a wall that its keys allow but that cannot be made."""

    def constraints(self, span: Span) -> Sequence[LinearConstraint]:
        if not isinstance(self.profile, Stepped):
            return super().constraints(span)
        return [
            each
            for name, throat in zip(self.given, self.throat(), strict=True)
            if name != "inner_radius"
            for each in self.profile.constraints(throat, f"input_{name}", name)
        ]
