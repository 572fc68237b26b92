"""The files that describe a finished design."""

from __future__ import annotations

import numpy as np

from synth.fields.radiation import Radiation
from synth.fields.regions import spaced
from synth.fields.views import View
from synth.formats.cut import write_cut
from synth.formats.structures import write_structure
from synth.formats.table import write_table
from synth.formats.touchstone import write_touchstone
from synth.optimize.result import Result
from synth.report.page import render
from synth.study.folder import RunFolder
from synth.study.model import SEARCH_FREQUENCIES
from synth.study.reporting import history_table, report_content
from synth.study.study import Study


def write_outputs(study: Study, result: Result, folder: RunFolder, warnings: list[str]) -> None:
    antenna, span = study.antenna.fixed(result.design), study.bands.span
    folder.write("design.toml", study.design_text(result.design))
    structures = antenna.structures(span)
    for name, structure in structures.items():
        folder.write(name, write_structure(structure))
    history = history_table(study, result)
    folder.write(
        "history.csv", write_table({str(name): history[name].tolist() for name in history})
    )

    level = result.responses["level"]
    radiation = None
    if not antenna.lacks("gain", "pattern"):
        radiation = antenna.radiate({}, study.bands.sample(np.inf, 3), span, level)
        folder.write("pattern.cut", _cuts(radiation, antenna.view(span), study.title))
    if not antenna.lacks("return_loss", "reflection"):
        frequencies = study.bands.sample(antenna.frequency_step(span), SEARCH_FREQUENCIES, 2)
        reflection = antenna.radiate({}, frequencies, span, level).reflection
        if reflection is not None and reflection.shape == (len(frequencies), 1):
            note = "Reflection of the fundamental mode, normalised to that mode, not to 50 ohm"
            folder.write(
                "reflection.s1p", write_touchstone(frequencies, reflection[..., None], note)
            )
    folder.write("report.html", render(report_content(study, result, history, radiation, warnings)))


def _cuts(radiation: Radiation, view: View, title: str) -> str:
    """Cuts every 45° (15° where the pattern has no symmetry), at a round step in θ."""
    wanted = np.degrees(view.width) / 8
    step = max(
        s for s in (1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0) if s <= wanted
    )
    step = step or wanted
    reach = min(np.ceil(np.degrees(view.reach) / step - 1e-9) * step, 180)
    phi = np.arange(0, 180, 45 if view.is_cuts else 15)
    return write_cut(radiation, np.radians(spaced(-reach, reach, step)), np.radians(phi), title)
