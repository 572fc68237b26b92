"""Time and peak memory of each family at ten times the usual size."""

import numpy as np
from timing import measured_run, show


def descent(evaluations):
    stage = {"solver": "gradient", "starts": 8, "p": [10, 100], "iterations": evaluations // 16}
    return {"evaluations": evaluations, "stage": [stage | {"finish": False}]}


def band(count):
    return {"band": {"frequencies": [f"{f:.4f} GHz" for f in np.linspace(11.7, 12.2, count)]}}


LARGE_DISH = {
    "antenna.diameter": "9000 mm",
    "antenna.focal_length": "9000 mm",
    "antenna.offset": "5535 mm",
    "antenna.surface.coefficients": [57, 57],
    "antenna.surface.max_deviation": "300 mm",
}
SIZES = [
    ("ku-horn", "130 nodes against 13", 2400, {}, {"antenna.profile.nodes": 130}),
    ("ku-horn", "130 listed frequencies against 13", 2400, band(13), band(130)),
    (
        "phase-only-array",
        "101×101 elements against 32×32",
        1200,
        {},
        {"antenna.layout.elements": [101, 101]},
    ),
    ("conus-reflector", "ten times the area and the coefficients", 800, {}, LARGE_DISH),
]


def main():
    for name, what, evaluations, *sizes in SIZES:
        usual, large = (measured_run(name, descent(evaluations) | size, jobs=1) for size in sizes)
        show(
            f"`{name}`: {what}",
            f"{large[0] / usual[0]:.1f}× ({large[0]:.0f} s)",
            f"{large[1] / usual[1]:.1f}× ({large[1]:.2f} GB)",
        )
