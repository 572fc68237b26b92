"""An antenna and its targets as a model that the optimiser can call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.tolerances import Tolerances
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp
from synth.fields.dish import Illumination
from synth.fields.pattern import Offset, Pattern
from synth.fields.radiation import Radiation
from synth.fields.sampling import Sampling
from synth.optimize.goals import Goal, labels_of
from synth.optimize.linear_form import LinearForm, Quotient
from synth.optimize.variables import Design
from synth.study.model.antenna_form import AntennaForm
from synth.study.model.slopes import with_slope
from synth.study.model.targets import Target, covered
from synth.study.model.transfer import transfer_quotient
from synth.study.tables.bands import Bands

SEARCH_FREQUENCIES = 13
"""The most that a search begins with in one band. Checks add those that it misses."""


@dataclass(frozen=True, eq=False)
class SearchModel:
    """The search model: level 0 at these frequencies and samples, plus what checks have fed back."""

    antenna: Antenna
    bands: Bands
    targets: Sequence[Target]
    frequencies: Array
    sampling: Sampling
    offsets: Mapping[bytes | str, Offset] = field(default_factory=dict)
    first_level: int = 1
    """The coarsest check whose figures may be reported."""
    tolerances: Tolerances | None = None
    backoff: Mapping[str, float] = field(default_factory=dict)
    """What the last check found that the tolerances add to each limit's response."""
    solved: Mapping[int, Sequence[Radiation]] = field(default_factory=dict)
    """For a fixed antenna: by level, the solutions that its checks need not make again."""
    is_named: bool = False
    """Whether each response also goes by its goal's name, which a search has no use for."""

    is_safe: ClassVar[bool] = True
    """It does not crash its process, so the main one may take a share of the search."""

    def __call__(self, design: Design) -> dict[str, Traced]:
        if self.is_named:
            for name in {v.name for v in self.antenna.variables(self.bands.span)} - design.keys():
                raise InputError(f"the design has no value for '{name}'")
        responses = self.responses(self.pattern(design))
        return self.with_names(responses) if self.is_named else responses

    @property
    def goals(self) -> list[Goal]:
        return [*(target.goal for target in self.targets), *self.antenna.limits(self.bands.span)]

    def with_names(self, responses: Mapping[str, Traced]) -> dict[str, Traced]:
        """Under a goal's name stands what it judges: the response less any reference."""
        goals = self.goals
        named = zip(labels_of(goals), goals, strict=True)
        return {name: measured(goal, responses) for name, goal in named} | dict(responses)

    def pattern(self, design: Design) -> Pattern:
        span, figures = self.bands.span, (target.figure for target in self.targets)
        radiation = self.antenna.radiate(design, self.frequencies, span, 0)
        radiation = with_slope(radiation, figures, self.antenna, design, span, 0)
        return Pattern(radiation, self.sampling, self.offsets)

    def responses(self, pattern: Pattern) -> dict[str, Traced]:
        responses = {}
        for target in self.targets:
            states = np.flatnonzero(target.applies(pattern.radiation.frequencies))
            if not len(states):
                continue
            found = target.figure.measure(pattern, target.query)
            if target.figure.across_band:
                responses[target.key] = responses[f"{target.key}.reference"] = anp.transpose(
                    found.values[states]
                )
                continue
            responses[target.key] = found.values[states] if target.band else found.values
            if target.goal.reference:
                level = found.reference[states] if target.band else found.reference
                responses[target.goal.reference.response] = level
        for goal in self.antenna.limits(self.bands.span):
            responses[goal.response] = pattern.radiation.geometry[goal.response]
        return responses | {key: responses[key] + shift for key, shift in self.backoff.items()}

    def focused(self, antenna: Antenna) -> list[Target]:
        """The targets, with each dish's focus held where it is best for this fixed antenna."""
        if not any(target.query.f_over_d for target in self.targets):
            return list(self.targets)
        span = self.bands.span
        solved = antenna.radiate({}, self.frequencies, span, 1)
        pattern, found = Pattern(solved, Sampling(antenna.view(span), 1)), []
        for target in self.targets:
            if (query := target.query).f_over_d:
                states = np.flatnonzero(target.applies(solved.frequencies))
                query = replace(
                    query, focus=Illumination(pattern, query.f_over_d).best_focus(states)
                )
            found.append(replace(target, query=query))
        return found

    def coverage(self) -> Array | None:
        """Unit vectors spread over the regions in which goals put a floor under the co-polar level."""
        regions = covered(self.targets)
        samples = [self.sampling.samples(region) for region in regions]
        return np.concatenate([each.spread() for each in samples]) if samples else None

    def quotient(self, design: Design) -> Quotient | None:
        """If the only goal is the most power through a zone, in one state, from free complex weights."""
        (target, *others), span = self.targets, self.bands.span
        is_single = len(self.frequencies) * self.antenna.beam_count == 1
        if (
            others
            or target.table.of
            or target.table.response != "transferred_power"
            or target.query.sign > 0
        ):
            return None
        aperture = self.antenna.linear(design, self.frequencies, span)
        if not is_single or aperture.freedom.cone != "complex" or aperture.gram("incident") is None:
            return None
        assert target.query.zone is not None
        return transfer_quotient(aperture, self.pattern(design).radiation, target.query.zone)

    def linear_form(self, design: Design, fineness: float = 1.0) -> LinearForm:
        aperture = self.antenna.linear(design, self.frequencies, self.bands.span)
        # A few cuts can afford far more samples than a whole hemisphere can.
        fineness = fineness ** (1.5 if self.sampling.view.is_cuts else 1)
        sampling = (
            self.sampling if fineness == 1 else replace(self.sampling, fineness=fineness, _built={})
        )
        return AntennaForm(
            aperture, Pattern(self.pattern(design).radiation, sampling), self.targets, design
        )


def measured(goal: Goal, responses: Mapping[str, Traced]) -> Traced:
    """`Goal.values`, for responses that may carry gradients."""
    values, level = responses[goal.response], goal.reference
    if level is None:
        return values
    signed = level.sign * responses[level.response]
    return values - level.sign * anp.max(signed, axis=-1, keepdims=True)
