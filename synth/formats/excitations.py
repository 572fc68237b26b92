"""An array's positions and weights as tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.arrays import Array
from synth.fields.structures import Excitations
from synth.formats.element_set import is_element_set, read_element_set
from synth.formats.table import Column, Rows, read_table, write_table
from synth.formats.text import Source
from synth.formats.ticra import read_exi
from synth.units import ANGLE, LENGTH, LEVEL, NUMBER


def read_layout(source: Source, wavelength: float | None) -> Rows:
    """x, y and z (each 0 if absent), and any normals and subarray numbers, of the first beam."""
    if is_element_set(source):
        places = np.array([port.position for port in read_element_set(source)])
        return Rows(source, dict(zip("xyz", places.T, strict=True)), np.arange(len(places)))
    columns = [Column((axis,), LENGTH, required=False) for axis in "xyz"]
    extras = ("normal_x", "normal_y", "normal_z", "subarray", "beam")
    rows = read_table(source, columns + [Column((n,), NUMBER, False) for n in extras], wavelength)
    if not rows.columns.keys() & set("xyz"):
        raise source.error("has no positions; expected columns like 'x_mm,y_mm'")
    first = rows["beam"] == rows["beam"][0] if "beam" in rows.columns else slice(None)
    return Rows(
        source, {name: values[first] for name, values in rows.columns.items()}, rows.lines[first]
    )


def read_weights(source: Source) -> Array:
    """Shape (beams, ports), from `amplitude` or `amplitude_dB`, and `phase_deg`."""
    if source.suffix == ".exi":
        return read_exi(source)[None]
    columns = [
        Column(("amplitude", "magnitude"), NUMBER, required=False),
        Column(("level", "amplitude", "magnitude"), LEVEL, required=False, needs_unit=True),
        Column(("phase",), ANGLE, required=False),
        Column(("beam",), NUMBER, required=False),
        Column(("port",), NUMBER, required=False),
    ]
    rows = read_table(source, columns)
    found = rows.columns
    if not found.keys() & {"amplitude", "level", "phase"}:
        raise source.error("has no weights; expected columns like 'amplitude,phase_deg'")
    zero = np.zeros(len(rows.lines))
    amplitude = found.get("amplitude", 10 ** (np.minimum(found.get("level", zero), 600) / 20))
    weights = amplitude * np.exp(1j * found.get("phase", zero))
    beam, port = found.get("beam", zero), found.get("port", np.arange(len(zero)))
    counts = np.unique(beam, return_counts=True)[1]
    if np.ptp(counts):
        raise source.error("the beams have different numbers of rows")
    if len(np.unique(np.column_stack([beam, port]), axis=0)) < len(zero):
        raise source.error("a port is listed twice")
    return np.asarray(weights[np.lexsort((port, beam))].reshape(len(counts), -1))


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
