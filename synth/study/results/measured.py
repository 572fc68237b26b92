"""A pattern from a file beside a design's own: their goals, and their cuts."""

from __future__ import annotations

import warnings
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.disk import write_page
from synth.errors import InputError, SynthWarning
from synth.fields.adjoint import decibels, power
from synth.fields.directions import Directions, spherical_axes
from synth.fields.pattern import Pattern
from synth.fields.polarization import from_spherical
from synth.fields.radiation import Radiation
from synth.fields.sampling import Sampling
from synth.fields.tabulated import PatternTable
from synth.fields.views import PlaneView, PolarView
from synth.formats.patterns import read_samples
from synth.formats.samples import Samples
from synth.formats.sphere import on_grid
from synth.formats.text import Source
from synth.optimize.engine.workers import single_threaded
from synth.report.content import Overlay
from synth.study.model.sweep import worst_of
from synth.study.model.targets import Target, reported, shown
from synth.study.reading.study import Study
from synth.study.results.analysis import Designed, read_design
from synth.study.results.arcs import Arc, plane_of, sampled
from synth.study.results.from_file import FileRadiation, matched_sets

HEADINGS = ("goal", "frequency", "required", "design", "file", "difference", "verdict")

_NEEDS_PHASE = ("phase_center", "phase_center_movement", "gaussian_coupling", "dish_efficiency")
_NEEDS_PHASE += ("axial_ratio", "cross_polar_level", "cross_polar_isolation", "monopulse_slope")  # type: ignore[assignment]
_NEEDS_POWER = (
    "directivity",
    "beam_efficiency",
    "gaussian_coupling",
    "noise_temperature",
    "g_over_t",
)
_NEEDS_GAIN = (
    "gain",
    "realized_gain",
    "peak_gain",
    "eirp",
    "aperture_efficiency",
    "effective_area",
)
_NEEDS_GAIN += ("dish_efficiency", "g_over_t", "noise_temperature")  # type: ignore[assignment]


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
    design: Designed, file: str | Path, *, frequencies: Any = (), beam: int = 1
) -> Comparison:
    """A design's goals on a measured or computed pattern, which must be in the design's own axes.

    `frequencies` name the sets of a file that does not state them, or choose among those that it does.
    """
    study, source = read_design(design, needs_figures=False), Source.read(Path(file))
    goals, cuts, notes = list[Difference](), list[Overlay](), list[str]()
    with single_threaded():
        for samples, own in matched_sets(study, source, read_samples(source), frequencies, beam):
            ours = own.field(Directions(samples.vectors))[:, 0]
            samples, said = _on_its_scale(samples, own, ours)
            cuts += _overlays(study, own, samples)
            found, more = _differences(study, source, samples, own, ours, beam)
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
    study: Study, source: Source, samples: Samples, own: Radiation, ours: Array, beam: int
) -> tuple[list[Difference], list[str]]:
    """The design goes through the file's own samples too, so that only real differences show."""
    basis = from_spherical(own.polarization, np.radians(samples.phi)).conj()
    is_past = np.sin(np.radians(samples.theta)) < -1e-9
    vector = own.cartesian(Directions(samples.vectors))[:, 0]
    theirs, notes = samples.field, []
    mine = np.einsum(
        "adc,cd->ad", spherical_axes(*np.radians([samples.theta, samples.phi])), vector
    )
    if theirs is None:
        notes.append("The file has no phase, so the whole of each pattern is taken as co-polar.")
        signs = np.where(is_past & (own.polarization in ("theta", "phi")), -1, 1)
        theirs, mine = (
            basis[:, 0].T * signs * np.sqrt(v) for v in (samples.level, power(ours).sum(axis=0))
        )
    tables: list[PatternTable] = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SynthWarning)
            tables = [on_grid(source, [replace(samples, field=each)]) for each in (mine, theirs)]
    except InputError as error:
        notes.append(f"No goal can be judged from {error}.")
    view = study.antenna.view(study.bands.span)
    sides = [FileRadiation(table, own) for table in tables]
    if sides and max(sides[0].errors) > 0.01:
        notes.append(
            "The file's samples are too few to hold the whole pattern. The design's figures here are taken "
            "through the same samples, so they may differ from its report's."
        )
    # A real antenna has none of the design's symmetries.
    whole = PolarView(
        view.widths,
        min([view.reach, *(t.theta[-1] for t in tables)]),
        azimuth_width=max(view.width, 0.1) if view.is_cuts else view.width,
    )
    sampling = Sampling(
        whole if whole.reach > 1.0 or view.is_cuts else PlaneView(view.widths, whole.reach), 1
    )
    patterns, frequency = [Pattern(each, sampling) for each in sides], float(own.frequencies[0])
    found = []
    for target in study.model.focused(study.antenna):
        if not target.applies(own.frequencies)[0] or (
            target.beams and beam - 1 not in target.beams
        ):
            continue
        target = replace(target, beams=())
        unit = "dB" if target.is_masked else target.figure.unit
        row = Difference(target.goal.label, frequency, _required(target), unit)
        if reason := _reason(target, samples, tables):
            found.append(replace(row, reason=reason))
            continue
        values = [worst_of(each, target, own.frequencies)[0, 0] for each in patterns]
        goal = target.goal
        met = (
            bool(goal.sign * (values[1] - goal.bound) <= goal.allowance)
            if target.table.of
            else None
        )
        design, file = (float(reported(target.figure, each)) for each in values)
        found.append(replace(row, design=design, file=file, met=met))
    return found, notes


def _required(target: Target) -> str:
    if not target.table.of:
        return "maximize" if target.table.maximize else "minimize"
    limit = (
        "mask"
        if target.is_masked
        else shown(reported(target.figure, target.goal.bound), target.figure.unit)
    )
    return f"{'≤' if target.goal.sign > 0 else '≥'} {limit}"


def _reason(target: Target, samples: Samples, tables: list[PatternTable]) -> str:
    """Why the file cannot show this goal."""
    name, figure, over = target.table.response, target.figure, target.query.over
    if figure.source not in ("pattern", "sphere") or figure.across_band or name == "scan_loss":
        return "not in one pattern"
    if not tables:
        return "needs more cuts"
    last, is_whole = tables[1].theta[-1], tables[1].theta[-1] > np.pi - 1e-6
    if max(over.theta_range()[1] if over else 0, target.table.own_reach) > last + 1e-6:
        return f"the file ends at {np.degrees(last):.4g}°"
    if samples.field is None and name in _NEEDS_PHASE:
        return "needs the phase"
    if samples.scale == "volts" and name in _NEEDS_GAIN:
        return "needs the gain"
    needs_all = figure.source == "sphere" or (
        name in _NEEDS_POWER and samples.scale != "directivity"
    )
    return "needs the whole sphere" * (needs_all and not (is_whole and tables[1].holds_its_power()))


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
            title = f"{own.frequencies[0] / 1e9:.6g} GHz, {arc.name}"
            found.append(
                Overlay(title, fine, decibels(ours), angles, decibels(theirs[:, on][:, first]))
            )
    return found
