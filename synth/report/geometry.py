"""Drawings of what gets built. Each structure has one panel or more, each drawn on its own axes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from synth.array_types import Array
from synth.fields.structures import (
    Body,
    Codebook,
    Etching,
    Excitations,
    Layers,
    ScanMap,
    Sheet,
    Shells,
    Structure,
    Surface,
    Wall,
)
from synth.report import flat
from synth.report.style import COLORS, LIMIT, METAL, panels


@dataclass(frozen=True)
class Drawing:
    """`height`, in inches, and `options` lay its panels out in the report.

    That leaves the last one out if it `ends_blank`, as a paraboloid's deviation does.
    """

    panels: Sequence[Callable[[Any], None]]
    height: float
    options: dict[str, Any] = field(default_factory=dict)
    ends_blank: bool = False


def drawing_of(structure: Structure) -> Drawing:
    return _DRAWINGS[type(structure)](structure)


def draw(structure: Structure) -> Figure:
    drawing = drawing_of(structure)
    figure, axes = panels(
        len(drawing.panels) - drawing.ends_blank, drawing.height, **drawing.options
    )
    for ax, panel in zip(axes, drawing.panels, strict=False):
        panel(ax)
        if drawing.options.keys() & {"sharex", "sharey"}:
            ax.label_outer()
    return figure


def _wall(wall: Wall) -> Drawing:
    names = [name for name in wall.sizes if name != "inner_radius"]
    return Drawing([partial(_wall_section, wall, name) for name in names], 3.6)


def _wall_section(wall: Wall, name: str, ax: Any) -> None:
    z, half = 1e3 * wall.z, 1e3 * wall.sizes[name] / (1 if name == "radius" else 2)
    # The metal's thickness is only for the eye.
    outside = np.maximum.accumulate(half) + 0.08 * half.max()
    for side in (1, -1):
        ax.fill_between(z, side * half, side * outside, color=METAL, alpha=0.55, linewidth=0)
        ax.plot(z, side * half, color=COLORS[0], linewidth=1.4 if len(z) < 2000 else 0.8)
    if "inner_radius" in wall.sizes:
        inner = 1e3 * wall.sizes["inner_radius"]
        ax.fill_between(z, -inner, inner, facecolor=METAL, edgecolor=COLORS[0])
    ax.axhline(0, color="#6b7280", linewidth=0.7, linestyle="-.")
    ax.set(xlabel="z from the throat (mm)", aspect="equal")
    ax.set_ylabel("radius (mm)" if name == "radius" else f"half {name} (mm)")


def _excitations(array: Excitations) -> Drawing:
    """The first beam's weights, on the two axes along which the array is longest."""
    positions, weights = 1e3 * array.positions, array.weights[0]
    extent, on = np.ptp(positions, axis=0), np.abs(weights) > 0
    a, b = np.sort(np.argsort(-extent, kind="stable")[:2])
    is_ring = array.normals is not None and extent[2] > 0 and extent[1] == 0
    phase = np.degrees(np.angle(weights if array.shifts is None else array.shifts[0]))
    phase_label = "phase (deg)" if array.shifts is None else "cell phase (deg)"
    phase_label = "beam 1: " * (len(array.weights) > 1) + phase_label
    along, size = positions[:, extent.argmax()], 4 if len(weights) < 80 else 2.5
    along_label = f"{'xyz'[extent.argmax()]} (mm)"
    if array.normals is not None and is_ring:
        along = np.degrees(np.arctan2(array.normals[:, 0], array.normals[:, 2]))
        along_label = "each element's facing, from +z towards +x (deg)"

    def amplitudes(ax: Any) -> None:
        ax.vlines(along, 0, np.abs(weights), color=COLORS[0], linewidth=0.8)
        ax.plot(along[on], np.abs(weights[on]), "o", markersize=size, color=COLORS[0])
        ax.plot(along[~on], 0 * along[~on], "x", color=LIMIT, markersize=size + 1)
        ax.set(xlabel=along_label, ylabel="amplitude", ylim=(-0.08, 1.08))

    def phases(ax: Any) -> None:
        ax.plot(along[on], phase[on], "o", markersize=size, color=COLORS[0])
        ax.set(xlabel=along_label, ylabel=phase_label, ylim=(-200, 200))
        ax.set_yticks(range(-180, 181, 90))

    def face(values: Array, colors: str, limits: tuple[float, float], title: str, ax: Any) -> None:
        area = min(120.0, 44000 * min(extent[[a, b]]) / max(extent[[a, b]]) / len(weights))
        lit, dark = (positions[which][:, [a, b]].T for which in (on, ~on))
        marker = "s" if len(weights) > 2000 else "o"
        dots = ax.scatter(*lit, c=values, s=area, marker=marker, cmap=colors, linewidths=0)
        dots.set_clim(*limits)
        ax.scatter(*dark, marker="x", color=LIMIT, s=area / 3, linewidths=0.7)
        ax.set(xlabel=f"{'xyz'[a]} (mm)", ylabel=f"{'xyz'[b]} (mm)", aspect="equal", title=title)
        ax.grid(False)
        ax.figure.colorbar(dots, ax=ax, shrink=0.85)

    is_in_phase = bool(np.ptp(phase[on]) < 1e-6)
    if np.count_nonzero(extent) <= 1 or is_ring:
        return Drawing([amplitudes, phases], 1.9, {"columns": 1, "sharex": True}, is_in_phase)
    level = 20 * np.log10(np.abs(weights[on]))
    faces = [
        partial(face, level, "viridis", (max(min(level.min(), -1), -40), 0), "amplitude (dB)"),
        partial(face, phase[on], "twilight", (-180, 180), phase_label),
    ]
    return Drawing(faces, 4.0, {"sharey": True}, is_in_phase)


def _codebook(book: Codebook) -> Drawing:
    def table(codes: Array, title: str, colors: str, ax: Any) -> None:
        beams, ports = np.array(codes.shape) + 0.5
        shown, box = np.where(book.is_on, codes, np.nan), (0.5, ports, beams, 0.5)
        image = ax.imshow(shown, cmap=colors, aspect="auto", extent=box, interpolation="nearest")
        ax.set(xlabel="port", ylabel="beam", title=title)
        ax.locator_params(integer=True, min_n_ticks=1)
        ax.grid(False)
        ax.figure.colorbar(image, ax=ax, ticks=MaxNLocator(integer=True))

    parts = (
        (book.phases, "phase code", "twilight"),
        (book.attenuations, "attenuator code", "viridis"),
    )
    found = [partial(table, codes, *rest) for codes, *rest in parts if codes is not None]
    return Drawing(found, min(1.4 + 0.15 * len(book.aims), 4.0))


def _surface(surface: Surface) -> Drawing:
    views = [partial(_surface_section, surface), partial(_deviation, surface)]
    return Drawing(views, 4.2, ends_blank=not np.any(surface.deviation))


def _surface_section(surface: Surface, ax: Any) -> None:
    """In the plane of the offset."""
    assert surface.feed is not None
    x, z, feed = 1e3 * surface.x, 1e3 * surface.z[:, len(surface.y) // 2], 1e3 * surface.feed
    ax.plot(z, x, linewidth=2.5, color=COLORS[0])
    ray = {"color": METAL, "linewidth": 0.8}
    if surface.subreflector is None:
        ax.plot([z[0], feed[2], z[-1]], [x[0], feed[0], x[-1]], **ray)
    else:
        across, _, along = 1e3 * surface.subreflector
        ax.plot(along, across, linewidth=2.5, color=COLORS[0])
        ax.plot([along[0], feed[2], along[-1]], [across[0], feed[0], across[-1]], **ray)
        for end in (0, -1):
            ax.plot([along[end], z[end]], [across[end], x[end]], **ray)
    ax.plot(feed[2], feed[0], "o", color=COLORS[1])
    ax.annotate("feed", (feed[2], feed[0]), xytext=(-8, 8), textcoords="offset points")
    ax.set(xlabel="z (mm)", ylabel="x (mm)", title="section")
    ax.set_aspect("equal", adjustable="datalim")


def _deviation(surface: Surface, ax: Any) -> None:
    assert surface.rim is not None and surface.deviation is not None
    x, y, rim = 1e3 * surface.x, 1e3 * surface.y, 1e3 * np.hstack([surface.rim, surface.rim[:, :1]])
    inside = Path(rim.T).contains_points(
        np.stack(np.meshgrid(x, y, indexing="ij"), -1).reshape(-1, 2)
    )
    deviation = np.where(inside.reshape(len(x), -1), 1e3 * surface.deviation, np.nan)
    most = max(float(np.nanmax(np.abs(deviation))), 1e-3)
    image = ax.pcolormesh(y, x, deviation, cmap="RdBu_r", vmin=-most, vmax=most, rasterized=True)
    ax.plot(rim[1], rim[0], color="#374151", linewidth=1.2)
    ax.set(
        xlabel="y (mm)", ylabel="x (mm)", aspect="equal", title="deviation from the paraboloid (mm)"
    )
    ax.grid(False)
    ax.figure.colorbar(image, ax=ax, shrink=0.85)


def _sheet(sheet: Sheet) -> Drawing:
    def section(ax: Any) -> None:
        x, _, z = 1e3 * np.hstack(
            [sheet.points[:, ::-1, sheet.points.shape[2] // 2], sheet.points[:, :, 0]]
        )
        ax.plot(z, x, linewidth=2.5, color=COLORS[0])
        ax.set(xlabel="z (mm)", ylabel="x (mm)", title="subreflector, in section")
        ax.set_aspect("equal", adjustable="datalim")

    return Drawing([section], 4.2)


def _body(body: Body) -> Drawing:
    def section(ax: Any) -> None:
        media = sorted({float(p.permittivity) for p in body.outlines if p.is_dielectric})
        colors = dict(
            zip(media, colormaps["YlGn"](np.linspace(0.6, 0.2, len(media))[::-1]), strict=True)
        )
        for part in sorted(body.outlines, key=lambda part: not part.is_dielectric):
            radius, z = 1e3 * part.points.T
            for side in (1, -1):
                if part.is_dielectric:
                    color, label = colors[float(part.permittivity)], f"εr = {part.permittivity:.3g}"
                    ax.fill(z, side * radius, facecolor=color, linewidth=0, label=label)
                elif part.material == "metal":
                    ax.fill(z, side * radius, facecolor=METAL, edgecolor=COLORS[0], linewidth=0.7)
                else:
                    ax.plot(z, side * radius, color=COLORS[0], linewidth=1.6)
        if body.port:
            z, radius = 1e3 * body.port.z, 1e3 * body.port.radius
            ax.plot([z, z], [-radius, radius], color=COLORS[1], linewidth=2)
        if 0 < len(media) <= 10:
            named = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
            ax.legend(named.values(), named.keys(), loc="upper left")
        ax.axhline(0, color="#6b7280", linewidth=0.7, linestyle="-.")
        ax.set(
            xlabel="z (mm)",
            ylabel="radius (mm)",
            title="the body" + ", with its port in orange" * bool(body.port),
        )
        ax.set_aspect("equal", adjustable="datalim")

    return Drawing([section], 4.6)


def _shells(shells: Shells) -> Drawing:
    def steps(ax: Any) -> None:
        ax.stairs(
            shells.permittivities,
            1e3 * np.append(0, shells.radii),
            baseline=1,
            fill=True,
            alpha=0.5,
        )
        ax.axvline(1e3 * shells.feed_distance, color=COLORS[1], linewidth=2)
        ax.set(
            xlabel="radius (mm)", ylabel="permittivity", title="the shells, and the feed in orange"
        )

    return Drawing([steps], 3.0)


def _etching(etching: Etching) -> Drawing:
    sides = np.ptp(etching.rectangles[:, :2], axis=0) + etching.rectangles[:, 2:].max(axis=0)
    return Drawing(
        [partial(flat.draw_etching, etching)], float(np.clip(9 * sides[1] / sides[0], 2.2, 5.6))
    )


def _layers(layers: Layers) -> Drawing:
    return Drawing([partial(flat.draw_layers, layers)], 2.2)


def _scan(scan: ScanMap) -> Drawing:
    return Drawing([partial(flat.draw_scan_cuts, scan), partial(flat.draw_scan_map, scan)], 3.8)


_DRAWINGS: dict[type, Callable[[Any], Drawing]] = {
    Wall: _wall,
    Excitations: _excitations,
    Codebook: _codebook,
    Surface: _surface,
    Sheet: _sheet,
    Body: _body,
    Shells: _shells,
    Etching: _etching,
    Layers: _layers,
    ScanMap: _scan,
}
