"""Antenna synthesis by optimisation.

Every public name is imported on first use, so `import synth` is quick and changes no global state.
"""

# Under `python -m synth` the current folder is still on the path here, so nothing new is imported.
from importlib import import_module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from synth.errors import InputError, ModelError, SynthWarning
    from synth.fields.own_figures import Response
    from synth.file_tools.converting import convert
    from synth.file_tools.inspecting import inspect
    from synth.optimize.engine.driver import solve
    from synth.optimize.goals import AtLeast, AtMost, Maximize, Minimize
    from synth.optimize.index import least_pth, power_penalty
    from synth.optimize.interop.adapters import as_optuna, as_pymoo, as_scipy
    from synth.optimize.interop.ask_tell import AskTell
    from synth.optimize.interop.simulator import Simulator
    from synth.optimize.problem import Problem
    from synth.optimize.result import Result
    from synth.optimize.solvers.cma_es import CMAES
    from synth.optimize.solvers.convex import Convex
    from synth.optimize.solvers.evolution import DifferentialEvolution
    from synth.optimize.solvers.genetic import Genetic
    from synth.optimize.solvers.gradient import Gradient
    from synth.optimize.solvers.nsga2 import NSGA2
    from synth.optimize.solvers.projections import Projections
    from synth.optimize.solvers.swarm import Swarm
    from synth.optimize.solvers.tabu import Tabu
    from synth.optimize.solvers.tpe import TPE
    from synth.optimize.variables import Binary, Integer, LinearConstraint, Real
    from synth.study.reading.reading import load
    from synth.study.results.analysis import Analysis, analyze
    from synth.study.results.back_projection import back_project
    from synth.study.results.exporting import export
    from synth.study.results.link import Link, link
    from synth.study.results.measured import Comparison, compare
    from synth.study.results.tolerancing import tolerance
    from synth.study.runs.result import StudyResult
    from synth.study.runs.running import run

__all__ = [
    "CMAES",
    "NSGA2",
    "TPE",
    "Analysis",
    "AskTell",
    "AtLeast",
    "AtMost",
    "Binary",
    "Comparison",
    "Convex",
    "DifferentialEvolution",
    "Genetic",
    "Gradient",
    "InputError",
    "Integer",
    "LinearConstraint",
    "Link",
    "Maximize",
    "Minimize",
    "ModelError",
    "Problem",
    "Projections",
    "Real",
    "Response",
    "Result",
    "Simulator",
    "StudyResult",
    "Swarm",
    "SynthWarning",
    "Tabu",
    "analyze",
    "as_optuna",
    "as_pymoo",
    "as_scipy",
    "back_project",
    "compare",
    "convert",
    "export",
    "inspect",
    "least_pth",
    "link",
    "load",
    "power_penalty",
    "run",
    "solve",
    "tolerance",
]

_HOMES = {
    "errors": "InputError ModelError SynthWarning",
    "file_tools.converting": "convert",
    "file_tools.inspecting": "inspect",
    "optimize.interop.adapters": "as_optuna as_pymoo as_scipy",
    "optimize.interop.ask_tell": "AskTell",
    "optimize.engine.driver": "solve",
    "optimize.goals": "AtLeast AtMost Maximize Minimize",
    "optimize.index": "least_pth power_penalty",
    "optimize.problem": "Problem",
    "optimize.result": "Result",
    "optimize.interop.simulator": "Simulator",
    "optimize.solvers.cma_es": "CMAES",
    "optimize.solvers.convex": "Convex",
    "optimize.solvers.evolution": "DifferentialEvolution",
    "optimize.solvers.genetic": "Genetic",
    "optimize.solvers.gradient": "Gradient",
    "optimize.solvers.nsga2": "NSGA2",
    "optimize.solvers.projections": "Projections",
    "optimize.solvers.swarm": "Swarm",
    "optimize.solvers.tabu": "Tabu",
    "optimize.solvers.tpe": "TPE",
    "optimize.variables": "Binary Integer LinearConstraint Real",
    "study.results.analysis": "Analysis analyze",
    "study.results.link": "Link link",
    "study.results.back_projection": "back_project",
    "study.results.measured": "Comparison compare",
    "study.runs.result": "StudyResult",
    "fields.own_figures": "Response",
    "study.results.exporting": "export",
    "study.reading.reading": "load",
    "study.runs.running": "run",
    "study.results.tolerancing": "tolerance",
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"synth.{module}"), name)
    raise AttributeError(f"module 'synth' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
