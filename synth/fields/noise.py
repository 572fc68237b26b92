"""Antenna noise temperature: T = ∫ G·T_b dΩ / ∫ G dΩ, over both polarisations.

The antenna's +z is raised to the elevation, and its +x lies in the vertical plane, upwards.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, matmul, power
from synth.fields.directions import Directions
from synth.fields.pattern import Pattern
from synth.fields.quadrature import gauss
from synth.fields.views import PolarView, View

COSMIC = 2.725
AMBIENT = 290.0
"""K; the temperature of the antenna's own losses."""
HORIZON = 38.0
"""Air masses."""

GALAXY_AT, GALAXY_SLOPE = 408e6, -2.75
"""The galaxy's brightness is given at this frequency, and falls as this power of it (ITU-R P.372)."""


@dataclass(frozen=True)
class Scene:
    """A uniform atmosphere over a uniform ground. Temperatures are in K, and the attenuation in dB."""

    elevation: float
    zenith_attenuation: float
    atmosphere: float
    ground: float
    galaxy: float = 0.0

    def brightness(self, sine: Array) -> Array:
        """From the sine of a direction's elevation: T_b without the galaxy, and the share of that seen."""
        passed = 10 ** (
            -self.zenith_attenuation / 10 / np.hypot(sine, 1 / HORIZON) * np.hypot(1, 1 / HORIZON)
        )
        sky = self.atmosphere * (1 - passed) + COSMIC * passed
        return np.array([np.where(sine > 0, sky, self.ground), passed * (sine > 0)])


def noise_temperature(pattern: Pattern, scene: Scene) -> Traced:
    """K, for each state, before the antenna's own losses."""
    directions, weights = _rule(pattern.sampling.view, pattern.sampling.level, scene)
    sums = matmul(anp.sum(power(pattern.field(directions)), axis=0), weights)
    galaxy = scene.galaxy * (pattern.radiation.frequencies / GALAXY_AT) ** GALAXY_SLOPE
    return (sums[:, 1] + galaxy * sums[:, 2]) / sums[:, 0]


def port_temperature(pattern: Pattern, scene: Scene) -> Traced:
    """The noise that a matched receiver gets: the scene's, and that of the antenna's losses."""
    radiated = pattern.port("radiated")
    return (
        radiated * noise_temperature(pattern, scene)
        + (pattern.port("accepted") - radiated) * AMBIENT
    )


@lru_cache(maxsize=6)
def _rule(view: View, level: int, scene: Scene) -> tuple[Directions, Array]:
    """Weights for ∫ G, and for ∫ G times each part of T_b.

    Round each ring, T_b is cut to the harmonics that G can have.
    """
    size = 2 * np.pi / view.width * (1.15 + 0.25 * level)
    is_round = isinstance(view, PolarView) and view.symmetry == "quadrant" and view.axis[2] == 1
    edges = np.unique([0, scene.elevation, np.pi / 2, np.pi - scene.elevation, np.pi])
    thetas, phis, weights = [], [], []
    for low, high in pairwise(edges):
        for theta, along in zip(
            *gauss(low, high, 0.32 * size * (high - low) + 4 * level), strict=True
        ):
            count = 6 if is_round else 2 * int(size * np.sin(theta) + 2 * size ** (1 / 3) + 4)
            phi = np.arange(max(4096, 8 * count)) * 2 * np.pi / max(4096, 8 * count)
            up = np.cos(theta) * np.sin(scene.elevation) + np.sin(theta) * np.cos(phi) * np.cos(
                scene.elevation
            )
            smooth = (
                np.fft.irfft(np.fft.rfft(scene.brightness(up))[:, : count // 2], count)
                * count
                / len(phi)
            )
            thetas.append(np.full(count, theta))
            phis.append(np.arange(count) * 2 * np.pi / count)
            weights.append(
                np.column_stack([np.ones(count), *smooth]) * along * np.sin(theta) / count
            )
    return Directions.from_angles(np.concatenate(thetas), np.concatenate(phis)), np.concatenate(
        weights
    )
