"""Where each beam really peaks, and how a difference beam rises from its null."""

from __future__ import annotations

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, decibels, plain, power
from synth.fields.directions import Directions, frame_about
from synth.fields.pattern import Pattern

STEP = 1 / 40
"""Of a lobe's width, for the differences that give the slope and the curvature."""

FLAT = 1e-2
"""dB/rad². Along a ridge that curves less than this, the peak is taken not to move."""

RIVAL = 0.05
"""dB by which another lobe must pass the aimed one to be the peak."""

_AROUND = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)], float)


def own_field(pattern: Pattern, vectors: Array) -> Traced:
    """Shape (states, places): each state's co-polar field in its own directions, (states, places, 3).

    These move with the design, so the pattern neither keeps them nor corrects them.
    """
    count, rows = len(vectors), np.arange(len(vectors))
    found = pattern.radiation.field(Directions(vectors))[0]
    return anp.reshape(found, (count, count, -1))[rows, rows]


def own_level(pattern: Pattern, vectors: Array) -> Traced:
    return decibels(power(own_field(pattern, vectors)))


def peak_directions(pattern: Pattern) -> Array:
    """Shape (states, 3). Of equal peaks it is the one that is reached by climbing from the aim.

    A line array's is taken in the plane of the line and the aim, as its beam is a fan across that.
    """

    def find() -> Array:
        aims, view = pattern.radiation.beams, pattern.sampling.view
        near, height = _climbed(pattern, aims)
        samples = pattern.sampling.samples(pattern.sampling.peak_places(aims)[0]).directions
        levels = plain(pattern.co(samples))
        is_beaten = levels.max(axis=1) > height + RIVAL
        if not is_beaten.any():
            return near
        highest = view.unfolded(samples.vectors[levels.argmax(axis=1)], aims)
        across, flat = _across(pattern), highest
        if (line := pattern.radiation.line) is not None:
            along = np.outer(highest @ line, line)
            aside = (
                np.cross(line, across) * np.sqrt(np.maximum(1 - (highest @ line) ** 2, 0))[:, None]
            )
            flat = np.where(across.any(axis=1, keepdims=True), along + aside, highest)
        other, top = _climbed(pattern, np.where(is_beaten[:, None], flat, near))
        return np.where((top > height + RIVAL)[:, None], other, near)

    return pattern.once("peaks", find)


def pointing_errors(pattern: Pattern) -> Traced:
    """Radians from each state's aim to its peak. One more Newton step carries the gradient."""
    peaks, aims = peak_directions(pattern), pattern.radiation.beams
    slope, bend, axes, _ = _surveyed(pattern, peaks)
    moved = peaks + anp.sum((slope / np.maximum(bend, FLAT))[..., None] * axes, axis=1)
    moved = moved / anp.sqrt(anp.sum(moved**2, axis=1, keepdims=True))
    return 2 * anp.arcsin(anp.sqrt(anp.sum((moved - aims) ** 2, axis=1) + 1e-16) / 2.000000001)


def null_slopes(pattern: Pattern) -> Traced:
    """|∂E/∂θ| of each state's co-polar field at its aim, along its split, for each radian."""
    aims, splits = pattern.radiation.beams, pattern.radiation.splits
    along = splits - aims * np.sum(splits * aims, axis=1, keepdims=True)
    along = along / (np.linalg.norm(along, axis=1, keepdims=True) + 1e-300)
    step = pattern.sampling.view.width * STEP / 10
    ends = own_field(pattern, _moved(aims, step * np.stack([along, -along], axis=1)))
    return anp.sqrt(power(ends[:, 0] - ends[:, 1]) + 1e-60) / (2 * step)


def _across(pattern: Pattern) -> Array:
    """For each state, the normal to the plane of a line array and its aim; zero if there is none."""
    aims, line = pattern.radiation.beams, pattern.radiation.line
    normals = 0 * aims if line is None else np.cross(aims, line)
    sizes = np.linalg.norm(normals, axis=1, keepdims=True)
    return np.asarray(normals * (sizes > 1e-6) / np.maximum(sizes, 1e-6))


def _moved(vectors: Array, offsets: Array) -> Array:
    found = vectors[:, None] + offsets
    return np.asarray(found / np.linalg.norm(found, axis=-1, keepdims=True))


def _surveyed(pattern: Pattern, at: Array) -> tuple[Traced, Array, Array, Array]:
    """The level's slope and its downward curvature along its principal axes; those axes; the level."""
    step, frames = pattern.sampling.view.width * STEP, np.array([frame_about(v)[:2] for v in at])
    across = _across(pattern)
    in_plane = np.stack([np.cross(across, at), 0 * at], axis=1)
    frames = np.where((np.abs(across).sum(axis=1) > 0)[:, None, None], in_plane, frames)
    level = own_level(pattern, _moved(at, step * _AROUND @ frames))
    rise = plain(level) - plain(level)[:, :1]
    xx, yy, both = (rise[:, 1::2] + rise[:, 2::2]).T / step**2
    xy = (both - xx - yy) / 2
    curvature, turns = np.linalg.eigh(np.array([[xx, xy], [xy, yy]]).transpose(2, 0, 1))
    slope = (level[:, 1:5:2] - level[:, 2:5:2]) / (2 * step)
    return anp.sum(slope[..., None] * turns, axis=1), -curvature, turns.mT @ frames, level[:, 0]


def _climbed(pattern: Pattern, start: Array) -> tuple[Array, Array]:
    """The top of the lobe that each state's start lies on, and its level: Newton's steps, held short."""
    widths = np.array(pattern.sampling.view.widths)
    best, height = start.copy(), np.full(len(start), -np.inf)
    steps = np.zeros(start.shape)
    for _ in range(30):
        trial = _moved(best, steps[:, None])[:, 0]
        slope, bend, axes, level = map(plain, _surveyed(pattern, trial))
        longest = 0.3 / (np.linalg.norm(axes / widths, axis=2) + 1e-9)
        lengths = slope / np.maximum(np.maximum(bend, FLAT), np.abs(slope) / longest)
        is_better = level > height
        best[is_better], height[is_better] = trial[is_better], level[is_better]
        steps = np.where(is_better[:, None], np.sum(lengths[..., None] * axes, axis=1), steps / 3)
        if np.abs(steps / widths).max() < 2e-4:
            break
    return best, height
