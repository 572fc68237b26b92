"""Another package's antenna and solver, written against the first release. Never change this file."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.horn.cross_section import CrossSection
from synth.antennas.linear import LinearAperture
from synth.arrays import Array
from synth.fields.adjoint import attach, plain
from synth.fields.figures import FIGURES
from synth.fields.radiation import Radiation
from synth.fields.views import PolarView
from synth.formats.patterns import read_samples
from synth.formats.samples import Samples
from synth.optimize.linear import LinearForm
from synth.optimize.plan import Plan
from synth.optimize.result import Bound
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.tasks import Solver, Task, best_distinct, evaluate_point
from synth.schema.quantities import TunableExponent

ALSO_NAMED = (CrossSection, LinearAperture, LinearForm, FIGURES, Samples, read_samples, Bound)


class Beam(Radiation):
    """The gain is 2(n + 1)·cosⁿθ."""

    def __init__(self, n, frequencies: Array):
        self.n, self.frequencies, self.polarization, self.geometry = n, frequencies, "x", {}

    def field(self, directions):
        n, cosine = plain(self.n), np.maximum(np.cos(directions.theta), 1e-9)
        value = np.zeros((2, len(self.frequencies), len(cosine)), complex)
        value[0] = np.sqrt(2 * (n + 1) * cosine**n)
        slope = value * (1 / (n + 1) + np.log(cosine)) / 2
        return attach(value, [self.n], lambda g: [np.sum(g * slope)])


class Cosine(Antenna):
    kind: Literal["plug-in"]
    power: TunableExponent

    def radiate(self, design, frequencies, span, level):
        return Beam(self.bound(design).power, frequencies)

    def view(self, span):
        return PolarView((0.2, 0.2, 0.2), np.pi / 2, symmetry="quadrant")

    def frequency_step(self, span):
        return 1e9

    def structures(self, span):
        return {}

    def default_plan(self, problem) -> Plan:
        return [Gradient()]

    def describe(self, span, level):
        return "A power of the cosine."

    def lacks(self, figure, source):
        return "it has no size" if source != "pattern" or "aperture" in figure else None


@dataclass(frozen=True, kw_only=True)
class Scatter(Solver):
    name: ClassVar[str] = "scatter"
    count: int = 8

    def search(self, context):
        outcomes = yield [Task(partial(evaluate_point, x)) for x in context.starts(self.count)]
        return best_distinct((outcome.best for outcome in outcomes), context.problem.space)
