"""The solvers, by the names that study files use."""

from synth.registry import Registry

SOLVERS = Registry(
    "solver",
    "synth.solvers",
    {
        "convex": "synth.optimize.solvers.convex:Convex",
        "projections": "synth.optimize.solvers.projections:Projections",
        "tabu": "synth.optimize.solvers.tabu:Tabu",
        "cma-es": "synth.optimize.solvers.cma_es:CMAES",
        "differential-evolution": "synth.optimize.solvers.evolution:DifferentialEvolution",
        "nsga2": "synth.optimize.solvers.nsga2:NSGA2",
        "tpe": "synth.optimize.solvers.tpe:TPE",
        "genetic": "synth.optimize.solvers.genetic:Genetic",
        "gradient": "synth.optimize.solvers.gradient:Gradient",
        "swarm": "synth.optimize.solvers.swarm:Swarm",
    },
)
