"""Arrays, DataFrames, patterns and networks as the files that they stand for."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.formats.pattern_table import write_pattern_table
from synth.formats.samples import Samples
from synth.formats.table import write_table
from synth.formats.text import Source
from synth.formats.touchstone import write_touchstone

HOME = "<Python>"
"""The folder that messages name for them."""

_WEIGHTS = ("excitation", "start", "taper")


def as_source(value: Any, role: str, wall: Sequence[str]) -> Source:
    """`role` is the key of the table that it is for, and `wall` the columns of a horn's profile."""
    suffix = "csv"
    if isinstance(getattr(value, "name", None), str) and hasattr(value, "to_frame"):
        value = value.to_frame()  # a Series' name is its heading
    if hasattr(value, "data_vars"):
        text = _pattern(value)
    elif hasattr(type(value), "z0"):
        if not len(value.f):
            raise InputError("the Network is empty")
        text = write_touchstone(value.f, value.s, impedances=value.z0, names=value.port_names or ())
        suffix = f"s{value.nports}p"
    elif hasattr(value, "columns"):
        frame = value.reset_index() if any(value.index.names) else value
        if frame.columns.has_duplicates:
            raise InputError(
                f"two columns are called {frame.columns[frame.columns.duplicated()][0]}"
            )
        text = _columns({str(name): frame[name].to_numpy() for name in frame.columns})
    elif names := np.asarray(value).dtype.names:
        text = _columns({name: value[name] for name in names})
    else:
        text = _columns(_named(np.asarray(value), role, wall))
    stem = role if role.isascii() and role.isidentifier() else "table"
    return Source(str(PurePosixPath(HOME, f"{stem}.{suffix}")), text.encode())


def _named(array: Array, role: str, wall: Sequence[str]) -> dict[str, Array]:
    """A bare array has no headings, so its lengths are in metres, as everywhere in Python."""
    if array.dtype.kind not in "fiucb" or not array.size or array.ndim > 2:
        raise InputError(f"expected rows of numbers, not an array of {array.dtype} {array.shape}")
    columns, is_complex = array.reshape(len(array), -1).T, array.dtype.kind == "c"
    if role in _WEIGHTS:
        if array.ndim == 2 and not is_complex:
            raise InputError("give one weight for each element, or complex rows, one for each beam")
        beams = np.atleast_2d(array) * (1 + 0j)
        numbers = {"beam": np.indices(beams.shape)[0].ravel() + 1} if len(beams) > 1 else {}
        return numbers | {"real": beams.real.ravel(), "imaginary": beams.imag.ravel()}
    if role in ("feed", "element") and len(columns) == 4:
        theta, phi = columns[:2].real
        return {
            "theta_deg": theta,
            "phi_deg": phi,
            "etheta": columns[2] + 0j,
            "ephi": columns[3] + 0j,
        }
    axes = {"layout": "xyz"[: len(columns)], "profile": wall, "surface": "xyz", "rim": "xy"}
    if role not in axes:
        raise InputError("a bare array does not say what its columns are; give a DataFrame")
    if len(columns) != len(axes[role]) or is_complex:
        raise InputError(
            f"expected a real array with the columns {', '.join(axes[role])} in metres, "
            f"not one of {array.dtype} {array.shape}"
        )
    return {f"{name}_m": column for name, column in zip(axes[role], columns, strict=True)}


def _columns(columns: dict[str, Array]) -> str:
    found: dict[str, list[Any]] = {}
    for name, values in columns.items():
        if values.dtype.kind == "c" and name.lower().replace("_", "") in ("etheta", "ephi"):
            found |= {f"re_{name}": values.real.tolist(), f"im_{name}": values.imag.tolist()}
        else:
            found[name] = (values.astype(int) if values.dtype.kind == "b" else values).tolist()
    return write_table(found)


def _pattern(data: Any) -> str:
    """From what `Analysis.pattern` returns."""
    axes = ("frequency_hz", "theta_deg", "phi_deg")
    if missing := [name for name in ("co", "cross", *axes) if name not in data.variables]:
        raise InputError(f"the Dataset has no {', '.join(missing)}; see Analysis.pattern")
    if "polarization" not in data.attrs:
        raise InputError('the Dataset has no attribute "polarization", such as "x" or "rhcp"')
    if others := [name for name in data.sizes if name not in axes]:
        raise InputError(
            f"the Dataset holds several patterns; choose one with .sel({others[0]}=...)"
        )
    data = data.expand_dims([name for name in axes if name not in data.sizes]).transpose(*axes)
    theta, phi = (a.ravel() for a in np.meshgrid(data.theta_deg, data.phi_deg, indexing="ij"))
    fields = np.stack([data.co, data.cross], axis=-1).reshape(-1, len(theta), 2)
    return write_pattern_table(
        [
            Samples.of(theta, phi, field, float(f), "realized gain", data.attrs["polarization"])
            for f, field in zip(data.frequency_hz, fields, strict=True)
        ]
    )
