"""The trade-off between a beam's mass and its deflection."""

import synth


def beam(design):
    width, depth = design["width"], design["depth"]
    return {"mass": width * depth, "deflection": 1 / (width * depth**3), "aspect": depth / width}


problem = synth.Problem(
    beam,
    [synth.Real("width", 0.5, 2), synth.Real("depth", 1, 3)],
    [synth.Minimize("deflection"), synth.Minimize("mass"), synth.AtMost("aspect", 3)],
)
front = synth.solve(problem, [synth.NSGA2(evaluations=400, points=6), synth.Gradient()]).front
for point in front:
    print(point.design, [round(goal.achieved, 3) for goal in point.goals])
assert len(front) == 6
