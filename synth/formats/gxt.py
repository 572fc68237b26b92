"""The ITU's .gxt: gain contours and service areas, in degrees of longitude and latitude."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from synth.array_types import Array
from synth.formats.features import Feature
from synth.formats.numbers import parse_numbers
from synth.formats.text import Source, header_text


def read_gxt(source: Source) -> list[Feature]:
    """A contour is named by its gain, like "-2"; a service area by its own name."""
    import shapely

    sections: list[tuple[int, dict[str, str]]] = [(0, {})]
    for number, line in enumerate(source.prose.split("\n"), start=1):
        key, equals, value = line.strip().partition("=")
        if key.startswith("["):
            sections.append((number, {}))
        elif equals:
            sections[-1][1][key.strip().lower()] = value.strip()
        elif key and not key.startswith((";", "#")):
            raise source.error("expected [Section] or key=value", number)
    found: list[tuple[str, Any]] = []
    for number, keys in (section for section in sections if "n_point" in section[1]):
        points = []
        for i in range(1, int((parse_numbers(keys["n_point"]) or [0])[0]) + 1):
            pair = parse_numbers(keys.get(f"p{i}", "").replace(",", ".").replace(";", " "))
            if pair is None or len(pair) != 2 or abs(pair[0]) > 360 or abs(pair[1]) > 90:
                raise source.error(f"expected p{i}=longitude;latitude in this section", number)
            points.append(pair)
        gain = parse_numbers(keys.get("gain", "").replace(",", "."))
        name = f"{gain[0]:g}" if gain else keys.get("rgn_name", str(len(found) + 1))
        if keys.get("discrete", "n").lower() == "y":
            found += [(name, shapely.Point(point)) for point in points]
        elif len(points) > 2:
            is_area = points[0] == points[-1] or not gain
            found.append((name, shapely.Polygon(points) if is_area else shapely.LineString(points)))
    expected = sum(
        (parse_numbers(keys.get(n, "")) or [0])[0]
        for _, keys in sections
        for n in ("n_cont", "n_rgn")
    )
    if not found or sum("n_point" in keys for _, keys in sections) < expected:
        raise source.error(
            f"holds {len(found)} of its {expected:g} contours and areas; it may be cut short"
        )
    return [Feature(name, shape) for name, shape in found]


def write_gxt(
    contours: Sequence[tuple[float, Array]], peak: Array, longitude: float, title: str
) -> str:
    """Contours in dB from the peak, each with its points; and the satellite's longitude."""

    def place(point: Array) -> str:
        return f"{(point[0] + 180) % 360 - 180:.4f};{point[1]:.4f}"

    lines = [
        "[FormatInfo]",
        "format_ver=1",
        "[GeoMain]",
        "adm=",
        f"sat_name={header_text(title)[:20]}",
    ]
    lines += [
        f"long_nom={(longitude + 180) % 360 - 180:.2f}",
        "n_diag=1",
        "[COHeader]",
        "beam_id=1",
        "emi_rcp=E",
    ]
    lines += [
        "polar_disc=C",
        "reason=C",
        "n_bore=1",
        f"n_cont={len(contours)}",
        "[B1]",
        "gain=0.00",
        f"p={place(peak)}",
    ]
    for number, (gain, points) in enumerate(contours, start=1):
        lines += [f"[C{number}]", f"gain={gain:.2f}", f"n_point={len(points)}"]
        lines += [f"p{i}={place(point)}" for i, point in enumerate(points, start=1)]
    return "\n".join(lines) + "\n"
