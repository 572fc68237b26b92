"""A fixed antenna's S-parameters as Touchstone files."""

from __future__ import annotations

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.array_types import Array
from synth.fields.radiation import Radiation
from synth.formats.touchstone import write_touchstone
from synth.study.model.model import SEARCH_FREQUENCIES
from synth.study.model.sweep import in_parts
from synth.study.tables.bands import Bands


def networks(antenna: Antenna, bands: Bands, level: int) -> dict[str, str]:
    """By the name of each file."""
    found: dict[str, str] = {}
    if antenna.lacks("return_loss", "reflection"):
        return found
    frequencies = bands.sample(antenna.frequency_step(bands.span), SEARCH_FREQUENCIES, 2)
    parts = in_parts(antenna, bands.span, frequencies)
    ones = [one_port(antenna.radiate({}, part, bands.span, level)) for part in parts[:1]]
    if ones[0] is not None:
        ones += [one_port(antenna.radiate({}, part, bands.span, level)) for part in parts[1:]]
        note = "Reflection of the fundamental mode, normalised to that mode, not to 50 ohm"
        reflection = np.concatenate([np.asarray(each) for each in ones])
        found["reflection.s1p"] = write_touchstone(frequencies, reflection[:, None, None], note)
    if (whole := scattering(antenna, bands.span, frequencies, level)) is not None:
        note = "Among the ports' fundamental modes, normalised to those modes, not to 50 ohm"
        found[f"coupling.s{whole.shape[1]}p"] = write_touchstone(frequencies, whole, note)
    return found


def scattering(antenna: Antenna, span: Span, frequencies: Array, level: int) -> Array | None:
    """The S-matrix among several ports, if the model computes one."""
    parts = [antenna.scattering(f, span, level) for f in in_parts(antenna, span, frequencies)]
    return None if parts[0] is None else np.concatenate([np.asarray(each) for each in parts])


def one_port(radiation: Radiation) -> Array | None:
    """S11 at each frequency, if the antenna has one port and one beam."""
    reflection, count = radiation.reflection, len(np.unique(radiation.frequencies))
    return None if reflection is None or reflection.shape != (count, 1) else reflection[:, 0]
