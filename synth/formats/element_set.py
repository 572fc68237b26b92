"""The index of an HFSS element set: its XML, pyaedt's JSON, or the plain table."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import PureWindowsPath

import numpy as np

from synth.array_types import Array
from synth.formats.text import Source, one_line
from synth.formats.xml import read_xml
from synth.units import FREQUENCY


@dataclass(frozen=True)
class Port:
    """`file` lies beside the index. `position` is in metres, and `incident` maps Hz to watts."""

    name: str
    file: str
    position: tuple[float, ...]
    incident: dict[float, float]

    def incident_at(self, frequencies: Array) -> Array:
        known, watts = np.array(sorted(self.incident.items())).T
        return np.asarray(np.interp(frequencies, known, watts))


def is_element_set(source: Source) -> bool:
    if source.suffix == ".json":
        return '"element_pattern"' in source.text
    return source.suffix == ".xml" or (
        source.suffix == ".txt" and source.text.lstrip().lower().startswith("source name")
    )


def read_element_set(source: Source) -> list[Port]:
    root = read_xml(source) if source.suffix == ".xml" else None
    try:
        if root is not None:
            rows = [
                (
                    each.attrib["name"],
                    each.findtext("filename").strip(),
                    each.findtext("referencelocation").split(","),
                    {
                        FREQUENCY.parse(p.attrib["Freq"]): p.findtext("incidentpower")
                        for p in each.iter("power")
                    },
                )
                for each in root.iter("source")
            ]
        elif source.suffix == ".json":
            listed = json.loads(source.text)["element_pattern"].items()
            rows = [
                (name, each["file_name"], each["location"], each.get("incident_power") or {})
                for name, each in listed
            ]
        else:
            words = [line.split() for line in source.text.strip().split("\n")[1:] if line.strip()]
            rows = [
                (" ".join(w[:-4]), w[-4].removesuffix(".ffd") + ".ffd", w[-3:], {}) for w in words
            ]
        ports = [
            Port(
                one_line(name),
                PureWindowsPath(file).name,
                tuple(map(float, place)),
                {float(f): float(p) for f, p in powers.items()},
            )
            for name, file, place, powers in rows
        ]
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError) as error:
        raise source.error(
            f"expected each port's name, file and location ({one_line(str(error))[:120]})"
        ) from None
    for port in ports:
        if (
            len(port.position) != 3
            or not np.isfinite(port.position).all()
            or not all(0 < p < np.inf for p in port.incident.values())
        ):
            raise source.error(
                f"port '{port.name}' needs x, y and z, and incident powers above zero"
            )
    if not ports:
        raise source.error("lists no ports; expected the index of an HFSS element set")
    return ports
