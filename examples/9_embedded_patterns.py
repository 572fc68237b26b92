"""Synthesise an array from its embedded patterns and its S-matrix.

A full-wave solver would export these. Here they are made first, from five coupled waveguides.
"""

import json
from pathlib import Path
from tempfile import mkdtemp

import synth

ARRAY = """
[band]
frequencies = ["10 GHz"]

[antenna]
kind = "array"
layout = { kind = "linear", elements = 5, spacing = "16 mm" }
"""
SOLVED = """
coupling = "apertures"
excitation = { kind = "table", file = "port.csv" }

[antenna.element]
kind = "rectangular-horn"
waveguide = "WR-90"
profile = { kind = "sections", sections = [{ length = "5 mm" }] }
"""
IMPORTED = """
excitation = "complex"
coupling = { file = "array.s5p" }
element = { kind = "embedded", files = %s, incident_power = "1 W", phase_origin = "array" }

[region.sides]
theta = ["40 deg", "90 deg"]
phi = ["-15 deg", "15 deg"]

[[goal]]
maximize = "realized_gain"

[[goal]]
of = "level"
over = "sides"
max = "-25 dB"
"""

folder, files = Path(mkdtemp(prefix="embedded-", dir=".")), [f"port{n}.ffd" for n in range(1, 6)]
(folder / "solved.toml").write_text(ARRAY + SOLVED, encoding="utf-8")
for port, file in enumerate(files):
    weights = "amplitude\n" + "".join(f"{int(n == port)}\n" for n in range(5))
    (folder / "port.csv").write_text(weights, encoding="utf-8")
    synth.export(folder / "solved.toml", folder / file)
synth.export(folder / "solved.toml", folder / "array.s5p")

(folder / "array.toml").write_text(ARRAY + IMPORTED % json.dumps(files), encoding="utf-8")
result = synth.run(folder / "array.toml", folder / "result", jobs=1)
for goal in result.goals:
    print(f"{goal.name}: {goal.achieved:.2f}")
assert result.met
