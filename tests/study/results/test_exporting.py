"""A design as other tools take it."""

import json
import warnings

import ezdxf
import numpy as np
import pytest
import shapely
import trimesh
from support import study_from

import synth

BAND = 'band = { frequencies = ["10 GHz"] }\n'
CONE = {
    "kind": "circular-horn",
    "input_radius": "11 mm",
    "aperture_radius": "20 mm",
    "length": "40 mm",
    "profile": "linear",
}
DISH = {
    "kind": "reflector",
    "diameter": "900 mm",
    "focal_length": "700 mm",
    "offset": "600 mm",
    "feed": {"kind": "gaussian", "edge_taper": "11 dB"},
}
PIECES = [
    {"length": "5 mm"},
    {"length": "1 mm", "inner_radius": "7 mm"},
    {"length": "9 mm", "radius": "22 mm", "inner_radius": "5 mm"},
]


def exported(tmp_path, antenna, name, text=BAND, **options):
    (tmp_path / "design.toml").write_text(
        study_from(tmp_path, text, antenna=antenna).design_text({}), encoding="utf-8"
    )
    return synth.export(tmp_path / "design.toml", tmp_path / name, **options)


@pytest.mark.parametrize(
    "antenna",
    [
        {"kind": "corrugated-horn", "beamwidth": "35 deg"},
        {"kind": "standard-gain-horn", "gain": "17 dBi", "waveguide": "WR-90"},
        {
            "kind": "coaxial-horn",
            "input_radius": "16 mm",
            "input_inner_radius": "4 mm",
            "profile": {"kind": "sections", "sections": PIECES},
        },
        DISH
        | {
            "kind": "dual-reflector",
            "feed": {"kind": "gaussian-beam", "edge_taper": "11 dB"},
            "subreflector": {"kind": "gregorian", "magnification": 2.5, "diameter": "200 mm"},
        },
    ],
    ids=lambda antenna: antenna["kind"],
)
def test_solids_are_watertight(tmp_path, antenna):
    for path in exported(tmp_path, antenna, "metal.stl", chord_error="0.2 mm"):
        mesh = trimesh.load(path)
        assert mesh.is_watertight
        assert mesh.is_winding_consistent
        assert mesh.volume > 0


def test_facets_lie_within_the_tolerance(tmp_path):
    x, y, z = trimesh.load(
        exported(tmp_path, DISH, "dish.stl", chord_error="0.05 mm")[0]
    ).triangles_center.T
    above = z - (x * x + y * y) / 2800
    front = above[above > -0.3]
    assert len(front) > 0.4 * len(above)
    assert np.abs(front).max() < 0.05 * np.hypot(1, 1050 / 1400)
    x, y, z = trimesh.load(exported(tmp_path, CONE, "cone.stl")[0]).triangles_center.T
    out = np.hypot(x, y) - (11 + 9 * z / 40)
    assert np.abs(out[out < 0.3]).max() < 0.01


def test_the_outline_is_closed_and_thick_enough(tmp_path):
    (path,) = exported(
        tmp_path, {"kind": "corrugated-horn", "beamwidth": "35 deg"}, "wall.dxf", thickness="3 mm"
    )
    (line,) = ezdxf.readfile(path).modelspace()
    points = np.array(line.get_points("xy")).round(5)
    assert line.closed
    assert shapely.Polygon(points).is_valid
    turn = int(np.argmax(np.diff(points[:, 0]) < 0))
    assert shapely.LineString(points[:turn]).distance(shapely.LineString(points[turn:])) >= 3 - 1e-4


@pytest.mark.parametrize("suffix", [".cut", ".grd", ".ffd", ".ffs", ".msi"])
@pytest.mark.filterwarnings("ignore:.*the rear half is assumed")
def test_a_horns_pattern_keeps_its_gain(tmp_path, suffix):
    (row,) = synth.inspect(exported(tmp_path, CONE, f"horn{suffix}")[0])["rows"]
    figures = synth.analyze(tmp_path / "design.toml").figures
    assert row["peak_dBi"] == pytest.approx(figures["realized_gain"][0], abs=0.02)
    assert row["frequency_GHz"] == pytest.approx(10)


def test_an_exported_surface_and_rim_are_the_reflector(tmp_path):
    exported(tmp_path, DISH, "dish.sfc")
    exported(tmp_path, DISH, "dish.rim")
    before = synth.analyze(tmp_path / "design.toml").figures["gain"]
    again = {key: DISH[key] for key in ("kind", "focal_length", "feed")} | {
        "surface": {"kind": "table", "file": "dish.sfc"},
        "rim": {"kind": "table", "file": "dish.rim"},
    }
    assert synth.analyze(tmp_path / "design.toml", settings={"antenna": again}).figures[
        "gain"
    ] == pytest.approx(before, abs=0.005)
    with pytest.raises(synth.InputError, match="wide_angle"):
        synth.export(tmp_path / "design.toml", tmp_path / "dish.ffs")


def test_a_contour_read_back_as_a_region_has_its_level(tmp_path):
    text = (
        BAND
        + 'satellite = { longitude = "13 deg", aim = { longitude = "10 deg", latitude = "30 deg" } }\n'
    )
    exported(tmp_path, DISH, "beam.gxt", text)
    (path,) = exported(tmp_path, DISH, "beam.geojson", text)
    level = json.loads(path.read_text(encoding="utf-8"))["features"][1]["properties"]["gain_dBi"]
    for name in ("beam.gxt", "beam.geojson"):
        settings = {
            "region.inside": {"file": name, "feature": "-4"},
            "goal": [{"maximize": "realized_gain", "over": "inside"}],
        }
        assert synth.analyze(tmp_path / "design.toml", settings=settings).goals[
            0
        ].achieved == pytest.approx(level, abs=0.03)


@pytest.mark.parametrize(("polarization", "sides"), [("x", [34, 64]), ("y", [64, 34])])
def test_a_rectangular_horns_height_lies_along_its_polarisation(tmp_path, polarization, sides):
    horn = {
        "kind": "rectangular-horn",
        "waveguide": "WR-90",
        "aperture_width": "60 mm",
        "aperture_height": "30 mm",
        "length": "50 mm",
    }
    mesh = trimesh.load(exported(tmp_path, horn | {"polarization": polarization}, "horn.stl")[0])
    assert mesh.extents[:2] == pytest.approx(sides)


def test_a_cut_that_misses_a_scanned_beam_has_no_beamwidth(tmp_path):
    array = {
        "kind": "array",
        "element": "patch",
        "excitation": "uniform",
        "scan": {"theta": "30 deg", "phi": "90 deg"},
    }
    array["layout"] = {"kind": "rectangular", "elements": [8, 8], "spacing": "0.5 lambda"}
    (found,) = synth.inspect(exported(tmp_path, array, "scanned.cut")[0])["rows"]
    widths = found["beamwidth_deg"]
    assert widths["φ = 0°"] is None
    # The array factor's width, which the patch's own pattern narrows a little.
    assert widths["φ = 90°"] == pytest.approx(12.8 / np.cos(np.pi / 6), abs=0.8)


def test_a_flanged_pattern_is_not_taken_for_a_huge_antenna(tmp_path):
    (file,) = exported(tmp_path, CONE, "guide.ffd")
    array = {
        "kind": "array",
        "layout": {"kind": "linear", "elements": 1, "spacing": "30 mm"},
        "excitation": "uniform",
    }
    array["element"] = {"kind": "table", "file": file.name, "incident_power": "1 W"}
    gain = synth.analyze(tmp_path / "problem.toml", settings={"antenna": CONE}).figures[
        "directivity"
    ]
    study = study_from(tmp_path, BAND, antenna=array)
    assert study.antenna.element.extent(study.bands.span) < 0.1
    found = synth.analyze(tmp_path / "problem.toml", settings={"antenna": array})
    assert found.figures["directivity"] == pytest.approx(gain, abs=0.03)


SHORT_CONE = {"kind": "circular-horn", "input_radius": "11 mm", "aperture_radius": "15 mm"}
SHORT_CONE |= {"length": "20 mm", "profile": "linear"}
SMALL_DISH = {"kind": "reflector", "diameter": "300 mm", "focal_length": "120 mm"}


@pytest.mark.parametrize(
    "antenna",
    [
        SHORT_CONE,
        SMALL_DISH | {"feed": SHORT_CONE | {"outside": {"wall": "1 mm", "pipe": "9 mm"}}},
        SMALL_DISH | {"offset": "190 mm", "feed": {"kind": "cosine", "power": 3}},
        {"kind": "standard-gain-horn", "gain": "15 dBi", "waveguide": "WR-90"},
    ],
)
def test_step_and_stl_hold_the_same_solid(tmp_path, antenna):
    with warnings.catch_warnings(action="ignore"):
        import build123d
    problem = {"band": {"frequencies": ["10 GHz"]}, "antenna": antenna}
    (exact,), (facets,) = (
        synth.export(problem, tmp_path / f"a.{kind}") for kind in ("step", "stl")
    )
    solid, mesh = build123d.import_step(exact), trimesh.load(facets)
    assert mesh.is_watertight
    assert solid.volume == pytest.approx(mesh.volume, rel=3e-3)
