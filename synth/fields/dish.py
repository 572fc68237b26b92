"""What a feed would give an unblocked, centred paraboloid.

η = cot²(ψ₀/2)·|∫ ⟨E⟩·exp(−jkd·cos θ)·tan(θ/2) dθ|², from the axis to the rim at ψ₀. ⟨E⟩ is the co-polar
field's mean round the axis, with |E|² the realized gain, and the focus lies d along +z.
"""

from __future__ import annotations

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, decibels, plain, power
from synth.fields.directions import unit_vectors, wavenumber
from synth.fields.pattern import Pattern
from synth.fields.quadrature import gauss
from synth.units import NEPER

SOFTNESS = 0.003
"""dB. The least efficiency is rounded off by this, so that the best focus moves smoothly."""


class Illumination:
    """One solved feed on a dish of this f/D."""

    def __init__(self, pattern: Pattern, f_over_d: float) -> None:
        rim, view = 2 * np.arctan(1 / (4 * f_over_d)), pattern.sampling.view
        last = min(rim, view.reach)
        theta, weights = gauss(0.0, last, (2.5 + pattern.sampling.level) * last / view.width)
        count = 4 if view.is_cuts else 8 * int(1 + np.pi / view.width)
        vectors = unit_vectors(theta[:, None], np.arange(count) * 2 * np.pi / count)
        co = pattern.field(pattern.sampling.directions(vectors.reshape(-1, 3)))[0]
        mean = anp.sum(anp.reshape(co, (-1, len(theta), count)), axis=2) / count
        self._terms = mean * weights * np.tan(theta / 2) / np.tan(rim / 2)
        self._rates = -1j * np.outer(wavenumber(pattern.radiation.frequencies), np.cos(theta) - 1)

    def efficiency(self, focus: Traced) -> Traced:
        """In dB, for each state."""
        return decibels(power(anp.sum(self._terms * anp.exp(self._rates * focus), axis=1)))

    def best_focus(self, states: Array) -> Traced:
        """The d at which the least efficiency among these states is greatest."""
        from scipy.optimize import brentq

        terms, rates = self._terms[states], self._rates[states]

        def slope(focus: float, terms: Traced) -> Traced:
            turned = terms * np.exp(rates * focus)
            total, change = anp.sum(turned, axis=1) + 1e-30, anp.sum(turned * rates, axis=1)
            level = decibels(power(total))
            weights = anp.exp((plain(level).min() - level) / SOFTNESS)
            return anp.sum(weights * anp.real(change / total)) / anp.sum(weights) / NEPER

        known, step = plain(terms), 0.25 / np.abs(rates).max()
        trials = step * np.arange(-100, 101)
        least = np.abs(np.sum(known * np.exp(rates * trials[:, None, None]), axis=2)).min(axis=1)
        best = trials[least.argmax()]
        if not slope(best - step, known) > 0 > slope(best + step, known):
            return best
        best = brentq(slope, best - step, best + step, (known,), xtol=1e-12 * step)
        bend = (slope(best + 1e-6 * step, known) - slope(best - 1e-6 * step, known)) / (2e-6 * step)
        # One Newton step from the root does not move it, but gives it its gradient.
        return best - slope(best, terms) / bend
