"""Ray-optics shaping of an axisymmetric reflector, from the conservation of energy."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy

from synth.array_types import Array


def shaped_profile(
    focal_length: float,
    radius: float,
    feed: Callable[[Array], Array],
    wanted: Callable[[Array], Array],
    cone: tuple[float, float],
    converging: bool = False,
) -> tuple[Array, Array]:
    """(ρ, z) out to `radius`, with the vertex at the origin and the feed at z = f.

    The ray at ψ from the feed's axis is sent to the θ that encloses the same share of the `wanted`
    power pattern over `cone` as ψ does of the `feed`'s. The law of reflection then gives its length:
    dr/dψ = r·tan((ψ − θ)/2). `converging` rays cross the axis, so their θ counts as negative.
    """
    theta = np.linspace(*cone, 2001)
    share = scipy.integrate.cumulative_trapezoid(wanted(theta) * np.sin(theta), theta, initial=0.0)
    rim = 2 * np.arctan(radius / (2 * focal_length))
    for _ in range(50):
        psi = np.linspace(0, rim, 2001)
        enclosed = scipy.integrate.cumulative_trapezoid(feed(psi) * np.sin(psi), psi, initial=0.0)
        # The roots are nearly linear in the angles, so they interpolate well near the axis.
        leaving = np.interp(np.sqrt(enclosed / enclosed[-1]), np.sqrt(share / share[-1]), theta)
        slope = np.tan((psi + (leaving if converging else -leaving)) / 2)
        length = focal_length * np.exp(
            scipy.integrate.cumulative_trapezoid(slope, psi, initial=0.0)
        )
        rho = length * np.sin(psi)
        if abs(rho[-1] / radius - 1) < 1e-10:
            break
        rim = 2 * np.arctan(np.tan(rim / 2) * radius / rho[-1])
    return rho, focal_length - length * np.cos(psi)
