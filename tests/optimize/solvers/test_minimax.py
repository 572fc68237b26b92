"""Classic minimax test problems and their published optima."""

import numpy as np
import pytest

import synth
from synth.optimize.goals import Reference


def cb2(x):
    return [x[0] ** 2 + x[1] ** 4, (2 - x[0]) ** 2 + (2 - x[1]) ** 2, 2 * np.exp(x[1] - x[0])]


def cb3(x):
    return [x[0] ** 4 + x[1] ** 2, (2 - x[0]) ** 2 + (2 - x[1]) ** 2, 2 * np.exp(x[1] - x[0])]


def madsen(x):
    return np.abs([x[0] ** 2 + x[1] ** 2 + x[0] * x[1], np.sin(x[0]), np.cos(x[1])])


def rosen_suzuki_parts(x):
    a, b, c, d = x
    return a * a + b * b + 2 * c * c + d * d - 5 * a - 5 * b - 21 * c + 7 * d, np.array(
        [
            a * a + b * b + c * c + d * d + a - b + c - d - 8,
            a * a + 2 * b * b + c * c + 2 * d * d - a - d - 10,
            2 * a * a + b * b + c * c + 2 * a - b - d - 5,
        ]
    )


def rosen_suzuki(x):
    f, g = rosen_suzuki_parts(x)
    return [f, *(f + 10 * g)]


def wong1(x):
    a, b, c, d, e, f, g = x
    cost = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    cost += 7 * f * f + g**4 - 4 * f * g - 10 * f - 8 * g
    limits = [
        0,
        2 * a * a + 3 * b**4 + c + 4 * d * d + 5 * e - 127,
        7 * a + 3 * b + 10 * c * c + d - e - 282,
        23 * a + b * b + 6 * f * f - 8 * g - 196,
        4 * a * a + b * b - 3 * a * b + 2 * c * c + 5 * f - 11 * g,
    ]
    return cost + 10 * np.array(limits)


def transformer(x):
    """Bandler's three-section 10:1 transformer over a 100 % band; x is lengths, impedances."""
    frequency = np.array([0.5, 0.6, 0.7, 0.77, 0.9, 1.0, 1.1, 1.23, 1.3, 1.4, 1.5])
    z = 10.0
    for length, impedance in zip(x[2::-1], x[:2:-1], strict=True):
        t = 1j * np.tan(np.pi / 2 * frequency * length)
        z = impedance * (z + impedance * t) / (impedance + z * t)
    return np.abs((z - 1) / (z + 1))


CASES = [
    (cb2, [2, 2], (-5, 5), 1.9522245),
    (cb3, [2, 2], (-5, 5), 2.0),
    (madsen, [3, 1], (-5, 5), 0.6164324),
    (rosen_suzuki, [0, 0, 0, 0], (-5, 5), -44.0),
    (wong1, [1, 2, 0, 4, 0, 1, 1], (-10, 10), 680.63006),
    (transformer, [0.8, 1.2, 0.8, 1.5, 3, 6], (0.5, 10), 0.1972906),
]


@pytest.mark.parametrize(("function", "start", "bounds", "optimum"), CASES)
def test_published_optima_without_gradients(function, start, bounds, optimum):
    problem = synth.Problem(
        lambda design: {"f": function(design["x"])},
        [synth.Real("x", *bounds, size=len(start), start=start)],
        [synth.Minimize("f")],
    )
    result = synth.solve(problem, [synth.Gradient()])
    assert np.max(result.responses["f"]) == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e6])
def test_limits_come_first_at_any_scale_of_the_objective(scale):
    def model(design):
        f, g = rosen_suzuki_parts(design["x"])
        return {"f": scale * f, "g": g}

    problem = synth.Problem(
        model, [synth.Real("x", -4, 5, size=4)], [synth.Minimize("f"), synth.AtMost("g", 0)]
    )
    result = synth.solve(problem, [synth.Gradient()])
    assert result.met
    assert result.design["x"] == pytest.approx([0, 1, 2, -1], abs=1e-3)


class Polynomial:
    """The error of x^n minus a polynomial of lower degree; Chebyshev's optimum is 2^(1−n)."""

    def __init__(self, n):
        t = np.cos(np.linspace(0, np.pi, 60 * n + 1))
        self.basis, self.target = np.vander(t, n, increasing=True), t**n

    def __call__(self, design):
        return {"error": self.target - self.basis @ design["c"]}

    def linearize(self, design):
        return self(design), lambda weights: {"c": -weights["error"] @ self.basis}


def test_many_active_samples_and_a_reference_level():
    goal = synth.Minimize("error", reference=Reference("error", sign=-1))
    problem = synth.Problem(Polynomial(5), [synth.Real("c", -2, 2, size=5)], [goal])
    result = synth.solve(problem, [synth.Gradient()])
    assert np.ptp(result.responses["error"]) == pytest.approx(2 * 2.0**-4, rel=1e-4)
