"""An array's positions and weights as tables."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from synth.arrays import Array
from synth.fields.structures import Excitations
from synth.formats.element_set import is_element_set, read_element_set
from synth.formats.headings import Column, places
from synth.formats.numbering import numbers_of
from synth.formats.table import Rows, read_table, write_table
from synth.formats.text import Source
from synth.formats.ticra import read_exi
from synth.units import ANGLE, LENGTH, LEVEL, NUMBER, POWER, Dimension

_AMPLITUDE = Dimension(
    "an amplitude",
    "0.5",
    "",
    dict.fromkeys(("", "v", "a", "v/m", "a/u", "au", "volt", "volts", "sqrt/w"), 1.0)
    | {"mv": 1e-3, "ma": 1e-3, "%": 0.01},
)
_POWER = Dimension("a power", "1 W", "W", POWER.units | {"": 1.0, "watt": 1.0, "watts": 1.0})
_LEVEL = Dimension(
    "a level", "-3 dB", "dB", LEVEL.units | dict.fromkeys(("dbm", "dbw", "dbv"), 1.0)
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
WEIGHTS = [
    Column(_SIZES, _AMPLITUDE, required=False),
    Column(
        ("phase", "phase_shift", "phase_angle", "phs", "ph", "arg"),
        _PHASE,
        required=False,
        unless=dict.fromkeys(("angle", "phi", "φ"), ("theta", "θ", "radius", "r", "rho")),
    ),
    Column(("level", *_SIZES, "power", "gain"), _LEVEL, required=False, needs_unit=True),
    Column(("power", *_SIZES), _POWER, required=False),
    Column(("attenuation", "atten", "att", "attenuator"), LEVEL, required=False),
    Column(("real", "re", "real_part", "w_re", "re_w", "weight_re"), _AMPLITUDE, required=False),
    Column(
        ("imaginary", "imag", "im", "imaginary_part", "w_im", "im_w", "weight_im"),
        _AMPLITUDE,
        required=False,
    ),
    Column(("delay",), _DELAY, required=False, needs_unit=True),
    Column(("cell_phase",), ANGLE, required=False, needs_unit=True),
]
POSITIONS = [
    Column(("x", "east", "easting", "e"), LENGTH, required=False),
    Column(("y", "north", "northing", "n"), LENGTH, required=False),
    Column(
        ("z", "up", "u"),
        LENGTH,
        required=False,
        # Beside a width, a height is the element's own.
        unless=dict.fromkeys(("height", "altitude", "elevation"), ("width", "length")),
    ),
    *(Column((f"normal_{a}", f"n{a}", f"norm_{a}"), NUMBER, required=False) for a in "xyz"),
    Column(("subarray",), NUMBER, required=False),
]


def read_layout(source: Source, wavelength: float | None) -> Rows:
    """x, y and z (each 0 if absent), and any normals and subarray numbers, of the first beam."""
    if is_element_set(source):
        sites = np.array([port.position for port in read_element_set(source)])
        return Rows(source, dict(zip("xyz", sites.T, strict=True)), np.arange(len(sites)))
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


def read_weights(source: Source) -> Array:
    """Shape (beams, ports), from a size and a phase, or from real and imaginary parts."""
    if source.suffix == ".exi":
        return read_exi(source)[None]
    rows = _read(source, WEIGHTS, POSITIONS, 1.0)
    weights, beam = _weights(rows), rows.columns.get("beam", np.zeros(len(rows.lines)))
    if "delay" in rows.columns and np.ptp(rows["delay"]):
        source.warn('the delays are not used; steer the array with scan and steering = "delay"')
    counts = np.unique(beam, return_counts=True)[1]
    if np.ptp(counts):
        raise source.error("the beams have different numbers of rows")
    return np.asarray(weights[_order(rows, beam)].reshape(len(counts), -1))


def _read(
    source: Source, wanted: list[Column], known: list[Column], wavelength: float | None
) -> Rows:
    """One table often holds both positions and weights. The other's columns are not suspect."""
    rows = read_table(source, [*wanted, _BEAM, _PORT], wavelength)
    headings = list(rows.unread)
    understood = {headings[each[0].index] for each in places(headings, known).values()}
    return replace(rows, unread={h: rows.unread[h] for h in headings if h not in understood})


def _weights(rows: Rows) -> Array:
    found, sizes = rows.columns, {}
    if "power" in found:
        rows.require(found["power"] >= 0, "a power cannot be negative")
    if "attenuation" in found and found["attenuation"].min() < 0:
        raise rows.source.error(
            "an attenuation is negative; make it positive, or call the column amplitude_dB",
            rows.lines[found["attenuation"].argmin()],
        )
    for name, size in (
        ("amplitude", lambda value: value),
        ("level", lambda value: 10 ** (np.minimum(value, 600) / 20)),
        ("power", np.sqrt),
        ("attenuation", lambda value: 10 ** (-value / 20)),
    ):
        if name in found:
            sizes[name] = size(found[name])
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
    return np.asarray(amplitude * np.exp(1j * (0.0 if phase is None else phase)))


def _order(rows: Rows, beam: Array) -> Array:
    """The rows by beam, and within it by the port that each one names."""
    if "port" not in rows.columns:
        shuffled = [
            heading
            for heading, values in rows.unread.items()
            if np.all(values == values.round()) and np.any(np.diff(values)[np.diff(beam) == 0] < 0)
            if 0 <= values.min() <= 1 and values.max() <= len(values)
        ]
        rows.assume("the rows are taken in their order", "port", shuffled)
        return np.argsort(beam, kind="stable")
    port = numbers_of(rows.source, rows["port"].tolist())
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
    return write_table(columns)
