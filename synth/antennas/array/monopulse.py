"""Difference beams beside a sum beam."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from synth.antennas.array.arrangement import Arrangement
from synth.antennas.array.layouts import Subarray, in_subarrays
from synth.antennas.array.tapers import Bayliss, Setting
from synth.antennas.array.wiring import images
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, take
from synth.optimize.variables import Real, Variable
from synth.schema.quantities import Numbers, as_array
from synth.schema.table import KeyProblem, OneOf, Table

SPLITS = {"elevation": np.array([1.0, 0, 0]), "azimuth": np.array([0, 1.0, 0])}


class Monopulse(Table):
    """Each difference beam takes the sum's weights, with the sign turned on one half of the array."""

    planes: tuple[Literal["azimuth", "elevation"], ...] = Field(default=(), max_length=2)
    """Azimuth is split along y, and elevation along x. By default, each that the layout extends along."""
    weights: Literal["shared", "separate"] = "shared"
    """With "separate", the search chooses each difference beam's own."""
    subarray: Subarray | None = None
    """Elements to a side that a difference beam weights together, after the sum's weights."""
    difference: Annotated[Any, OneOf(Bayliss)] | None = None
    """The difference beams' own closed form, beside a closed form for the sum."""
    gains: Numbers | None = None
    """The subarrays', of a finished design."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.weights == "separate") + bool(self.subarray) + bool(self.difference) > 1:
            raise KeyProblem("weights", 'give only one of "separate", subarray and difference')
        if self.gains and not self.subarray:
            raise KeyProblem("gains", "are those of subarrays; give subarray")
        return self


class Comparator:
    """What an array's monopulse network multiplies each element by, in each channel."""

    def __init__(self, table: Monopulse, arrangement: Arrangement) -> None:
        sites, offsets = arrangement.sites, arrangement.sites.positions
        offsets = offsets - offsets.mean(axis=0)
        size = np.abs(offsets).max()
        able = [name for name in ("azimuth", "elevation") if np.ptp(offsets @ SPLITS[name])]
        self.planes = list(dict.fromkeys(table.planes or able))
        if not self.planes or set(self.planes) - set(able) or sites.normals is not None:
            raise KeyProblem(
                "planes", "needs a flat layout that extends along y or x, to be split there"
            )
        self.splits = np.array([SPLITS[name] for name in self.planes])
        self.signs = np.sign((self.splits @ offsets.T / size).round(9))
        self._owner = None
        if table.subarray:
            self._owner = self._shared_gains(in_subarrays(sites, table.subarray).subarrays, offsets)
            if table.gains is not None and len(table.gains) != self._owner.max() + 1:
                raise KeyProblem("gains", f"expected {self._owner.max() + 1} values")

    def variables(self, table: Monopulse) -> list[Variable]:
        if self._owner is None or table.gains is not None:
            return []
        return [Real("monopulse.gains", 0.0, 1.0, size=int(self._owner.max()) + 1)]

    def start(self, positions: Array) -> dict[str, Any]:
        """Gains that grow from the middle outwards, as the slope of the sum's weights does."""
        if self._owner is None:
            return {}
        away = np.abs(self.splits @ (positions - positions.mean(axis=0)).T)
        means = np.bincount(self._owner.ravel(), away.ravel()) / np.bincount(self._owner.ravel())
        return {"monopulse.gains": 0.9 * means / means.max()}

    def channels(self, table: Monopulse, taper: Traced, setting: Setting) -> Traced:
        """Shape (1 + planes, elements), from the sum's `taper`."""
        if table.difference:
            cells = setting.sites.cells
            is_swapped = [name == "azimuth" and setting.axis is None for name in self.planes]
            sides = (
                replace(setting.sites, cells=cells[:, ::-1])
                if swap and cells is not None
                else setting.sites
                for swap in is_swapped
            )
            own = [table.difference.weights(replace(setting, sites=each)) for each in sides]
            return anp.stack([taper, *own])
        factors = self.signs
        if self._owner is not None:
            gains = take(as_array(table.gains), self._owner.ravel())
            factors = factors * anp.reshape(gains, self._owner.shape)
        return anp.concatenate([np.ones((1, factors.shape[1])), factors]) * taper

    def _shared_gains(self, blocks: Array | None, offsets: Array) -> Array:
        """Shape (planes, elements). Subarrays that are mirror images share a gain, to keep the null."""
        assert blocks is not None
        first, port = np.unique(blocks, return_index=True, return_inverse=True)[1:]
        centers = (
            np.column_stack([np.bincount(port, x) for x in offsets.T]) / np.bincount(port)[:, None]
        )
        try:
            orbit = images(centers, "quadrant")[1].min(axis=0)
        except KeyProblem:
            orbit = None
        if orbit is None or np.any(self.signs != self.signs[:, first[port]]):
            raise KeyProblem("subarray", "the subarrays must fill each half of the array alike")
        own = np.unique(orbit, return_inverse=True)[1][port]
        return np.asarray(own + (own.max() + 1) * np.arange(len(self.planes))[:, None])


def split_of(weights: Array, offsets: Array) -> Array:
    """The axis along which unsteered weights are odd, if they make a difference beam; else zero."""
    moment, size = weights @ offsets, np.abs(weights)
    axis = (moment * np.exp(-1j * np.angle(moment[np.abs(moment).argmax()]))).real
    axis = axis / (np.linalg.norm(axis) + 1e-300)
    is_odd = abs(weights.sum()) < 0.1 * size.sum()
    return np.asarray(
        axis * (is_odd and abs(moment @ axis) > 0.8 * (size @ np.abs(offsets @ axis)))
    )
