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
from synth.optimize.variables import Design
from synth.report.page import draw, draw_design, render
from synth.study.findings import findings
from synth.study.folder import RunFolder
from synth.study.model import SEARCH_FREQUENCIES
from synth.study.reporting import history_table, pattern_cuts, report_content
from synth.study.study import Study


def write_design(study: Study, design: Design, folder: RunFolder, note: str = "") -> None:
    """design.toml, the files that it names, and the geometry to build."""
    folder.write("design.toml", note + study.design_text(design))
    for name, content in study.files.items():
        folder.write(name, content)
    for name, structure in study.antenna.fixed(design).structures(study.bands.span).items():
        folder.write(name, write_structure(structure))


def pictures_of(study: Study, design: Design) -> dict[str, bytes]:
    """A quick look at a design that is not checked yet."""
    antenna, span = study.antenna.fixed(design), study.bands.span
    cuts = []
    if not antenna.lacks("gain", "pattern"):
        cuts = pattern_cuts(study, design, antenna.radiate({}, np.array([span.low]), span, 0), [])
    return draw_design(antenna.structures(span), cuts)


def write_outputs(
    study: Study, result: Result, folder: RunFolder, warnings: list[str]
) -> dict[str, bytes]:
    """Returns the report's pictures."""
    antenna, span = study.antenna.fixed(result.design), study.bands.span
    write_design(study, result.design, folder)
    folder.remove("front")
    for number, point in enumerate(result.front, start=1):
        write_design(study, point.design, RunFolder(folder.path / "front" / str(number)))
    if result.front:
        points = findings(study, result)["front"]
        columns = {
            f"{goal['name']} ({goal['unit']})": [p["goals"][i]["achieved"] for p in points]
            for i, goal in enumerate(points[0]["goals"])
        }
        folder.write("front.csv", write_table({"point": range(1, len(points) + 1), **columns}))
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
        if (matrices := antenna.scattering(frequencies, span, level)) is not None:
            note = "Among the ports' fundamental modes, normalised to those modes, not to 50 ohm"
            folder.write(
                f"coupling.s{matrices.shape[1]}p", write_touchstone(frequencies, matrices, note)
            )
    content = report_content(study, result, history, radiation, warnings)
    pictures = draw(content)
    folder.write("report.html", render(content, pictures))
    return pictures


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
