"""A goal's figure on a file's pattern, beside the design's as the file's own samples would show it.

A figure is given only if the design, seen through those samples, keeps its true one.
"""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np

from synth.array_types import Array
from synth.errors import InputError, SynthWarning
from synth.fields.adjoint import power
from synth.fields.directions import Directions, spherical_axes
from synth.fields.pattern import Pattern
from synth.fields.polarization import from_spherical
from synth.fields.radiation import Radiation
from synth.fields.sampling import Sampling
from synth.fields.tabulated import PatternTable
from synth.fields.views import PlaneView, PolarView, View
from synth.formats.samples import Samples
from synth.formats.sphere import on_grid
from synth.formats.text import Source
from synth.study.model.sweep import worst_of
from synth.study.model.targets import Target
from synth.study.results.along_cuts import CutsRadiation, CutsView, cuts_of
from synth.study.results.from_file import FileRadiation, OneState

_NEEDS_PHASE = {"phase_center", "phase_center_movement", "gaussian_coupling", "dish_efficiency"}
_NEEDS_PHASE |= {"axial_ratio", "cross_polar_level", "cross_polar_isolation", "monopulse_slope"}
_NEEDS_POWER = {"directivity", "beam_efficiency", "gaussian_coupling"}
_NEEDS_GAIN = {"gain", "realized_gain", "peak_gain", "eirp", "aperture_efficiency"}
_NEEDS_GAIN |= {"effective_area", "dish_efficiency", "g_over_t", "noise_temperature"}

FAINT = 50.0
"""dB, beyond which two ratios count as the same."""


class _Total(OneState):
    """With its whole field as co-polar, as in a file that has no phase."""

    def field(self, directions: Directions) -> Array:
        size = np.sqrt(power(super().field(directions)).sum(axis=0))
        return np.array([size, 0 * size], complex)


class LikeForLike:
    """`is_on_cuts` says that a figure has been taken along the file's cuts alone."""

    def __init__(self, source: Source, samples: Samples, own: Radiation, view: View) -> None:
        self._samples, self.is_on_cuts = samples, False
        self._own = _Total(own, 0) if samples.field is None else own
        at = Directions(samples.vectors)
        if samples.field is None:
            self._values = [self._own.field(at)[0].real, np.sqrt(samples.level)[None]]
        else:
            self._values = [own.cartesian(at)[:, 0], samples.cartesian]
        self._tables = self._gridded(source)
        self._reach = float(self._tables[1].theta[-1] if self._tables else at.theta.max())
        reach = min(view.reach, self._reach)
        # A real antenna has none of the design's symmetries.
        whole: View = PolarView(
            view.widths, reach, azimuth_width=max(view.width, 0.1) if view.is_cuts else view.width
        )
        sampling = Sampling(
            whole if reach > 1 or view.is_cuts else PlaneView(view.widths, reach), 1
        )
        sides = [self._own, *(FileRadiation(table, own) for table in self._tables)]
        self._patterns = [Pattern(each, sampling) for each in sides]
        self._cuts = CutsView(view.widths, reach, tuple(cuts_of(samples, own.beams[0])))

    def figures(self, target: Target) -> tuple[float, float] | str:
        """The design's and the file's, as the optimiser has them; or why the file cannot show it."""
        if reason := self._lack(target):
            return reason
        if self._tables:
            true, design, file = (self._worst(each, target) for each in self._patterns)
            if _agree(target, true, design):
                return design, file
        if self._cuts.cuts and not self._needs_all(target):
            with suppress(InputError):
                return self._along_cuts(target)
        return "needs more cuts"

    def _along_cuts(self, target: Target) -> tuple[float, float] | str:
        sides = [CutsRadiation(self._cuts, each, self._own) for each in self._values]
        sampling, mask = Sampling(self._cuts, 1), target.query.mask
        true, design, file = (
            self._worst(Pattern(r, sampling), target) for r in (self._own, *sides)
        )
        # A mask's corners are looked at all round the axis, and the nearest cut stands for them.
        if sides[0].has_strayed and not (mask and mask.axis[2] == self._own.beams[0, 2] == 1):
            return "needs more cuts"
        if not _agree(target, true, design):
            return "needs finer steps"
        self.is_on_cuts = True
        return design, file

    def _worst(self, pattern: Pattern, target: Target) -> float:
        return float(worst_of(pattern, target, self._own.frequencies)[0, 0])

    def _gridded(self, source: Source) -> list[PatternTable]:
        """The design's and the file's, if the samples fill a grid."""
        samples, polarization = self._samples, self._own.polarization
        theta, phi = np.radians([samples.theta, samples.phi])
        if samples.field is None:
            signs = np.where((np.sin(theta) < -1e-9) & (polarization in ("theta", "phi")), -1, 1)
            co = from_spherical(polarization, phi).conj()[:, 0].T * signs
            fields = [co * each for each in self._values]
        else:
            fields = [np.einsum("adc,cd->ad", spherical_axes(theta, phi), v) for v in self._values]
        with warnings.catch_warnings(), suppress(InputError):
            warnings.simplefilter("ignore", SynthWarning)
            return [on_grid(source, [replace(samples, field=each + 0j)]) for each in fields]
        return []

    def _needs_all(self, target: Target) -> bool:
        needs_power = target.table.response in _NEEDS_POWER and self._samples.scale != "directivity"
        return target.figure.source == "sphere" or needs_power

    def _lack(self, target: Target) -> str:
        name, figure, over = target.table.response, target.figure, target.query.over
        if figure.source not in ("pattern", "sphere") or figure.across_band or name == "scan_loss":
            return "not in one pattern"
        if max(over.theta_range()[1] if over else 0, target.table.own_reach) > self._reach + 1e-6:
            return f"the file ends at {np.degrees(self._reach):.4g}°"
        if self._samples.field is None and name in _NEEDS_PHASE:
            return "needs the phase"
        if self._samples.scale == "volts" and name in _NEEDS_GAIN:
            return "needs the gain"
        is_whole = self._reach > np.pi - 1e-6 and any(t.holds_its_power() for t in self._tables[1:])
        return "needs the whole sphere" * (self._needs_all(target) and not is_whole)


def _agree(target: Target, true: float, seen: float) -> bool:
    figure = target.figure
    within = 0.01 * abs(true) if target.table.response == "beamwidth" else 5 * figure.resolution
    is_faint = figure.unit == "dB" and true * seen > 0 and min(abs(true), abs(seen)) > FAINT
    return bool(abs(true - seen) <= within or is_faint)
