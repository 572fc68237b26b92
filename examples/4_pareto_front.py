"""What low sidelobes cost a dish in gain, as its feed's beam narrows."""

import synth

problem = {
    "title": "Gain against sidelobes",
    "band": {"frequencies": ["10 GHz"]},
    "antenna": {
        "kind": "reflector",
        "diameter": "450 mm",
        "focal_length": "180 mm",
        "feed": {"kind": "cosine", "power": {"min": 1, "max": 5}},
    },
    "goal": [{"maximize": "gain"}, {"minimize": "sidelobe_level"}],
    "stage": [{"solver": "nsga2", "evaluations": 40, "population": 10, "points": 4}],
}
front = synth.run(problem, jobs=1, overwrite=True).front
for point in front:
    gain, sidelobes = (goal.achieved for goal in point.goals)
    print(f"power {point.design['feed.power']:.2f}: {gain:.2f} dBi, sidelobes {sidelobes:.1f} dB")
assert len(front) == 4
