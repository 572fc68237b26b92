"""The antennas, by the `kind` that problem files use."""

from synth.registry import Registry

HORNS = Registry(
    "horn",
    "synth.horns",
    {"circular-horn": "synth.antennas.horn.circular:CircularHorn"},
)

ANTENNAS = Registry(
    "antenna",
    "synth.antennas",
    {
        **HORNS.built_in,
        "array": "synth.antennas.array.antenna:ArrayAntenna",
        "reflector": "synth.antennas.reflector.antenna:Reflector",
        "reflectarray": "synth.antennas.array.reflectarray:Reflectarray",
    },
)
