import json
import re

import numpy as np
import pytest
from support import study_from

import synth
from synth.fields.directions import Directions
from synth.fields.earth import Satellite
from synth.report.maps import draw_maps
from synth.study.results.faults import Faults
from synth.study.results.finished import Finished
from synth.study.results.maps import pattern_maps

PROBLEM = """
band = { frequencies = ["4 GHz"] }
satellite = { longitude = "10 deg" }
region.land = { file = "land.geojson" }
goal = [{ maximize = "directivity", over = "land" }]
[antenna]
kind = "reflector"
diameter = "20 lambda"
focal_length = "20 lambda"
offset = "12 lambda"
feed = { kind = "gaussian", edge_taper = "12 dB" }
surface = { kind = "zernike", order = 3, max_deviation = "2 lambda" }
"""


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def covered(tmp_path, polygons, **settings):
    geometry = {"type": "MultiPolygon", "coordinates": polygons}
    feature = {"type": "Feature", "properties": {"NAME": "Land"}, "geometry": geometry}
    (tmp_path / "land.geojson").write_text(json.dumps({"features": [feature]}), encoding="utf-8")
    return study_from(tmp_path, PROBLEM, **settings)


def holds(study, *places):
    vectors = study.satellite.satellite().directions(*np.radians(places).T)
    return study.targets[0].query.over.contains(Directions(vectors)).tolist()


def test_x_is_north_and_y_is_east():
    satellite = Satellite(0.3, (0.3, 0.0))
    angle = np.arctan2(6378.137 * np.sin(0.5), 42164.17 - 6378.137 * np.cos(0.5))
    assert satellite.directions(0.3, 0.5) == pytest.approx([np.sin(angle), 0, np.cos(angle)])
    assert satellite.directions(0.8, 0.0) == pytest.approx([0, np.sin(angle), np.cos(angle)])
    aimed = Satellite(0.3, (0.1, 0.7))
    assert aimed.directions(0.1, 0.7) == pytest.approx([0, 0, 1])
    assert aimed.places(aimed.directions(-0.4, -0.6)) == pytest.approx([-0.4, -0.6])


def test_holes_islands_and_edges_straight_in_longitude_and_latitude(tmp_path):
    study = covered(tmp_path, [[box(-30, 20, 50, 49), box(0, 30, 10, 40)], [box(0, -10, 5, -5)]])
    assert holds(study, (20, 30), (5, 35), (2, -7), (2, 0)) == [True, False, True, False]
    assert holds(study, (10, 48.99), (10, 49.01)) == [True, False]


@pytest.mark.parametrize(
    "polygons", [[[box(170, 0, -170, 10)]], [[box(170, 0, 180, 10)], [box(-180, 0, -170, 10)]]]
)
@pytest.mark.filterwarnings("ignore:the edge from longitude 170° to -170° is taken across")
def test_the_date_line(tmp_path, polygons):
    study = covered(tmp_path, polygons, **{"satellite.longitude": "-175 deg"})
    assert (
        holds(study, (175, 5), (180, 5), (-175, 5), (165, 5), (-165, 5)) == [True] * 3 + [False] * 2
    )


def test_a_pointing_error_widens_a_point_to_a_cone(tmp_path):
    points = {"points": [{"longitude": "10 deg", "latitude": "0 deg"}]}
    study = covered(tmp_path, [], **{"region.land": points, "satellite.pointing_error": "0.2 deg"})
    edge = Directions(study.targets[0].query.over.boundary(1e-4))
    assert np.degrees(edge.theta) == pytest.approx(0.2, rel=1e-3)


def test_polygons_in_u_v_and_in_azimuth_elevation(tmp_path):
    corners = [(0, 0), (2, 0), (2, 1), (0, 1)]
    angles = [{"azimuth": f"{a} deg", "elevation": f"{e} deg"} for a, e in corners]
    cosines = [{"v": np.radians(a), "u": np.radians(e)} for a, e in corners]
    for polygon in (angles, cosines):
        region = (
            covered(tmp_path, [], **{"region.land": {"polygon": polygon}}).targets[0].query.over
        )
        assert region.contains(
            Directions.from_angles(np.radians(1.5), np.radians([70, 20, -70]))
        ).tolist() == [True, False, False]


def test_the_map_is_the_right_way_round(tmp_path):
    # All of the coverage lies to the east and north of the aim.
    study = covered(tmp_path, [[box(25, 10, 40, 20)]])
    result = synth.solve(study.problem, synth.Gradient(p=[10], iterations=20, finish=False))
    finished = Finished(study, result, 1, Faults())
    (drawn,) = pattern_maps(study, finished.places, finished.pattern)
    row, column = np.unravel_index(np.nanargmax(drawn.level), drawn.level.shape)
    assert 25 < drawn.x[column] < 40
    assert 10 < drawn.y[row] < 20
    assert drawn.worst[2] == pytest.approx(result.goals[0].achieved, abs=0.01)
    corners = np.vstack(drawn.outlines[0].pieces)
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx([25, 10, 40, 20], abs=0.01)
    axes = draw_maps([drawn]).axes[0]
    assert not axes.xaxis_inverted()
    assert not axes.yaxis_inverted()


@pytest.mark.parametrize(
    ("polygon", "settings", "message"),
    [
        (
            box(60, 0, 100, 10),
            {},
            "is beyond the horizon of a satellite at 10°; move the satellite, or write clip",
        ),
        (
            box(30, -120, 45, -80),
            {},
            "a latitude of -120° is impossible; longitude and latitude seem to be swapped",
        ),
        (
            box(20, -85, 30, -75),
            {"satellite.longitude": "-80 deg"},
            "longitude and latitude seem to be swapped",
        ),
        (box(0, 0, 9, 9), {"region.land.feature": "Sea"}, "has no feature 'Sea'; use one of: Land"),
        (
            box(0, 0, 9, 9),
            {"satellite.aim": {"longitude": "120 deg", "latitude": "0 deg"}},
            "satellite.aim: is beyond",
        ),
        (box(0, 0, 9, 9), {"satellite": None}, "needs a [satellite]"),
        ([[0, 0], [1, 1]], {}, "feature 1 is not sound GeoJSON"),
    ],
)
def test_clear_errors(tmp_path, polygon, settings, message):
    with pytest.raises(synth.InputError, match=re.escape(message)):
        covered(tmp_path, [[polygon]], **settings)


def test_clipping_keeps_what_is_seen(tmp_path):
    assert holds(
        covered(tmp_path, [[box(60, 0, 100, 10)]], **{"region.land.clip": True}), (70, 5), (50, 5)
    ) == [True, False]
