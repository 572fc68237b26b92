"""A study: a problem, a seed and a plan."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, StrictStr

from synth.antennas.base import Antenna
from synth.antennas.tolerances import Tolerances
from synth.fields.own_figures import OwnFigure
from synth.fields.polarization import e_plane
from synth.optimize.engine.dispatch import Budget
from synth.optimize.plan import Plan, validated_plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.solvers.nsga2 import NSGA2
from synth.optimize.tasks import Solver
from synth.optimize.variables import Design
from synth.schema.attachments import Attachment
from synth.schema.table import Table
from synth.study.model.problem import AntennaModel, search_model
from synth.study.model.targets import Target, covered, make_targets
from synth.study.reading.document import write_toml
from synth.study.reading.own_figures import response_of
from synth.study.tables.bands import Bands
from synth.study.tables.goals import GoalTable
from synth.study.tables.regions import Planes, RegionTable, SatelliteTable, build_regions
from synth.study.tables.stages import write_stages
from synth.study.tables.zones import ZoneTable, build_zones

FORMAT = 1


class First(Table):
    """A part that is designed by itself beforehand, for goals of its own, and then held fixed."""

    part: Literal["feed", "element"]
    goal: list[dict[str, Any]]


class Variant(Table):
    """A [[compare]] table: the problem with some values replaced, to be shown beside the result."""

    name: StrictStr
    set: dict[str, Any] = Field(default_factory=dict)
    """Values by dotted path, as for --set."""
    first: First | None = None


@dataclass
class Study:
    """`attachments` holds every file that the problem names, by the path that it wrote."""

    name: str
    title: str
    bands: Bands
    antenna: Antenna
    satellite: SatelliteTable | None
    regions: Mapping[str, RegionTable]
    goals: Sequence[GoalTable]
    attachments: Mapping[str, Attachment]
    seed: int
    plan: list[list[Solver]]
    tolerances: Tolerances | None = None
    budget: Budget = field(default_factory=Budget)
    start: Design | None = None
    first: Study | None = None
    """In a comparison, the study of the part that is designed beforehand."""
    variants: list[tuple[Variant, Study]] = field(default_factory=list)
    paths: Sequence[Path] = ()
    """Every file that it was read from."""
    figures: Mapping[str, OwnFigure] = field(default_factory=dict)
    """The user's own."""
    left_out: Sequence[Mapping[str, Any]] = ()
    """Goals on figures of the user's own that were not given."""
    zone_tables: Mapping[str, ZoneTable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        antenna, span = self.antenna, replace(self.bands.span, cone=0.0)
        planes = Planes(e_plane(antenna.stated_polarization), antenna.view(span).reach)
        regions = build_regions(self.regions, self.satellite, planes)
        if antenna.line_axis is not None and any(
            "element." in variable.name for variable in antenna.variables(span)
        ):
            # The design's own file has no variable to show that the other planes counted.
            self.goals = [goal.in_all_planes() for goal in self.goals]
        self.zones = build_zones(self.zone_tables, antenna, span)
        self.targets: list[Target] = make_targets(
            self.goals, antenna, regions, self.zones, self.bands
        )
        cone = max((region.theta_range()[1] for region in covered(self.targets)), default=0.0)
        self.bands = replace(self.bands, cone=cone)
        self.model: AntennaModel = search_model(
            self.antenna, self.bands, self.targets, self.tolerances
        )
        self.problem: Problem | None = self.model.problem() if self.goals else None

    @property
    def files(self) -> dict[str, bytes]:
        """The attachments' content, by the path of their copies."""
        return {file.copy: file.content for file in self.attachments.values()}

    def validate_plan(self) -> None:
        """Fills in the antenna's default plan, and checks that each solver suits the problem."""
        if self.problem and self.problem.variables:
            plan = self.plan or self._default_plan(self.problem)
            self.plan = validated_plan(self.problem, plan)

    def _default_plan(self, problem: Problem) -> Plan:
        if len(problem.objectives) < 2:
            plan = self.antenna.default_plan(problem)
            return list(map(_leaner, plan)) if any(t.query.zone for t in self.targets) else plan
        polish = (
            [Gradient(starts=2, p=(4, 100), iterations=60)]
            if problem.space.continuous.any()
            else []
        )
        return [NSGA2(evaluations=1000), *polish]

    def holding(self, part: str, design: Design) -> Study:
        """The study of what is left, with one part of the antenna fixed."""
        rest = replace(
            self, antenna=self.antenna.bound({f"{part}.{n}": v for n, v in design.items()}), plan=[]
        )
        rest.validate_plan()
        return rest

    def fixed(self, design: Design) -> Study:
        """The study of one design."""
        return replace(self, antenna=self.antenna.fixed(design), plan=[], start=None, variants=[])

    def design_text(self, design: Design) -> str:
        """The problem file with every variable fixed."""
        return write_toml(self._problem(self.antenna.fixed(design)))

    def text(self) -> str:
        """The whole study as one file, with its plan written out."""
        budgets = {key: value for key, value in asdict(self.budget).items() if value != np.inf}
        stages = {"stage": write_stages(self.plan)} if self.plan else {}
        stages |= (
            {"compare": [variant.written() for variant, _ in self.variants]}
            if self.variants
            else {}
        )
        return write_toml({"seed": self.seed, **budgets, **self._problem(self.antenna), **stages})

    def fingerprint(self, start: Design | None = None) -> str:
        """Equal for studies that would give the same result. `start` replaces the study's own."""
        digest = hashlib.sha256(self.text().encode())
        for content in self.files.values():
            digest.update(hashlib.sha256(content).digest())
        for value in (start or self.start or {}).values():
            digest.update(np.asarray(value, float).tobytes())
        return digest.hexdigest()

    def identity(self, start: Design | None) -> str:
        """The fingerprint, with what the user's own figures compute."""
        return self.fingerprint(start) + "".join(f.digest for f in self.used_figures.values())

    @property
    def used_figures(self) -> dict[str, OwnFigure]:
        used = {goal.stated for goal in self.goals}
        return {name: figure for name, figure in self.figures.items() if name in used}

    def design_tables(self, design: Design) -> dict[str, Any]:
        """The problem with every variable fixed, as a dict that holds its own files."""
        files = {file.written: file for file in self.attachments.values()}

        def filled(value: Any, key: str) -> Any:
            if isinstance(value, dict):
                return {name: filled(item, name) for name, item in value.items()}
            if isinstance(value, list | tuple):
                return [filled(item, key) for item in value]
            return files[value] if key in ("file", "files", "index") and value in files else value

        return dict(filled(self._problem(self.antenna.fixed(design)), ""))

    def _problem(self, antenna: Antenna) -> dict[str, Any]:
        tables = {
            "format": FORMAT,
            "title": self.title,
            "figures": list(dict.fromkeys([*self.used_figures, *map(response_of, self.left_out)])),
            "band": self.bands.written(),
            "antenna": antenna.written(),
            "satellite": self.satellite and self.satellite.written(),
            "region": {name: table.written() for name, table in self.regions.items()},
            "zone": {name: table.written() for name, table in self.zone_tables.items()},
            "tolerance": self.tolerances and self.tolerances.written(),
            "goal": [goal.written() for goal in self.goals] + list(self.left_out),
        }
        return {key: value for key, value in tables.items() if value}


def _leaner(stage: Any) -> Any:
    """A zone is dear, and has too many nearly worst samples for an exact finish."""
    if not isinstance(stage, Gradient):
        return stage
    p = (10, 60, 400) if stage.finish else stage.p
    return replace(
        stage,
        starts=min(stage.starts, 2),
        keep=None,
        p=p,
        iterations=min(stage.iterations, 40),
        finish=False,
    )
