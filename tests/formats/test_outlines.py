"""Outlines on the ground, in and out."""

import json
import zipfile

import numpy as np
import pytest
import shapefile
import shapely
from support import CASES, study_from

import synth
from synth.fields.directions import Directions
from synth.formats.outlines import read_outlines
from synth.formats.text import Source

PROBLEM = (CASES / "13-kmz-and-point-lists/p.toml").read_text("utf-8")
RING = [[5, 45], [5, 52], [15, 52], [15, 45], [5, 45]]


def write_layer(folder):
    with shapefile.Writer(folder / "land", encoding="cp1250") as writer:
        writer.field("COUNTRY", "C")
        writer.field("NAME_1", "C")
        for name, ring in (("Plzeň", RING), ("Other", np.add(RING, [0, -20]).tolist())):
            writer.poly([ring])
            writer.record("Testland", name)
    (folder / "land.cpg").write_text("1250", encoding="utf-8")
    with zipfile.ZipFile(folder / "land.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "cpg"):
            archive.write(folder / f"land.{suffix}", f"inner/land.{suffix}")


def held(study, *places):
    rays = study.satellite.satellite().directions(*np.radians(places).T)
    return study.targets[0].query.over.contains(Directions(rays)).tolist()


@pytest.mark.parametrize("name", ["land.shp", "land.zip"])
def test_shapefiles(tmp_path, name):
    write_layer(tmp_path)
    for feature, both in (("Plzeň", False), ("testland", True), ("1", False)):
        study = study_from(tmp_path, PROBLEM, **{"region.a": {"file": name, "feature": feature}})
        assert held(study, (10, 48), (10, 28)) == [True, both]
    (copy := tmp_path / "copy").mkdir()
    (copy / "inputs").mkdir()
    for file, content in study.files.items():
        (copy / file).write_bytes(content)
    assert study_from(copy, study.text()).fingerprint() == study.fingerprint()


def test_a_projected_shapefile_is_refused(tmp_path):
    write_layer(tmp_path)
    (tmp_path / "land.prj").write_text('PROJCS["UTM 32N"]', encoding="utf-8")
    with pytest.raises(synth.InputError, match="projected"):
        synth.inspect(tmp_path / "land.shp")


def test_an_unknown_kind_names_those_that_serve(tmp_path):
    (tmp_path / "a.gpkg").write_bytes(b"SQLite\0")
    with pytest.raises(synth.InputError, match="GeoJSON, KML, KMZ, a shapefile"):
        study_from(tmp_path, PROBLEM, **{"region.a.file": "a.gpkg"})


def test_a_ring_in_a_multigeometry_and_a_hole_before_its_shell():
    def ring(size):
        points = " ".join(f"{x * size},{y * size}" for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1)))
        return f"<LinearRing><coordinates>{points}</coordinates></LinearRing>"

    holed = (
        f"<innerBoundaryIs>{ring(1)}</innerBoundaryIs><outerBoundaryIs>{ring(3)}</outerBoundaryIs>"
    )
    shapes = f"<MultiGeometry>{ring(2)}<Polygon>{holed}</Polygon></MultiGeometry>"
    text = f"<kml><Placemark>{shapes}</Placemark></kml>"
    assert [shape.area for _, shape in read_outlines(Source("a.kml", text.encode()))] == [16, 32]


def test_an_uncut_outline_says_which_way_it_went(tmp_path):
    box = {"type": "Polygon", "coordinates": [[[170, 0], [-170, 0], [-170, 9], [170, 9], [170, 0]]]}
    (tmp_path / "a.json").write_text(json.dumps(box), encoding="utf-8")
    for clip, way in ((False, "the short way"), (True, "the long way")):
        keys = {"region.a": {"file": "a.json", "clip": clip}, "satellite.longitude": "179 deg"}
        with pytest.warns(synth.SynthWarning, match=way):
            assert held(study_from(tmp_path, PROBLEM, **keys), (179, 5), (160, 5)) == [
                not clip,
                clip,
            ]


@pytest.mark.parametrize("longitude", ["179 deg", "-175 deg", "300 deg"])
def test_contours_are_cut_at_the_date_line_and_run_anticlockwise(tmp_path, longitude):
    antenna = {"kind": "reflector", "diameter": "0.6 m", "focal_length": "0.3 m", "feed": "cosine"}
    keys = {"antenna": antenna, "satellite": {"longitude": longitude}}
    (tmp_path / "q.toml").write_text(
        study_from(tmp_path, 'band = { frequencies = ["10 GHz"] }', **keys).text(), encoding="utf-8"
    )
    synth.export(tmp_path / "q.toml", tmp_path / "a.geojson")
    shapes = read_outlines(Source.read(tmp_path / "a.geojson"))
    assert np.abs(shapely.get_coordinates([shape for _, shape in shapes])).max() <= 180
    assert all(shape.exterior.is_ccw and shape.is_valid for _, shape in shapes if shape.area)
    beam = shapely.union_all([shape for name, shape in shapes if name == "-4"])
    assert beam.contains(shapely.Point((float(longitude[:-4]) + 180) % 360 - 180, 0))
    assert 200 < beam.area < 500


def test_phi_may_run_through_zero(tmp_path):
    region = {"theta": ["10 deg", "30 deg"], "phi": ["330 deg", "30 deg"]}
    over = study_from(tmp_path, PROBLEM, **{"region.a": region}).targets[0].query.over
    directions = Directions.from_angles(0.3, np.radians([335, 0, 25, 35, 180]))
    assert over.contains(directions).tolist() == [True] * 3 + [False] * 2
