"""Drawings of what gets built."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path

from synth.fields.structures import Excitations, Sheet, Structure, Surface, Wall
from synth.report.style import COLORS, LIMIT, METAL, panels


def draw(structure: Structure) -> Figure:
    return _DRAWINGS[type(structure)](structure)


def _wall(wall: Wall) -> Figure:
    outer = {name: size for name, size in wall.sizes.items() if name != "inner_radius"}
    z = 1e3 * wall.z
    figure, axes = panels(len(outer), 3.6, columns=2)
    for ax, (name, size) in zip(axes, outer.items(), strict=True):
        half = 1e3 * size / (1 if name == "radius" else 2)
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
    return figure


def _excitations(array: Excitations) -> Figure:
    """The first beam's weights, on the two axes along which the array is longest."""
    positions, weights = 1e3 * array.positions, array.weights[0]
    extent = np.ptp(positions, axis=0)
    a, b = np.sort(np.argsort(-extent, kind="stable")[:2])
    if array.normals is not None and extent[2] > 0 and extent[1] == 0:
        a, b = 0, 2
    on = np.abs(weights) > 0
    phase = np.degrees(np.angle(weights if array.shifts is None else array.shifts[0]))
    phase_label = "phase (deg)" if array.shifts is None else "cell phase (deg)"
    if np.count_nonzero(extent) <= 1:
        along = positions[:, extent.argmax()]
        figure, (top, bottom) = panels(2, 1.9, columns=1, sharex=True)
        size = 4 if len(along) < 80 else 2.5
        top.vlines(along, 0, np.abs(weights), color=COLORS[0], linewidth=0.8)
        top.plot(along[on], np.abs(weights[on]), "o", markersize=size)
        top.plot(along[~on], 0 * along[~on], "x", color=LIMIT, markersize=size + 1)
        top.set(ylabel="amplitude", ylim=(-0.08, 1.08))
        bottom.plot(along[on], phase[on], "o", markersize=size)
        bottom.set(xlabel=f"{'xyz'[extent.argmax()]} (mm)", ylabel=phase_label, ylim=(-200, 200))
        bottom.set_yticks(range(-180, 181, 90))
        return figure
    figure, axes = panels(2, 4.0, sharey=True)
    level = 20 * np.log10(np.abs(weights[on]))
    shown = [
        (level, "viridis", (max(min(level.min(), -1), -40), 0), "amplitude (dB)"),
        (phase[on], "twilight", (-180, 180), phase_label),
    ]
    area = min(120.0, 44000 * min(extent[[a, b]]) / max(extent[[a, b]]) / len(weights))
    for ax, (values, colors, (low, high), label) in zip(axes, shown, strict=True):
        marker = "s" if len(weights) > 2000 else "o"
        dots = ax.scatter(
            *positions[on][:, [a, b]].T,
            c=values,
            s=area,
            marker=marker,
            cmap=colors,
            vmin=low,
            vmax=high,
            linewidths=0,
        )
        ax.scatter(
            *positions[~on][:, [a, b]].T, marker="x", color=LIMIT, s=area / 3, linewidths=0.7
        )
        ax.set(xlabel=f"{'xyz'[a]} (mm)", aspect="equal", title=label)
        ax.grid(False)
        figure.colorbar(dots, ax=ax, shrink=0.85)
    axes[0].set_ylabel(f"{'xyz'[b]} (mm)")
    return figure


def _surface(surface: Surface) -> Figure:
    """A section in the plane of the offset, and the deviation from the parent surface."""
    assert surface.rim is not None and surface.feed is not None and surface.deviation is not None
    figure, (side, face) = panels(2, 4.2)
    x, y, z = 1e3 * surface.x, 1e3 * surface.y, 1e3 * surface.z[:, len(surface.y) // 2]
    feed, rim = 1e3 * surface.feed, 1e3 * np.hstack([surface.rim, surface.rim[:, :1]])
    side.plot(z, x, linewidth=2.5)
    if surface.subreflector is None:
        side.plot([z[0], feed[2], z[-1]], [x[0], feed[0], x[-1]], color=METAL, linewidth=0.8)
    else:
        across, _, along = 1e3 * surface.subreflector
        side.plot(along, across, linewidth=2.5, color=COLORS[0])
        side.plot(
            [along[0], feed[2], along[-1]],
            [across[0], feed[0], across[-1]],
            color=METAL,
            linewidth=0.8,
        )
        for end in (0, -1):
            side.plot([along[end], z[end]], [across[end], x[end]], color=METAL, linewidth=0.8)
    side.plot(feed[2], feed[0], "o", color=COLORS[1])
    side.annotate("feed", (feed[2], feed[0]), xytext=(-8, 8), textcoords="offset points")
    side.set(xlabel="z (mm)", ylabel="x (mm)", title="section")
    side.set_aspect("equal", adjustable="datalim")
    inside = Path(rim.T).contains_points(
        np.stack(np.meshgrid(x, y, indexing="ij"), -1).reshape(-1, 2)
    )
    deviation = np.where(inside.reshape(len(x), -1), 1e3 * surface.deviation, np.nan)
    most = max(float(np.nanmax(np.abs(deviation))), 1e-3)
    image = face.pcolormesh(y, x, deviation, cmap="RdBu_r", vmin=-most, vmax=most, rasterized=True)
    face.plot(rim[1], rim[0], color="#374151", linewidth=1.2)
    face.set(
        xlabel="y (mm)", ylabel="x (mm)", aspect="equal", title="deviation from the paraboloid (mm)"
    )
    face.grid(False)
    figure.colorbar(image, ax=face, shrink=0.85)
    return figure


def _sheet(sheet: Sheet) -> Figure:
    figure, (side,) = panels(1, 4.2)
    x, _, z = 1e3 * np.hstack(
        [sheet.points[:, ::-1, sheet.points.shape[2] // 2], sheet.points[:, :, 0]]
    )
    side.plot(z, x, linewidth=2.5)
    side.set(xlabel="z (mm)", ylabel="x (mm)", title="subreflector, in section")
    side.set_aspect("equal", adjustable="datalim")
    return figure


_DRAWINGS: dict[type, Callable[[Any], Figure]] = {
    Wall: _wall,
    Excitations: _excitations,
    Surface: _surface,
    Sheet: _sheet,
}
