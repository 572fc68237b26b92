"""The search model joined to its checks: an antenna's whole problem."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.tolerances import Tolerances
from synth.fields.sampling import Sampling
from synth.optimize.problem import Check, Problem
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
        goals: list[Any] = [*(target.goal for target in self.targets), *self.antenna.limits(span)]
        variables, constraints = self.antenna.variables(span), self.antenna.constraints(span)
        return Problem(self, variables, goals, constraints=constraints)


def search_model(
    antenna: Antenna, bands: Bands, targets: Sequence[Target], tolerances: Tolerances | None
) -> AntennaModel:
    frequencies = bands.thinned(antenna.frequency_step(bands.span), SEARCH_FREQUENCIES)
    view = antenna.view(bands.span)
    # Missing the peak only makes a ceiling stricter, and a check finds it; so a search need not
    # sample a whole hemisphere for it, unless it does so anyway.
    needs_all = view.is_cuts or any(
        t.figure.reference_sign(t.query) > 0 and (t.query.sign < 0 or not t.query.over)
        for t in targets
    )
    sampling = Sampling(view, lit=None if needs_all else tuple(covered(targets)))
    return AntennaModel(antenna, bands, targets, frequencies, sampling, tolerances=tolerances)
