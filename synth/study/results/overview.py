"""One state's whole pattern at a glance: a polar cut, and a surface in three dimensions."""

from __future__ import annotations

import numpy as np

from synth.fields.directions import Directions, frame_about, from_cosines, unit_vectors
from synth.fields.pattern import Pattern
from synth.fields.peaks import peak_directions
from synth.report.content import Overview
from synth.study.reading.study import Study
from synth.study.results.arcs import sampled
from synth.study.results.cuts import through_the_peak
from synth.study.results.maps import state_name

RANGE = 40.0
"""dB from the centre to the peak."""

NARROW = 0.06
"""A lobe's width, below which a sphere of facets would not show it."""


def overview(study: Study, pattern: Pattern) -> Overview:
    radiation, view = pattern.radiation, pattern.sampling.view
    count = study.antenna.beam_count
    state = (len(radiation.frequencies) // count - 1) // 2 * count
    arcs, peak = through_the_peak(study, pattern, state)[0][:2], peak_directions(pattern)[state]
    is_partial = bool(study.antenna.lacks("noise_temperature", "sphere")) and view.reach < np.pi / 2
    reach = view.reach if is_partial else np.pi
    angles = sampled(-reach, reach, view.width)
    cuts = np.array([pattern.co(arc.directions(angles))[state] for arc in arcs])
    top, line = cuts.max(), study.antenna.line_axis
    if is_narrow := view.width < NARROW and line is None:
        half = min(np.sin(study.bands.cone) + 5 * view.width, 0.7)
        x, y = np.meshgrid(*[np.linspace(-half, half, 81)] * 2)
        vectors = from_cosines(np.stack([x, y], axis=-1))
        vectors = vectors if study.bands.cone else vectors @ frame_about(peak)
    else:
        # About a line's own axis, many rings show its lobes and few spokes will do.
        pole = np.eye(3) if line is None else frame_about(line)
        rings, spokes = (73, 121) if line is None else (int(min(12 / view.width, 360)) + 60, 37)
        theta, phi = np.linspace(0, np.pi, rings)[:, None], np.linspace(0, 2 * np.pi, spokes)
        vectors = unit_vectors(theta, phi) @ pole
    level = pattern.co(Directions(vectors))[state].reshape(vectors.shape[:2])
    level = np.maximum(level, top - RANGE)
    size = 1 + (level - top) / RANGE
    points = np.dstack([x / half, y / half, 1.2 * size]) if is_narrow else vectors * size[..., None]
    names = [arc.name for arc in arcs]
    return Overview(
        state_name(radiation, state),
        angles,
        names,
        cuts,
        points,
        level,
        top - RANGE,
        half if is_narrow else None,
    )
