"""A pattern from a file beside a design's own: their goals, and their cuts."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.disk import write_page
from synth.fields.adjoint import decibels, power
from synth.fields.directions import Directions, from_azimuth_elevation
from synth.fields.polarization import from_spherical
from synth.fields.radiation import Radiation
from synth.formats.msi import tilted_cone
from synth.formats.patterns import read_samples
from synth.formats.samples import Samples
from synth.formats.text import Source
from synth.optimize.engine.workers import single_threaded
from synth.report.content import Overlay
from synth.study.model.shown import reported, shown
from synth.study.model.targets import Target
from synth.study.reading.study import Study
from synth.study.results.analysis import Designed, read_design
from synth.study.results.arcs import Arc, plane_of, sampled
from synth.study.results.from_file import matched_sets
from synth.study.results.like_for_like import LikeForLike

HEADINGS = ("goal", "frequency", "required", "design", "file", "difference", "verdict")

DARK = 1e-7
"""Of the peak's power. A cut that stays below this lies in a null, and is not drawn."""


@dataclass(frozen=True)
class Difference:
    """One goal at one frequency. `met` is the file's verdict on a limit, and None for an objective.

    The figures are in `unit`, and a mask's are measured from the mask. Without a `reason`, both exist.
    """

    goal: str
    frequency_hz: float
    required: str
    unit: str
    design: float | None = None
    file: float | None = None
    met: bool | None = None
    reason: str = ""

    def cells(self) -> tuple[str, ...]:
        head = self.goal, f"{self.frequency_hz / 1e9:.6g} GHz", self.required
        if self.design is None or self.file is None:
            return (*head, "", "", "", self.reason)
        change = shown(self.file - self.design, self.unit, difference=True, signed=True)
        verdict = "" if self.met is None else "met" if self.met else "NOT MET"
        return (*head, shown(self.design, self.unit), shown(self.file, self.unit), change, verdict)


@dataclass(frozen=True)
class Comparison:
    """`met` says that the file breaks none of the limits that it can show."""

    title: str
    goals: list[Difference]
    met: bool
    notes: list[str]
    _cuts: list[Overlay] = field(default_factory=list, repr=False)

    def report(self, file: str | Path) -> Path:
        """Writes a page with the two patterns laid over each other, and returns its path."""
        from synth.report.overlay import render_overlay

        rows = [(each.cells(), each.met is not False) for each in self.goals]
        return write_page(
            Path(file), render_overlay(self.title, HEADINGS, rows, self.notes, self._cuts)
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "met": self.met,
            "goals": [asdict(each) for each in self.goals],
            "notes": self.notes,
        }


def compare(
    design: Designed, file: str | Path, *, frequencies: Any = (), beam: int | None = None
) -> Comparison:
    """A design's goals on a measured or computed pattern, which must be in the design's own axes.

    `frequencies` name the sets of a file that does not state them, or choose among those that it does.
    A design of several beams needs `beam`, counted from 1.
    """
    study, source = read_design(design, needs_figures=False), Source.read(Path(file))
    goals, cuts, notes = list[Difference](), list[Overlay](), list[str]()
    with single_threaded():
        for samples, own in matched_sets(study, source, read_samples(source), frequencies, beam):
            ours = own.field(Directions(samples.vectors))[:, 0]
            samples, said = _on_its_scale(samples, own, ours)
            if samples.may_be_conical and (cone := tilted_cone(samples)):
                samples, around, elevation = cone
                width = study.antenna.view(study.bands.span).width
                cuts.append(_round_the_cone(own, around, elevation, width))
                said.append(
                    "The horizontal cut is taken as the cone through the peak, and is only drawn."
                )
            cuts += _overlays(study, own, samples)
            found, more = _differences(study, source, samples, own, beam or 1)
            goals, notes = goals + found, [*notes, *said, *more]
    title = f"{study.title or study.name}, beside {source.file_name}"
    return Comparison(
        title, goals, all(each.met is not False for each in goals), [*dict.fromkeys(notes)], cuts
    )


def _on_its_scale(samples: Samples, own: Radiation, ours: Array) -> tuple[Samples, list[str]]:
    """As realized gain, with the design's losses where the file has left them out."""
    if samples.scale == "realized gain":
        return samples, []
    factor, note = {
        "gain": (own.accepted[0], "The file is taken as gain, and is given the design's mismatch."),
        "directivity": (
            own.radiated[0],
            "The file holds directivity, and is given the design's losses.",
        ),
        "volts": (
            power(ours).sum(axis=0).max() / samples.level.max(),
            "The file's gain is not known, so its peak is set to the design's.",
        ),
    }[samples.scale]
    values = None if samples.field is None else samples.field * np.sqrt(factor)
    return replace(samples, level=samples.level * factor, field=values), [note]


def _differences(
    study: Study, source: Source, samples: Samples, own: Radiation, beam: int
) -> tuple[list[Difference], list[str]]:
    both, found = LikeForLike(source, samples, own, study.antenna.view(study.bands.span)), []
    for target in study.model.focused(study.antenna):
        if not target.applies(own.frequencies)[0] or (
            target.beams and beam - 1 not in target.beams
        ):
            continue
        target, goal = replace(target, beams=()), target.goal
        unit = "dB" if target.is_masked else target.figure.unit
        row = Difference(goal.label, float(own.frequencies[0]), _required(target), unit)
        if isinstance(values := both.figures(target), str):
            found.append(replace(row, reason=values))
            continue
        met = (
            bool(goal.sign * (values[1] - goal.bound) <= goal.allowance)
            if target.table.of
            else None
        )
        design, file = (float(reported(target.figure, each)) for each in values)
        found.append(replace(row, design=design, file=file, met=met))
    notes = {
        "The file has no phase, so the whole of each pattern is taken as co-polar.": samples.field
        is None,
        "The file's cuts are too few to show what lies between them, so some figures hold along "
        "those cuts alone.": both.is_on_cuts,
    }
    return found, [note for note, holds in notes.items() if holds]


def _required(target: Target) -> str:
    if not target.table.of:
        return "maximize" if target.table.maximize else "minimize"
    limit = (
        "mask"
        if target.is_masked
        else shown(reported(target.figure, target.goal.bound), target.figure.unit)
    )
    return f"{'≤' if target.goal.sign > 0 else '≥'} {limit}"


def _round_the_cone(own: Radiation, samples: Samples, elevation: float, width: float) -> Overlay:
    """An MSI file's horizontal cut."""
    order = np.argsort(samples.theta)
    fine, angles = sampled(-np.pi, np.pi, width), np.radians(samples.theta[order])
    ours = power(own.field(Directions(from_azimuth_elevation(fine, elevation)))[:, 0]).sum(axis=0)
    design, file = (decibels(np.array([each, 0 * each])) for each in (ours, samples.level[order]))
    title = f"{own.frequencies[0] / 1e9:.6g} GHz, at {np.degrees(elevation):.3g}° of elevation"
    return Overlay(title, fine, design, angles, file, "azimuth (deg)")


def _overlays(study: Study, own: Radiation, samples: Samples) -> list[Overlay]:
    """Along each main plane in which the file has samples, and the one through the beam."""
    vectors, width = samples.vectors, study.antenna.view(study.bands.span).width
    found: list[Overlay] = []
    theirs = np.array([samples.level, 0 * samples.level])
    if samples.field is not None:
        basis = from_spherical(own.polarization, np.radians(samples.phi))
        theirs = power(np.einsum("dij,jd->id", basis, samples.field))[
            :: -1 if own.is_exchanged[0] else 1
        ]
    planes = [
        plane_of(own.beams[0]),
        0.0,
        np.pi / 2,
        np.pi / 4,
        *np.radians(np.unique(samples.phi % 180)[:3]),
    ]
    for phi in dict.fromkeys(np.round(planes, 6).tolist()):
        arc = Arc.in_plane(phi, own.polarization)
        angles, first = np.unique(
            arc.angles_of(vectors[on := arc.holds(vectors, 2e-6)]).round(9), return_index=True
        )
        if len(angles) > 7 and len(found) < 3:
            fine = sampled(angles[0], angles[-1], width)
            ours = power(own.field(arc.directions(fine))[:, 0])
            ours = np.array([ours.sum(axis=0), 0 * fine]) if samples.field is None else ours
            if max(ours.max(), samples.level[on].max()) < DARK * samples.level.max():
                continue
            title = f"{own.frequencies[0] / 1e9:.6g} GHz, {arc.name}"
            found.append(
                Overlay(title, fine, decibels(ours), angles, decibels(theirs[:, on][:, first]))
            )
    return found
