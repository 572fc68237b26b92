"""Where physical optics on a reflector is unsound."""

from __future__ import annotations

import numpy as np

from synth.antennas.part import Omission
from synth.antennas.reflector.blockage import Blockage
from synth.array_types import Array

GAINS: tuple[str, ...] = (
    "directivity",
    "gain",
    "realized_gain",
    "aperture_efficiency",
    "g_over_t",
    "eirp",
)
GAINS += ("peak_gain",)
SIDELOBES = ("sidelobe_level",)


def of_shadows(shadow: Blockage | None, horn: float, beam: float) -> list[Omission]:
    """`horn` is the width of a horn that stands in the beam, or 0. `beam` is the main beam's radius."""
    found = []
    if horn > 1.05 * (shadow.diameter if shadow else 0.0):
        counted = f"only {1e3 * shadow.diameter:.4g} mm" if shadow else "none"
        message = (
            f"the feed is {1e3 * horn:.4g} mm across and stands in the beam, and {counted} of its "
            "shadow is counted; give antenna.blockage its size, or give a round horn its outside"
        )
        found.append(Omission(message, responses=(*GAINS, *SIDELOBES), beyond=beam))
    if shadow and shadow.struts:
        message = (
            "the struts are shadows only; what they scatter raises the real sidelobes and the "
            "cross-polar level"
        )
        found.append(Omission(message, responses=(*SIDELOBES, "cross_polar_level"), beyond=beam))
    return found


def of_roughness(beam: float) -> Omission:
    message = "roughness lowers the gain, but the diffuse sidelobes that it adds are left out"
    return Omission(message, responses=SIDELOBES, beyond=beam)


def of_hidden_metal(what: str, rays: Array, normals: Array) -> list[Omission]:
    """`rays` arrive at the surface, whose `normals` are on its lit side. Both have shape (3, points)."""
    hidden = np.mean(np.sum(rays * normals, axis=0) > 0)
    message = (
        f"{100 * hidden:.2g} % of {what} faces away from the feed, and physical optics takes it as "
        "lit; lower max_deviation, or move the feed"
    )
    return [Omission(message, is_grave=True)] * bool(hidden > 0.005)
