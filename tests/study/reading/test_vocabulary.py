"""Angles, masks, countries and dishes as the field states them."""

import numpy as np
import pytest
from support import assert_exact_gradients

import synth
from synth.fields.directions import Directions, from_azimuth_elevation
from synth.study.reading.reading import read_study
from synth.units import POWER

FEED = {"kind": "gaussian", "edge_taper": "11 dB", "polarization": "y"}
DISH = {"kind": "reflector", "diameter": "60 lambda", "f_over_d": 0.4, "feed": FEED}


def target(goal, antenna=DISH, frequency="12 GHz", **tables):
    problem = {"band": {"frequencies": [frequency]}, "antenna": antenna, "goal": [goal]}
    return read_study(problem | tables).targets[0].query


def at(theta, phi=0.0):
    return Directions.from_angles(np.radians(theta), np.radians(phi))


# Each level is worked out from the standard's own text.
@pytest.mark.parametrize(
    ("mask", "size", "frequency", "first", "levels"),
    [
        ("itu-s580", 60, "12 GHz", 1.6667, {2: 21.47, 20: -3.53, 26: -3.5, 30: -4.93, 60: -10}),
        ("itu-s465", 200, "12 GHz", 1, {10: 7, 47: -9.80, 180: -10}),
        ("itu-s465", 30, "12 GHz", 2.7981, {3: 20.07}),
        ("itu-s1428", 22, "12 GHz", 4.2085, {4.3: 13.12, 33: -8.96, 50: -9, 150: -5}),
        ("itu-s1428", 60, "12 GHz", 1.4627, {1.5: 24.01, 100: -4, 150: -9}),
        ("itu-s1428", 200, "12 GHz", 0.4572, {0.5: 33.52, 20: -5.03, 50: -12, 100: -7, 150: -12}),
        ("fcc-25.209", 60, "6 GHz", 1.5, {7: 7.87, 8: 8, 30: -4.93, 90: -10}),
        ("fcc-25.209", 60, "14.25 GHz", 1.5, {19: 0.03, 30: 0}),
        ("fcc-25.209", 60, "29 GHz", 2, {2: 21.47, 90: 0}),
        (
            {"kind": "fcc-25.209", "arc": "perpendicular"},
            60,
            "29 GHz",
            3.5,
            {8: 10.9, 10: 10, 90: 3},
        ),
        (
            {"kind": "itu-s672", "gain": "40 dBi", "beamwidth": "2 deg", "sidelobes": "25 dB"},
            60,
            "12 GHz",
            1,
            {2: 28, 5: 15, 10: 10, 30: 0},
        ),
    ],
)
def test_named_masks(mask, size, frequency, first, levels):
    query = target({"of": "gain", "max": mask}, DISH | {"diameter": f"{size} lambda"}, frequency)
    assert np.degrees(query.over.theta) == pytest.approx([first, 180], abs=2e-4)
    found = query.mask.at(at(list(levels)), np.array([1e9 * float(frequency.split()[0])]))
    assert found[0] == pytest.approx(list(levels.values()), abs=0.006)


def test_a_masks_first_angle_follows_the_frequency():
    mask = target({"of": "gain", "max": "itu-s580"}).mask
    assert np.isnan(mask.at(at([1.6]), np.array([12e9, 14e9]))[:, 0]).tolist() == [True, False]


def test_isoflux_follows_the_slant_range():
    """From 600 km, the ground is 1,932 km away at an elevation of 10°, 64.16° from the nadir."""
    query = target(
        {"of": "gain", "min": {"kind": "isoflux", "height": "600 km", "elevation": "10 deg"}}
    )
    assert np.degrees(query.over.theta) == pytest.approx([0, 64.17], abs=0.01)
    assert query.mask.level(np.zeros(1)) == pytest.approx(20 * np.log10(600 / 1932.3), abs=2e-3)


def test_segments_set_no_limit_between_them():
    ranges = ["3 deg", "4 deg"], ["6 deg", "7 deg"]
    mask = {"kind": "envelope", "segments": [{"theta": r, "level": "20 dBi"} for r in ranges]}
    regions = {name: {"theta": r} for name, r in zip("ab", ranges, strict=True)}
    goals = [
        {"of": "gain", "max": mask},
        *({"of": "gain", "max": "20 dBi", "over": n} for n in "ab"),
    ]
    problem = {"band": {"frequencies": ["12 GHz"]}, "antenna": DISH, "region": regions}
    whole, *parts = synth.analyze(problem | {"goal": goals}).goals
    assert whole.margin == pytest.approx(min(each.margin for each in parts), abs=0.01)


@pytest.mark.parametrize(
    ("region", "inside", "outside"),
    [
        ({"theta": ["-20 deg", "5 deg"], "phi": "30 deg"}, at([20, 5], [210, 30]), at([6], [30])),
        ({"center": {"theta": "-25 deg"}}, at([25], [180]), at([25])),
        ({"plane": "E"}, at([3, 3], [90, 270]), at([3])),
        ({"azimuth": ["-100 deg", "10 deg"]}, at([100, 10], [270, 90]), at([5], [89])),
        (
            {"azimuth": ["20 deg", "40 deg"], "elevation": "30 deg"},
            Directions(from_azimuth_elevation(0.5, np.pi / 6)),
            at([30]),
        ),
    ],
)
def test_regions(region, inside, outside):
    over = target({"minimize": "gain", "over": "it"}, region={"it": region}).over
    assert over.contains(inside).all() and not over.contains(outside).any()


def test_a_cut_needs_no_table_and_its_mask_may_be_signed():
    mask = {"kind": "table", "theta": ["-4 deg", "4 deg"], "level": ["-8 dB", "0 dB"]}
    query = target({"of": "level", "over": "e-plane", "max": mask})
    assert query.mask.at(at([2, 2], [90, 270]), np.ones(1))[0] == pytest.approx([-2, -6])


def test_countries_go_by_name():
    def holds(places, **region):
        tables = {"satellite": {"longitude": "-20 deg"}, "region": {"it": region}}
        study = read_study({"band": {"frequencies": ["12 GHz"]}, "antenna": DISH} | tables)
        rays = study.satellite.satellite().directions(*np.radians(places).T)
        return (
            target({"maximize": "gain", "over": "it"}, **tables)
            .over.contains(Directions(rays))
            .tolist()
        )

    paris, cayenne, madrid = (2.35, 48.86), (-53, 4), (-3.7, 40.4)
    assert holds([paris, cayenne, madrid], country="france") == [True, True, False]
    assert holds([paris, cayenne, madrid], country=["FRA", "Spain"], mainland=True) == [
        True,
        False,
        True,
    ]
    with pytest.raises(synth.InputError, match=r"no country 'Brasil'.*Brazil"):
        holds([paris], country="Brasil")


def test_a_measured_dish_has_those_measures():
    measured = {"kind": "reflector", "width": "600 mm", "height": "660 mm", "depth": "57 mm"}
    study = read_study({"band": {"frequencies": ["10 GHz"]}, "antenna": measured | {"feed": FEED}})
    sheet = 1e3 * study.antenna.sheets(study.bands.span)["surface"][0](200, 4)
    top, side, bottom, other = sheet[:, -1].T
    normal = np.cross(top - bottom, side - other) / (660 * 600)
    assert np.linalg.norm([top - bottom, side - other], axis=1) == pytest.approx([660, 600])
    assert np.abs((sheet.T - top) @ normal).max() == pytest.approx(57)


def test_f_over_d_follows_a_diameter_that_varies():
    free = DISH | {
        "diameter": {"min": "300 mm", "max": "400 mm"},
        "f_over_d": {"min": 0.3, "max": 0.5},
    }
    free["feed"] = {"kind": "cosine", "power": 2}
    study = read_study(
        {"band": {"frequencies": ["10 GHz"]}, "antenna": free, "goal": [{"maximize": "gain"}]}
    )
    assert_exact_gradients(study.problem, rtol=2e-3)
    fixed = read_study(study.design_tables({"diameter": 0.35, "f_over_d": 0.4}))
    assert fixed.antenna.focal_length == pytest.approx(0.14)


def test_powers_and_vswr():
    assert [POWER.parse(each) for each in ("30 dBm", "-3 dBW")] == pytest.approx(
        [1, 0.5012], abs=1e-4
    )
    horn = {
        "kind": "circular-horn",
        "input_radius": "11 mm",
        "aperture": "flange",
        "profile": "linear",
    }
    horn |= {"aperture_radius": {"min": "11 mm", "max": "14 mm"}, "length": "20 mm"}
    goals = [{"of": "vswr", "max": "1.5:1"}]
    study = read_study({"band": {"frequencies": ["10 GHz"]}, "antenna": horn, "goal": goals})
    assert_exact_gradients(study.problem, step=1e-4, rtol=1e-3)
    found = synth.analyze(study.design_tables({"aperture_radius": 0.014}))
    assert found.goals[0].achieved == pytest.approx(found.network().s_vswr.item(), abs=2e-3)


def test_the_galaxy_warms_a_beam_at_the_zenith():
    sky = {"zenith_attenuation": "0 dB", "galaxy": "100 K"}
    goal = {"of": "noise_temperature", "elevation": "90 deg", "sky": sky, "max": "900 K"}
    antenna = {"kind": "array", "element": "patch", "excitation": "uniform", "layout": np.zeros(1)}
    found = synth.analyze(
        {"band": {"frequencies": ["204 MHz"]}, "antenna": antenna, "goal": [goal]}
    )
    assert found.goals[0].achieved == pytest.approx(2.725 + 100 * 2**2.75, rel=1e-3)
