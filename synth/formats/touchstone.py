"""Touchstone files, through scikit-rf."""

from __future__ import annotations

import io
import warnings
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from synth.arrays import Array
from synth.formats.text import Source, one_line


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


@dataclass(frozen=True)
class Scattering:
    """An S-matrix against frequency, shape (frequencies, ports, ports)."""

    source: Source
    frequencies: Array
    matrices: Array
    names: tuple[str, ...] = ()

    def at(self, frequencies: Array) -> Array:
        """Interpolated between the file's frequencies, and never extrapolated."""
        known = self.frequencies
        outside = (frequencies < known[0] * (1 - 1e-6)) | (frequencies > known[-1] * (1 + 1e-6))
        if outside.any():
            raise self.source.error(
                f"has no data at {frequencies[outside][0] / 1e9:g} GHz; "
                f"it covers {known[0] / 1e9:g} to {known[-1] / 1e9:g} GHz"
            )
        place = np.interp(frequencies, known, np.arange(len(known)))
        below = place.astype(int)
        share, above = (place - below)[:, None, None], np.minimum(below + 1, len(known) - 1)
        return np.asarray((1 - share) * self.matrices[below] + share * self.matrices[above])


def read_touchstone(source: Source) -> Scattering:
    import skrf

    stream = io.StringIO(source.text)
    stream.name = PurePath(source.name).name.lower()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Not Network(file): that tries to unpickle the file first, which would run its code.
            file = skrf.io.Touchstone(stream)
            frequencies, matrices = file.get_sparameter_arrays()
    except Exception as error:
        raise source.error(
            f"not a readable Touchstone file ({one_line(str(error))[:200]})"
        ) from None
    if not len(frequencies) or not np.all(np.isfinite(matrices)):
        raise source.error("holds no S-parameters, or some that are not numbers")
    if np.any(np.diff(frequencies) <= 0):
        raise source.error("the frequencies must rise")
    return Scattering(source, frequencies, matrices, tuple(file.port_names or ()))
