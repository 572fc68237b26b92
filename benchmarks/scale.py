"""Time and peak memory of each family at ten times the usual size."""

from timing import measured_run, show

SHORT = {
    "evaluations": 40,
    "stage": [{"solver": "gradient", "p": [10], "iterations": 30, "finish": False}],
}
SIZES = {
    "ku-horn": ("130 nodes against 13", {"antenna.profile.nodes": 130}),
    "phase-only-array": (
        "101×101 elements against 32×32",
        {"antenna.layout.elements": [101, 101]},
    ),
    "conus-reflector": (
        "ten times the area and the coefficients",
        {
            "antenna.diameter": "9000 mm",
            "antenna.focal_length": "9000 mm",
            "antenna.offset": "5535 mm",
            "antenna.surface.coefficients": [57, 57],
            "antenna.surface.max_deviation": "300 mm",
        },
    ),
}


def main():
    for name, (what, larger) in SIZES.items():
        usual, large = (measured_run(name, SHORT | more, jobs=1) for more in ({}, larger))
        show(
            f"`{name}`: {what}",
            f"{large[0] / usual[0]:.1f}× ({large[0]:.0f} s)",
            f"{large[1] / usual[1]:.1f}× ({large[1]:.2f} GB)",
        )
