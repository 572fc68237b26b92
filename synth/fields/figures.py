"""The figures of merit, computed from fields in one place for every antenna.

Each gives an array of shape (states, samples), and holds at its worst sample. Ratios are in dB.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, decibels, matmul, power
from synth.fields.beam import beamwidths, ellipticities, phase_centers
from synth.fields.directions import Z_AXIS, Directions, frame_about, unit_vectors, wavenumber
from synth.fields.dish import Illumination
from synth.fields.gaussian import gaussian_coupling
from synth.fields.masks import Mask
from synth.fields.near import measures
from synth.fields.near.zones import Zone
from synth.fields.noise import Scene, port_temperature
from synth.fields.pattern import Pattern, PatternQuantity
from synth.fields.peaks import null_slopes, own_level, peak_directions, pointing_errors
from synth.fields.polarization import azimuth_of, conversion, e_plane
from synth.fields.regions import Region, Sector
from synth.units import NEPER

GREATEST_AXIAL_RATIO = 100.0
"""dB; a linearly polarised wave is given this in place of infinity."""

DEEPEST_NULL = 100.0
"""dB; a perfect null is given this."""

GREATEST_REFLECTION = 0.999
"""An active reflection can pass 1, where there is no VSWR."""

UNLIMITED = 100.0
"""dB by which a value is taken to be within a mask where that sets no level."""


@dataclass(frozen=True)
class Query:
    """What a goal asks of a figure. `sign` is 1 if high values are the bad ones, and −1 if low.

    A `mask` is subtracted from the figure. `plane` is "e", "h", "all" or an azimuth in radians; with
    none, a beamwidth is taken along a line array's own axis. `port_power` is in the figure's unit.
    """

    sign: int = 1
    over: Region | None = None
    relative_to: Region | None = None
    mask: Mask | None = None
    down: float = 3.0
    plane: str | float | None = None
    angle: float = 0.0
    waist: float | None = None
    scene: Scene | None = None
    receiver_temperature: float = 0.0
    f_over_d: float = 0.0
    focus: float | None = None
    """Of that dish, along +z; by default the best for the states that are `in_band`."""
    port_power: float = 0.0
    at_peak: bool = False
    """Whether a gain with no region is taken at the peak, and not along the aim."""
    in_band: Callable[[Array], Array] = np.isfinite
    zone: Zone | None = None


@dataclass(frozen=True)
class Measured:
    """Samples of a figure, the samples whose extreme it is measured from, and where they lie."""

    values: Traced
    reference: Traced = None
    directions: Directions | None = None


@dataclass(frozen=True)
class Figure:
    """`keys` are the optional settings of a goal that it reads; `needs` are those it requires.

    `reference` is 1 if it is measured from the highest reference sample, −1 if from the lowest.
    `resolution` is the change between levels of fidelity that counts as converged.
    """

    measure: Callable[[Pattern, Query], Measured]
    unit: str
    resolution: float
    keys: tuple[str, ...] = ("over",)
    needs: tuple[str, ...] = ()
    reference: int = 0
    takes_mask: bool = False
    source: Literal["pattern", "sphere", "reflection", "geometry", "own", "near", "delay"] = (
        "pattern"
    )
    across_band: bool = False
    """Whether it is the spread of its values over the states, and not the worst of them."""
    is_absolute: bool = False
    """Whether its reference samples are the ports' drives, and not the pattern's peak."""

    @property
    def is_held_in_db(self) -> bool:
        """Whether it is measured in dB, and shown as a plain number."""
        return self.unit in ("ratio", "W/m²", "m²") and self.source != "own"

    def reference_sign(self, query: Query) -> int:
        return -1 if query.relative_to or self.across_band else self.reference


def _sampled(
    pattern: Pattern, query: Query, quantity: PatternQuantity, default: Region | None = None
) -> Measured:
    """The quantity less the mask, over the query's region, or the default, or on the axis."""
    region, mask, states = query.over or default, query.mask, pattern.radiation.frequencies

    def masked(pattern: Pattern, directions: Directions) -> Traced:
        values = quantity(pattern, directions)
        return values - mask_levels(mask, directions, states, query.sign) if mask else values

    if region is None and query.at_peak:
        peaks = peak_directions(pattern)
        found = quantity(Pattern(pattern.radiation, pattern.sampling), Directions(peaks))
        return Measured(found[np.arange(len(peaks)), np.arange(len(peaks))][:, None])
    if region is None:
        return Measured(pattern.on_axis(masked))
    corners = mask_corners(pattern, region, mask) if mask else None
    values, directions = pattern.over(region, masked, query.sign, corners)
    return Measured(values, directions=directions)


def mask_levels(mask: Mask, directions: Directions, frequencies: Array, sign: int) -> Array:
    return np.nan_to_num(mask.at(directions, frequencies), nan=sign * UNLIMITED)


def mask_corners(pattern: Pattern, region: Region, mask: Mask) -> Array:
    """Rings just either side of each of the mask's corners."""
    sampling = pattern.sampling
    view = sampling.view.suited_to(region)
    rings = [np.zeros((0, 3))]
    for theta in mask.corners(pattern.radiation.frequencies):
        is_even = view.is_cuts and mask.axis[2] == 1
        count = 8 if is_even else 8 * int(1 + np.pi * np.sin(theta) / view.width)
        phi = np.arange(count * (1 + 2 * sampling.level))
        rings += [
            unit_vectors(theta + side, region.plane + 2 * np.pi * phi / len(phi))
            for side in (-1e-10, 1e-10)
        ]
    vectors = np.concatenate(rings) @ frame_about(mask.axis)
    return np.asarray(vectors[region.contains(Directions(vectors))])


def _gain_over(power_name: str | None) -> Callable[[Pattern, Query], Measured]:
    def measure(pattern: Pattern, query: Query) -> Measured:
        found = _sampled(pattern, query, Pattern.co)
        share = decibels(pattern.port(power_name))[:, None] if power_name else 0.0
        return Measured(found.values - share, directions=found.directions)

    return measure


def _aperture_efficiency(pattern: Pattern, query: Query) -> Measured:
    radiation = pattern.radiation
    ideal = radiation.geometry["area"] * wavenumber(radiation.frequencies) ** 2 / np.pi
    found = _sampled(pattern, query, Pattern.co)
    return replace(found, values=found.values - decibels(ideal)[:, None])


def _peak_gain(pattern: Pattern, query: Query) -> Measured:
    return _gain_over("accepted")(pattern, replace(query, at_peak=True))


def _eirp(pattern: Pattern, query: Query) -> Measured:
    """The most strongly driven port's share is its reference, so that a tie of ports is no kink."""
    found, shares = _sampled(pattern, query, Pattern.co), pattern.radiation.shares
    return replace(found, values=found.values + query.port_power, reference=decibels(shares))


def _pointing_error(pattern: Pattern, query: Query) -> Measured:
    return Measured(pointing_errors(pattern)[:, None] * (180 / np.pi))


def _scan_loss(pattern: Pattern, query: Query) -> Measured:
    radiation, own = pattern.radiation, pattern.on_axis(Pattern.co)
    if unsteered := radiation.unsteered:
        ahead = unsteered.field(pattern.sampling.directions(Z_AXIS))[0]
        return Measured(decibels(power(ahead)) - own)
    states, is_sum = radiation.frequencies, ~radiation.splits.any(axis=1)
    is_like = (states[:, None] == states) & (
        radiation.is_exchanged[:, None] == radiation.is_exchanged
    )
    return Measured(own[np.argmax((is_like & is_sum) * (2 + radiation.beams[:, 2]), axis=1)] - own)


def _null_depth(pattern: Pattern, query: Query) -> Measured:
    below = pattern.on_axis(Pattern.co) - own_level(pattern, peak_directions(pattern)[:, None])
    return Measured(-decibels(anp.exp(2 * NEPER * below) + 10 ** (-DEEPEST_NULL / 10)))


def _monopulse_slope(pattern: Pattern, query: Query) -> Measured:
    sums = pattern.radiation.sums
    if np.array_equal(sums, np.arange(len(sums))):
        level = own_level(pattern, peak_directions(pattern)[:, None])
    else:
        level = pattern.on_axis(Pattern.co)[sums]
    return Measured(null_slopes(pattern)[:, None] * (np.pi / 180) * anp.exp(-NEPER * level))


def _reference(pattern: Pattern, query: Query) -> Traced:
    if query.relative_to:
        return pattern.over(query.relative_to, Pattern.co, -1)[0]
    return pattern.peak()


def _level_of(quantity: PatternQuantity) -> Callable[[Pattern, Query], Measured]:
    def measure(pattern: Pattern, query: Query) -> Measured:
        view = pattern.sampling.view
        is_front = quantity is Pattern.cross and _faces_forward(pattern)
        found = _sampled(
            pattern, query, quantity, Sector((0, np.pi / 2)) if is_front else view.whole
        )
        return Measured(found.values, _reference(pattern, query), found.directions)

    return measure


def _faces_forward(pattern: Pattern) -> bool:
    """Whether it has a rear half, where Ludwig's third definition calls a back lobe cross-polar."""
    radiation, has_rear = pattern.radiation, pattern.sampling.view.reach > np.pi / 2
    return has_rear and radiation.polarization != "theta" and radiation.beams[:, 2].min() > 1e-9


def _sidelobe_level(pattern: Pattern, query: Query) -> Measured:
    values, directions = pattern.sidelobes(query.over)
    return Measured(values, pattern.peak(), directions)


def _cross_polar_isolation(pattern: Pattern, query: Query) -> Measured:
    return _sampled(pattern, query, lambda p, directions: p.co(directions) - p.cross(directions))


def _ripple(pattern: Pattern, query: Query) -> Measured:
    high, low = (
        _sampled(pattern, Query(sign, query.over, mask=query.mask), Pattern.co) for sign in (1, -1)
    )
    return Measured(high.values, low.values, high.directions)


def _return_loss(pattern: Pattern, query: Query) -> Measured:
    return Measured(-decibels(power(pattern.port("reflection"))))


def _vswr(pattern: Pattern, query: Query) -> Measured:
    size = anp.minimum(anp.sqrt(power(pattern.port("reflection")) + 1e-30), GREATEST_REFLECTION)
    return Measured((1 + size) / (1 - size))


def _beamwidth(pattern: Pattern, query: Query) -> Measured:
    def widths(axis: Array) -> Traced:
        return beamwidths(pattern, axis, beam_planes(pattern, query, axis), query.down)

    return Measured(pattern.by_beam(widths) * (180 / np.pi))


def beam_planes(pattern: Pattern, query: Query, axis: Array) -> tuple[float, ...]:
    """The azimuths, about a beam's axis, of the cuts in which its width is taken."""
    e = e_plane(pattern.radiation.polarization)
    if query.plane is None and pattern.radiation.line is not None:
        x, y, _ = frame_about(axis) @ pattern.radiation.line
        return (float(np.arctan2(y, x)),)
    if query.plane is None or query.plane == "all":
        return e, azimuth_of("h", e), (e + np.pi / 4) % (np.pi / 2)
    return (azimuth_of(query.plane, e),)


def _beam_ellipticity(pattern: Pattern, query: Query) -> Measured:
    return Measured(100 * pattern.by_beam(lambda axis: ellipticities(pattern, axis, query.down)))


def _beam_efficiency(pattern: Pattern, query: Query) -> Measured:
    assert query.over is not None
    directions, weights = pattern.sampling.quadrature(query.over)
    within = matmul(power(pattern.field(directions)[0]), weights[:, None] / (4 * np.pi))
    return Measured(decibels(within / pattern.port("radiated")[:, None]))


def _edge_taper(pattern: Pattern, query: Query) -> Measured:
    edge = pattern.by_beam(lambda axis: pattern.co(pattern.sampling.ring(axis, query.angle)))
    return Measured(pattern.on_axis(Pattern.co) - edge)


def _phase_center(pattern: Pattern, query: Query) -> Measured:
    ahead = pattern.by_beam(lambda axis: phase_centers(pattern, axis, query.over))
    return Measured(1e3 * (pattern.radiation.geometry.get("aperture_z", 0.0) - ahead))


def _gaussian_coupling(pattern: Pattern, query: Query) -> Measured:
    return Measured(decibels(gaussian_coupling(pattern, query.waist))[:, None])


def axial_ratios(pattern: Pattern, directions: Directions) -> Traced:
    co, cross = pattern.field(directions)
    to = conversion(pattern.radiation.polarization, "rhcp", directions.phi)
    right, left = (anp.sqrt(power(co * to[:, i, 0] + cross * to[:, i, 1]) + 1e-40) for i in (0, 1))
    minor = ((right - left) / (right + left)) ** 2
    return -decibels(minor + 10 ** (-GREATEST_AXIAL_RATIO / 10))


def _axial_ratio(pattern: Pattern, query: Query) -> Measured:
    return _sampled(pattern, query, axial_ratios)


def _noise_temperature(pattern: Pattern, query: Query) -> Measured:
    assert query.scene is not None
    return Measured(port_temperature(pattern, query.scene)[:, None])


def _g_over_t(pattern: Pattern, query: Query) -> Measured:
    system = _noise_temperature(pattern, query).values + query.receiver_temperature
    return Measured(pattern.on_axis(Pattern.co) - decibels(system))


def _dish_efficiency(pattern: Pattern, query: Query) -> Measured:
    lit, focus = Illumination(pattern, query.f_over_d), query.focus
    if focus is None:
        focus = lit.best_focus(np.flatnonzero(query.in_band(pattern.radiation.frequencies)))
    return Measured(lit.efficiency(focus)[:, None])


def _front_to_back(pattern: Pattern, query: Query) -> Measured:
    def behind(axis: Array) -> Traced:
        return decibels(anp.sum(power(pattern.field(pattern.sampling.directions(-axis))), axis=0))

    return Measured(pattern.on_axis(Pattern.co) - pattern.by_beam(behind))


def _effective_area(pattern: Pattern, query: Query) -> Measured:
    found, k = _sampled(pattern, query, Pattern.co), wavenumber(pattern.radiation.frequencies)
    return replace(found, values=found.values + decibels(np.pi / k**2)[:, None])


def _group_delay(pattern: Pattern, query: Query) -> Measured:
    return Measured(1e9 * pattern.port("delay")[:, None])


def _transferred_power(pattern: Pattern, query: Query) -> Measured:
    assert query.zone is not None
    return Measured(measures.transferred(pattern, query.zone))


def _power_density(pattern: Pattern, query: Query) -> Measured:
    """Its reference is that of `eirp`."""
    assert query.zone is not None
    found = measures.densities(pattern, query.zone, query.sign)
    return Measured(found + query.port_power, decibels(pattern.radiation.shares))


def _spread_of(samples: Callable[[Pattern, Zone], Traced]) -> Callable[[Pattern, Query], Measured]:
    def measure(pattern: Pattern, query: Query) -> Measured:
        assert query.zone is not None
        return Measured(found := samples(pattern, query.zone), found)

    return measure


def _length(pattern: Pattern, query: Query) -> Measured:
    states = len(pattern.radiation.frequencies)
    return Measured(1e3 * pattern.radiation.geometry["length"] * np.ones((states, 1)))


_STATION = ("elevation", "receiver_temperature")
_RELATIVE = ("over", "relative_to")
_NEAR: dict[str, Any] = {"needs": ("over",), "source": "near"}

FIGURES = {
    "directivity": Figure(_gain_over("radiated"), "dBi", 0.01, takes_mask=True),
    "gain": Figure(_gain_over("accepted"), "dBi", 0.01, takes_mask=True),
    "realized_gain": Figure(_gain_over(None), "dBi", 0.01, takes_mask=True),
    "peak_gain": Figure(_peak_gain, "dBi", 0.01, ()),
    "eirp": Figure(
        _eirp, "dBm", 0.01, ("over", "port_power", "unit"), (), 1, True, is_absolute=True
    ),
    "scan_loss": Figure(_scan_loss, "dB", 0.01, ()),
    "pointing_error": Figure(_pointing_error, "deg", 0.01, ()),
    "peak_angle": Figure(_pointing_error, "deg", 0.01, ()),
    "null_depth": Figure(_null_depth, "dB", 0.25, ()),
    "monopulse_slope": Figure(_monopulse_slope, "1/deg", 2e-4, ()),
    "aperture_efficiency": Figure(_aperture_efficiency, "ratio", 0.01),
    "level": Figure(_level_of(Pattern.co), "dB", 0.02, _RELATIVE, ("over",), 1, takes_mask=True),
    "sidelobe_level": Figure(_sidelobe_level, "dB", 0.05, reference=1),
    "cross_polar_level": Figure(_level_of(Pattern.cross), "dB", 0.25, _RELATIVE, (), 1, True),
    "cross_polar_isolation": Figure(_cross_polar_isolation, "dB", 0.25, takes_mask=True),
    "ripple": Figure(_ripple, "dB", 0.01, ("over", "shape"), ("over",), reference=-1),
    "return_loss": Figure(_return_loss, "dB", 0.25, (), source="reflection"),
    "beamwidth": Figure(_beamwidth, "deg", 0.02, ("down", "plane")),
    "vswr": Figure(_vswr, "", 0.005, (), source="reflection"),
    "beam_ellipticity": Figure(_beam_ellipticity, "%", 0.05, ("down",)),
    "beam_efficiency": Figure(_beam_efficiency, "ratio", 0.01, needs=("over",)),
    "edge_taper": Figure(_edge_taper, "dB", 0.05, ("angle",), ("angle",)),
    "phase_center": Figure(_phase_center, "mm", 0.1),
    "phase_center_movement": Figure(_phase_center, "mm", 0.1, across_band=True),
    "gaussian_coupling": Figure(_gaussian_coupling, "ratio", 0.01, ("waist",)),
    "axial_ratio": Figure(_axial_ratio, "dB", 0.02),
    "noise_temperature": Figure(
        _noise_temperature, "K", 0.1, ("elevation", "sky"), ("elevation",), source="sphere"
    ),
    "g_over_t": Figure(_g_over_t, "dB/K", 0.01, (*_STATION, "sky"), _STATION, source="sphere"),
    "dish_efficiency": Figure(_dish_efficiency, "ratio", 0.01, ("f_over_d",), ("f_over_d",)),
    "front_to_back": Figure(_front_to_back, "dB", 0.25, (), source="sphere"),
    "effective_area": Figure(_effective_area, "m²", 0.01),
    "group_delay": Figure(_group_delay, "ns", 0.002, (), source="delay"),
    "group_delay_ripple": Figure(_group_delay, "ns", 0.002, (), source="delay", across_band=True),
    "transferred_power": Figure(_transferred_power, "ratio", 0.01, **_NEAR),
    "power_density": Figure(
        _power_density, "W/m²", 0.05, ("over", "port_power"), reference=1, is_absolute=True, **_NEAR
    ),
    "amplitude_ripple": Figure(_spread_of(measures.amplitudes), "dB", 0.02, reference=-1, **_NEAR),
    "phase_ripple": Figure(_spread_of(measures.phases), "deg", 0.1, reference=-1, **_NEAR),
    "length": Figure(_length, "mm", 1e-6, (), source="geometry"),
}
