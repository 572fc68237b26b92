"""The solvers, by the names that study files use."""

from synth.registry import Registry

SOLVERS = Registry(
    "solver",
    "synth.solvers",
    {
        "convex": "synth.optimize.solvers.convex:Convex",
        "projections": "synth.optimize.solvers.projections:Projections",
        "tabu": "synth.optimize.solvers.tabu:Tabu",
        "genetic": "synth.optimize.solvers.genetic:Genetic",
        "gradient": "synth.optimize.solvers.gradient:Gradient",
        "swarm": "synth.optimize.solvers.swarm:Swarm",
    },
)
