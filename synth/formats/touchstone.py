"""Touchstone files, through scikit-rf."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from synth.array_types import Array
from synth.formats.numbers import parse_numbers
from synth.formats.text import Source, header_text, one_line
from synth.formats.touchstone_header import made_plain

COARSE = 0.01
"""The error of interpolation in an S-parameter that is warned of."""


def write_touchstone(
    frequencies: Array,
    scattering: Array,
    comment: str = "",
    impedances: Array | None = None,
    names: Sequence[str] = (),
) -> str:
    """`scattering` has shape (frequencies, ports, ports).

    Version 1 has one resistance for all ports, so several take version 2. Neither has impedances that
    are complex or vary with frequency, which go into comments as HFSS writes them.
    """
    import skrf

    ports = scattering.shape[1]
    z0 = np.broadcast_to(50.0 if impedances is None else impedances, scattering.shape[:2])
    is_steady = bool(np.all(z0 == z0[0].real))
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(frequencies, unit="Hz"),
        s=scattering,
        z0=z0[0, 0].real if is_steady else z0,
        name="synth",
        comments=f" Note: {header_text(comment)}",
    )
    text = network.write_touchstone(return_string=True, skrf_comment=False, write_z0=not is_steady)
    before, _, after = re.split(r"^(#.*)\n", str(text), maxsplit=1, flags=re.M)
    head = [f"# Hz S RI R {z0[0, 0].real if is_steady else 50:.12g}"]
    if is_steady and np.ptp(z0[0].real):
        head = [
            "[Version] 2.0",
            *head,
            f"[Number of Ports] {ports}",
            *["[Two-Port Data Order] 21_12"] * (ports == 2),
            f"[Number of Frequencies] {len(frequencies)}",
            "[Reference] " + " ".join(f"{z:.12g}" for z in z0[0].real),
            "[Network Data]",
        ]
        after += "[End]\n"
    head += [f"! Port[{i}] = {header_text(name)}" for i, name in enumerate(names, start=1) if name]
    return before + "\n".join(head) + "\n" + after


def is_touchstone(source: Source) -> bool:
    return bool(re.fullmatch(r"\.([syzhg]\d+p|ts)", source.suffix))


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
                f"has no data at {frequencies[outside][0] / 1e9:.9g} GHz; "
                f"it covers {known[0] / 1e9:.9g} to {known[-1] / 1e9:.9g} GHz"
            )
        place = np.interp(frequencies, known, np.arange(len(known)))
        below = place.astype(int)
        share, above = (place - below)[:, None, None], np.minimum(below + 1, len(known) - 1)
        return np.asarray((1 - share) * self.matrices[below] + share * self.matrices[above])

    def warn_if_coarse(self, low: float, high: float) -> None:
        """Between two frequencies a straight line cuts the arc that an S-parameter follows."""
        from scipy.interpolate import CubicSpline

        known = self.frequencies
        middles = np.clip((known[1:] + known[:-1]) / 2, low, high)
        between = np.unique(middles[(middles > known[:-1]) & (middles < known[1:])])
        if not len(between):
            return
        first, last = np.searchsorted(known, between[[0, -1]])
        near = slice(max(first - 3, 0), last + 3)
        f, values = known[near], self.matrices[near]
        if len(f) > 3:
            curved = CubicSpline(f, values)(between)
        else:
            size, phase = np.abs(values), np.unwrap(np.angle(values), axis=0)
            curved = CubicSpline(f, size)(between) * np.exp(1j * CubicSpline(f, phase)(between))
        error = np.abs(curved - self.at(between)).max(axis=(1, 2))
        if error.max() > COARSE:
            self.source.warn(
                f"its frequencies are so far apart that near {between[error.argmax()] / 1e9:.6g} GHz "
                f"an S-parameter is uncertain by {error.max():.2g}, which no figure's uncertainty "
                "counts; sweep it more finely"
            )


def read_touchstone(source: Source) -> Scattering:
    from skrf.io.touchstone import Touchstone

    plain = made_plain(source)
    stream = io.StringIO(plain.text)
    stream.name = PurePath(source.name).name.lower()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Not Network(file): that tries to unpickle the file first, which would run its code.
            file = Touchstone(stream)
            frequencies, matrices = file.get_sparameter_arrays()
    except Exception as error:
        reason = one_line(str(error))[:200]
        if re.search("shape|broadcast|dtype", reason):
            reason = (
                "its numbers do not make whole matrices; it may be cut short, or have other ports"
            )
        raise source.error(f"not a readable Touchstone file ({reason})") from None
    declared = parse_numbers(plain.keywords.get("number of frequencies", ""))
    if declared and declared != [len(frequencies)]:
        raise source.error(
            f"it declares {declared[0]:g} frequencies and holds {len(frequencies)}; it may be cut short"
        )
    if not len(frequencies) or not all(
        np.all(np.abs(each) < 1e30) for each in (frequencies, matrices, file.z0)
    ):
        raise source.error("holds no S-parameters, or some that are not numbers")
    if np.any(np.diff(frequencies) <= 0):
        raise source.error("the frequencies must rise")
    impedances = np.asarray(file.z0, complex)
    if impedances.shape != matrices.shape[:2]:
        raise source.error("the port impedances do not match the frequencies; it may be cut short")
    if np.any(impedances.real < 0) or (plain.parameter != "s" and not impedances.all()):
        raise source.error("the ports' resistances must be above zero")
    matrices = plain.scattering(source, matrices, impedances)
    return Scattering(source, frequencies, matrices, impedances, tuple(file.port_names or ()))
