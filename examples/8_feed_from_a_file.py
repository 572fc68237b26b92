"""Shape a reflector for a feed that is read from a TICRA .cut file.

Any .cut will do. This one is made first, from a conical horn.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import synth

band = {"frequencies": ["12 GHz"]}
horn = {
    "kind": "circular-horn",
    "input_radius": "10 mm",
    "aperture_radius": "26 mm",
    "length": "80 mm",
    "profile": "linear",
}
with TemporaryDirectory() as folder:
    (cut,) = synth.export({"band": band, "antenna": horn}, Path(folder, "feed.cut"))
    problem = {
        "title": "Shaped",
        "band": band,
        "antenna": {
            "kind": "reflector",
            "diameter": "500 mm",
            "focal_length": "400 mm",
            "offset": "320 mm",
            "surface": {"kind": "b-spline", "coefficients": [6, 6], "max_deviation": "15 mm"},
            "feed": {"kind": "table", "file": cut, "beyond": "zero"},  # the horn is in a flange
        },
        "region": {"coverage": {"widths": ["4 deg", "10 deg"]}},
        "goal": [{"maximize": "directivity", "over": "coverage"}],
    }
    result = synth.run(problem, jobs=1)
print(f"{result.goals[0].achieved:.2f} dBi over the coverage")
assert result.goals[0].achieved > 26
