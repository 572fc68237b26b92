"""An antenna and its targets as a model that the optimiser can call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.tolerances import Tolerances
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, linearized
from synth.fields.pattern import Offset, Pattern
from synth.fields.sampling import Sampling
from synth.optimize.goals import Responses
from synth.optimize.linear_form import LinearForm
from synth.optimize.problem import Pullback
from synth.optimize.variables import Design
from synth.study.model.antenna_form import AntennaForm
from synth.study.model.targets import Target, covered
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

    def __call__(self, design: Design) -> dict[str, Traced]:
        return self.responses(self.pattern(design))

    def pattern(self, design: Design) -> Pattern:
        radiation = self.antenna.radiate(design, self.frequencies, self.bands.span, 0)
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

    def linearize(self, design: Design) -> tuple[Responses, Pullback]:
        names = [n for n, value in design.items() if np.asarray(value).dtype.kind == "f"]
        shapes: dict[str, tuple[int, ...]] = {}

        def flat(values: Sequence[Traced]) -> Traced:
            responses = self({**design, **dict(zip(names, values, strict=True))})
            shapes.update({name: anp.shape(response) for name, response in responses.items()})
            return anp.concatenate([anp.ravel(response) for response in responses.values()])

        values, pull = linearized(flat, tuple(design[name] for name in names))
        edges = np.cumsum([0, *(int(np.prod(shape)) for shape in shapes.values())])
        places = {name: slice(*edges[i : i + 2]) for i, name in enumerate(shapes)}

        def pullback(weights: Responses) -> Design:
            cotangent = np.zeros(len(values))
            for name, weight in weights.items():
                cotangent[places[name]] = np.ravel(weight)
            return dict(zip(names, pull(cotangent), strict=True))

        return {n: values[places[n]].reshape(shape) for n, shape in shapes.items()}, pullback

    def coverage(self) -> Array | None:
        """Unit vectors spread over the regions in which goals put a floor under the co-polar level."""
        regions = covered(self.targets)
        samples = [self.sampling.samples(region) for region in regions]
        return np.concatenate([each.spread() for each in samples]) if samples else None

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
