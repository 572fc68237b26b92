"""CST's far-field source (.ffs) and its ASCII far-field export."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from synth.fields.polarization import Polarization
from synth.fields.tabulated import PatternTable
from synth.formats.continuity import smoothness
from synth.formats.numbers import Lines, rows_text
from synth.formats.samples import (
    VOLTS_TO_GAIN,
    Samples,
    Scale,
    in_components,
    moved_to_origin,
    with_seam,
)
from synth.formats.text import Source

HEADING = re.compile(r"\s*theta\s*\[deg\.?\s*\]\s*phi\s*\[deg\.?\s*\]\s*abs\(", re.I)

# For each pair of headings: its components, and whether the file has them the other way round.
_PAIRS: dict[tuple[str, ...], tuple[Polarization, bool]] = {
    ("theta", "phi"): ("theta", False),
    ("horiz", "verti"): ("x", False),
    ("left", "right"): ("rhcp", True),
}
_SCALES: dict[str, Scale] = {
    "dir.": "directivity",
    "gain": "gain",
    "grlz": "realized gain",
    "e": "volts",
    "v": "volts",
}


def read_ffs(source: Source) -> list[Samples]:
    """The field is scaled by the stimulated power, and its phase is moved to the origin."""
    lines = Lines(source, comment="//")
    lines.numbers(1, "the version")
    lines.peek()
    if lines.take("the data type").strip().lower() != "farfield":
        raise lines.error("expected the data type 'Farfield'")
    count = lines.count(
        lines.numbers(1, "the number of frequencies")[0], "the number of frequencies"
    )
    position, z, x = (
        np.array(lines.numbers(3, what)) for what in ("the position", "the z axis", "the x axis")
    )
    if not np.allclose([z, x], [[0, 0, 1], [1, 0, 0]], atol=1e-5):
        raise lines.error("the axes are turned; export the far field in the antenna's own axes")
    powers = []
    for _ in range(count):
        powers.append(
            [
                lines.numbers(1, what)[0]
                for what in (
                    "a radiated power",
                    "an accepted power",
                    "a stimulated power",
                    "a frequency",
                )
            ]
        )
        if powers[-1][3] <= 0:
            raise lines.error("the frequency must be above zero")
    sets = []
    for radiated, accepted, stimulated, frequency in powers:
        across, down = (
            lines.count(n, "the number of angles")
            for n in lines.numbers(2, "the numbers of φ and θ")
        )
        lines.peek()
        rows = lines.block(across * down, 6, "φ, θ, and Re and Im of Eθ and Eφ")
        (phi, theta), values = rows[:, :2].T, rows[:, 2:].copy().view(complex) * VOLTS_TO_GAIN
        # An unknown power is written as −1.
        choices: list[tuple[float, Scale]] = [
            (stimulated, "realized gain"),
            (accepted, "gain"),
            (radiated, "directivity"),
            (1.0, "volts"),
        ]
        fed, scale = next(pair for pair in choices if pair[0] > 0)
        found = Samples.of(
            theta,
            phi,
            moved_to_origin(values / np.sqrt(fed), theta, phi, frequency, position),
            frequency,
            scale,
        )
        sets.append(replace(found, radiated=radiated / fed if radiated > 0 else None))
    lines.require_end()
    return sets


def write_ffs(table: PatternTable, title: str = "", is_circular: bool = False) -> str:
    """For 1 W stimulated. The accepted power is given as the radiated."""
    table.require_sphere()
    phi, values = with_seam(table, in_components(table, "theta") / VOLTS_TO_GAIN)
    parts = [
        f"// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
        f"// #Frequencies\n{len(values)}\n\n"
        "// Position\n0 0 0\n\n// zAxis\n0 0 1\n\n// xAxis\n1 0 0\n\n"
        "// Radiated/Accepted/Stimulated Power , Frequency\n"
    ]
    parts += [
        f"{p:.9e}\n{p:.9e}\n1\n{f:.12e}\n\n"
        for p, f in zip(table.power(), table.stated_frequencies(), strict=True)
    ]
    angles = np.repeat(phi, len(table.theta)) + 1j * np.tile(np.degrees(table.theta), len(phi))
    for each in values:
        parts.append(
            f"\n// >> Total #phi samples, total #theta samples\n{len(phi)} {len(table.theta)}\n\n"
        )
        parts.append("// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n")
        parts.append(rows_text(np.column_stack([angles, each.swapaxes(0, 1).reshape(-1, 2)])))
    return "".join(parts)


def read_cst_ascii(source: Source) -> list[Samples]:
    """The frequency is taken from the name of the file, if that has one like "f=2.4 GHz"."""
    lines = Lines(source, comment="---")
    lines.peek()
    found = re.findall(
        r"abs\(([^()]{1,20})\)\s*\[([^\]]{0,20})\]", lines.take("the headings").lower()
    )
    names = [name.strip() for name, _ in found]
    if len(found) != 3 or names[0] not in _SCALES:
        raise lines.error(
            "expected the headings Theta, Phi, then Abs(Dir.), Abs(Gain), Abs(Grlz), Abs(E) or Abs(V), "
            "and Abs and Phase of two components"
        )
    lines.peek()
    rows = lines.block(max(lines.left, 1), 8, "θ, φ, the total, two components and the axial ratio")
    scale, sizes = _SCALES[names[0]], rows[:, [3, 5]]
    sizes = (
        10 ** (np.minimum(sizes, 600) / 20)
        if "db" in found[1][1]
        else np.abs(sizes) ** (1 if scale == "volts" else 0.5)
    )
    prefix = re.search(r"([muµμ])v", found[1][1]) if scale == "volts" else None
    values = (
        sizes
        * (1.0 if not prefix else 1e-3 if prefix[1] == "m" else 1e-6)
        * np.exp(1j * np.radians(rows[:, [4, 6]]))
        * (VOLTS_TO_GAIN if scale == "volts" else 1)
    )
    named = re.search(r"f=(\d+\.?\d*) ?(g|m)hz", PurePath(source.name).name.lower())
    frequency = float(named[1]) * (1e9 if named[2] == "g" else 1e6) if named else None
    components, is_swapped = _PAIRS.get(tuple(name[:5] for name in names[1:]), ("theta", False))
    theta, phi, values = rows[:, 0], rows[:, 1], values[:, ::-1] if is_swapped else values
    samples = Samples.of(theta, phi, values, frequency, scale, components)
    if components == "rhcp":
        # CST builds Right and Left on Ludwig's third or on θ and φ, under the same headings.
        spherical = values @ np.array([[1, -1j], [1, 1j]]) / np.sqrt(2)
        other = Samples.of(theta, phi, spherical, frequency, scale)
        lead = smoothness(other) - smoothness(samples)
        if abs(lead) < 0.1:
            source.warn(
                "its angles do not show whether Right and Left are built on θ and φ or on Ludwig's "
                "third, which is taken; export the Theta and Phi components to be sure"
            )
        samples = other if lead >= 0.1 else samples
    # Co- and cross-polar columns do not say which way the co-polar points.
    return [
        samples if tuple(name[:5] for name in names[1:]) in _PAIRS else replace(samples, field=None)
    ]
