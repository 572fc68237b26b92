"""Touchstone files, through scikit-rf."""

from __future__ import annotations

from synth.arrays import Array
from synth.formats.text import one_line


def write_touchstone(frequencies: Array, scattering: Array, comment: str = "") -> str:
    """`scattering` has shape (frequencies, ports, ports)."""
    import skrf

    network = skrf.Network(
        frequency=skrf.Frequency.from_f(frequencies, unit="Hz"),
        s=scattering,
        name="synth",
        comments=f" {one_line(comment)}".encode("ascii", "replace").decode(),
    )
    return str(network.write_touchstone(return_string=True, skrf_comment=False))
