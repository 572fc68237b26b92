"""Feeding a check's findings back into the search."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.array_types import Array
from synth.optimize.engine.offset import offset_model
from synth.optimize.engine.verdict import Verdict, worst_cases
from synth.optimize.goals import allowances, excess_factors
from synth.optimize.problem import SLACK, Problem, Score

PATIENCE = 3


def agreed(verdict: Verdict, predicted: Array, exact: bool) -> bool:
    """Whether another correction could gain nothing worth having."""
    if not verdict.refined:
        return True
    is_limit = verdict.problem.is_limit
    allowance = allowances(verdict.problem.goals)
    reachable = np.all(predicted[is_limit] <= allowance[is_limit])
    if reachable and not (verdict.clear & verdict.met).all():
        return False
    if not exact:
        return True
    checked = verdict.past + np.where(is_limit, verdict.uncertainty, 0.0)
    close = np.abs(checked - predicted) <= np.maximum(verdict.resolution, verdict.uncertainty)
    # With no objective the tightest limit is the one that is being pushed.
    edge = 0.0 if verdict.problem.has_objective else min(predicted.max(), 0.0)
    idle = is_limit & (np.maximum(checked, predicted) < edge - verdict.resolution)
    return bool(np.all(close | idle))


def is_stalled(verdicts: Sequence[Verdict], promised: float) -> bool:
    """Whether corrections have stopped gaining what can be resolved, on a design that was sound.

    One may lose to a fault that its check is the first to find. So another is tried for each resolution
    by which the search `promised` to beat the best, unless the last missed a limit by more than that gain.
    """
    best = min(verdicts, key=lambda verdict: verdict.rank)
    if any(best.rank[:2]):
        return False
    factors = excess_factors(best.problem.goals)
    step = np.abs(factors * best.resolution)[np.argmin(np.abs(factors * best.past - best.rank[2]))]
    if verdicts[-1].rank[2] <= best.rank[2] - step:
        return False  # it would be better, once it is within its limits
    first = next(i for i, v in enumerate(verdicts) if v.rank < (0, 0, best.rank[2] + step))
    gain = best.rank[2] - promised
    hope = np.clip(gain // step, 0, PATIENCE) if verdicts[-1].rank[1] <= gain else 0
    return bool(len(verdicts) - 1 - first > hope)


def corrected(
    problem: Problem, verdict: Verdict, urgency: float, surprise: Array | float = 0.0
) -> tuple[Problem, Score]:
    """The search problem made to agree with the check at its design, and that design's score.

    `surprise` is by how much each figure is expected to be worse in the next check than in the search.
    """
    design = problem.space.decode(verdict.x)
    check = verdict.check
    model = check.corrected() if check.corrected else offset_model(problem, design, check)
    past = worst_cases(problem, model(problem.space.decode(verdict.x)))[1]
    allowance = allowances(problem.goals)
    # The next check will differ a little from this one, so aim somewhat further inside; the
    # more so when rounds are running out.
    # A figure that has not converged is met only with twice its uncertainty to spare. A plain miss
    # needs less: it ended its check early, so the next will be finer.
    inside = np.where(verdict.converged, 1.25, 2.25) * verdict.uncertainty + 2 * SLACK * allowance
    room = np.clip(verdict.past, 0.0, 10 * allowance) * max(2 * urgency - 0.4, 0.0)
    inside += np.maximum(room, np.clip(surprise, 0.0, 10 * allowance))
    adjusted = problem.adjusted(model, np.where(problem.is_limit, inside, 0) + verdict.past - past)
    return adjusted, adjusted.score(verdict.x, past)
