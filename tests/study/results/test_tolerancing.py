"""Yield, by gradients and by Monte Carlo."""

import json

import numpy as np
import pytest
from autograd import grad
from support import study_from, synth_command

import synth
from synth.fields.adjoint import anp
from synth.study.model.spread import errors_from, labels_of

BAND = 'band = { frequencies = ["10 GHz"] }\n'
LINE = """
[antenna]
kind = "array"
layout = { kind = "linear", elements = 8, spacing = "0.5 lambda" }
element = "isotropic"
excitation = { kind = "chebyshev", sidelobes = "25 dB" }
[[goal]]
of = "sidelobe_level"
max = "-24 dB"
"""
HORN = {
    "kind": "circular-horn",
    "input_radius": "11 mm",
    "aperture_radius": "24 mm",
    "length": "40 mm",
    "profile": "linear",
}
DISH = {
    "kind": "reflector",
    "diameter": "30 lambda",
    "focal_length": "24 lambda",
    "feed": {"kind": "gaussian", "edge_taper": "6 dB"},
}
GAIN = 'goal = [{ maximize = "gain" }]\n'


def test_monte_carlo_on_a_line_agrees_with_its_array_factor(tmp_path):
    from scipy.signal.windows import chebwin

    (tmp_path / "line.toml").write_text(BAND + LINE, encoding="utf-8")
    done = synth_command(
        "tolerance",
        "line.toml",
        "--amplitude",
        "0.5 dB",
        "--phase",
        "3 deg",
        "--samples",
        300,
        "--jobs",
        1,
        "--json",
        cwd=tmp_path,
    )
    found, rng = json.loads(done.stdout), np.random.default_rng(5)
    with pytest.warns(UserWarning, match="spectral analysis"):
        weights = (
            chebwin(8, 25)
            * 10 ** (rng.normal(size=(5000, 8)) * 0.5 / 60)
            * np.exp(1j * np.radians(rng.normal(size=(5000, 8))))
        )
    u = np.linspace(-1, 1, 801)
    levels = 20 * np.log10(np.abs(weights @ np.exp(1j * np.pi * np.outer(np.arange(8), u))))
    sidelobes = levels[:, np.abs(u) > 0.35].max(axis=1) - levels.max(axis=1)
    assert found["interval"][0] < np.mean(sidelobes < -23.99) < found["interval"][1]
    assert found["linear_passing"] == pytest.approx(np.mean(sidelobes < -23.99), abs=0.1)
    assert found["goals"][0]["deviation"] == pytest.approx(sidelobes.std(), rel=0.15)


def test_random_surface_errors_lose_what_ruze_says(tmp_path):
    study_from(tmp_path, BAND + GAIN, antenna=DISH)
    settings = {"antenna": DISH, "tolerance": {"surface": "0.6 mm", "correlation": "1.5 lambda"}}
    gain = synth.tolerance(tmp_path / "problem.toml", settings=settings, samples=12, jobs=1).goals[
        0
    ]
    assert gain.nominal - gain.mean == pytest.approx(
        4.343 * (4 * np.pi * 0.6 / 29.98) ** 2, rel=0.2
    )


@pytest.mark.parametrize(
    ("antenna", "errors"),
    [
        (HORN, {"machining": "0.1 mm"}),
        ({"kind": "corrugated-horn", "beamwidth": "35 deg"}, {"machining": "0.1 mm"}),
        (
            DISH
            | {
                "kind": "dual-reflector",
                "feed": HORN,
                "focal_length": "12 lambda",
                "wide_angle": False,
                "subreflector": {"kind": "gregorian", "magnification": 2, "diameter": "6 lambda"},
            },
            {"machining": "0.1 mm", "alignment": "1 mm", "tilt": "1 deg", "surface": "0.2 mm"},
        ),
        (
            {
                "kind": "array",
                "layout": {"kind": "hexagonal", "rings": 1, "spacing": "18 mm"},
                "element": "patch",
                "excitation": "uniform",
            },
            {"alignment": "1 mm", "amplitude": "1 dB", "phase": "5 deg"},
        ),
    ],
    ids=["horn", "corrugated", "dual", "array"],
)
def test_the_gradient_by_each_error(tmp_path, antenna, errors):
    study = study_from(tmp_path, BAND, antenna=antenna, tolerance=errors)
    sources, rng = (
        study.antenna.error_sources(study.tolerances, study.bands.span),
        np.random.default_rng(0),
    )
    directions = synth.fields.directions.Directions.from_angles(np.radians([1.0, 2.0]), 0.7)

    def measure(normal):
        built = study.antenna.perturbed(errors_from(sources, normal))
        return anp.sum(
            anp.real(built.radiate({}, np.array([1e10]), study.bands.span, 0).field(directions))
        )

    at = 0.3 * rng.normal(size=len(labels_of(sources)))
    slopes, owner = (
        grad(measure)(at),
        np.repeat(np.arange(len(sources)), [len(s.labels) for s in sources.values()]),
    )
    for number in range(len(sources)):
        step = 1e-3 * rng.normal(size=len(at)) * (owner == number)
        assert slopes @ step == pytest.approx(
            (measure(at + step) - measure(at - step)) / 2, rel=3e-3
        )


def test_limits_at_three_sigma_raise_the_yield(tmp_path):
    text = BAND + LINE.replace(
        '{ kind = "chebyshev", sidelobes = "25 dB" }',
        '{ kind = "chebyshev", sidelobes = { min = "20 dB", max = "40 dB" } }',
    )
    text += (
        '[[goal]]\nmaximize = "directivity"\n[tolerance]\namplitude = "0.5 dB"\nphase = "3 deg"\n'
    )
    (tmp_path / "line.toml").write_text(text, encoding="utf-8")
    yields = []
    for name, settings in (("plain", {}), ("robust", {"tolerance.sigma": 3})):
        assert synth.run(tmp_path / "line.toml", tmp_path / name, jobs=1, settings=settings).met
        yields.append(synth.tolerance(tmp_path / name, samples=100, jobs=1))
    assert yields[0].passing < 0.2
    assert yields[1].passing > 0.97
    assert yields[1].goals[1].nominal < yields[0].goals[1].nominal


def test_an_error_that_the_antenna_cannot_have_is_refused(tmp_path):
    with pytest.raises(
        synth.InputError, match=r"tolerance\.phase: nothing in this antenna has such an error"
    ):
        study_from(tmp_path, BAND, antenna=HORN, tolerance={"phase": "3 deg"})


def test_errors_of_second_order_name_no_dimension(tmp_path):
    study_from(tmp_path, BAND + LINE)
    settings = {
        "antenna.excitation": "uniform",
        "goal": [{"maximize": "gain"}],
        "tolerance.phase": "15 deg",
    }
    assert (
        not synth.tolerance(tmp_path / "problem.toml", settings=settings, samples=10)
        .goals[0]
        .drivers
    )
