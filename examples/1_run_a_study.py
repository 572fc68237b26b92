"""Run a named study, and read its checked figures."""

import synth

result = synth.run("flat-top-array", settings={"antenna.layout.elements": 16})
for goal in result.goals:
    print(f"{goal.name}: {goal.achieved:.2f} dB")
assert result.met
