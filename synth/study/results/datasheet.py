"""The figures that describe any design, whatever its goals are: for each frequency, and for each beam."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from synth.antennas.base import Antenna
from synth.array_types import Array
from synth.fields.beam import beamwidths
from synth.fields.directions import Directions
from synth.fields.figures import FIGURES, Figure, Query, beam_planes
from synth.fields.pattern import Pattern
from synth.fields.peaks import own_level, peak_directions
from synth.fields.polarization import is_linear
from synth.progress import counted
from synth.study.model.shown import is_absent, reported
from synth.study.model.targets import OF_A_NULL, beams_named, covered
from synth.study.reading.study import Study
from synth.study.tables.goals import Sky

MOST_COLUMNS = 6
ELEVATION = np.radians(30)
"""At which the noise is given, if no goal names another."""

ASTRAY = 0.5
"""dB by which a beam's peak may pass its level along the aim without a warning."""

GAINS = ("directivity", "gain", "realized_gain", "aperture_efficiency", "eirp")
WORSE = {
    **dict.fromkeys((*GAINS, "peak_gain"), -1),
    **dict.fromkeys(("pointing_error", "scan_loss", "beamwidth", "sidelobe_level"), 1),
    **dict.fromkeys(("cross_polar_level", "axial_ratio"), 1),
    "peak_angle": 1,
    **dict.fromkeys(("null_depth", "monopulse_slope", "front_to_back", "return_loss"), -1),
    **dict.fromkeys(("vswr", "noise_temperature", "phase_center", "length"), 1),
}
"""The figures that need no region, with the sign of their worse side."""


def applies(antenna: Antenna, name: str) -> bool:
    """Whether a figure that needs no region says anything of this antenna."""
    has_sum = bool(beams_named(antenna, "sum"))
    needs = {
        "axial_ratio": antenna.stated_polarization in ("rhcp", "lhcp"),
        "eirp": bool(antenna.port_power),
        **dict.fromkeys(OF_A_NULL, bool(beams_named(antenna, "difference"))),
        "pointing_error": antenna.is_scanned and has_sum,
        **dict.fromkeys(("scan_loss", "front_to_back", "beamwidth"), has_sum),
    }
    return needs.get(name, True) and not antenna.refusal(name, FIGURES[name].source)


def plain_query(antenna: Antenna, name: str, sign: int) -> Query:
    """With no sum beam, gains are taken at the peak, as the aim is a null."""
    power = 10 * np.log10(1e3 * (antenna.port_power or 1e-3))
    at_peak = name in (*GAINS, "axial_ratio") and not beams_named(antenna, "sum")
    return Query(sign, port_power=power, at_peak=at_peak)


def by_beam(antenna: Antenna, figure: Figure, pattern: Pattern, query: Query) -> Array:
    """Shape (frequencies, beams): the worst over planes, ports and directions."""
    found = figure.measure(pattern, query)
    values = found.values - (found.reference.max(axis=1, keepdims=True) if figure.reference else 0)
    worst = query.sign * (query.sign * values).max(axis=1)
    return np.asarray(worst.reshape(-1, antenna.beam_count))


def worst_beam(antenna: Antenna, name: str, values: Array, sign: int) -> Array:
    """Among the difference beams for a null's figures, and otherwise among the sums if there are any."""
    beams = beams_named(antenna, "difference" if name in OF_A_NULL else "sum")
    return np.asarray(sign * (sign * values[:, list(beams) or slice(None)]).max(axis=1))


@dataclass(frozen=True)
class _Row:
    name: str
    label: str
    unit: str
    values: Array
    """Shape (frequencies, beams)."""


class Datasheet:
    """Of a fixed antenna, from its pattern at the band's edges and centre."""

    def __init__(self, study: Study, antenna: Antenna, pattern: Pattern) -> None:
        self._study, self._antenna, self._pattern = study, antenna, pattern
        self.frequencies = np.unique(pattern.radiation.frequencies)
        self._peaks = peak_directions(pattern)
        drop = own_level(pattern, self._peaks[:, None]) - pattern.on_axis(Pattern.co)
        self._drop = drop.reshape(len(self.frequencies), -1)
        names = [n for n in WORSE if n not in ("phase_center", "length") and applies(antenna, n)]
        self._rows = [row for name in counted(names) for row in self._measured(name)]

    def figures(self) -> dict[str, Any]:
        """As summary.json has it: each figure of the worst beam, without those that add nothing."""
        columns = np.unique(np.linspace(0, len(self.frequencies) - 1, MOST_COLUMNS).round()).astype(
            int
        )
        rows: list[_Row] = []
        for row in sorted(self._rows, key=lambda row: row.name != "gain"):
            values = worst_beam(self._antenna, row.name, row.values, WORSE[row.name])[columns]
            is_same = row.unit == "dBi" and any(
                each.unit == "dBi" and np.allclose(each.values, values, atol=0.005) for each in rows
            )
            if not is_same and not is_absent(values, row.unit).all():
                rows.append(replace(row, values=reported(FIGURES[row.name], values)))
        span = self._study.bands.span
        budgets = [self._antenna.budget_at(span, f) for f in self.frequencies[columns]]
        for name in budgets[0] if not span.cone else ():
            shares = np.array([each[name] for each in budgets])
            rows.append(_Row("budget", f"efficiency: {name}", "ratio", shares))
        return {
            "frequencies_hz": self.frequencies[columns].tolist(),
            "figures": [
                {"name": row.label, "unit": row.unit, "values": _listed(row.values, row.unit)}
                for row in rows
            ],
        }

    def beams(self) -> list[dict[str, Any]]:
        """A row for each beam at the middle frequency; none for one plain beam."""
        antenna, radiation = self._antenna, self._pattern.radiation
        if not antenna.is_scanned and antenna.channels == ["sum"]:
            return []
        middle, found = (len(self.frequencies) - 1) // 2, []
        for beam, channel in enumerate(antenna.channels):
            state = middle * antenna.beam_count + beam
            is_sum, peak = channel == "sum", self._peaks[state]
            left_out = OF_A_NULL if is_sum else (*GAINS, "scan_loss", "beamwidth", "pointing_error")
            figures = {
                row.label: {
                    "value": _listed(row.values[middle, [beam]], row.unit)[0],
                    "unit": row.unit,
                }
                for row in self._rows
                if row.name in _OF_A_BEAM and row.name not in left_out
            }
            found.append(
                {
                    "beam": beam + 1,
                    "channel": channel,
                    "is_orthogonal": bool(radiation.is_exchanged[state]),
                    "frequency_hz": float(self.frequencies[middle]),
                    "aim_deg": angles_of(radiation.beams[state]),
                    "peak_deg": angles_of(peak),
                    "figures": figures,
                }
            )
        return found

    def strays(self) -> list[str]:
        """A warning, if a beam that is meant to point somewhere peaks far from there."""
        targets, antenna = self._study.targets, self._antenna
        is_wanted_there = any(
            t.table.response in (*GAINS, "g_over_t") and not t.query.over for t in targets
        )
        drop = self._drop * (np.array(antenna.channels) == "sum")
        is_aimed = is_wanted_there or (antenna.is_scanned and not covered(targets))
        if not is_aimed or drop.max() <= ASTRAY:
            return []
        row, beam = np.unravel_index(drop.argmax(), drop.shape)
        state, others = drop.argmax(), np.count_nonzero(drop.max(axis=0) > ASTRAY) - 1
        away = np.degrees(
            np.arccos(min(self._peaks[state] @ self._pattern.radiation.beams[state], 1))
        )
        which = f"beam {beam + 1}" if antenna.beam_count > 1 else "the beam"
        return [
            f"at {self.frequencies[row] / 1e9:g} GHz {which} peaks {away:.3g}° from its aim, where it is "
            f"{drop.max():.2g} dB weaker"
            + f", and {others} more {'strays' if others == 1 else 'stray'} too" * bool(others)
            + "; a limit on pointing_error holds a beam there"
        ]

    def _measured(self, name: str) -> list[_Row]:
        antenna, pattern, figure = self._antenna, self._pattern, FIGURES[name]
        query, label = plain_query(antenna, name, WORSE[name]), _LABELS.get(name, name)
        if name == "beamwidth":
            return self._beamwidths(query)
        is_a_factor = getattr(getattr(antenna, "element", None), "kind", "") == "isotropic"
        if figure.source == "sphere" and (is_a_factor or self._study.satellite):
            return []  # an array factor has no front, and a satellite sees no sky over a ground
        if name == "noise_temperature":
            scenes = (t.query.scene for t in self._study.targets if t.query.scene)
            scene = next(scenes, Sky().scene(ELEVATION))
            query = replace(query, scene=scene)
            label = f"noise temperature at {np.degrees(scene.elevation):.3g}° elevation"
        values = by_beam(antenna, figure, pattern, query)
        if name == "front_to_back" and values.max() < 0.01:
            return []
        return [_Row(name, label.replace("_", " "), figure.unit, values)]

    def _beamwidths(self, query: Query) -> list[_Row]:
        """Through each beam's aim, or through its peak if that lies elsewhere."""
        pattern, radiation = self._pattern, self._pattern.radiation
        is_astray = (self._drop.ravel() > 1) & ~radiation.splits.any(axis=1)
        axes = np.where(is_astray[:, None], self._peaks, radiation.beams)
        is_line = radiation.line is not None
        planes: dict[Any, str] = {"e": "E-plane", "h": "H-plane"}
        if is_line or not is_linear(radiation.polarization):
            planes = {None: "along the line"} if is_line else {0.0: "φ = 0°", np.pi / 2: "φ = 90°"}
        elif radiation.polarization in ("+45", "-45"):
            planes = {0.0: "elevation", np.pi / 2: "azimuth"}
        widths = np.zeros((len(axes), len(planes)))
        for axis in np.unique(axes, axis=0):
            azimuths = [beam_planes(pattern, replace(query, plane=p), axis)[0] for p in planes]
            own = (axes == axis).all(axis=1)
            widths[own] = np.degrees(beamwidths(pattern, axis, tuple(azimuths), 3.0))[own]
        return [
            _Row("beamwidth", f"beamwidth, {name}", "deg", column.reshape(self._drop.shape))
            for name, column in zip(planes.values(), widths.T, strict=True)
        ]


_LABELS = {"eirp": "EIRP", "vswr": "VSWR", "cross_polar_level": "cross-polar level"}
_OF_A_BEAM = (
    "gain",
    "peak_gain",
    "eirp",
    "pointing_error",
    "scan_loss",
    "beamwidth",
    "sidelobe_level",
    *OF_A_NULL,
)


def _listed(values: Array, unit: str) -> list[float | None]:
    return [None if is_absent(value, unit) else value for value in values.tolist()]


def angles_of(vector: Array) -> list[float]:
    """θ and φ in degrees, with θ signed so that φ lies within 90° of 0."""
    place = Directions(np.where(np.abs(vector) < 1e-7, 0.0, vector))
    theta, phi = np.degrees([place.theta[0], place.phi[0]]).round(4)
    is_behind = not -90 < phi <= 90
    return [
        float(theta * (1 - 2 * is_behind) + 0.0),
        float(phi - 180 * np.sign(phi) * is_behind + 0.0),
    ]
