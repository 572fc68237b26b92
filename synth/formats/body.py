"""body.csv: the parts of a body of revolution, each as rows of z and the radius."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.fields.structures import Body, Outline, Port
from synth.formats.headings import Column
from synth.formats.profile import WALL
from synth.formats.table import read_table, write_table
from synth.formats.text import Source, one_line

BODY = [Column(("part",), None), Column(("material",), None), WALL["z"], WALL["radius"]]


def read_body(source: Source, wavelength: float | None = None) -> Body:
    rows = read_table(source, BODY, wavelength)
    material = np.char.lower(rows["material"])
    rows.require(material != "dielectric", "dielectric parts cannot be solved; only metal can")
    rows.require(
        np.isin(material, ("metal", "sheet", "port")), "the material must be metal, sheet or port"
    )
    rows.require(rows["radius"] >= 0, "a radius cannot be negative")
    points = np.column_stack([rows["radius"], rows["z"]])
    ports = points[material == "port"]
    if len(ports) != 1:
        raise source.error(f"has {len(ports)} rows whose material is port, and needs one")
    outlines = []
    for part in dict.fromkeys(rows["part"][material != "port"].tolist()):
        own = (rows["part"] == part) & (material != "port")
        if len(set(material[own])) > 1:
            raise source.error(f"part {one_line(part)} has two materials; number them apart")
        outlines.append(Outline(material[own][0], points[own], one_line(part)))
    return Body(outlines, Port(ports[0, 1], ports[0, 0]))


def write_body(body: Body) -> str:
    parts = [Outline("port", np.array([[body.port.radius, body.port.z]])), *body.outlines]
    counts = [len(part.points) for part in parts]
    radius, z = 1e3 * np.concatenate([part.points for part in parts]).T.round(12) + 0.0
    columns: dict[str, list[Any]] = {"part": np.repeat(np.arange(len(parts)) + 1, counts).tolist()}
    columns["material"] = np.repeat([part.material for part in parts], counts).tolist()
    columns |= {name: [""] * len(z) for name in ("permittivity", "loss_tangent")}
    return write_table(columns | {"z_mm": z.tolist(), "radius_mm": radius.tolist()})
