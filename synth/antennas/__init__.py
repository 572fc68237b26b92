"""The antennas, by the `kind` that problem files use."""

from synth.registry import Registry

ANTENNAS = Registry(
    "antenna",
    "synth.antennas",
    {"circular-horn": "synth.antennas.horn.circular:CircularHorn"},
)
