"""What a scan's transform gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.fields.tabulated import table_angles
from synth.fields.views import PolarView, require_size


@dataclass(frozen=True)
class FarField:
    """(E_θ, E_φ) over θ and φ, in the scan's unit times metres.

    It is `sound` to that angle from the z axis, or if it `is_band` from the plane y = 0. `edge` is the
    strongest reading at the scan's edge, as a share of the peak. `doubt` is any warning.
    """

    theta: Array
    phi: Array
    values: Array
    sound: float
    edge: float
    is_band: bool = False
    doubt: str = ""


def grid_for(k: float, size: float, reach: float) -> tuple[Array, Array]:
    """θ and φ that show the lobes of an antenna of this size, with θ going no further than `reach`."""
    theta, phi = table_angles(PolarView((min(2 * np.pi / (k * size), 0.5),) * 3), reach)
    require_size(len(theta) * len(phi))
    return theta[: max(np.searchsorted(theta, reach + 1e-9), 5)], phi


def seen_within(room: float, size: float, distance: float) -> float:
    """The angle out to which every ray from the antenna meets a scan that has this room beside the axis."""
    return float(np.arctan(max(room - size / 2, 0) / distance))


def unaliased(k: float, step: float) -> tuple[float, str]:
    """The angle that samples this far apart can show, and the warning if that is not all."""
    sine = np.pi / (k * step)
    doubt = (
        f"the samples are {0.5 / sine:.2g} wavelengths apart, so anything that the antenna radiates beyond "
        f"{np.degrees(np.arcsin(min(sine, 1))):.3g}° folds into the pattern"
    )
    return float(np.arcsin(min(sine, 1))), doubt * bool(sine < 0.98)
