"""Near fields against closed forms and sums of dipoles, and the goals that are taken on them."""

import numpy as np
import pytest
from dipoles import K, dipole_fields, far_of, grid
from support import assert_exact_gradients

import synth
from synth.fields.near.carrying import Carrier
from synth.fields.near.hull import Hull, box, summed
from synth.study.reading.reading import read_study

WAVELENGTH = 0.0299792458
BAND = {"frequencies": ["10 GHz"]}
IDEAL = {"kind": "cosine", "power": 0.5, "gain": "4.9715 dBi"}
HORN = {
    "kind": "circular-horn",
    "profile": "linear",
    "input_radius": "11 mm",
    "aperture_radius": "30 mm",
    "length": "80 mm",
}
DISH = {"kind": "reflector", "diameter": "300 mm", "focal_length": "240 mm"}
DISH |= {"feed": {"kind": "gaussian-beam", "edge_taper": "10 dB"}}


def waves(*values):
    return [f"{value} lambda" for value in values]


def panel(count, **more):
    layout = {"kind": "rectangular", "elements": [count, count], "spacing": "0.5 lambda"}
    layout |= {"boundary": f"{count / 2} lambda"} if more.pop("is_round", False) else {}
    return {"kind": "array", "layout": layout, "element": IDEAL, "excitation": "uniform", **more}


def analyzed(antenna, **more):
    return synth.analyze({"band": BAND, "antenna": antenna, **more})


def solved_design(antenna):
    return read_study({"band": BAND, "antenna": antenna})


@pytest.mark.parametrize(
    ("sources", "is_slot", "center", "width", "within"),
    [
        (grid(1, 1), False, [0, 0, 1], 4, -50),
        (grid(1, 1), False, [3, -2, 0], 1, -55),
        (grid(1, 1), False, [0, 0, -3000], 40, -90),
        (grid(8, 8), True, [0, 0, 1], 6, -45),
        (grid(8, 8), True, [0, 0, 2], 30, -55),
        (grid(8, 8), True, [20, 0, 20], 6, -80),
        (grid(16, 1, 0.7), False, [0, 0, 2], 14, -40),
        (grid(18, 18), True, [0, 0, 300], 900, -70),
    ],
)
def test_the_field_of_dipoles_from_their_far_field(sources, is_slot, center, width, within):
    """Slots in a ground plane, and electric dipoles in free space, with a tilted phase."""
    weights, k = np.exp(-0.2j * K * sources[:, 0]), np.array([K])
    points = grid(5, 5, width / 4) + center
    carrier = Carrier(Hull(summed(sources, box([0.5, 0.5, 0])), K, K, is_slot), points, 1)
    far = far_of(sources, weights, carrier.waves.directions.vectors, is_slot)
    found = carrier.carried(k, carrier.waves.electromagnetic(k, far[:, None]))(points)[0]
    wanted = dipole_fields(sources, weights, points, is_slot)
    assert np.abs(found - wanted).max() < 10 ** (within / 20) * np.abs(wanted).max()


def test_points_all_round_an_antenna_too_large_to_fill(monkeypatch):
    monkeypatch.setattr("synth.fields.near.point_sources.MOST_SOURCES", 0)
    sources, k, turns = grid(8, 8), np.array([K]), np.linspace(0, 6, 12)
    weights, points = (
        np.cos(sources[:, :2] * 0.75).prod(axis=1),
        6 * np.transpose([np.sin(turns), 0 * turns, np.cos(turns)]),
    )
    carrier = Carrier(Hull(summed(sources, box([0.5, 0.5, 0])), K, K), points, 1)
    far = far_of(sources, weights, carrier.waves.directions.vectors)
    found = carrier.carried(k, carrier.waves.electromagnetic(k, far[:, None]))(points)[0]
    wanted = dipole_fields(sources, weights, points)
    assert np.abs(found - wanted).max() < 0.02 * np.abs(wanted).max()
    assert "graze" in carrier.doubts[0]


def test_a_half_wave_dipole_has_its_closed_form():
    """Abreast of it, |E| = 60·I/R and |H| = I/2πρ, with R from its ends and 73.08·I²/2 radiated."""
    dipole = {"kind": "array", "element": "dipole", "excitation": "uniform"}
    dipole["layout"] = {"kind": "linear", "elements": 1, "spacing": "1 m"}
    found = analyzed(dipole | {"port_power": "2 W"}).near_field([0, 2.5 * WAVELENGTH, 0]).squeeze()
    current, e, h = np.sqrt(4 / 73.08), abs(found.electric.values[0]), abs(found.magnetic.values[2])
    assert e == pytest.approx(59.96 * current / np.hypot(2.5, 0.25) / WAVELENGTH, rel=2e-3)
    assert h == pytest.approx(current / (5 * np.pi * WAVELENGTH), rel=2e-3)
    assert found.power_density.values[1] == pytest.approx(e * h / 2, rel=1e-2)


def on_axis(antenna, distances):
    points = np.outer(distances, [0, 0, WAVELENGTH])
    analysis = analyzed(antenna)
    return analysis, analysis.near_field(points).power_density[0, :, 2].values * WAVELENGTH**2


def test_the_last_peak_before_a_uniform_square():
    distances = 400 * np.linspace(0.3, 0.4, 101)
    density = on_axis(
        panel(40, element={"kind": "cosine", "power": 0.5, "gain": "4.9715 dBi"}), distances
    )[1]
    assert 400 * density.max() == pytest.approx(3.245, abs=0.02)
    assert distances[density.argmax()] / 400 == pytest.approx(0.342, abs=0.003)


def test_the_gain_that_a_uniform_disc_loses_at_the_far_fields_edge():
    analysis, density = on_axis(panel(40, is_round=True), [2 * 402.3])
    gain = 10 * np.log10(4 * np.pi * 804.6**2 * density[0])
    assert analysis.figures["realized_gain"][0] - gain == pytest.approx(0.056, abs=0.003)


@pytest.mark.parametrize(("c", "share"), [(1, 0.2211), (2, 0.6296), (3, 0.8871), (4, 0.9750)])
def test_the_best_transfer_between_two_discs(c, share):
    """The array's 316 cells have the area of a disc of 5.015 wavelengths."""
    zone = {"center": waves(0, 0, 2 * np.pi * 5.015 * 100 / c), "radius": "100 lambda"}
    problem = {
        "band": BAND,
        "zone": {"far": zone},
        "goal": [{"maximize": "transferred_power", "over": "far"}],
    }
    problem["antenna"] = panel(20, is_round=True, excitation="complex", symmetry="quadrant")
    result = synth.solve(synth.load(problem), synth.Convex())
    assert 10 ** (result.goals[0].achieved / 10) == pytest.approx(share, abs=0.004)
    assert result.bound.value == pytest.approx(result.goals[0].achieved, abs=1e-3)


def test_weights_that_radiate_nothing_are_kept_from_a_dense_array():
    antenna = panel(6, excitation="complex", element="patch")
    antenna["layout"]["spacing"] = "0.3 lambda"
    problem = {
        "band": BAND,
        "antenna": antenna,
        "goal": [{"maximize": "transferred_power", "over": "far"}],
    }
    problem["zone"] = {"far": {"center": waves(0, 0, 20), "radius": "3 lambda"}}
    result = synth.solve(synth.load(problem), synth.Convex())
    plain = synth.solve(synth.load(problem), synth.Gradient(p=(10,), finish=False))
    assert result.met
    assert result.bound.value >= result.goals[0].achieved >= plain.goals[0].achieved - 0.05


FEEDS = {
    "horn": HORN,
    "horn with an outside": HORN | {"outside": {"wall": "2 mm"}},
    "dish": DISH | {"wide_angle": True},
    "cassegrain": {"kind": "dual-reflector", "diameter": "240 mm", "focal_length": "120 mm"}
    | {
        "subreflector": {"kind": "cassegrain", "diameter": "70 mm", "magnification": 2},
        "feed": DISH["feed"],
    },
    "lens": {
        "kind": "lens",
        "shape": "hyperbolic",
        "diameter": "120 mm",
        "focal_length": "120 mm",
        "material": "ptfe",
    }
    | {"feed": {"kind": "cosine", "power": 6}},
    "patch": {"kind": "microstrip-patch", "substrate": {"thickness": "0.8 mm", "permittivity": 2.2}}
    | {"length": "9.4 mm", "width": "11 mm", "probe_offset": "2 mm", "probe_radius": "0.3 mm"},
    "slots": {"kind": "slotted-guide", "waveguide": "WR-90", "wall": "1.27 mm", "slots": 4}
    | {"slot_width": "1.5 mm", "offsets": "3 mm", "lengths": "14.3 mm"},
    "cavity": {
        "kind": "fabry-perot",
        "layers": [{"thickness": "15 mm"}, {"thickness": "3 mm", "permittivity": 6}],
    },
    "reflectarray": {"kind": "reflectarray", "feed": {"kind": "cosine", "power": 5}}
    | {"layout": {"kind": "rectangular", "elements": [4, 4], "spacing": "15 mm"}}
    | {
        "feed_position": ["0 mm", "0 mm", "60 mm"],
        "excitation": {"kind": "phase", "phases": ["0 deg"] * 16},
    },
    "two polarisations": panel(3, element="patch", dual_polarization=True),
}


@pytest.mark.parametrize("name", FEEDS)
def test_each_antennas_power_flows_out_through_a_sphere(name):
    """At a few wavelengths from its hull, the flux is what its far field holds."""
    from synth.fields.near.measures import fields_of, flow
    from synth.fields.quadrature import sphere

    study = solved_design(FEEDS[name])
    hull = study.antenna.hull(study.bands.span)
    solved = study.antenna.radiate({}, np.array([1e10]), study.bands.span, 1)
    radius = np.linalg.norm(hull.corners, axis=1).max() + 3 * WAVELENGTH
    directions, weights = sphere(int(hull.size * 2 * np.pi / WAVELENGTH) + 6, hull.is_grounded)
    points = radius * directions.vectors
    density = np.sum(
        flow(fields_of(solved, Carrier(hull, points, 1))(points)) * directions.vectors.T[:, None], 0
    )
    far = np.sum(np.abs(solved.field(directions)) ** 2 * weights, axis=(0, 2))
    assert 4 * np.pi * radius**2 * density @ weights == pytest.approx(far, rel=0.01)


def test_a_reflectors_near_field_is_that_of_its_currents():
    from synth.antennas.reflector.near import near_magnetic
    from synth.fields.near.measures import fields_of

    study = solved_design(DISH | {"offset": "200 mm"})
    solved = study.antenna.radiate({}, np.array([1e10]), study.bands.span, 1)
    points, currents = grid(5, 5, 0.06) + np.array([0.2, 0, 0.3]), solved.currents(np.pi)
    wanted = near_magnetic(points.T, currents.points, currents.elements, currents.k)[:, 0]
    found = fields_of(solved, Carrier(study.antenna.hull(study.bands.span), points, 1))(points)[
        0, 3:
    ]
    assert np.abs(found - wanted).max() < 3e-3 * np.abs(wanted).max()


def test_the_focal_field_of_a_long_reflector_is_airys():
    from scipy.special import j1

    for antenna in (
        DISH | {"focal_length": "900 mm"},
        {"kind": "dual-reflector", "diameter": "3 m", "focal_length": "1.2 m"}
        | {
            "subreflector": {
                "kind": "cassegrain",
                "diameter": "450 mm",
                "magnification": 3,
            },
            "feed": DISH["feed"],
        },
    ):
        study = solved_design(antenna)
        plane = study.antenna.focal_plane(study.bands.span, 1e10)
        level = np.abs(plane.arriving[0, :, len(plane.x) // 2])
        angle = study.antenna._aim().half_angle
        turns = 2 * np.pi / WAVELENGTH * np.sin(angle) * plane.x + 1e-9
        assert level / level.max() == pytest.approx(np.abs(2 * j1(turns) / turns), abs=0.08)
        if "subreflector" not in antenna:
            assert level.max() == pytest.approx(np.pi * 0.15**2 / (WAVELENGTH * 0.9), rel=0.02)


def free(low, high, unit="mm"):
    return {"min": f"{low} {unit}", "max": f"{high} {unit}"}


NEAR_GOALS = [
    {"maximize": "transferred_power", "over": "disc"},
    {"of": "power_density", "over": "wall", "max": "1 mW/cm2", "port_power": "1 W"},
    {"of": "amplitude_ripple", "over": "quiet", "max": "1 dB"},
    {"of": "phase_ripple", "over": "quiet", "max": "10 deg"},
    {"of": "effective_area", "min": "20 cm2"},
    {"of": "group_delay", "max": "2 ns"},
    {"of": "group_delay_ripple", "max": "20 ps"},
]
ZONES = {
    "disc": {"center": waves(0.5, 0, 30), "radius": "3 lambda"},
    "wall": {"center": waves(1, 0, 5), "size": waves(2, 1), "normal": {"theta": "20 deg"}},
    "quiet": {"center": waves(0, 0, 25), "radius": "1 lambda", "depth": "2 lambda"},
}


@pytest.mark.parametrize(
    "antenna",
    [
        HORN | {"aperture_radius": free(28, 32), "length": free(75, 85)},
        panel(3, excitation="complex", element={"kind": "dipole", "height": free(6, 9)}),
        panel(3, excitation={"kind": "focused", "point": ["0 mm", free(-20, 20), free(200, 300)]}),
        DISH | {"diameter": "150 mm", "focal_length": free(90, 100), "feed_advance": free(-5, 5)},
        DISH
        | {
            "diameter": "150 mm",
            "surface": {"kind": "zernike", "order": 2, "max_deviation": "3 mm"},
        },
    ],
    ids=["horn", "array", "focused", "dish", "surface"],
)
def test_exact_gradients(antenna):
    problem = {"band": {"frequencies": ["10 GHz", "10.1 GHz"]}, "antenna": antenna, "zone": ZONES}
    assert_exact_gradients(
        read_study(problem | {"goal": NEAR_GOALS}).problem, step=1e-4, rtol=2e-3, rounding=1e-7
    )


def test_a_check_finds_the_peak_between_its_samples():
    zone = {"center": waves(0.13, 0.21, 4), "size": "5 lambda"}
    goal = {"of": "power_density", "over": "wall", "max": "10 W/m2"}
    analysis = analyzed(panel(8, port_power="10 mW"), zone={"wall": zone}, goal=[goal])
    dense = analysis.near_field(WAVELENGTH * (grid(121, 121, 0.02) + np.array([0, 0, 4])))
    (found,) = analysis.goals
    assert found.achieved == pytest.approx(
        np.linalg.norm(dense.power_density, axis=-1).max(), rel=3e-3
    )
    assert (found.unit, found.met, found.margin) == (
        "W/m²",
        False,
        pytest.approx(10 - found.achieved),
    )


def test_the_delay_of_a_guide_and_of_a_dish():
    def delay(antenna):
        problem = {"band": {"start": "10 GHz", "stop": "10.001 GHz"}, "antenna": antenna}
        return synth.analyze(problem | {"goal": [{"minimize": "group_delay"}]}).goals[0].achieved

    pipe = {
        "kind": "circular-horn",
        "profile": "linear",
        "input_radius": "11 mm",
        "aperture_radius": "11 mm",
    }
    pipe["aperture"] = "flange"
    speed = 0.299792458 * np.sqrt(1 - (1.84118 * WAVELENGTH / (2 * np.pi * 0.011)) ** 2)
    assert delay(pipe | {"length": "150 mm"}) - delay(pipe | {"length": "50 mm"}) == pytest.approx(
        0.1 / speed, rel=1e-3
    )
    assert delay(DISH | {"feed": {"kind": "gaussian", "edge_taper": "10 dB"}}) == pytest.approx(
        0.24 / 0.299792458, rel=1e-3
    )


def test_the_effective_area_is_the_efficiency_times_the_area():
    analysis = analyzed(DISH, goal=[{"of": "effective_area", "min": "0.01 m2"}])
    wanted = analysis.figures["aperture_efficiency"][0] * np.pi * 0.15**2
    assert analysis.goals[0].achieved == pytest.approx(wanted, rel=1e-3)


def test_a_run_keeps_its_zones_and_maps_them(tmp_path):
    problem = {
        "band": BAND,
        "antenna": DISH | {"feed_advance": free(-30, 30)},
        "zone": ZONES,
        "evaluations": 12,
    }
    result = synth.run(problem | {"goal": NEAR_GOALS[:1]}, tmp_path / "run", jobs=1)
    page = (tmp_path / "run/report.html").read_text("utf-8")
    assert 'id="near"' in page
    assert 'id="focal"' in page
    again = synth.analyze(tmp_path / "run").goals[0].achieved
    assert again == pytest.approx(10 ** (result.goals[0].achieved / 10), rel=2e-3)


def test_close_points_get_a_warning_and_closer_ones_an_error():
    analysis = analyzed(HORN)
    with pytest.warns(synth.SynthWarning, match="1 wavelengths from the antenna"):
        analysis.near_field([0, 0, WAVELENGTH])
    with pytest.raises(synth.InputError, match=r"\(0, 0, 5\) mm is within the antenna, or nearer"):
        analysis.near_field([[0, 0, 1], [0, 0, 0.005]])
    with pytest.raises(synth.InputError, match="x, y and z in metres"):
        analysis.near_field([0, 1])
    behind = analysis.near_field([[[0, 0, -1], [0, 0, 1]]])
    assert behind.electric.dims == ("frequency_hz", "row", "column", "axis")
    assert np.abs(behind.electric[0, 0, :, 0]).values.astype(bool).tolist() == [False, True]


@pytest.mark.parametrize(
    ("zone", "goal", "message"),
    [
        ({"radius": "1 m"}, {}, "center: missing"),
        ({"center": waves(0, 9), "radius": "1 m"}, {}, "expected x, y and z"),
        ({"center": waves(0, 0, 9), "radius": "1 m", "size": "1 m"}, {}, "give one of"),
        ({"center": waves(0, 0, 0.1), "radius": "9 mm"}, {}, "within the antenna, or nearer"),
        ({"center": waves(0, 0, -9), "radius": "9 mm"}, {}, "behind the antenna's ground plane"),
        ({"points": [waves(0, 0, 9)]}, {}, "passes through a disc or a rectangle"),
        ({"center": waves(0, 0, 3), "size": "90 m"}, {}, "make it smaller"),
        (ZONES["disc"], {"over": "other"}, "unknown zone 'other'"),
        (ZONES["disc"], {"maximize": "power_density"}, "needs the power that is fed"),
    ],
)
def test_a_zone_that_cannot_be_is_refused(zone, goal, message):
    goal = {"maximize": "transferred_power", "over": "z"} | goal
    with pytest.raises(synth.InputError, match=message):
        read_study({"band": BAND, "antenna": HORN, "zone": {"z": zone}, "goal": [goal]})


def test_a_delay_needs_a_band():
    with pytest.raises(synth.InputError, match="give the band a start and a stop"):
        read_study({"band": BAND, "antenna": HORN, "goal": [{"minimize": "group_delay"}]})


@pytest.mark.filterwarnings("ignore:the field is taken so close")
def test_behind_a_dish_the_field_needs_the_feeds_own_to_make_the_shadow():
    behind, before = [0.04, 0, -0.15], [0.04, 0, 0.4]
    with pytest.raises(synth.InputError, match="wide_angle = true"):
        analyzed(DISH).near_field(behind)
    field = analyzed(DISH | {"wide_angle": True}).near_field([behind, before])
    shaded, lit = np.linalg.norm(field.power_density.values[0], axis=-1)
    assert shaded < 0.02 * lit
