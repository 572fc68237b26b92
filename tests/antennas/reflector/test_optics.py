import re

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import RectBivariateSpline
from support import assert_exact_gradients, study_from

import synth
from synth.antennas.reflector import bases, surfaces
from synth.antennas.reflector.nodes import Nodes
from synth.antennas.reflector.rims import Ellipse
from synth.fields.directions import Directions, unit_vectors, wavenumber
from synth.fields.quadrature import sphere
from synth.formats.structures import write_structure

DISH = """
band = { frequencies = ["10 GHz"] }
[antenna]
kind = "reflector"
diameter = "20 lambda"
focal_length = "16 lambda"
offset = "12 lambda"
feed = { kind = "gaussian", edge_taper = "12 dB" }
"""
GOALS = """
[region.cover]
widths = ["10 deg", "6 deg"]
[[goal]]
maximize = "directivity"
over = "cover"
[[goal]]
of = "cross_polar_isolation"
over = "cover"
min = "10 dB"
"""
SPLINE = {"kind": "b-spline", "coefficients": [7, 6], "max_deviation": "0.5 lambda"}
CENTRED = {
    "offset": "0 mm",
    "diameter": "80 lambda",
    "focal_length": "32 lambda",
    "feed": {"kind": "cosine", "power": 1.5},
}
WAVELENGTH = 0.0299792458


def dish(tmp_path, text=DISH, **keys):
    return study_from(
        tmp_path, text, **{key if "." in key else f"antenna.{key}": v for key, v in keys.items()}
    )


def radiation(study, design=None, level=2):
    span = study.bands.span
    return study.antenna.fixed(design or {}).radiate({}, study.bands.sample(np.inf, 3), span, level)


def on_axis(study):
    return 20 * np.log10(abs(radiation(study).field(Directions([0, 0, 1]))[0, 0, 0]))


def between(low, high, unit="lambda"):
    return {"min": f"{low} {unit}", "max": f"{high} {unit}"}


def test_grasps_offset_reflector(tmp_path, reference):
    keys = {"diameter": "1000 mm", "focal_length": "600 mm", "offset": "520 mm"}
    keys["feed"] = {"kind": "gaussian-beam", "edge_taper": "12 dB", "angle": "39.40969575 deg"}
    keys["feed_tilt"] = f"{np.arctan2(0.7296538774, 0.6838166561)} rad"
    found = radiation(
        dish(tmp_path, **keys, **{"band.frequencies": ["10 GHz", "12 GHz", "14 GHz"]})
    )
    lines = (reference / "ticra/offset_1m/far_field.cut").read_text(encoding="utf-8").splitlines()
    grasp = np.array([np.loadtxt(lines[163 * i + 2 : 163 * (i + 1)]) for i in range(9)]).view(
        complex
    )
    grasp = grasp.reshape(3, -1, 2).transpose(2, 0, 1)
    directions = Directions.from_angles(
        np.radians(np.linspace(-7.1570178, 7.1570178, 161)), np.radians([[0], [45], [90]])
    )
    # GRASP's phase refers to the middle of the dish, and differs by a constant 180°.
    origin = np.exp(
        -1j
        * wavenumber(found.frequencies)[:, None]
        * (directions.vectors @ [0.52, 0, 0.1126666645])
    )
    ours = -found.field(directions) * origin
    peaks = np.abs(grasp[0]).max(axis=1)
    assert 20 * np.log10(np.abs(ours[0]).max(axis=1)) == pytest.approx(
        [39.281, 40.865, 42.204], abs=0.01
    )
    assert 20 * np.log10(np.abs(ours - grasp).max(axis=(0, 2)) / peaks).max() < -50


def test_the_textbook_paraboloids(tmp_path):
    assert on_axis(dish(tmp_path, **CENTRED)) == pytest.approx(47.07, abs=0.01)
    # D = 100λ seen from the focus between 10° and 70°.
    far, near = np.tan(np.radians([35, 5]))
    keys = {"diameter": "100 lambda", "focal_length": f"{50 / (far - near)} lambda"}
    keys |= {"offset": f"{50 * (far + near) / (far - near)} lambda", "feed.edge_taper": "10 dB"}
    assert on_axis(
        dish(tmp_path, **{f"antenna.{key}": value for key, value in keys.items()})
    ) == pytest.approx(48.92, abs=0.02)


def test_the_budget_has_its_closed_forms(tmp_path):
    study = dish(tmp_path, **CENTRED, roughness="0.02 lambda", blockage={"diameter": "8 lambda"})
    budget = study.antenna.budget(study.bands.span)
    assert budget["spillover"] == pytest.approx(1 - np.cos(2 * np.arctan(40 / 64)) ** 4, rel=1e-4)
    assert (budget["phase"], budget["polarization"]) == pytest.approx((1, 1), abs=1e-6)
    # The aperture field is cos^1.5 ψ·cos²(ψ/2), and a ring's area is proportional to t·dt.
    t = np.linspace(0, 40 / 64, 100_001)
    field = ((1 - t**2) / (1 + t**2)) ** 1.5 / (1 + t**2) * t
    assert budget["blockage"] == pytest.approx((field[10_000:].sum() / field.sum()) ** 2, rel=1e-4)
    rough = np.exp(-((4 * np.pi * 0.02) ** 2) / (1 + t**2) / 2)
    assert budget["surface"] == pytest.approx(
        ((rough * field)[10_000:].sum() / field[10_000:].sum()) ** 2, rel=1e-4
    )
    assert 10 * np.log10(budget["total"] * (80 * np.pi) ** 2) == pytest.approx(
        on_axis(study), abs=1e-4
    )


def test_struts_block_their_own_area(tmp_path):
    blockage = {
        "diameter": "6 lambda",
        "struts": 3,
        "strut_width": "1 lambda",
        "strut_angle": "20 deg",
    }
    study = dish(tmp_path, **CENTRED, blockage=blockage)
    area = (
        study.antenna.blockage.quadrature(study.antenna.dish, study.antenna.rim, 30, 60)[1].sum()
        * 40**2
    )
    assert area == pytest.approx(9 * np.pi + 3 * 37.01, rel=2e-3)


def test_the_currents_carry_away_what_the_surface_catches(tmp_path):
    study = dish(
        tmp_path, feed={"kind": "gaussian-beam", "edge_taper": "20 dB", "polarization": "rhcp"}
    )
    found = radiation(study)
    directions, weights = sphere(200, front_only=True)
    co, cross = np.abs(found.field(directions)[:, 0]) ** 2 @ weights
    assert found.polarization == "lhcp"
    assert co + cross == pytest.approx(
        study.antenna.budget(study.bands.span)["spillover"], abs=0.005
    )
    assert cross < 1e-3


@pytest.mark.parametrize(
    ("rim", "area"),
    [
        ({"kind": "ellipse"}, np.pi),
        ({"kind": "superellipse", "exponent": 4}, 3.70815),
        ({"kind": "superellipse", "exponent": 1}, 2),
    ],
)
def test_the_area_of_a_rim(tmp_path, rim, area):
    found = radiation(dish(tmp_path, rim=rim, diameter=["20 lambda", "10 lambda"]))
    assert found.geometry["area"] == pytest.approx(area * 50 * WAVELENGTH**2, rel=1e-5)


def test_a_tabulated_rim_is_the_shape_that_it_lists(tmp_path):
    (tmp_path / "rim.csv").write_text(
        "x_lambda,y_lambda\n2,0\n12,10\n22,0\n12,-10\n2,0", encoding="utf-8"
    )
    text = DISH.replace('diameter = "20 lambda"', "").replace('offset = "12 lambda"', "")
    table = dish(tmp_path, text, rim={"kind": "table", "file": "rim.csv"})
    assert on_axis(table) == pytest.approx(
        on_axis(dish(tmp_path, rim={"kind": "superellipse", "exponent": 1})), abs=1e-4
    )


def test_a_sphere_loses_what_its_aberration_predicts(tmp_path):
    keys = {"offset": "0 mm", "diameter": "60 lambda", "focal_length": "60 lambda"}
    rho = np.linspace(0, 30, 3001)
    psi = 2 * np.arctan(rho / 120)
    field = 10 ** (-0.6 * (psi / psi[-1]) ** 2) * np.cos(psi / 2) ** 2 * rho
    phase = 2 * np.pi * (1 + np.cos(psi)) * (120 - np.sqrt(120**2 - rho**2) - rho**2 / 240)
    loss = on_axis(dish(tmp_path, **keys, surface="sphere")) - on_axis(dish(tmp_path, **keys))
    assert loss == pytest.approx(
        20 * np.log10(abs(field @ np.exp(1j * phase)) / field.sum()), abs=0.03
    )


def test_a_shifted_feed_turns_the_beam_the_other_way(tmp_path):
    keys = {
        "offset": "0 mm",
        "focal_length": "40 lambda",
        "feed_shift": ["0 mm", "2 lambda", "0 mm"],
    }
    theta = np.linspace(-0.1, 0.1, 2001)
    field = radiation(dish(tmp_path, **keys)).field(Directions.from_angles(theta, np.pi / 2))[0, 0]
    assert theta[np.abs(field).argmax()] == pytest.approx(-0.05, rel=0.02)


def test_another_integration_of_the_exported_surface_agrees(tmp_path):
    study = dish(tmp_path, DISH + GOALS, surface=SPLINE)
    design = {"surface.values": np.random.default_rng(1).uniform(-0.3, 0.3, 42) * WAVELENGTH}
    table = write_structure(study.antenna.fixed(design).structures(study.bands.span)["surface.csv"])
    (tmp_path / "surface.csv").write_text(table, encoding="utf-8")
    grid = pd.read_csv(tmp_path / "surface.csv").pivot(index="x_mm", columns="y_mm", values="z_mm")
    assert np.diff(grid.index).max() <= 250 * WAVELENGTH + 1e-6
    spline = RectBivariateSpline(
        *(np.array(a) / 1e3 / WAVELENGTH for a in (grid.index, grid.columns, grid))
    )

    # A plain midpoint sum, in wavelengths, with the feed as the design states it.
    x, y = np.meshgrid(np.arange(2.025, 22, 0.05), np.arange(-9.975, 10, 0.05))
    x, y = (each[np.hypot(x - 12, y) < 10] for each in (x, y))
    points, normal = (
        np.column_stack([x, y, spline.ev(x, y)]),
        np.column_stack([-spline.ev(x, y, 1, 0), -spline.ev(x, y, 0, 1), 1 + 0 * x]),
    )
    near, far = 2 * np.arctan(np.array([2, 22]) / 32)
    tilt, rim = (far + near) / 2, (far - near) / 2
    axes = np.array([[np.cos(tilt), 0, np.sin(tilt)], [0, -1, 0], [np.sin(tilt), 0, -np.cos(tilt)]])
    distance = np.linalg.norm(points - [0, 0, 16], axis=1)
    rays = (points - [0, 0, 16]) / distance[:, None]

    def ludwig(d):
        t, p = np.arccos(d[:, 2]), np.arctan2(d[:, 1], d[:, 0])
        return (
            unit_vectors(t + np.pi / 2, p) * np.cos(p)[:, None]
            - unit_vectors(np.pi / 2, p + np.pi / 2) * np.sin(p)[:, None]
        )

    psi = np.linspace(0, np.pi, 20001)
    scale = np.trapezoid(10 ** (-1.2 * (psi / rim) ** 2) * np.sin(psi) / 2, psi) ** -0.5
    amplitude = (
        scale
        * 10 ** (-0.6 * (np.arccos(rays @ axes[2]) / rim) ** 2)
        * np.exp(-2j * np.pi * distance)
        / distance
    )
    current = (
        2
        * np.cross(normal, np.cross(rays, ludwig(rays @ axes.T) @ axes))
        * amplitude[:, None]
        * 0.05**2
    )
    vectors = unit_vectors([0.0, 0.03, 0.06, 0.08], [0.0, 1.0, 3.0, 4.5])
    expected = -0.5j * np.sum(
        np.exp(2j * np.pi * vectors @ points.T) @ current * ludwig(vectors), axis=1
    )
    assert radiation(study, design).field(Directions(vectors))[0, 0] == pytest.approx(
        expected, abs=0.01
    )
    again = radiation(dish(tmp_path, surface={"kind": "table", "file": "surface.csv"}))
    assert again.field(Directions(vectors))[0, 0] == pytest.approx(expected, abs=0.01)


def test_rays_spread_the_power_as_they_are_asked(tmp_path):
    keys = CENTRED | {
        "diameter": "400 lambda",
        "focal_length": "160 lambda",
        "feed": {"kind": "cosine", "power": 4},
    }
    theta = np.radians([2.0, 4, 6, 8])
    for shape, fall in (
        (None, 0 * theta),
        (
            {"kind": "envelope", "level": "0 dB", "slope": "10 dB", "floor": "-99 dB"},
            10 * np.log10(theta),
        ),
    ):
        surface = {"kind": "rays", "theta": ["0 deg", "10 deg"]} | (
            {"shape": shape} if shape else {}
        )
        found = radiation(dish(tmp_path, **keys, surface=surface), level=0)
        level = 20 * np.log10(np.abs(found.field(Directions.from_angles(theta, 0.0))[0, 0]))
        assert np.ptp(level + fall) < 0.7
        if shape is None:
            assert level.mean() == pytest.approx(
                10 * np.log10(2 / (1 - np.cos(np.radians(10)))), abs=0.2
            )


def test_zernike_terms_are_orthogonal():
    points, weights = Ellipse(kind="ellipse").quadrature(12, 200)
    terms = bases.zernike(6, Nodes(*points), (0, 0))
    expected = [np.pi / (n + 1) / (1 + (m != 0)) for n in range(7) for m in range(-n, n + 1, 2)]
    assert terms.T * weights @ terms == pytest.approx(np.diag(expected), abs=1e-10)


@pytest.mark.parametrize(
    "kind", [SPLINE, {"kind": "zernike", "order": 5}, {"kind": "radial-spline", "coefficients": 6}]
)
def test_slopes_and_curvatures_match_differences(tmp_path, kind):
    study = dish(tmp_path, DISH + GOALS, surface=kind | {"max_deviation": "9 mm"})
    rng = np.random.default_rng(2)
    antenna = study.antenna.fixed(
        {"surface.values": rng.uniform(-0.009, 0.009, study.problem.space.size)}
    )
    setting, (xi, eta), h = (
        surfaces.Setting(antenna.dish, None),
        rng.uniform(-0.7, 0.7, (2, 20)),
        1e-6,
    )

    def height(order, a=0.0, b=0.0):
        return surfaces.height(antenna.surface, setting, Nodes(xi + a, eta + b), order)

    for i, j in ((0, 0), (1, 0), (0, 1)):
        step = 2 * h * antenna.dish.a
        assert height((i + 1, j)) == pytest.approx(
            (height((i, j), h) - height((i, j), -h)) / step, abs=1e-5
        )
        assert height((i, j + 1)) == pytest.approx(
            (height((i, j), 0, h) - height((i, j), 0, -h)) / step, abs=1e-5
        )
    slope = np.column_stack([height((1, 0)), height((0, 1))])
    second = np.array([[height((2, 0)), height((1, 1))], [height((1, 1)), height((0, 2))]]).T
    shape = np.linalg.solve(np.eye(2) + slope[:, :, None] * slope[:, None], second)
    expected = np.abs(np.linalg.eigvals(shape)).max(axis=1) / np.sqrt(1 + np.sum(slope**2, axis=1))
    assert surfaces.curvatures(antenna.surface, setting, Nodes(xi, eta)).max(
        axis=0
    ) == pytest.approx(expected)


HORN = {
    "kind": "circular-horn",
    "input_radius": "11 mm",
    "aperture_radius": between(0.8, 1),
    "length": "60 mm",
}


@pytest.mark.parametrize(
    "keys",
    [
        {
            "surface": SPLINE | {"min_curvature_radius": "5 lambda"},
            "roughness": between(0.01, 0.03),
        },
        {
            "surface": {"kind": "zernike", "order": 4, "max_deviation": "0.3 lambda"},
            "region.cover.widths": ["150 deg", "4 deg"],
        },
        {
            "feed_shift": [between(-1, 0.5)] * 3,
            "feed_tilt": between(35, 45, "deg"),
            "feed_pan": between(0, 5, "deg"),
        },
        {
            "diameter": [between(18, 20), between(15, 20)],
            "focal_length": between(14, 18),
            "offset": between(12, 14),
        },
        {
            "feed": {
                "kind": "gaussian-beam",
                "edge_taper": between(8, 14, "dB"),
                "polarization": "lhcp",
            },
            "feed_advance": between(0, 1),
        },
        {"feed": HORN | {"profile": {"kind": "spline", "nodes": 2}}, "feed_advance": between(0, 1)},
        {"surface": {"kind": "sphere", "radius": between(32, 36)}},
    ],
    ids=["spline", "zernike", "feed", "dish", "beam", "horn", "sphere"],
)
def test_gradients(tmp_path, keys):
    assert_exact_gradients(dish(tmp_path, DISH + GOALS, **keys).problem, rtol=1e-3, spread=0.1)


def test_shaping_keeps_its_limits_and_projections_come_near(tmp_path):
    surface = SPLINE | {"max_deviation": "0.4 lambda", "min_curvature_radius": "30 lambda"}
    study = dish(
        tmp_path, DISH + GOALS, surface=surface, **{"region.cover.widths": ["12 deg", "8 deg"]}
    )
    result = synth.solve(
        study.problem, synth.Gradient(starts=1, p=[10, 100, 1000], iterations=50, finish=False)
    )
    built = study.antenna.fixed(result.design).structures(study.bands.span)["surface.csv"]
    assert result.met
    assert 0 <= result.goals[2].margin < 0.1
    assert np.abs(built.deviation).max() <= 0.4 * WAVELENGTH + 1e-12
    free = dish(
        tmp_path,
        DISH + GOALS.partition("[[goal]]\nof")[0],
        surface=SPLINE,
        **{"region.cover.widths": ["12 deg", "8 deg"]},
    )
    projected = synth.solve(free.problem, synth.Projections(starts=2, rounds=8, iterations=40))
    assert projected.goals[0].achieved > result.goals[0].achieved - 0.5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"feed_tilt": "200 deg"}, "antenna.feed_tilt: the feed faces away"),
        ({"diameter": "600 m"}, "check the unit"),
        (
            {"surface": {"kind": "rays", "theta": ["0 deg", "4 deg"]}},
            "needs a centred circular reflector",
        ),
        ({"feed": {"kind": "gaussian-beam", "edge_taper": "0.1 dB"}}, "less than a Huygens source"),
    ],
)
def test_clear_errors(tmp_path, keys, message):
    with pytest.raises(synth.InputError, match=re.escape(message)):
        dish(tmp_path, **keys)


def test_a_feed_in_the_beam_gets_a_warning(tmp_path):
    with pytest.warns(synth.SynthWarning, match="not clear of the beam"):
        dish(tmp_path, offset="8 lambda")
