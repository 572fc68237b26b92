"""The checked figures of a fixed design."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from synth.antennas.base import Antenna
from synth.array_types import Array
from synth.disk import write_page
from synth.errors import InputError, SynthWarning
from synth.fields.figures import FIGURES, Figure
from synth.fields.pattern import Pattern
from synth.fields.radiation import Radiation
from synth.fields.sampling import Sampling
from synth.optimize.engine.driver import solve
from synth.optimize.engine.workers import single_threaded
from synth.optimize.notebook import html_table
from synth.progress import counted, doing
from synth.study.model.model import SEARCH_FREQUENCIES
from synth.study.model.shown import is_absent, reported, shown, shown_error
from synth.study.model.sweep import AT_ONCE, in_parts
from synth.study.reading.own_figures import Figures, response_of
from synth.study.reading.reading import Stated, in_file, read_study
from synth.study.reading.study import Study
from synth.study.results.caveats import with_caveats
from synth.study.results.datasheet import WORSE, applies, by_beam, plain_query, worst_beam
from synth.study.results.design import FixedDesign
from synth.study.results.faults import Faults
from synth.study.results.findings import assumptions_line, findings
from synth.study.results.finished import Finished
from synth.study.results.folder import design_file
from synth.study.results.networks import one_port
from synth.study.results.plotting import Plotted
from synth.study.results.summary import (
    HEADINGS,
    GoalSummary,
    summarize,
)
from synth.threads import idle_cores

if TYPE_CHECKING:
    import xarray as xr

_LEFT_OUT = ("peak_gain", "front_to_back", "noise_temperature", "vswr")
"""Of a datasheet's figures; they are dear, or say the same as another."""
_SMALL = ("sidelobe_level", "cross_polar_level", "return_loss", "null_depth")
_AMPLITUDE = 1e-3
"""A deep level has converged when its amplitude moves less than this."""


@dataclass(frozen=True)
class Analysis(Plotted):
    """`figures` and `uncertainty` map each response to one value for each of `frequencies_hz`.

    A figure that does not exist, such as the sidelobe level of a pattern with no sidelobe, is NaN.
    `met` says that the file's limits, if it has any, are all met.
    """

    title: str
    frequencies_hz: Array
    figures: dict[str, Array]
    uncertainty: dict[str, Array]
    units: dict[str, str]
    s11: Array | None
    goals: list[GoalSummary]
    met: bool
    method: str
    budget: dict[str, float]
    beams: list[dict[str, Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def pattern(
        self,
        theta_deg: ArrayLike | None = None,
        phi_deg: ArrayLike | None = None,
        *,
        frequencies: Any = None,
    ) -> xr.Dataset:
        """The complex `co` and `cross` on the grid of these angles, with |E|² the realized gain.

        The dimensions are `frequency_hz`, `beam` if there are several, `theta_deg` and `phi_deg`.
        By default the grid holds the whole pattern, at `frequencies_hz`.
        """
        return self._fixed.pattern(theta_deg, phi_deg, frequencies)

    def near_field(self, points: ArrayLike, *, frequencies: Any = None) -> xr.Dataset:
        """The vectors `electric`, `magnetic` and `power_density`, at points of x, y and z in metres.

        They are for the antenna's `port_power`, or else for 1 W in all. The dimensions are `frequency_hz`,
        `beam` if there are several, `point` or `row` and `column`, and `axis`.
        """
        return self._fixed.near_field(points, frequencies)

    def network(self) -> Any:
        """A `skrf.Network`: the S-matrix among the ports, or the one port's reflection."""
        return self._fixed.network(self.s11)

    def report(self, file: str | Path) -> Path:
        """Writes the page that a run would, and returns its path. It replaces no file but its own."""
        return write_page(Path(file), self._page()[0])

    def _page(self) -> tuple[str, dict[str, bytes]]:
        from synth.study.results.outputs import Report

        if "_checked" not in vars(self):
            return analyze(self)._page()
        finished, caveats = vars(self)["_checked"]
        with single_threaded(), doing("writing the report"):
            return Report(finished).page(finished, findings(finished), caveats)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_checked"}

    @property
    def _fixed(self) -> FixedDesign:
        found: FixedDesign = vars(self)["_behind"][0]
        return found

    def _achieved(self) -> Sequence[float]:
        # A copy that has been pickled has left the user's own figures behind.
        found = vars(self)["_behind"][1]
        return [found[target.goal.label] for target in self._fixed.study.targets]

    def _repr_html_(self) -> str:
        columns = np.unique(np.linspace(0, len(self.frequencies_hz) - 1, 5).round().astype(int))
        tables = html_table(self.title or "Figures", *figure_rows(self, columns))
        if self.goals:
            tables += html_table("Goals", HEADINGS, [goal.cells() for goal in self.goals])
        return f"{tables}<p>{escape(self.method)}</p>"

    def as_json(self) -> dict[str, Any]:
        """Plain lists and numbers, with None for NaN."""

        def listed(values: Array) -> list[float | None]:
            return [v if np.isfinite(v) else None for v in values.tolist()]

        figures: dict[str, Any] = {name: listed(values) for name, values in self.figures.items()}
        if self.s11 is not None:
            figures["s11"] = [[z.real, z.imag] for z in self.s11.tolist()]
        return {
            "title": self.title,
            "frequencies_hz": self.frequencies_hz.tolist(),
            "figures": figures,
            "uncertainty": {name: listed(values) for name, values in self.uncertainty.items()},
            "units": self.units,
            "met": self.met,
            "goals": [asdict(goal) for goal in self.goals],
            "method": self.method,
            "budget": self.budget or None,
            "beams": self.beams,
            "remarks": self.remarks,
        }


def figure_rows(analysis: Analysis, columns: Any) -> tuple[list[str], list[list[str]]]:
    """As text: headings, and a row for each figure with its values at these frequencies."""
    rows = []
    for name, values in analysis.figures.items():
        unit = analysis.units[name]
        error = shown_error(analysis.uncertainty[name][columns].max(), unit)
        cells = [shown(value, unit) for value in values[columns]]
        rows.append([name, *cells, "" if set(cells) == {"none"} else error])
    headings = [f"{f / 1e9:.6g} GHz" for f in analysis.frequencies_hz[columns]]
    return ["figure", *headings, "uncertainty"], rows


Designed: TypeAlias = Stated | Plotted
"""A problem with no variables, a run's folder, or a result or an analysis."""


def read_design(
    design: Designed,
    settings: Mapping[str, Any] | None = None,
    figures: Figures | None = None,
    needs_figures: bool = True,
) -> Study:
    if isinstance(design, Plotted):
        known = {name: each.response for name, each in design._fixed.study.figures.items()}
        design, figures = design.problem, {**known, **(figures or {})}
    stated = design_file(design) if isinstance(design, str | Path) else design
    study = read_study(stated, settings, figures, needs_figures)
    if variables := study.antenna.variables(study.bands.span):
        raise InputError(
            f"{in_file(design)}antenna.{variables[0].name} is still a design variable; give it one "
            "value, or use `synth run` and give the design.toml that it writes"
        )
    return study


def analyze(
    file: Designed, *, settings: Mapping[str, Any] | None = None, figures: Figures | None = None
) -> Analysis:
    """Checks a problem whose every number is fixed, such as a run's `design.toml`.

    `settings` replace values of the file, by dotted path. `figures` adds responses of your own.
    """
    study = read_design(file, settings, figures, needs_figures=False)
    folder = file._fixed.folder if isinstance(file, Plotted) else None
    if isinstance(file, str | Path) and Path(design_file(file)).name == "design.toml":
        folder = Path(design_file(file)).parent
    return analysis_of(study, folder)


def analysis_of(study: Study, folder: Path | None) -> Analysis:
    from joblib import cpu_count

    antenna, span = study.antenna, study.bands.span
    frequencies = study.bands.sample(antenna.frequency_step(span), SEARCH_FREQUENCIES, subdivide=2)
    wanted, achieved, kept = _wanted(study), {}, {}
    with single_threaded(), idle_cores(cpu_count()):
        figures: dict[str, Array] = {}
        change: dict[str, Array] = {}
        for level in range(1, antenna.levels + 1):
            before, (figures, s11, solved) = figures, _swept(study, wanted, frequencies, level)
            kept[level] = solved
            change = {
                n: antenna.remainder
                * np.abs(v - before.get(n, v))
                * ~is_absent(v, wanted[n][0].unit)
                for n, v in figures.items()
            }
            if before and all(_settled(n, wanted[n][0], figures[n], change[n]) for n in figures):
                break
        goals, met, result = [], True, None
        if study.problem:
            # The goals and the table must come from one level, or they could contradict each other.
            result = solve(replace(study.model, first_level=level, solved=kept).problem())
            result, caveats = with_caveats(study, result)
            goals, met = summarize(study, result), result.met
            achieved = {
                t.goal.label: g.achieved for t, g in zip(study.targets, result.goals, strict=False)
            }
            if result.responses["level"] > level:
                level = result.responses["level"]
                figures, s11, solved = _swept(study, wanted, frequencies, level)
        else:
            caveats = [each.message for each in antenna.omissions(span) if each.is_grave]
        finished = Finished(study, result, level, Faults(), solved)
        has_beams = antenna.is_scanned or antenna.channels != ["sum"]
        with doing("measuring each beam"):
            sheet = finished.datasheet if has_beams else None
        caveats += sheet.strays() if sheet else []
    for goal in study.left_out:
        met &= not goal.get("of")
        caveats.append(
            f"the goal on '{response_of(goal)}' is not checked{', and so not met' * bool(goal.get('of'))}: "
            "it is a figure of your own, whose function must be given from Python, in figures="
        )
    for message in caveats:
        warnings.warn(message, SynthWarning, stacklevel=3)
    kinds = {name: wanted[name][0] for name in figures}
    values = {name: reported(kinds[name], value) for name, value in figures.items()}
    found = Analysis(
        study.title,
        frequencies,
        {n: np.where(is_absent(v, kinds[n].unit), np.nan, v) for n, v in values.items()},
        {n: reported(kinds[n], figures[n] + change[n]) - values[n] for n in figures},
        {name: kind.unit for name, kind in kinds.items()},
        s11,
        goals,
        met,
        antenna.describe(span, level)
        + " Each figure is that of the worst beam." * (antenna.beam_count > 1)
        + "".join(f" {line}" for line in assumptions_line(antenna.assumptions(span))),
        antenna.budget(span),
        sheet.beams() if sheet else [],
        antenna.remarks(span),
    )
    # It is no field, so that `asdict` gives plain data.
    vars(found)["_behind"] = FixedDesign(study, level, frequencies, solved, folder), achieved
    vars(found)["_checked"] = finished, caveats
    return found


def _wanted(study: Study) -> dict[str, tuple[Figure, int]]:
    """Each figure with the sign of its worse side. The user's own are worst when high, unless a goal says."""
    antenna = study.antenna
    names = [name for name in WORSE if name not in _LEFT_OUT and applies(antenna, name)]
    signs = {target.table.stated: target.goal.sign for target in study.targets}
    own = {} if antenna.lacks("", "own") else study.figures
    return {name: (FIGURES[name], WORSE[name]) for name in names} | {
        name: (each.figure, signs.get(name, 1)) for name, each in own.items()
    }


def _swept(
    study: Study, wanted: Mapping[str, tuple[Figure, int]], frequencies: Array, level: int
) -> tuple[dict[str, Array], Array | None, list[Radiation]]:
    """The figures, S11 if there is one port, and the first few solutions."""
    antenna, span = study.antenna, study.bands.span
    sampling, parts, ports = Sampling(antenna.view(span), level), [], []
    solved: list[Radiation] = []
    with doing(f"solving at level {level}"):
        for some in counted(in_parts(antenna, span, frequencies)):
            pattern = Pattern(antenna.radiate({}, some, span, level), sampling)
            parts.append(_figures(antenna, wanted, pattern))
            ports.append(one_port(pattern.radiation))
            if sum(len(each.frequencies) for each in solved) < AT_ONCE:
                solved.append(pattern.radiation)
    s11 = None if ports[0] is None else np.concatenate([np.asarray(each) for each in ports])
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, s11, solved


def _figures(
    antenna: Antenna, wanted: Mapping[str, tuple[Figure, int]], pattern: Pattern
) -> dict[str, Array]:
    """Each figure at each frequency, at its worst over planes, ports and beams."""
    figures = {}
    for name, (figure, sign) in counted(list(wanted.items())):
        values = by_beam(antenna, figure, pattern, plain_query(antenna, name, sign))
        figures[name] = worst_beam(antenna, name, values, sign)
    return figures


def _settled(name: str, figure: Figure, values: Array, change: Array) -> bool:
    allowed: Any = figure.resolution
    if name in _SMALL:
        allowed = np.maximum(allowed, 8.686 * _AMPLITUDE * 10 ** (np.abs(values) / 20))
    elif figure.unit in ("deg", "mm"):
        allowed = np.maximum(allowed, 0.005 * np.abs(values))
    return bool(np.all(change <= allowed))
