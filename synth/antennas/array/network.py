"""From the control weights to the ports, and from the ports to the elements."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, matmul, take


@dataclass(frozen=True)
class Drive:
    """From the control weights to the waves at the ports, shape (frequencies, beams, ports).

    `fixed` holds the taper, the steering and the failures. Each port takes the weight `owner`, from
    its beam's set. Beam n has the set `sets[n]`.
    """

    fixed: Traced
    owner: Array
    sets: Array
    compensation: Array | None = None

    def incident(self, weights: Traced | None) -> Traced:
        waves = self.fixed
        if weights is not None:
            own = take(weights, self._columns.ravel())
            waves = waves * anp.reshape(own, self._columns.shape)
        return waves if self.compensation is None else matmul(waves, self.compensation.T)

    def folded(self, rows: Array, frequency: int, beam: int) -> Array:
        """Rows that act on the ports' waves, as rows that act on the control weights."""
        from scipy.sparse import csr_array

        columns, count = self._columns, len(self.owner)
        entries = self.fixed[frequency, beam], (np.arange(count), columns[beam])
        rows = rows if self.compensation is None else rows @ self.compensation
        return np.asarray(rows @ csr_array(entries, shape=(count, columns.max() + 1)))

    @property
    def _columns(self) -> Array:
        return np.asarray(self.owner + (self.owner.max() + 1) * self.sets[:, None])


@dataclass(frozen=True)
class Network:
    """What lies between the ports and the elements.

    With `embedded` patterns the incident waves a are the weights, and the patterns hold all else.
    Otherwise the elements carry (I + sign·S)·a, where the sign is −1 for currents and +1 for
    aperture voltages. The pattern is then scaled to radiate the power that the ports accept, times
    the element's `efficiency`.
    """

    embedded: bool
    scattering: Traced = None
    sign: int = 1
    element_reflection: Traced = None
    efficiency: Traced = 1.0

    def carried(self, incident: Traced) -> Traced:
        if self.embedded or self.scattering is None:
            return incident
        return incident + self.sign * self.reflected(incident)

    def reflected(self, incident: Traced) -> Traced:
        if self.scattering is not None:
            return matmul(incident, anp.swapaxes(self.scattering, 1, 2))
        return (
            None if self.element_reflection is None else incident * self.element_reflection[:, None]
        )
