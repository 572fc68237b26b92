"""A fixed antenna's S-parameters as Touchstone files."""

from __future__ import annotations

from synth.antennas.base import Antenna
from synth.formats.touchstone import write_touchstone
from synth.study.bands import Bands
from synth.study.model import SEARCH_FREQUENCIES


def networks(antenna: Antenna, bands: Bands, level: int) -> dict[str, str]:
    """By the name of each file."""
    found: dict[str, str] = {}
    if antenna.lacks("return_loss", "reflection"):
        return found
    frequencies = bands.sample(antenna.frequency_step(bands.span), SEARCH_FREQUENCIES, 2)
    reflection = antenna.radiate({}, frequencies, bands.span, level).reflection
    if reflection is not None and reflection.shape == (len(frequencies), 1):
        note = "Reflection of the fundamental mode, normalised to that mode, not to 50 ohm"
        found["reflection.s1p"] = write_touchstone(frequencies, reflection[..., None], note)
    if (matrices := antenna.scattering(frequencies, bands.span, level)) is not None:
        note = "Among the ports' fundamental modes, normalised to those modes, not to 50 ohm"
        found[f"coupling.s{matrices.shape[1]}p"] = write_touchstone(frequencies, matrices, note)
    return found
