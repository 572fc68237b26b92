"""An array's positions and weights as tables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.fields.structures import Excitations
from synth.formats.element_set import is_element_set, read_element_set
from synth.formats.headings import Column, places
from synth.formats.numbering import by_name, by_place, numbers_of
from synth.formats.table import Rows, read_table, write_table
from synth.formats.text import Source, one_line
from synth.formats.ticra import read_exi
from synth.units import ANGLE, LENGTH, LEVEL, NUMBER, POWER, Dimension, tidy

_AMPLITUDE = Dimension(
    "an amplitude",
    "0.5",
    "",
    dict.fromkeys(("", "v", "a", "v/m", "a/u", "au", "volt", "volts", "sqrt/w"), 1.0)
    | dict.fromkeys(("1", "linear", "lin", "vrms", "v/rms", "vpk", "arms"), 1.0)
    | {"mv": 1e-3, "ma": 1e-3, "%": 0.01},
)
_POWER = Dimension(
    "a power", "1 W", "W", POWER.units | {"": 1.0, "watt": 1.0, "watts": 1.0, "%": 0.01}
)
_LEVEL = Dimension(
    "a level", "-3 dB", "dB", LEVEL.units | dict.fromkeys(("dbm", "dbw", "dbv", "db20"), 1.0)
)
# In German, degrees are Grad. Nobody gives a phase in gradians.
_PHASE = Dimension("an angle", "30 deg", "deg", ANGLE.units | {"grad": ANGLE.units["deg"]})
_DELAY = Dimension("a delay", "10 ps", "ps", {"ps": 1e-12, "ns": 1e-9, "s": 1.0})

_SIZES = ("amplitude", "magnitude", "amp", "ampl", "mag", "weight", "voltage", "current", "taper")
_NUMBERS = ("number", "no", "nr", "num", "index", "idx", "id")
_OWNERS = ("port", "element", "elem", "antenna", "channel", "source")
_PORT = Column(
    (
        *_OWNERS,
        *(f"{owner}_{word}" for owner in _OWNERS for word in (*_NUMBERS, "name")),
        *(*_NUMBERS, "n", "name", "label"),
    ),
    None,
    required=False,
)
_BEAM = Column(("beam", *(f"beam_{word}" for word in _NUMBERS)), NUMBER, required=False)
_SWITCH = dict.fromkeys(("yes", "true", "on"), 1.0) | dict.fromkeys(("no", "false", "off"), 0.0)
_CELL = [
    Column(("column", "col"), NUMBER, required=False),
    Column(("row",), NUMBER, required=False),
]


def _complex(cell: str) -> complex | None:
    text = re.sub(r"[\s()]", "", tidy(cell))
    try:
        return complex(text[:-1] + "j") if re.search(r"\d[ij]$", text) else None
    except ValueError:
        return None


WEIGHTS = [
    Column(
        _SIZES,
        _AMPLITUDE,
        required=False,
        unless={"w": ("h", "l", "re", "im")},
        special=_complex,
    ),
    Column(
        ("phase", "phase_shift", "phase_angle", "phs", "ph", "arg", "arg_w"),
        _PHASE,
        required=False,
        unless=dict.fromkeys(("angle", "phi", "φ"), ("theta", "θ", "radius", "r", "rho", "phase")),
    ),
    Column(
        ("level", *_SIZES, "power", "gain"),
        _LEVEL,
        required=False,
        needs_unit=True,
        special=lambda cell: -600.0 if tidy(cell) in ("-inf", "-infinity", "-∞") else None,
    ),
    Column(("power", *_SIZES), _POWER, required=False),
    Column(
        ("attenuation", "atten", "att", "attenuator", "loss", "insertion_loss"),
        LEVEL,
        required=False,
    ),
    Column(("real", "re", "real_part", "w_re", "re_w", "weight_re"), _AMPLITUDE, required=False),
    Column(
        ("imaginary", "imag", "im", "imaginary_part", "w_im", "im_w", "weight_im", "q"),
        _AMPLITUDE,
        required=False,
    ),
    Column(
        ("enabled", "enable", "active", "on"),
        NUMBER,
        required=False,
        special=lambda cell: _SWITCH.get(tidy(cell)),
    ),
    Column(("delay",), _DELAY, required=False, needs_unit=True),
    Column(("cell_phase",), ANGLE, required=False, needs_unit=True),
]
POSITIONS = [
    Column(("x", "east", "easting", "e", "dx"), LENGTH, required=False),
    Column(("y", "north", "northing", "n", "dy"), LENGTH, required=False),
    Column(
        ("z", "up", "u", "dz"),
        LENGTH,
        required=False,
        # Beside a width, a height is the element's own.
        unless=dict.fromkeys(("height", "altitude", "elevation"), ("width", "length")),
    ),
    *(Column((f"normal_{a}", f"n{a}", f"norm_{a}"), NUMBER, required=False) for a in "xyz"),
    Column(("subarray",), NUMBER, required=False),
    Column(("rotation",), _PHASE, required=False),
]


def read_layout(source: Source, wavelength: float | None) -> Rows:
    """x, y and z (each 0 if absent), and any normals, rotations and subarrays, of the first beam."""
    if is_element_set(source):
        ports = read_element_set(source)
        sites = np.array([port.position for port in ports])
        columns = dict(zip("xyz", sites.T, strict=True)) | {
            "port": np.array([p.name for p in ports])
        }
        return Rows(source, columns, np.arange(len(sites)))
    rows = _read(source, POSITIONS, WEIGHTS, wavelength)
    found = rows.columns
    if not found.keys() & set("xyz"):
        raise source.error("has no positions; expected columns like 'x_mm,y_mm'")
    if absent := [axis for axis in "xyz" if axis not in found]:
        rows.assume(f"every {' and '.join(absent)} is taken as 0", f"{absent[0]}_mm")
    elif "normal_z" not in found:
        rows.assume("every element is taken to face +z", "normal_x, normal_y or normal_z")
    rows = rows.only(rows["beam"] == rows["beam"][0]) if "beam" in found else rows
    order = _order(rows, np.zeros(len(rows.lines)))
    if np.any(np.diff(order) < 0):
        source.warn("the rows are out of order, and the elements go by their own numbers")
    return rows.only(order)


@dataclass(frozen=True)
class PortWeights:
    """`values` has shape (beams, ports), in the order of the rows' numbers, if they have any.

    `places` has shape (ports, 3), with NaN along each axis that the table does not give.
    """

    source: Source
    values: Array
    names: Sequence[str] = ()
    places: Array | None = None

    def of(self, names: Sequence[str] = (), positions: Array | None = None) -> Array:
        """For elements of these names and positions, to which the rows are matched if they can be."""
        rows = np.arange(self.values.shape[1])
        order = by_name(self.names, names) if self.names else None
        if order is None and self.places is not None and positions is not None and len(rows) > 1:
            given = ~np.isnan(self.places[0])
            if (
                np.ptp(self.places[:, given], axis=0).any()
                and np.ptp(positions[:, given], axis=0).any()
            ):
                order = by_place(self.places[:, given], positions[:, given])
            if order is None:
                self.source.warn("its positions are not the layout's, and are not used")
            elif self.names and np.any(order != rows):
                self.source.warn("it numbers the elements unlike the layout; its positions decide")
        if order is None and self.names and numbers_of(self.names) is None and len(rows) > 1:
            self.source.warn(
                f"names like '{self.names[0]}' give no order, so the rows are taken as they stand; "
                "number them in a column called port"
            )
        return self.values[:, rows if order is None else order]


def read_weights(source: Source) -> Array:
    """Shape (beams, ports), where there is no layout to match them to."""
    return read_port_weights(source).of()


def read_port_weights(source: Source) -> PortWeights:
    """From a size and a phase, or from real and imaginary parts."""
    if source.suffix == ".exi":
        values, names = read_exi(source)
        return PortWeights(source, values[None], names)
    rows = _read(source, [*WEIGHTS, *_CELL], POSITIONS, 1.0)
    weights, beam = _weights(rows), rows.columns.get("beam", np.zeros(len(rows.lines)))
    if "delay" in rows.columns and np.ptp(rows["delay"]):
        source.warn('the delays are not used; steer the array with scan and steering = "delay"')
    counts = np.unique(beam, return_counts=True)[1]
    if np.ptp(counts):
        raise source.error("the beams have different numbers of rows")
    order = _order(rows, beam)
    first = rows.only(order[: counts[0]]).columns
    axes = ("column", "row", "") if {"column", "row"} <= first.keys() else "xyz"
    axes = "xyz" if first.keys() & set("xyz") else axes
    at = np.column_stack([first.get(axis, np.full(counts[0], np.nan)) for axis in axes])
    return PortWeights(
        source,
        weights[order].reshape(len(counts), -1),
        first["port"].tolist() if "port" in first else (),
        at if np.isfinite(at).any() and not np.isnan(at[:, np.isfinite(at[0])]).any() else None,
    )


def _read(
    source: Source, wanted: list[Column], known: list[Column], wavelength: float | None
) -> Rows:
    """One table often holds both positions and weights. The other's columns come as they stand."""
    rows = read_table(source, [*wanted, _BEAM, _PORT], wavelength)
    headings, found = list(rows.unread), dict(rows.columns)
    others = {headings[each[0].index]: c.names[0] for c, each in places(headings, known).items()}
    if "imaginary" in found and "real" not in found:
        others |= {heading: "real" for heading in headings if tidy(heading) == "i"}
    found |= {name: rows.unread[heading] for heading, name in others.items()}
    if "port" not in found:
        for heading, labels in rows.labels.items():
            numbers = numbers_of(labels.tolist())
            if numbers is not None and len(set(labels)) == len(labels) == np.ptp(numbers) + 1:
                if np.any(np.diff(numbers) < 0):
                    source.warn(f"the column '{one_line(heading)}' is taken to number the elements")
                found["port"] = labels
                break
    unread = {h: rows.unread[h] for h in headings if h not in others}
    return replace(rows, columns=found, unread=unread)


def _weights(rows: Rows) -> Array:
    found, sizes = rows.columns, {}
    if "power" in found:
        rows.require(found["power"] >= 0, "a power cannot be negative")
    if "attenuation" in found and found["attenuation"].min() < 0:
        raise rows.source.error(
            "an attenuation is negative; make it positive, or call the column amplitude_dB",
            rows.lines[found["attenuation"].argmin()],
        )
    if (
        "amplitude" in found
        and np.isrealobj(size := found["amplitude"])
        and size.max() <= 0 < np.ptp(size)
    ):
        rows.source.warn("no amplitude is above zero; if they are in dB, call them amplitude_dB")
    for name, linear in (
        ("amplitude", lambda value: value),
        ("level", lambda value: 10 ** (np.minimum(value, 600) / 20)),
        ("power", np.sqrt),
        ("attenuation", lambda value: 10 ** (-value / 20)),
    ):
        if name in found:
            sizes[name] = linear(found[name])
    phase = found.get("phase")
    if parts := found.keys() & {"real", "imaginary"}:
        if len(parts) == 1 and not sizes:
            rows.assume("every weight is taken to have one part only", "real or imaginary")
        both = np.asarray(found.get("real", 0.0) + 1j * found.get("imaginary", 0.0))
        sizes["real and imaginary parts"] = np.abs(both)
        phase = np.angle(both) if phase is None else phase
    if not sizes and phase is None:
        raise rows.source.error("has no weights; expected columns like 'amplitude,phase_deg'")
    if not sizes:
        rows.assume("every amplitude is taken as 1", "amplitude or amplitude_dB")
    if phase is None:
        rows.assume("every phase is taken as 0", "phase_deg")
    (first, amplitude), *others = sizes.items() or [("", np.ones(len(rows.lines)))]
    for name, other in others:
        a, b = np.abs(amplitude), np.abs(other)
        if not np.allclose(a * b.max(), b * a.max(), atol=0.02 * a.max() * b.max()):
            rows.source.warn(f"the {first} is used, and the {name} disagrees; remove one of them")
    if "enabled" in found:
        rows.require(np.isin(found["enabled"], (0, 1)), "an element is enabled by 1, or not by 0")
        amplitude = amplitude * found["enabled"]
    return np.asarray(amplitude * np.exp(1j * (0.0 if phase is None else phase)))


def _order(rows: Rows, beam: Array) -> Array:
    """The rows by beam, and within it by the port that each one names."""
    if "port" not in rows.columns:
        shuffled = [
            heading
            for heading, values in rows.unread.items()
            if np.all(values == values.round()) and np.any(np.diff(values)[np.diff(beam) == 0] < 0)
            if 0 <= values.min() <= 1 and values.max() <= len(values)
            if len(set(zip(beam, values, strict=True))) == len(values)
        ]
        rows.assume("the rows are taken in their order", "port", shuffled)
        return np.argsort(beam, kind="stable")
    port = numbers_of(rows["port"].tolist())
    if port is None:
        # Each beam then follows the first in its names, where they are all different.
        _, first, name = np.unique(rows["port"], return_index=True, return_inverse=True)
        is_distinct = len(first) * len(np.unique(beam)) == len(beam)
        port = first[name] if is_distinct else np.arange(len(beam))
    order = np.lexsort((port, beam))
    twice = (np.diff(port[order]) == 0) & (np.diff(beam[order]) == 0)
    if twice.any():
        row = order[1:][twice][0]
        raise rows.source.error(
            f"the port '{rows['port'][row]}' is listed twice; a table holds one set of rows for "
            "each beam, and no other sweep",
            rows.lines[row],
        )
    return order


def write_excitations(array: Excitations) -> str:
    beams, count = array.weights.shape
    columns: dict[str, Any] = {"port": np.tile(np.arange(1, count + 1), beams)}
    columns |= {
        f"{a}_mm": 1e3 * np.tile(x, beams) for a, x in zip("xyz", array.positions.T, strict=True)
    }
    weights = array.weights.ravel()
    columns |= {"amplitude": np.abs(weights), "phase_deg": np.degrees(np.angle(weights + 0.0))}
    if beams > 1:
        columns["beam"] = np.repeat(np.arange(1, beams + 1), count)
    if array.delays is not None:
        columns["delay_ps"] = 1e12 * array.delays.ravel()
    if array.normals is not None:
        columns |= {
            f"normal_{a}": np.tile(x, beams) for a, x in zip("xyz", array.normals.T, strict=True)
        }
    if array.shifts is not None:
        columns["cell_phase_deg"] = np.degrees(np.angle(array.shifts.ravel()))
    if array.turns is not None:
        columns["rotation_deg"] = np.tile(np.degrees(array.turns), beams)
    return write_table(columns)
