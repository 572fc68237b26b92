"""`synth convert --scan`: from a near-field scan's file to a far field, and what may be said of that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from synth.errors import InputError
from synth.fields.directions import spherical_axes, unit_vectors, wavenumber
from synth.fields.interpolation import SphereGrid
from synth.fields.resampling import Centered, between
from synth.fields.tabulated import EXCESS_POWER, PatternTable
from synth.formats.patterns import read_pattern
from synth.formats.scan_table import Readings
from synth.formats.scans import laid_out
from synth.formats.text import Source
from synth.scans.probe import Probe
from synth.scans.result import FarField

CUT_OFF = -30.0
"""dB at a scan's edge, above which its end shows in the pattern."""


@dataclass(frozen=True)
class Setup:
    """How a scan was made. Lengths are in metres, and `gain` is in dBi."""

    kind: str
    distance: float
    size: float | None
    probe: str | Path | None
    gain: float | None


def far_table(
    source: Source, sets: Sequence[Readings], setup: Setup
) -> tuple[PatternTable, list[str]]:
    """The pattern, and sentences on where it is sound and how it is scaled."""
    frequencies = np.array([each.frequency or 0.0 for each in sets])
    if not frequencies.all():
        raise source.error('does not state its frequency; give --frequency, like "10 GHz"')
    if setup.gain is not None and len(sets) > 1:
        raise InputError("--gain holds at one frequency; choose it with --frequency")
    found = []
    for each, frequency, probe in zip(
        sets, frequencies, _probes(setup.probe, frequencies), strict=True
    ):
        scan, k = laid_out(source, setup.kind, each, setup.distance), float(wavenumber(frequency))
        try:
            far = scan.far_field(k, probe, setup.size)
        except InputError as error:
            raise source.error(str(error)) from None
        found.append(replace(far, values=far.values * k) if each.is_grasp else far)
    table = _joined(found, frequencies)
    for doubt in dict.fromkeys(filter(None, (each.doubt for each in found))):
        source.warn(doubt)
    if (edge := 20 * np.log10(max(each.edge for each in found) + 1e-15)) > CUT_OFF:
        source.warn(
            f"the field at the scan's edge is only {-edge:.0f} dB below its peak, so that edge puts "
            "a ripple on the whole pattern; scan further"
        )
    table, scale = _scaled(source, table, setup.gain, sets[0].is_grasp)
    probe_note = (
        "It is corrected for the probe." if setup.probe else "The probe is taken as a short dipole."
    )
    return table, [_soundness(found, table, setup), scale, probe_note]


def _probes(file: str | Path | None, frequencies: Sequence[float] | np.ndarray) -> list[Probe]:
    if file is None:
        return [Probe.ideal()] * len(frequencies)
    source = Source.read(Path(file))
    table, found = read_pattern(source).lit(), []
    known = table.frequencies
    if known is None and table.values.shape[1] != len(frequencies):
        raise source.error(
            "does not state its frequencies, so it needs one set for each of the scan's"
        )
    for number, frequency in enumerate(frequencies):
        if known is not None:
            number = int(np.abs(known - frequency).argmin())
            if abs(known[number] / frequency - 1) > 0.01:
                raise source.error(f"has no pattern within 1 % of {frequency / 1e9:g} GHz")
        pattern = between([Centered.of(table, number)], np.ones((1, 1)), False)
        try:
            found.append(Probe.of(lambda vectors, own=pattern: own(vectors)[:, 0]))  # type: ignore[misc]
        except InputError as error:
            raise source.error(str(error)) from None
    return found


def _joined(found: Sequence[FarField], frequencies: np.ndarray) -> PatternTable:
    """On the finest of their grids, as far as all of them reach."""
    finest = max(found, key=lambda each: (-each.theta[1], len(each.phi)))
    theta = finest.theta[finest.theta <= min(each.theta[-1] for each in found) + 1e-9]
    values = []
    for each in found:
        if each.theta[1] == finest.theta[1] and len(each.phi) == len(finest.phi):
            values.append(each.values[:, : len(theta)])
            continue
        own = PatternTable(each.theta, each.phi, each.values[:, None], None, True)
        field = SphereGrid(own.cartesian(np.zeros(1, int))[:, 0], each.theta[-1])
        field = field(unit_vectors(theta[:, None], finest.phi).reshape(-1, 3)).reshape(
            3, len(theta), -1
        )
        values.append(np.einsum("ctp,atpc->atp", field, spherical_axes(theta[:, None], finest.phi)))
    return PatternTable(theta, finest.phi, np.stack(values, axis=1), frequencies, True)


def _scaled(
    source: Source, table: PatternTable, gain: float | None, is_grasp: bool
) -> tuple[PatternTable, str]:
    peak, power = np.sum(np.abs(table.values) ** 2, axis=0).max(axis=(1, 2)), table.power()
    if gain is not None:
        factor, how = 10 ** (gain / 10) / peak, "the gain that was given"
    elif is_grasp:
        factor, how = np.ones(len(peak)), "the gain on GRASP's own scale"
    else:
        factor, how = (
            1 / power,
            "the directivity over the part that was scanned; --gain sets a measured gain",
        )
    if (most := (factor * power).max()) > EXCESS_POWER:
        cure = "check --unit, --distance and --frequency" if gain is None else "check --gain"
        raise source.error(
            f"the pattern would radiate {most:.3g} times the power that it is fed; {cure}"
        )
    levels = ", ".join(f"{level:.2f}" for level in 10 * np.log10(factor * peak))
    return replace(
        table, values=table.values * np.sqrt(factor)[:, None, None]
    ), f"Its peak is {levels} dBi, which is {how}."


def _soundness(found: Sequence[FarField], table: PatternTable, setup: Setup) -> str:
    sound = np.degrees(min(each.sound for each in found))
    if sound > 180 - 1e-6:
        return "The far field is sound over the whole sphere."
    where = (
        f"within {sound:.3g}° of the plane y = 0"
        if found[0].is_band
        else f"out to θ = {sound:.3g}°"
    )
    rest = (
        "It is zero where no ray meets the scan."
        if found[0].is_band
        else f"The file ends at θ = {np.degrees(table.theta[-1]):.4g}°."
    )
    if setup.size:
        return f"The far field is sound {where}. {rest}"
    return (
        f"The far field of a point would be sound {where}; give --size for your antenna's. {rest}"
    )
