"""How a horn is searched when its problem names no stages."""

from __future__ import annotations

import numpy as np

from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient

MANY_FREQUENCIES = 16
"""Of a search; it takes several wide bands to have more."""


def plan_for(problem: Problem) -> Plan:
    # Horns have many local optima. Descents from spread starts, with the limits at first held
    # lightly, find better ones than a swarm does in the same time.
    starts = int(np.clip(2 * problem.space.size - 2, 4, 24))
    if len(getattr(problem.model, "frequencies", ())) > MANY_FREQUENCIES:
        # Each solution is dear, and an exact finish has active samples at every frequency.
        sharp = 4, 30, 300
        return [Gradient(starts=4, keep=2, p=sharp, penalty=0.1, iterations=14, finish=False)]
    keep, race = max(starts // 8, 2), 0.4 if starts > 8 else 1.0
    return [
        Gradient(starts=starts, keep=keep, p=(4, 4, 100), penalty=0.05, iterations=30, race=race)
    ]
