"""Each waveguide mode as a transmission line. Admittances are relative to free space.

A line has the series impedance Z′ and the shunt admittance Y′ for each metre. Here it is given by
ζ = jZ′ and η = Y′/j, which are real without loss; γ² = ζη and the mode's admittance is Y = jγ/ζ.
A TE mode has ζ = −k and η = k − k_c²/k, and a TM mode ζ = k_c²/k − k and η = k.
"""

from __future__ import annotations

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, plain
from synth.fields.directions import FREE_SPACE_IMPEDANCE


def surface_impedance(k: Traced, conductivity: Traced) -> Traced:
    """Of a good conductor, over that of free space."""
    return (1 + 1j) * anp.sqrt(k / (2 * FREE_SPACE_IMPEDANCE * conductivity))


def admittance_over_j(k: Array, cutoffs: Traced, is_te: Array) -> Traced:
    """Y/j of a lossless guide's waves that travel or decay towards +z, shape (frequencies, modes)."""
    from synth.antennas.horn.kernels import NEAR_CUTOFF

    ratio = plain(cutoffs) / k[:, None]
    squared = ratio**2 - 1
    squared[np.abs(squared) < NEAR_CUTOFF] = NEAR_CUTOFF
    gamma = np.sqrt(squared + 0j)
    value = np.where(is_te, -gamma, 1 / gamma)
    return attach(
        value,
        [cutoffs],
        lambda g: [np.sum(g * value * ratio / (squared * k[:, None]), axis=0) * (2 * is_te - 1)],
    )


def sections(
    k: Array,
    cutoffs: Traced,
    is_te: Array,
    lengths: Traced,
    walls: tuple[Traced, Traced, Traced] | None,
) -> Traced:
    """Y·coth(γh)/j and Y·csch(γh)/j, shape (2, frequencies, sections, modes).

    A section must be shorter than half a guide wavelength. `walls` has their impedance Z at each k, and
    the integrals that add jZ times themselves to ζ, and −jZ/k² times themselves to η.
    """
    from synth.antennas.horn import kernels  # Numba is slow to import

    at, (surface, along, across) = plain(cutoffs), walls or (None, 0.0, 0.0)
    loss = np.zeros(len(k)) if surface is None else 1j * plain(surface)
    modes = np.empty((5, *at.shape))
    modes[0], modes[1], modes[2] = at**2, is_te, plain(lengths)[:, None]
    modes[3], modes[4] = plain(along), plain(across)
    modes, found = modes.reshape(5, -1), np.empty((2, len(k), at.size), loss.dtype)
    kernels.lines(k, loss, modes, found)

    def pullback(g: Array) -> list[Array]:
        on_loss, g = 0 * loss, np.ascontiguousarray(g).reshape(found.shape)
        pulled = kernels.lines_pullback(k, loss, modes, found, g, on_loss).reshape(5, *at.shape)
        return [2 * at * pulled[0], pulled[2].sum(axis=1), 1j * on_loss, pulled[3], pulled[4]]

    inputs = [cutoffs, lengths, surface, along, across]
    return attach(found.reshape(2, len(k), *at.shape), inputs, pullback)
