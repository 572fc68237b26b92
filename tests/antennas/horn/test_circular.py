import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator
from support import assert_exact_gradients, study_from

import synth
from synth.antennas import splines

HORN = """
[band]
frequencies = ["11.7 GHz", "12.2 GHz"]
[antenna]
kind = "circular-horn"
input_radius = { min = "9 mm", max = "11 mm" }
aperture_radius = { min = "22 mm", max = "28 mm" }
length = { min = "50 mm", max = "70 mm" }
profile = "linear"
[region.beam]
theta = ["0 deg", "20 deg"]
"""
EVERY_FIGURE = "".join(
    f"[[goal]]\nof = '{name}'\nmax = '{limit}'\n{more}\n"
    for name, limit, more in [
        ("directivity", "20 dBi", ""),
        ("gain", "20 dBi", "over = 'beam'"),
        ("realized_gain", "20 dBi", ""),
        ("aperture_efficiency", "90 %", ""),
        ("level", "0 dB", "over = 'beam'"),
        ("sidelobe_level", "-20 dB", ""),
        ("cross_polar_level", "-20 dB", "relative_to = 'beam'"),
        ("ripple", "3 dB", "over = 'beam'"),
        ("return_loss", "30 dB", ""),
        ("beamwidth", "30 deg", "down = '10 dB'"),
        ("beam_efficiency", "90 %", "over = 'beam'"),
        ("edge_taper", "12 dB", "angle = '25 deg'"),
        ("phase_center", "5 mm", ""),
        ("axial_ratio", "3 dB", "over = 'beam'"),
        ("length", "60 mm", ""),
    ]
)
GOAL = "[[goal]]\nmaximize = 'gain'\n"
MATCH = "[[goal]]\nmaximize = 'return_loss'\n"


@pytest.mark.parametrize(
    "settings",
    [
        {"profile": {"kind": "spline", "nodes": 5, "max_slope": 1.0}},
        {"profile": "hyperbolic", "aperture": "free"},
        {"profile": {"kind": "sine", "power": {"min": 1, "max": 3}, "blend": {"min": 0, "max": 1}}},
        {"conductivity": {"min": "1e4 S/m", "max": "1e5 S/m"}},
    ],
    ids=["spline", "free", "sine", "lossy"],
)
def test_every_gradient_of_every_figure(tmp_path, settings):
    changes = {f"antenna.{key}": value for key, value in settings.items()}
    study = study_from(tmp_path, HORN + EVERY_FIGURE, **changes, **{"antenna.polarization": "rhcp"})
    assert_exact_gradients(study.problem)


def test_gradients_with_steps_down_and_an_overmoded_input(tmp_path):
    profile = {"kind": "spline", "nodes": 6, "min_size": "8 mm", "max_size": "30 mm"}
    changes = {"antenna.profile": profile, "antenna.aperture": "matched"}
    changes["antenna.input_radius"] = {"min": "17 mm", "max": "19 mm"}
    with pytest.warns(synth.SynthWarning, match="higher modes"):
        study = study_from(tmp_path, HORN + MATCH, **changes)
    assert_exact_gradients(study.problem, spread=0.9)


def test_the_textbook_conical_horn(tmp_path):
    # Aperture radius 1.7 wavelengths, apex 3.5 wavelengths behind the aperture.
    changes = {"band.frequencies": ["10 GHz"], "antenna.input_radius": "0.34 lambda"}
    changes |= {"antenna.aperture_radius": "1.7 lambda", "antenna.length": "2.8 lambda"}
    (tmp_path / "cone.toml").write_text(HORN, encoding="utf-8")
    figures = synth.analyze(tmp_path / "cone.toml", settings=changes).figures
    assert figures["directivity"][0] == pytest.approx(17.6, abs=0.06)


def test_the_uncertainty_covers_a_much_finer_solution():
    from synth.study.reading.reading import read_study

    analysis, study = synth.analyze("given-horn"), read_study("given-horn")
    fine = study.antenna.radiate({}, analysis.frequencies_hz, study.bands.span, 4)
    error = -20 * np.log10(np.abs(fine.reflection[:, 0])) - analysis.figures["return_loss"]
    assert np.all(np.abs(error) <= analysis.uncertainty["return_loss"])


def test_the_spline_is_pchip():
    values = np.array([1.0, 1.0, 1.2, 3.0, 2.0, 2.0, 2.5, 4.0, 4.1])
    t = np.linspace(1 / 8, 7 / 8, 97)
    expected = PchipInterpolator(np.linspace(0, 1, 9), values)(t)
    assert splines.interpolate(values, t) == pytest.approx(expected, abs=1e-12)


def test_profiles_keep_their_bounds(tmp_path):
    profile = {"kind": "spline", "nodes": 7, "monotonic": True}
    study = study_from(tmp_path, HORN + GOAL, **{"antenna.profile": profile})
    space = study.problem.space
    for x in space.sample(20, np.random.default_rng(0)):
        design = space.decode(x)
        wall = study.antenna.fixed(design).structures(study.bands.span)["profile.csv"]
        radius = wall.sizes["radius"]
        assert np.diff(radius).min() >= 0
        assert (radius[0], radius[-1]) == pytest.approx(
            (design["input_radius"], design["aperture_radius"])
        )
        assert wall.z[-1] == pytest.approx(design["length"])


def test_a_slope_limit_holds_between_the_nodes(tmp_path):
    changes = {"antenna.profile": {"kind": "spline", "nodes": 4, "max_slope": 0.35}}
    changes |= {"antenna.aperture_radius": "24 mm", "band.frequencies": ["12 GHz"]}
    study = study_from(tmp_path, HORN + GOAL, **changes)
    result = synth.solve(study.problem, synth.Gradient(p=[10]))
    wall = study.antenna.fixed(result.design).structures(study.bands.span)["profile.csv"]
    assert result.met
    assert 0.34 < np.abs(np.diff(wall.sizes["radius"]) / np.diff(wall.z)).max() <= 0.35


def test_a_resonance_between_the_sampled_frequencies_is_found(tmp_path):
    # A bulge traps TM11, whose resonance reflects everything over a few megahertz.
    rows = "z_mm,radius_mm\n0,13.6\n20,13.6\n40,16\n60,13.6\n80,13.6\n"
    (tmp_path / "bulge.csv").write_text(rows, encoding="utf-8")
    text = """
    band = { start = "11.5 GHz", stop = "12.9 GHz" }
    goal = [{ of = "return_loss", min = "10 dB" }]
    [antenna]
    kind = "circular-horn"
    aperture = "matched"
    profile = { kind = "table", file = "bulge.csv" }
    """
    study = study_from(tmp_path, text)
    assert study.model({})["0.min"].min() > 10
    result = synth.solve(study.problem)
    assert not result.met
    assert result.goals[0].achieved < 1
