"""The linear program of a uniform line's shaped beam.

The power pattern R(ψ) = Σ r_n·exp(jnψ) is linear in the weights' autocorrelation r, and any r whose
R is nowhere negative belongs to some weights (Fejér-Riesz). So floors and ceilings are both linear,
and the best level is found by bisection.
"""

from __future__ import annotations

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.linear_form import Extreme, LinearForm, Power, Term, limit_level
from synth.optimize.problem import Problem
from synth.optimize.solvers.convex.cones import Optimum, crests

LONGEST = 128
PRECISION = 0.002
"""dB."""

TOUCH = 2e-3
"""The share by which the sample nearest a peak may fall short of it."""

DEEPEST = 75.0
"""dB. Powers below this are lost in the program's rounding."""


class ShapedLine:
    """The variables are r₀, Re r_n and Im r_n, then the square of each Extreme datum.

    Raises InputError if the goals are not of this kind.
    """

    def __init__(self, problem: Problem, form: LinearForm) -> None:
        self.problem, self.form = problem, form
        self.size = form.rows(form.terms[0].rows[:1]).shape[1]
        if not form.freedom.is_uniform_line or form.freedom.cone != "complex" or self.size < 2:
            raise InputError(
                "a shaped beam is a cone program only for a uniform line with free weights"
            )
        if self.size > LONGEST:
            raise InputError(f"spectral factorisation takes at most {LONGEST} elements")
        self.datums = list(
            dict.fromkeys(t.datum for t in form.terms if isinstance(t.datum, Extreme))
        )
        if any(isinstance(t.datum, Power) and form.gram(t.datum.name) is None for t in form.terms):
            raise InputError("its gain is not a ratio of quadratics")
        self.columns = 2 * self.size - 1 + len(self.datums)

    def solve(self, start: Array) -> Optimum | None:
        problem = self.problem
        self.powers = [self._power_rows(term.rows, term.gain) for term in self.form.terms]
        self.extremes = [self._power_rows(datum.rows, datum.gain) for datum in self.datums]
        self.circle = self._harmonics(np.linspace(-np.pi, np.pi, 256 * self.size, endpoint=False))
        self.active: dict[int, Array] = {}
        self.pins: dict[int, tuple[int, float]] = {}
        self.proviso = ""
        limits = np.array([float(goal.bound) for goal in problem.goals])
        backed = np.array([limit_level(problem, i) for i in range(len(limits))])
        signs = np.array([goal.sign for goal in problem.goals])
        is_margin = (
            not problem.has_objective
            or self._feasible(np.where(problem.is_limit, backed, np.nan)) is None
        )
        moving = signs * (problem.is_limit if is_margin else ~problem.is_limit)
        base = np.where(problem.is_limit | (not is_margin), limits if is_margin else backed, np.nan)
        if (found := self._bisect(base, moving)) is None:
            return None
        r, impossible, levels = self._held_in_place(found, base, moving)
        is_proved = impossible > -DEEPEST and (is_margin or np.array_equal(backed, limits))
        lowest = min(
            [
                10 ** (level / 10)
                for level, sign in zip(levels, signs, strict=True)
                if sign > 0 and level < 0
            ],
            default=1.0,
        )
        bound = -impossible if is_margin else moving.sum() * impossible
        return Optimum(
            factorize(self._sequence(r), 2e-4 * lowest),
            float(bound),
            is_margin,
            self.proviso,
            is_proved,
        )

    def _held_in_place(
        self, found: tuple[Array, float, Array], base: Array, moving: Array
    ) -> tuple[Array, float, Array]:
        """A datum only bounds its samples. If none of them reaches it, one must be made to.

        Where the peak lies is not a convex choice, so it is found by branch and bound.
        """
        r = found[0]
        loose = [
            i
            for i, (datum, rows) in enumerate(zip(self.datums, self.extremes, strict=True))
            if np.max(datum.sign * (rows @ r / r[2 * self.size - 1 + i] - 1)) < -2 * TOUCH
            and any(
                t.datum is datum and self.problem.goals[t.goal].sign == datum.sign
                for t in self.form.terms
            )
        ]
        if not loose:
            return found
        best = r, DEEPEST, base
        self.pins = {
            i: (int(np.argmax(self.datums[i].sign * self.extremes[i] @ r)), TOUCH) for i in loose
        }
        best = self._bisect(base, moving) or best
        samples = self.extremes[loose[0]]
        phases = np.arctan2(-samples[:, self.size], samples[:, 1])
        # Bernstein's inequality speaks of the whole circle, with no element pattern.
        is_plain = np.ptp(samples[:, 0]) < 1e-9 and np.ptp(phases) > 2 * np.pi - 0.1 / self.size
        if len(loose) > 1 or not is_plain or self.datums[loose[0]].sign < 0:
            self.proviso = "for a beam that peaks where this one does"
        if len(loose) > 1:
            return best
        half = np.pi / np.ceil(np.pi * self.size)
        cells = [(middle, half) for middle in np.arange(-np.pi + half, np.pi, 2 * half)]
        while cells:
            middle, half = cells.pop()
            place = int(np.argmin(np.abs(phases - middle)))
            # A peak within `reach` of this sample leaves it at most this far down.
            reach = half + abs(phases[place] - middle)
            if reach > 2 * half + 0.1 / self.size:
                continue  # the cell is out of view
            self.pins = {loose[0]: (place, max(((self.size - 1) * reach) ** 2 / 2, TOUCH))}
            if self._feasible(base + moving * (best[1] - PRECISION)) is None:
                continue
            if (self.size - 1) * half > np.sqrt(TOUCH) / 2:
                cells += [(middle - half / 2, half / 2), (middle + half / 2, half / 2)]
                self.pins = {loose[0]: (place, TOUCH)}
                if self._feasible(base + moving * (best[1] - 10 * PRECISION)) is None:
                    continue
            best = self._bisect(base, moving, best[1] + PRECISION) or best
        return best[0], best[1] - PRECISION, best[2]

    def _bisect(
        self, base: Array, moving: Array, possible: float = DEEPEST
    ) -> tuple[Array, float, Array] | None:
        """The least easing of the `moving` goals that can be met, and the most that cannot."""
        impossible, best = -DEEPEST, None
        # From a known level, the optimum is usually near.
        drop = 0.05 if possible < DEEPEST else np.inf
        while possible - impossible > PRECISION:
            middle, drop = max((impossible + possible) / 2, possible - drop), 4 * drop
            if (r := self._feasible(base + moving * middle)) is None:
                impossible = middle
            else:
                possible, best = middle, r
        return None if best is None else (best, impossible, base + moving * possible)

    def _feasible(self, levels: Array) -> Array | None:
        """An r that meets every goal at these levels in dB (NaN leaves one out), with r₀ = 1."""
        blocks, lowest = [], 1.0
        for term, rows in zip(self.form.terms, self.powers, strict=True):
            ratio, sign = 10 ** (levels[term.goal] / 10), self.problem.goals[term.goal].sign
            is_out = np.isnan(ratio)
            blocks.append(rows[:0] if is_out else sign * (rows / ratio - self._datum_row(term)))
            lowest = lowest if is_out or sign < 0 else min(lowest, ratio / term.gain.max() ** 2)
        for datum, rows in zip(self.datums, self.extremes, strict=True):
            gap = rows - np.eye(self.columns)[2 * self.size - 1 + self.datums.index(datum)]
            blocks.append(datum.sign * gap if len(gap) > 1 else np.vstack([gap, -gap]))
        blocks.append(-self.circle / lowest)
        if self.form.freedom.guard and (own := self.form.gram("own")) is not None:
            radiated = self.form.gram("radiated")
            assert radiated is not None
            blocks.append(
                np.array([self._quadratic(g) for g in own - self.form.freedom.guard * radiated])
            )
        pins = [
            self.datums[i].sign
            * (
                (1 - self.datums[i].sign * short) * np.eye(self.columns)[2 * self.size - 1 + i]
                - self.extremes[i][place]
            )
            for i, (place, short) in self.pins.items()
        ]
        for i, block in enumerate(blocks):
            if len(block) and i not in self.active:
                self.active[i] = np.linspace(
                    0, len(block) - 1, min(len(block), 2 * self.size)
                ).astype(int)
        for _ in range(50):
            r = _least_excess(
                np.vstack([*pins, *(b[self.active[i]] for i, b in enumerate(blocks) if len(b))])
            )
            if r is None:
                return None
            added = 0
            for i, block in enumerate(blocks):
                if len(block):
                    passed = np.setdiff1d(crests(block @ r, 1e-4, 4 * self.size), self.active[i])
                    self.active[i], added = np.append(self.active[i], passed), added + len(passed)
            if not added:
                break
        for i, index in self.active.items():
            # Rows that have gone slack would only slow the next program.
            if len(index) > 6 * self.size and len(blocks[i]):
                self.active[i] = index[
                    np.argsort(-(blocks[i][index] @ r), kind="stable")[: 4 * self.size]
                ]
        return r

    def _harmonics(self, psi: Array) -> Array:
        """Rows that give R(ψ)."""
        angles = np.outer(psi, np.arange(1, self.size))
        rest = np.zeros((len(psi), len(self.datums)))
        return np.column_stack([np.ones(len(psi)), 2 * np.cos(angles), -2 * np.sin(angles), rest])

    def _power_rows(self, index: Array, gain: Array) -> Array:
        first, second = self.form.rows(index)[:, :2].T
        return np.asarray(
            (gain * np.abs(first))[:, None] ** 2 * self._harmonics(np.angle(second * first.conj()))
        )

    def _quadratic(self, gram: Array) -> Array:
        """The row that gives wᴴ·G·w for a Toeplitz G."""
        top = gram[0]
        return np.concatenate(
            [top[:1].real, 2 * top[1:].real, -2 * top[1:].imag, np.zeros(len(self.datums))]
        )

    def _datum_row(self, term: Term) -> Array:
        if isinstance(term.datum, Extreme):
            return np.asarray(
                np.eye(self.columns)[2 * self.size - 1 + self.datums.index(term.datum)]
            )
        gram = self.form.gram(term.datum.name)
        assert gram is not None
        return self._quadratic(gram[term.datum.state])

    def _sequence(self, z: Array) -> Array:
        return np.append(z[0], z[1 : self.size] + 1j * z[self.size : 2 * self.size - 1])


def _least_excess(rows: Array) -> Array | None:
    """The z with z₀ = 1 that makes the largest of rows·z least; None if it is proved above zero.

    The proof is the multipliers'. What they leave over is bounded, as an autocorrelation is at most r₀,
    and a power N times that.
    """
    from scipy.optimize import linprog

    count, size = rows.shape
    bounds = [(1, 1), *[(None, None)] * (size - 1), (-1, None)]
    matrix = np.column_stack([rows, -np.ones(count)])
    for method in ("highs-ds", "highs-ipm"):
        found = linprog(np.eye(size + 1)[-1], matrix, np.zeros(count), bounds=bounds, method=method)
        if found.success:
            least, *left = np.maximum(-found.ineqlin.marginals, 0) @ rows
            sizes = np.maximum(size, 10 * np.abs(found.x[1:-1]))
            is_proved = found.x[-1] > 1e-6 and least > np.abs(left) @ sizes
            return None if is_proved else np.asarray(found.x[:-1])
    raise ArithmeticError(f"the linear program failed: {found.message}")


def factorize(r: Array, lift: float) -> Array:
    """The minimum-phase w with Σ w[m + n]·conj(w[m]) = r[n], by Kolmogorov's method.

    `lift` is added to the spectrum, to take its zeros off the unit circle.
    """
    count = 2**20
    spectrum = 2 * np.fft.fft(r, count).real - r[0].real
    cepstrum = np.fft.ifft(np.log(spectrum - min(spectrum.min(), 0.0) + lift))
    cepstrum[0] /= 2
    cepstrum[count // 2 :] = 0
    return np.asarray(np.fft.ifft(np.exp(np.fft.fft(cepstrum)))[: len(r)])
