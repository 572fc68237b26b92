"""Touchstone files, through scikit-rf."""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from synth.arrays import Array
from synth.formats.text import Source, header_text, one_line


def write_touchstone(
    frequencies: Array, scattering: Array, comment: str = "", impedances: Array | None = None
) -> str:
    """`scattering` has shape (frequencies, ports, ports)."""
    import skrf

    network = skrf.Network(
        frequency=skrf.Frequency.from_f(frequencies, unit="Hz"),
        s=scattering,
        z0=50 if impedances is None else impedances,
        name="synth",
        comments=f" Note: {header_text(comment)}",
    )
    is_plain = bool(np.all(network.z0 == network.z0[0, 0].real))
    return str(
        network.write_touchstone(return_string=True, skrf_comment=False, write_z0=not is_plain)
    )


@dataclass(frozen=True)
class Scattering:
    """An S-matrix against frequency, shape (frequencies, ports, ports)."""

    source: Source
    frequencies: Array
    matrices: Array
    impedances: Array
    names: tuple[str, ...] = ()

    def ordered(self, names: Sequence[str]) -> Scattering:
        """With its ports in this order, if it names them."""
        own = [one_line(name) for name in self.names]
        if not any(own):
            return self
        for name in set(names) - set(own):
            raise self.source.error(f"has no port '{name}', which the element set names")
        order = [own.index(name) for name in names]
        return replace(
            self,
            matrices=self.matrices[:, order][:, :, order],
            impedances=self.impedances[:, order],
            names=tuple(names),
        )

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
    from skrf.io.touchstone import Touchstone

    stream = io.StringIO(source.text)
    stream.name = PurePath(source.name).name.lower()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Not Network(file): that tries to unpickle the file first, which would run its code.
            file = Touchstone(stream)
            frequencies, matrices = file.get_sparameter_arrays()
    except Exception as error:
        raise source.error(
            f"not a readable Touchstone file ({one_line(str(error))[:200]})"
        ) from None
    if not len(frequencies) or not all(
        np.all(np.abs(each) < 1e30) for each in (frequencies, matrices, file.z0)
    ):
        raise source.error("holds no S-parameters, or some that are not numbers")
    if np.any(np.diff(frequencies) <= 0):
        raise source.error("the frequencies must rise")
    impedances = np.asarray(file.z0, complex)
    if impedances.shape != matrices.shape[:2]:
        raise source.error("the port impedances do not match the frequencies; it may be cut short")
    return Scattering(source, frequencies, matrices, impedances, tuple(file.port_names or ()))
