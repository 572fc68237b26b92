"""Shape a reflector for a feed that is read from a TICRA .cut file.

Any .cut will do. This one is made first, from a conical horn.
"""

from pathlib import Path

import synth

BAND = '[band]\nfrequencies = ["12 GHz"]\n'
HORN = """
[antenna]
kind = "circular-horn"
input_radius = "10 mm"
aperture_radius = "26 mm"
length = "80 mm"
profile = "linear"
"""
REFLECTOR = """
[antenna]
kind = "reflector"
diameter = "500 mm"
focal_length = "400 mm"
offset = "320 mm"
surface = { kind = "b-spline", coefficients = [6, 6], max_deviation = "15 mm" }
feed = { kind = "table", file = "feed.cut", beyond = "zero" }  # the horn is in a flange

[region.coverage]
widths = ["4 deg", "10 deg"]

[[goal]]
maximize = "directivity"
over = "coverage"
"""

Path("horn.toml").write_text(BAND + HORN, encoding="utf-8")
Path("feed.cut").unlink(missing_ok=True)
synth.export("horn.toml", "feed.cut")
Path("shaped.toml").write_text(BAND + REFLECTOR, encoding="utf-8")
result = synth.run("shaped.toml", jobs=1)
print(f"{result.goals[0].achieved:.2f} dBi over the coverage")
assert result.goals[0].achieved > 26
