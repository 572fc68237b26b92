"""The search model joined to its checks: an antenna's whole problem."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.tolerances import Tolerances
from synth.array_types import Traced
from synth.fields.adjoint import anp, linearized
from synth.fields.sampling import Sampling
from synth.optimize.goals import Responses
from synth.optimize.problem import Check, Problem, Pullback
from synth.optimize.variables import Design
from synth.study.model.checking import checks
from synth.study.model.model import SEARCH_FREQUENCIES, SearchModel
from synth.study.model.targets import Target, covered
from synth.study.tables.bands import Bands


class AntennaModel(SearchModel):
    def refine(self, design: Design) -> Iterator[Check]:
        return checks(self, design)

    def starts(self, count: int, rng: np.random.Generator) -> list[Design]:
        space = self.problem().space
        middle = space.decode(space.start())
        return [
            {**middle, **part}
            for part in self.antenna.starts(self.bands.span, self.coverage(), count, rng)
        ]

    def problem(self) -> Problem:
        span = self.bands.span
        variables, constraints = self.antenna.variables(span), self.antenna.constraints(span)
        return Problem(self, variables, self.goals, constraints=constraints)


class AdjointModel(AntennaModel):
    """For goals that all have an exact gradient."""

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


def search_model(
    antenna: Antenna, bands: Bands, targets: Sequence[Target], tolerances: Tolerances | None
) -> AntennaModel:
    frequencies = bands.thinned(antenna.frequency_step(bands.span), SEARCH_FREQUENCIES)
    view = antenna.view(bands.span)
    # Missing the peak only makes a ceiling stricter, and a check finds it; so a search need not
    # sample a whole hemisphere for it, unless it does so anyway.
    needs_all = view.is_cuts or any(
        t.figure.reference_sign(t.query) > 0
        and not t.figure.is_absolute
        and (t.query.sign < 0 or not t.query.over)
        for t in targets
    )
    sampling = Sampling(view, lit=None if needs_all else tuple(covered(targets)))
    kind = AdjointModel if all(t.table.has_gradient for t in targets) else AntennaModel
    return kind(antenna, bands, targets, frequencies, sampling, tolerances=tolerances)
