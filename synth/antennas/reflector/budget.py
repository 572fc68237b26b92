"""Where a reflector's aperture efficiency goes."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from synth.array_types import Array
from synth.fields.adjoint import power


def efficiency_budget(
    ideal: Array,
    blocked: Array,
    rough: Array,
    caught: Mapping[str, float],
    uniform: float,
    whole: float | None = None,
) -> dict[str, float]:
    """Factors whose product is the directivity along +z over 4πA/λ².

    The arrays hold what each point adds to the co- and cross-polar field along +z, scaled so that
    the field's square is directivity: for a smooth open surface, with the shadows added, and with the
    roughness too. `caught` holds the share of the feed's power that meets each surface, and `uniform`
    is 4πA/λ². `whole` is the directivity by a fuller model.
    """
    steps = {
        **{name: uniform * share for name, share in caught.items()},
        "taper": np.sum(np.sqrt(np.sum(power(ideal), axis=0))) ** 2,
        "polarization": np.sum(np.abs(ideal[0])) ** 2,
        "phase": abs(np.sum(ideal[0])) ** 2,
        "blockage": abs(np.sum(blocked[0])) ** 2,
        "surface": abs(np.sum(rough[0])) ** 2,
    } | ({} if whole is None else {"direct field and bounces": whole})
    levels = np.array([uniform, *steps.values()])
    return dict(zip(steps, (levels[1:] / levels[:-1]).tolist(), strict=True)) | {
        "total": float(levels[-1] / uniform)
    }
