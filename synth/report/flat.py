"""Drawings of flat antennas: their metal, their layers, and an infinite array's scan."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PatchCollection
from matplotlib.patches import Circle, Rectangle

from synth.array_types import Array
from synth.fields.structures import Etching, Layers, ScanMap
from synth.report.style import COLORS, LIMIT, METAL


def draw_etching(etching: Etching, ax: Any) -> None:
    def add(rectangles: Array, **style: Any) -> None:
        shapes = [Rectangle((x - a / 2, y - b / 2), a, b) for x, y, a, b in 1e3 * rectangles]
        ax.add_collection(PatchCollection(shapes, **style))

    is_slotted = etching.outlines is not None
    if etching.outlines is not None:
        add(etching.outlines, facecolor=METAL, edgecolor=COLORS[0], linewidth=0.7)
    add(etching.rectangles, facecolor="white" if is_slotted else COLORS[5], linewidth=0)
    if etching.holes is not None:
        ax.add_collection(
            PatchCollection([Circle((x, y), r) for x, y, r in 1e3 * etching.holes], color="black")
        )
    ax.autoscale_view()
    ax.grid(visible=False)
    ax.set_aspect("equal", adjustable="datalim")
    along, across = ("from the port", "across") if is_slotted else ("x", "y")
    ax.set(
        xlabel=f"{along} (mm)", ylabel=f"{across} (mm)", title=f"the {etching.what}, from the front"
    )


def draw_layers(layers: Layers, ax: Any) -> None:
    """A layer may be too thin to hold its own label, so those stand in a legend."""
    edges, most = 1e3 * np.cumsum([0, *layers.thicknesses]), max(layers.permittivities.max(), 4)
    for low, high, permittivity in zip(edges, edges[1:], layers.permittivities, strict=False):
        is_air = permittivity == 1
        ax.axvspan(
            low,
            high,
            facecolor="white" if is_air else colormaps["YlGn"](0.2 + 0.6 * permittivity / most),
            edgecolor=METAL,
            label=f"{high - low:.3g} mm of " + ("air" if is_air else f"εr = {permittivity:.3g}"),
        )
    if layers.is_inside:
        ax.set(xlabel="depth behind the aperture (mm)", title="the plugs in each guide")
    else:
        ax.axvspan(-0.015 * edges[-1], 0, color=METAL)
        ax.set(xlabel="height above the ground (mm)", title="the layers")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), ncols=1 + len(edges) // 9)
    ax.grid(visible=False)
    ax.set(yticks=[], ylim=(0, 1))


def draw_scan_cuts(scan: ScanMap, ax: Any) -> None:
    for phi, sizes in zip(scan.phi, scan.sizes.T, strict=True):
        if np.degrees(phi).round(6) % 45 == 0:
            ax.plot(np.degrees(scan.theta), sizes, label=scan.plane_name(phi))
    for number, (theta, _) in enumerate(scan.blind):
        ax.plot(np.degrees(theta), 1, "v", color=LIMIT, label=None if number else "blind")
    if scan.cone:
        ax.axvline(np.degrees(scan.cone), color=COLORS[4], linestyle="--", linewidth=1)
    ax.set(
        xlabel="scan θ (deg)",
        ylabel="active reflection",
        ylim=(0, 1.04),
        title="at the reference frequency",
    )
    ax.legend()


def draw_scan_map(scan: ScanMap, ax: Any) -> None:
    phi, sizes = scan.phi, scan.sizes
    if phi[-1] < 1.6:
        phi, sizes = np.append(phi, np.pi - phi[-2:0:-1]), np.hstack([sizes, sizes[:, -2:0:-1]])
    phi, sizes = (
        np.concatenate([phi, phi + np.pi, [2 * np.pi]]),
        np.hstack([sizes, sizes, sizes[:, :1]]),
    )
    u, v = np.sin(scan.theta)[:, None] * np.array([np.cos(phi), np.sin(phi)])[:, None]
    shown = ax.contourf(u, v, sizes, levels=np.linspace(0, 1, 21), cmap="magma", extend="max")
    if scan.cone:
        ax.add_patch(Circle((0, 0), np.sin(scan.cone), fill=False, color="white", linestyle="--"))
    ax.figure.colorbar(shown, ax=ax, label="active reflection", ticks=np.linspace(0, 1, 6))
    ax.grid(visible=False)
    ax.set(
        xlabel="u",
        ylabel="v",
        aspect="equal",
        title="over the scan" + ", with its cone" * bool(scan.cone),
    )
