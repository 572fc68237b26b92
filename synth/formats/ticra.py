"""TICRA's surfaces (.sfc), rims (.rim), excitations (.exi) and stations (.sta)."""

from __future__ import annotations

import re

import numpy as np

from synth.array_types import Array
from synth.fields.structures import Surface
from synth.formats.numbering import numbers_of
from synth.formats.numbers import Lines, parse_numbers
from synth.formats.text import Source, header_text
from synth.units import LENGTH


def _unit(lines: Lines, given: float | None) -> float:
    """Takes the line of text, where an export names its unit."""
    named = re.search(r"unit:\s*([a-z]+)", lines.take("a line of text").lower())
    factor = given or (LENGTH.units.get(named[1]) if named else None)
    if factor is None:
        raise lines.source.error('does not state its unit of length; give it, like unit = "mm"')
    return factor


def read_sfc(source: Source, unit: float | None) -> Surface:
    lines = Lines(source)
    factor = _unit(lines, unit)
    xs, ys, xe, ye = factor * np.array(lines.numbers(4, "XS YS XE YE"))
    nx, ny = (lines.count(n, "NX and NY", 4) for n in lines.numbers(2, "NX NY"))
    if xs == xe or ys == ye:
        raise lines.error("the grid covers no area")
    z = factor * lines.stream(nx * ny, "values of z").reshape(nx, ny)
    z = z[:: 1 if xe > xs else -1, :: 1 if ye > ys else -1]
    return Surface(np.sort(np.linspace(xs, xe, nx)), np.sort(np.linspace(ys, ye, ny)), z)


def write_sfc(surface: Surface, title: str) -> str:
    x, y = 1e3 * surface.x, 1e3 * surface.y
    head = f"Surface z-values, with unit: mm. {header_text(title)}"[:132]
    head += f"\n{x[0]:.10E} {y[0]:.10E} {x[-1]:.10E} {y[-1]:.10E}\n{len(x)} {len(y)}\n"
    return head + "".join(f"{z:.10E}\n" for z in (1e3 * surface.z).ravel().tolist())


def read_ticra_rim(source: Source, unit: float | None) -> Array:
    lines = Lines(source)
    factor = _unit(lines, unit)
    lines.peek()
    count = lines.count(
        (parse_numbers(lines.take("the number of points")) or [0])[0], "the number of points", 3
    )
    return np.asarray(factor * lines.stream(2 * count, "coordinates").reshape(-1, 2))


def write_ticra_rim(points: Array, title: str) -> str:
    head = f"Rim, with unit: mm. {header_text(title)}"[:132] + f"\n{len(points)}\n"
    return head + "".join(f"{x:.10E} {y:.10E}\n" for x, y in 1e3 * points)


def read_exi(source: Source) -> tuple[Array, list[str]]:
    """The weights and their names, in the order of the numbers in those."""
    lines, names = Lines(source), []
    rows: list[complex] = []
    while not lines.take("the line '++++'").lstrip().startswith("++++"):
        pass
    while lines.peek() or not rows:
        words = lines.take("an excitation").split()
        row = parse_numbers(" ".join(words[-2:]))
        if len(words) < 3 or row is None or len(row) != 2 or row[0] > 600:
            raise lines.error("expected a name, an amplitude in dB and a phase in degrees")
        rows.append(10 ** (row[0] / 20) * np.exp(1j * np.radians(row[1])))
        names.append(words[0])
    numbers = numbers_of(names)
    order = np.arange(len(names)) if numbers is None else np.argsort(numbers, kind="stable")
    return np.array(rows)[order], [names[i] for i in order]


def write_exi(weights: Array, title: str) -> str:
    levels, phases = (
        20 * np.log10(np.maximum(np.abs(weights), 1e-15)),
        np.degrees(np.angle(weights)),
    )
    rows = (f"elem{i + 1:04d} {levels[i]:.8f} {phases[i]:.8f}\n" for i in range(len(weights)))
    return f"Excitations: {header_text(title).replace('+', ' ')}\n++++\n" + "".join(rows)


def read_stations(source: Source) -> Array:
    """Each station's u and v."""
    lines, rows = Lines(source), []
    first = parse_numbers(" ".join(lines.peek().split()[:1]))
    lines.take("the number of stations")
    while first and first[0]:
        for _ in range(lines.count(first[0], "the number of stations")):
            lines.peek()
            row = parse_numbers(" ".join(lines.take("a station").split()[:4]))
            if row is None or len(row) != 4 or np.hypot(row[0], row[1]) > 1:
                raise lines.error("expected a station's u, v, goal and weight")
            rows.append(row)
        first = parse_numbers(" ".join(lines.take("").split()[:1])) if lines.peek() else None
    if not rows:
        raise lines.error("expected the number of stations")
    if np.ptp(rows, axis=0)[2:].any():
        source.warn("the stations' own goals and weights differ, and are not used")
    return np.array(rows)[:, :2]
