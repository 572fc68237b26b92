"""Two reflectors, near fields, rim diffraction and noise."""

import re

import numpy as np
import pytest
from autograd import grad
from support import assert_exact_gradients, study_from

import synth
from synth.antennas.reflector.fringe import Fringe
from synth.antennas.reflector.near import near_magnetic
from synth.fields.adjoint import anp
from synth.fields.directions import Directions
from synth.fields.figures import FIGURES, Query
from synth.fields.multipoles import near_field
from synth.fields.noise import Scene, noise_temperature
from synth.fields.pattern import Pattern
from synth.fields.quadrature import legendre, sphere
from synth.fields.sampling import Sampling

BAND = 'band = { frequencies = ["10 GHz"] }\n'
F = np.array([1e10])
BEAM = {"kind": "gaussian-beam", "edge_taper": "12 dB"}
SUB = {"kind": "cassegrain", "magnification": 2.5, "diameter": "6 lambda"}
DUAL = {
    "kind": "dual-reflector",
    "diameter": "24 lambda",
    "focal_length": "10 lambda",
    "subreflector": SUB,
    "feed": BEAM,
}
STATION = DUAL | {
    "diameter": "60 lambda",
    "focal_length": "21 lambda",
    "subreflector": SUB | {"diameter": "8 lambda", "magnification": 3.2},
}
OFFSET = DUAL | {
    "diameter": "16 lambda",
    "focal_length": "14 lambda",
    "offset": "14 lambda",
    "subreflector": {
        "kind": "gregorian",
        "magnification": 2.2,
        "diameter": "7 lambda",
        "oversize": 1.2,
    },
}
HORN = {
    "kind": "circular-horn",
    "input_radius": "11 mm",
    "aperture_radius": "38 mm",
    "length": "70 mm",
    "profile": "linear",
}
FREE_HORN = HORN | {
    "aperture_radius": {"min": "34 mm", "max": "38 mm"},
    "profile": {"kind": "spline", "nodes": 2},
}
RADIAL = {"kind": "radial-spline", "coefficients": 5, "max_deviation": "2 mm"}
GRID = {"kind": "b-spline", "coefficients": [4, 4], "max_deviation": "2 mm"}


def solved(tmp_path, antenna, level=1, design=None):
    study = study_from(tmp_path, BAND, antenna=antenna)
    span = study.bands.span
    return Pattern(
        study.antenna.radiate(design or {}, F, span, level),
        Sampling(study.antenna.view(span), level),
    )


def dipoles(rng, count=5):
    return rng.uniform(-0.5, 0.5, (3, count)), rng.normal(size=(3, 1, count)) + 1j * rng.normal(
        size=(3, 1, count)
    )


def test_the_near_field_is_the_curl_of_the_vector_potential():
    rng, k = np.random.default_rng(0), 9.0
    (sources, currents), target = dipoles(rng), np.array([0.9, 0.2, 0.7])

    def potential(at):
        distance = np.linalg.norm(at[:, None] - sources, axis=0)
        return currents[:, 0] @ (np.exp(-1j * k * distance) / (4 * np.pi * distance))

    d = np.array(
        [(potential(target + step) - potential(target - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    )
    curl = [d[i - 2, i - 1] - d[i - 1, i - 2] for i in range(3)]
    assert near_magnetic(target[:, None], sources, currents, np.array([k]))[
        :, 0, 0
    ] == pytest.approx(curl, rel=1e-5)


def test_spherical_waves_give_the_exact_near_field_and_its_gradient():
    rng, k = np.random.default_rng(1), np.array([9.0])
    (sources, currents), points = (
        dipoles(rng),
        rng.uniform(1.2, 2, (3, 7)) * rng.choice([-1, 1], (3, 7)),
    )

    def far(directions):
        r = directions.vectors.T[:, None]
        total = currents @ np.exp(1j * k * directions.vectors @ sources).T
        return -1j * k / (4 * np.pi) * (total - r * np.sum(r * total, axis=0))

    def waves(at):
        return near_field(far, k, 0.87, at, is_round=False, is_flanged=False)

    def direct(at):
        return near_magnetic(at, sources, currents, k)

    assert waves(points) == pytest.approx(direct(points), abs=2e-5)
    ours, theirs = (grad(lambda at, f=f: anp.sum(anp.real(f(at))))(points) for f in (waves, direct))
    assert ours == pytest.approx(theirs, abs=3e-4)


def test_a_flanged_horns_near_field_carries_its_power(tmp_path):
    study = study_from(tmp_path, BAND, antenna=HORN)
    emitter = study.antenna.emitter({}, F, study.bands.span, 0)
    directions, weights = sphere(40, front_only=True)
    r, k = directions.vectors.T, emitter.k[0, 0]
    assert 1e3 * emitter.magnetic(1e3 * r) * np.exp(1e3j * k) == pytest.approx(
        np.cross(r[:, None], emitter.field(r.T), axis=0), abs=4e-3
    )
    # For a scalar wave the flux is −Im(ψ*·∂ψ/∂r)/k, whatever the radius.
    here, beyond, before = (emitter.magnetic(radius * r) for radius in (0.09, 0.09001, 0.08999))
    flux = -np.sum(here.conj() * (beyond - before), axis=(0, 1)).imag / 2e-5 / k * 0.09**2
    assert flux @ weights == pytest.approx(emitter.radiated[0], abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_fringe_and_physical_optics_add_up_to_sommerfelds_half_plane(seed):
    rng, k, (x, n, t) = np.random.default_rng(seed), 7.0, np.eye(3)
    beta, lit, seen = rng.uniform(0.5, 2.5), rng.uniform(0.3, 2.8), rng.uniform(0.1, 6.2)
    ray = np.array([-np.sin(beta) * np.cos(lit), -np.sin(beta) * np.sin(lit), np.cos(beta)])
    out = np.array([np.sin(beta) * np.cos(seen), np.sin(beta) * np.sin(seen), np.cos(beta)])
    h = np.cross(ray, rng.normal(size=3) + 1j * rng.normal(size=3))
    fringe = Fringe.along(
        np.zeros((3, 1)), t[:, None], n[:, None], ray[:, None], h[:, None, None], np.array([k])
    )

    def radiated(electric, magnetic):
        return -1j * k / (4 * np.pi) * (electric - out * (out @ electric) - np.cross(out, magnetic))

    optics = radiated(2 * np.cross(n, h) / (-1j * k * (out - ray) @ x), np.zeros(3))
    direct, image = 1 / np.cos((seen - lit) / 2), 1 / np.cos((seen + lit) / 2)
    scale = -1j / (k * np.sin(beta) ** 2)
    keller = radiated(
        scale * np.cross(h, ray)[2] * (direct - image) * t, scale * h[2] * (direct + image) * t
    )
    assert fringe.far(out[None])[:, 0, 0] + optics == pytest.approx(keller, abs=1e-6)
    assert 1e4 * fringe.magnetic(1e4 * out[:, None])[:, 0, 0] * np.exp(1e4j * k) == pytest.approx(
        np.cross(out, keller - optics), abs=1e-5
    )


@pytest.mark.parametrize(
    "antenna",
    [
        STATION,
        STATION | {"feed": HORN | {"aperture": "free", "polarization": "rhcp"}},
        OFFSET,
        {
            "kind": "reflector",
            "diameter": "16 lambda",
            "focal_length": "9 lambda",
            "feed": BEAM,
            "wide_angle": True,
        },
    ],
    ids=["cassegrain", "horn", "offset-gregorian", "single"],
)
def test_power_is_accounted_for_from_feed_to_far_field(tmp_path, antenna):
    study = study_from(tmp_path, BAND, antenna=antenna)
    pattern, (directions, weights) = (
        solved(tmp_path, antenna),
        sphere(190 if antenna is OFFSET else 440),
    )
    total = np.sum(np.abs(pattern.field(directions)) ** 2, axis=0) @ weights
    if shadow := study.antenna._shadow(study.bands.span):
        # What the shadow stops is the flux that falls on it.
        t, dt = legendre(30)
        rho, f = shadow.diameter / 2 * t, study.antenna.focal_length
        points = np.array([rho / 2**0.5, rho / 2**0.5, rho**2 / (4 * f)])
        lit = study.antenna.placed_feed({}, F, study.bands.span, 1).magnetic(points)
        total += np.sum(np.abs(lit) ** 2, axis=(0, 1)) @ (rho * dt) * shadow.diameter / 4
    assert total == pytest.approx(pattern.port("radiated"), abs=0.01)


def test_a_shadow_is_no_hole_in_the_metal(tmp_path):
    single = {
        "kind": "reflector",
        "diameter": "16 lambda",
        "focal_length": "9 lambda",
        "feed": BEAM,
        "wide_angle": True,
    }
    behind = Directions.from_angles(np.radians([130, 165, 180]), 0.3)
    clear, blocked = (
        solved(tmp_path, single | more) for more in ({}, {"blockage": {"diameter": "4 lambda"}})
    )
    assert blocked.field(behind) == pytest.approx(clear.field(behind), abs=1e-3)


def test_rings_give_what_the_whole_mesh_gives(tmp_path):
    directions = Directions.from_angles(np.radians([0, 3, 11, 40, 95, 150, 180]), 0.6)
    rings, mesh = (
        solved(tmp_path, DUAL | more).field(directions) for more in ({}, {"feed_pan": "1e-9 deg"})
    )
    assert rings == pytest.approx(mesh, abs=3e-3)


@pytest.mark.parametrize("kind", ["cassegrain", "gregorian"])
def test_a_large_classical_pair_tends_to_its_equivalent_paraboloid(tmp_path, kind):
    def loss(size):
        sub = {"kind": kind, "magnification": 3, "diameter": f"{size / 5} lambda"}
        dual = DUAL | {
            "diameter": f"{size} lambda",
            "focal_length": f"{0.4 * size} lambda",
            "subreflector": sub,
        }
        single = {
            "kind": "reflector",
            "diameter": dual["diameter"],
            "focal_length": f"{1.2 * size} lambda",
            "feed": BEAM,
            "blockage": {"diameter": sub["diameter"]},
        }
        one, two = (
            solved(tmp_path, each, 0).co(Directions([0, 0, 1]))[0, 0] for each in (single, dual)
        )
        return one - two

    small, large = loss(40), loss(360)
    assert 0 < large < 0.2
    assert large < 0.5 * small


@pytest.mark.parametrize("kind", ["cassegrain", "gregorian"])
@pytest.mark.filterwarnings("ignore:the subreflector or the feed")
def test_mizuguchis_condition_gives_the_least_cross_polarisation(tmp_path, kind):
    sub = {
        "kind": kind,
        "magnification": 2,
        "diameter": "30 lambda",
        "oversize": 1.3,
        "axis_tilt": "8 deg",
    }
    antenna = OFFSET | {
        "diameter": "50 lambda",
        "focal_length": "30 lambda",
        "offset": "12 lambda",
        "subreflector": sub,
        "wide_angle": False,
        "feed": BEAM | {"edge_taper": "18 dB"},
    }
    best = 8 + np.degrees(
        2 * np.arctan((2 if kind == "cassegrain" else -2) * np.tan(np.radians(4)))
    )
    cut = Directions.from_angles(np.radians(np.linspace(0, 3, 16)), np.pi / 2)

    def level(**more):
        pattern = solved(tmp_path, antenna | more, 0)
        return pattern.cross(cut).max() - pattern.co(cut).max()

    changes = [-8, -4, 0, 4, 8]
    levels = np.array([level(feed_tilt=f"{best + change} deg") for change in changes])
    curve, slope, _ = np.polyfit(changes, 10 ** (levels / 10), 2)
    # Diffraction between the surfaces moves the least value a little from the place that rays give.
    assert abs(slope / (2 * curve)) < 2
    assert levels[2] < min(-45, levels[0] - 4, levels[-1] - 4)
    assert level() == pytest.approx(levels[2], abs=1e-3)


def test_shaping_by_rays_gives_a_nearly_uniform_aperture(tmp_path):
    surface = {"kind": "radial-spline", "coefficients": 16, "max_deviation": "8 lambda"}
    antenna = DUAL | {
        "diameter": "240 lambda",
        "focal_length": "90 lambda",
        "surface": surface,
        "subreflector": {
            "kind": "cassegrain",
            "magnification": 4,
            "diameter": "30 lambda",
            "surface": surface,
        },
        "feed": BEAM | {"edge_taper": "20 dB"},
        "illumination": {"edge_taper": "0 dB"},
    }
    study = study_from(
        tmp_path, BAND + 'goal = [{ maximize = "aperture_efficiency" }]', antenna=antenna
    )
    shaped = study.model.starts(1, np.random.default_rng(0))[0]
    classical = {name: 0 * values for name, values in shaped.items()}
    assert 10 ** (study.model(classical)["0.min"].item() / 10) < 0.7
    assert 10 ** (study.model(shaped)["0.min"].item() / 10) > 0.9


GOALS = """
region.near = { theta = ["5 deg", "25 deg"] }
goal = [{ maximize = "gain" }, { of = "gain", over = "near", max = "10 dBi" }, %s]
"""
NOISE = '{ maximize = "g_over_t", elevation = "20 deg", receiver_temperature = "40 K" }'


@pytest.mark.parametrize(
    ("antenna", "more"),
    [
        (
            DUAL
            | {
                "feed": FREE_HORN,
                "surface": RADIAL,
                "subreflector": SUB | {"surface": RADIAL},
                "feed_advance": {"min": "0 mm", "max": "9 mm"},
            },
            NOISE,
        ),
        (
            OFFSET
            | {
                "feed": FREE_HORN | {"aperture": "free"},
                "surface": GRID,
                "focal_length": {"min": "14 lambda", "max": "14.5 lambda"},
                "subreflector": OFFSET["subreflector"]
                | {"surface": GRID, "magnification": {"min": 2.1, "max": 2.3}},
            },
            "",
        ),
    ],
    ids=["centred", "offset"],
)
def test_the_gradient_from_the_far_field_back_to_the_horns_wall(tmp_path, antenna, more):
    text = (BAND + GOALS % more).replace('maximize = "gain"', 'of = "gain", min = "30 dBi"')
    assert_exact_gradients(
        study_from(tmp_path, text, antenna=antenna).problem, rtol=3e-3, step=1e-4
    )


@pytest.mark.parametrize("elevation", [10, 45, 90])
def test_the_noise_temperature_of_a_cosine_pattern(tmp_path, elevation):
    # Of a power pattern cos θ, the share (1 − sin elevation)/2 falls below the horizon.
    element = {"kind": "cosine", "power": 0.5}
    pattern = solved(
        tmp_path,
        {
            "kind": "array",
            "layout": {"kind": "linear", "elements": 1, "spacing": "1 mm"},
            "element": element,
            "excitation": "uniform",
        },
    )
    share = (1 - np.sin(np.radians(elevation))) / 2
    scene = Scene(np.radians(elevation), 0.0, 275.0, 300.0)
    expected = 300 * share + 2.725 * (1 - share)
    assert noise_temperature(pattern, scene) == pytest.approx([expected], abs=0.1)
    found = (
        FIGURES["g_over_t"].measure(pattern, Query(scene=scene, receiver_temperature=50.0)).values
    )
    assert found.item() == pytest.approx(10 * np.log10(4 / (50 + expected)), abs=0.01)


def test_the_skys_brightness():
    scene = Scene(1.0, 0.1, 280.0, 290.0)
    assert scene.brightness(np.array([1.0, 0.5, -0.1]))[0] == pytest.approx(
        [9.04, 15.2, 290], abs=0.03
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"subreflector": {"kind": "gregorian", "eccentricity": 1.5, "diameter": "6 lambda"}},
            "below 1 for a Gregorian",
        ),
        ({"subreflector": SUB | {"focus_distance": "1 m"}}, "give either this or focus_distance"),
        ({"subreflector": SUB | {"diameter": "1 lambda"}}, "at least 2 wavelengths"),
        ({"illumination": {}}, "both surfaces vary"),
        ({"focal_length": {"min": "9 lambda", "max": "10 lambda"}}, "it sets the shadow"),
    ],
)
def test_bad_pairs_get_a_clear_error(tmp_path, change, message):
    with pytest.raises(synth.InputError, match=re.escape(message)):
        study_from(tmp_path, BAND, antenna=DUAL | change)


def test_a_far_field_feed_close_to_the_subreflector_gets_a_warning(tmp_path):
    with pytest.warns(synth.SynthWarning, match="feed's near field"):
        study_from(tmp_path, BAND, antenna=DUAL | {"feed": BEAM | {"kind": "gaussian"}})


def test_a_horn_close_to_the_subreflector_shades_the_main_reflector(tmp_path):
    study = study_from(tmp_path, BAND, antenna=STATION | {"feed": HORN, "feed_advance": "150 mm"})
    antenna, span = study.antenna, study.bands.span
    distance = np.linalg.norm(antenna.subreflector.axis(antenna.dish)) - 0.15
    points = antenna.radiate({}, F, span, 0).currents(0.0).points
    radius, drop = np.hypot(*points[:2]), antenna.focal_length - points[2]
    assert np.min(radius / drop) == pytest.approx(0.038 / distance, rel=0.01)
