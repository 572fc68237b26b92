"""An antenna whose field is a linear function of complex weights."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from synth.array_types import Array, Traced
from synth.fields.directions import Directions
from synth.optimize.linear_form import Freedom
from synth.optimize.variables import Design


class LinearAperture(ABC):
    """Realized gain is |field|²/power("incident"), gain is over power("accepted"), and so on."""

    freedom: Freedom

    @abstractmethod
    def weights(self, design: Design) -> Array: ...

    @abstractmethod
    def design(self, weights: Array) -> dict[str, Any]:
        """The values of the variables that come nearest to these weights."""

    def project(self, weights: Array) -> Array:
        """The nearest weights that can be built."""
        return self.weights(self.design(weights))

    @abstractmethod
    def field(self, weights: Traced, directions: Directions) -> Traced:
        """Shape (2, states, directions)."""

    def matrix(self, directions: Directions) -> Array | None:
        """Shape (2, states, directions, weights); None if it is not worth forming."""
        return None

    @abstractmethod
    def power(self, weights: Array, name: str) -> Array:
        """One value for each state."""

    def gram(self, name: str) -> Array | None:
        """G with power = wᴴ·G·w, shape (states, weights, weights); None if there is none at hand."""
        return None
