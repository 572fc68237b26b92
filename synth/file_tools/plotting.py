"""`synth inspect --plot`."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from synth.file_tools.patterns import cuts_of
from synth.formats import outlines, ticra
from synth.formats.patterns import read_samples
from synth.formats.surface import read_rim, read_surface
from synth.formats.text import Source
from synth.formats.touchstone import is_touchstone, read_touchstone
from synth.report.style import panels, png, styled
from synth.units import length_unit


def plot(file: Path, unit: str | None) -> bytes:
    """A PNG: a pattern's first and last set, a network's first column, or a shape."""
    import shapely

    source = Source.read(file)
    with styled():
        figure, (ax,) = panels(1, 4.8)
        if source.suffix in outlines.SUFFIXES:
            for _, shape in outlines.read_outlines(source):
                ax.plot(
                    *shapely.get_coordinates(getattr(shape, "exterior", shape)).T,
                    marker="." if shape.length == 0 else "",
                )
            ax.set(xlabel="longitude (deg)", ylabel="latitude (deg)", aspect="equal")
        elif source.suffix == ".sta":
            ax.plot(*ticra.read_stations(source).T, ".")
            ax.set(xlabel="u", ylabel="v", aspect="equal")
        elif source.suffix == ".rim":
            ax.fill(*1e3 * read_rim(source, unit=length_unit(unit)).T, alpha=0.4)
            ax.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
        elif source.suffix == ".sfc":
            surface = read_surface(source, unit=length_unit(unit))
            figure.colorbar(
                ax.contourf(1e3 * surface.x, 1e3 * surface.y, 1e3 * surface.z.T, 20), label="z (mm)"
            )
            ax.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
        elif is_touchstone(source):
            found = read_touchstone(source)
            for port, values in enumerate(found.matrices[:, :8, 0].T, start=1):
                ax.plot(
                    found.frequencies / 1e9,
                    20 * np.log10(np.abs(values) + 1e-15),
                    label=f"S{port},1",
                )
            ax.set(xlabel="frequency (GHz)", ylabel="dB")
            ax.legend()
        else:
            sets = read_samples(source)
            for number, dashes in {len(sets) - 1: "--", 0: "-"}.items():
                each = sets[number]
                name = f"{each.frequency / 1e9:g} GHz" if each.frequency else f"set {number + 1}"
                for color, (cut, curve) in enumerate(cuts_of(each).items()):
                    ax.plot(*curve, dashes, color=f"C{color}", label=f"{name}, {cut}")
            top = 10 * np.log10(max(each.level.max() for each in sets) + 1e-30)
            scale = sets[0].meaning
            ax.set(
                xlabel="angle along the cut (deg)",
                ylabel=f"total {scale} ({'dB' if 'relative' in scale else 'dBi'})",
                ylim=(top - 60, top + 3),
            )
            ax.legend()
        ax.set_title(file.name, parse_math=False)
        return png(figure)
