"""Problems as dicts, and results as Python objects."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
import skrf
import tomli_w
from matplotlib.figure import Figure
from support import STORED_RUN

import synth
from synth.antennas.horn.base import Horn

BAND = {"frequencies": ["12 GHz"]}
HORN = {"kind": "circular-horn", "input_radius": "9.5 mm", "aperture_radius": "21 mm"}
HORN |= {"length": "40 mm", "profile": "linear"}
LINE = {"kind": "array", "element": "isotropic", "excitation": "uniform"}
LINE["layout"] = {"kind": "linear", "elements": np.int64(4), "spacing": "0.5 lambda"}
X = np.array([0, 0.011, 0.025, 0.04])
WEIGHTS = np.array([1, 0.5j, -0.7, 0.2 + 0.1j])


def analysis(antenna, band=BAND, **tables):
    return synth.analyze({"band": band, "antenna": antenna, **tables})


@pytest.fixture(scope="module")
def horn():
    return analysis(HORN, {"frequencies": ("11.9 GHz", "12.1 GHz")})


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    antenna = LINE | {"layout": pd.DataFrame({"x (mm)": 1e3 * X}), "excitation": "amplitude"}
    problem = {"title": "<b>Line", "band": BAND, "antenna": antenna}
    problem["goal"] = [{"minimize": "sidelobe_level"}, {"of": "directivity", "min": "5 dBi"}]
    return synth.run(problem, tmp_path_factory.mktemp("run"), jobs=np.int64(1), evaluations=30)


@pytest.mark.parametrize("change", [{"length": 40}, {"lenght": "4 mm"}, {"input_radius": "2 mm"}])
def test_a_dict_gets_a_files_messages(tmp_path, change):
    problem = {"band": BAND, "antenna": HORN | change}
    (path := tmp_path / "p.toml").write_text(tomli_w.dumps(problem), "utf-8")
    with pytest.raises(synth.InputError) as of_file:
        synth.analyze(path)
    with pytest.raises(synth.InputError) as of_dict:
        synth.analyze(problem)
    assert str(of_file.value) == f"{path}: {of_dict.value}"


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        (X, WEIGHTS),
        ({"kind": "table", "file": np.column_stack([X, 0 * X])}, pd.Series(WEIGHTS)),
        (pd.DataFrame({"x_mm": 1e3 * X}), pd.DataFrame({"weight": WEIGHTS})),
        (
            np.array([(x,) for x in 100 * X], [("x_cm", float)]),
            pd.DataFrame(
                {"amplitude": np.abs(WEIGHTS), "phase_rad": np.angle(WEIGHTS)},
                pd.Index(range(4), name="port"),
            )[::-1],
        ),
    ],
)
def test_the_field_of_an_array_given_in_memory_is_its_sum(layout, weights):
    theta = np.array([-50.0, 0, 20])
    found = analysis(LINE | {"layout": layout, "excitation": weights}).pattern(theta, 0)
    k = 2 * np.pi * 12e9 / 299792458
    power = WEIGHTS.conj() @ np.sinc(k / np.pi * (X[:, None] - X)) @ WEIGHTS
    wanted = np.exp(1j * k * np.outer(np.sin(np.radians(theta)), X)) @ WEIGHTS / np.sqrt(power)
    assert found.co.dims == ("frequency_hz", "theta_deg")
    assert found.co.sel(frequency_hz=12e9).values == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"layout": np.zeros((4, 5))},
            "antenna.layout.file: expected a real array with the columns",
        ),
        ({"layout": np.array([0, np.nan, 1])}, "layout.csv, line 3: expected a number"),
        ({"layout": pd.DataFrame({"x": X})}, "column 'x' has no unit"),
        ({"excitation": np.ones((4, 2))}, "one weight for each element"),
        ({"failed": {1}}, "antenna.failed: a set cannot stand here"),
        ({3: 1}, "the key 3 is not text"),
    ],
)
def test_bad_values_are_named(change, message):
    with pytest.raises(synth.InputError, match=message):
        analysis(LINE | change)


def test_a_wall_a_pattern_and_a_network_in_memory(horn):
    band = {"frequencies": [f"{f} Hz" for f in horn.frequencies_hz]}
    wall = np.array([[0, 0.0095], [0.04, 0.021]])
    again = analysis({"kind": "circular-horn", "profile": wall}, band)
    assert again.figures["gain"] == pytest.approx(horn.figures["gain"], abs=0.01)
    assert horn.network().s[:, 0, 0] == pytest.approx(horn.s11)

    turned = analysis(HORN | {"polarization": "rhcp"}, band)
    one = analysis(LINE | {"layout": np.zeros(1), "element": turned.pattern()}, band)
    assert one.figures["realized_gain"] == pytest.approx(turned.figures["realized_gain"], abs=0.01)

    network = skrf.Network(f=[12e9], f_unit="Hz", s=0.1 * np.eye(4)[None])
    assert analysis(LINE | {"coupling": network}).figures["return_loss"] == pytest.approx(20)


def test_each_beam_and_frequency_has_its_own_pattern():
    scan = [{"theta": "0 deg"}, {"theta": "30 deg"}]
    found = analysis(LINE | {"scan": scan}, {"start": "11 GHz", "stop": "13 GHz"})
    data = abs(found.pattern(np.arange(-90, 91), [0], frequencies=["12 GHz", 11.3e9]).co)
    assert data.idxmax("theta_deg").squeeze().values.tolist() == [[0, 32], [0, 30]]
    with pytest.raises(synth.InputError, match="checked from 11 to 13 GHz"):
        found.pattern(0, 0, frequencies=12)
    with pytest.raises(synth.InputError, match="no network"):
        found.network()


def test_an_analysis_solves_nothing_twice(monkeypatch):
    solved, radiate = [], Horn.radiate

    def counted(self, design, frequencies, span, level):
        solved.extend((level, f) for f in frequencies)
        return radiate(self, design, frequencies, span, level)

    monkeypatch.setattr(Horn, "radiate", counted)
    found = analysis(HORN, {"start": "11.9 GHz", "stop": "12.1 GHz"}, goal=[{"maximize": "gain"}])
    found.pattern(0, 0), found.network(), found.plot_pattern(Figure().subplots())
    assert len(solved) == len(set(solved))


def test_an_analysis_is_still_plain_data(horn):
    assert dataclasses.asdict(horn).keys() == {f.name for f in dataclasses.fields(horn)}
    copy = pickle.loads(pickle.dumps(horn))
    assert copy.pattern(10, 45).cross.values == pytest.approx(horn.pattern(10, 45).cross.values)


def test_a_result_leads_to_its_analysis_its_geometry_and_its_folder(result, tmp_path):
    assert result.evaluations <= 30
    assert result.analysis.figures["sidelobe_level"] == pytest.approx(result.goals[0].achieved)
    assert result.geometry["excitations"]["x_mm"].tolist() == pytest.approx(1e3 * X)
    assert (result.folder / "inputs/layout.csv").read_text("utf-8").startswith("x (mm)\n0\n11\n")
    for same in (
        result.folder,
        result,
        result.problem,
        synth.export(result, tmp_path / "a.toml")[-1],
    ):
        assert synth.analyze(same).goals[1].achieved == pytest.approx(result.summary[1].achieved)
    again = synth.run(result.folder / "study.toml", tmp_path / "b", jobs=1, start_from=result)
    assert again.goals[0].achieved <= result.goals[0].achieved + 1e-6


def test_plots_take_and_return_axes(result):
    for source in (result, result.analysis, synth.analyze(STORED_RUN)):
        pattern, geometry, history = Figure().subplots(3)
        assert source.plot_pattern(pattern, phi_deg=0) is pattern
        assert source.plot_geometry(geometry) is geometry and geometry.lines
        assert source.plot_history(history) is history and history.collections
        assert "<table" in source._repr_html_() and "<b>" not in source._repr_html_()
    ax = result.plot_pattern(Figure().subplots(), phi_deg=0)
    assert ax.lines[0].get_ydata().max() == pytest.approx(result.goals[1].achieved, abs=0.01)
    assert "phase" in result.plot_geometry(Figure().subplots(2))[1].get_ylabel()
    with pytest.raises(synth.InputError, match="no history"):
        analysis(LINE).plot_history()


def test_responses_go_by_their_goals_names():
    goals = [{"maximize": "gain"}, {"of": "cross_polar_level", "max": "-20 dB", "name": "pure"}]
    antenna = HORN | {"length": {"min": "30 mm", "max": "50 mm"}}
    problem = synth.load({"band": BAND, "antenna": antenna, "goal": goals})
    found = problem.model({"length": 0.04})
    assert found["gain"] == found["0.min"]
    assert found["pure"].max() == pytest.approx(
        analysis(HORN).figures["cross_polar_level"], abs=0.3
    )
    own = synth.Problem(problem.model, problem.variables, [synth.Minimize("pure")])
    result = synth.solve(own, synth.Gradient(iterations=5))
    assert result.responses["pure"].max() == result.goals[0].achieved < found["pure"].max()


def test_a_model_that_returns_none_has_failed():
    def model(design):
        return None if design["x"] > 0.6 else {"y": (design["x"] - 0.5) ** 2}

    problem = synth.Problem(model, [synth.Real("x", 0, 1)], [synth.Minimize("y")])
    with pytest.warns(synth.SynthWarning, match="the model returned None"):
        result = synth.solve(problem, [synth.Swarm(evaluations=60), synth.Gradient()])
    assert result.design["x"] == pytest.approx(0.5, abs=1e-3)
    assert result.plot_history(Figure().subplots()).get_ylabel() == "y"
    assert "objective" in result._repr_html_()
    with pytest.raises(synth.ModelError, match="returned None"):
        synth.solve(synth.Problem(lambda _: None, problem.variables, problem.goals))


def test_a_result_can_be_pickled(result):
    assert pickle.loads(pickle.dumps(result)).summary == result.summary


def test_a_named_series_and_a_masked_array():
    found = analysis(LINE | {"layout": pd.Series(1e3 * X, name="x_mm")})
    assert found.geometry["excitations"]["x_mm"].tolist() == pytest.approx(1e3 * X)
    with pytest.raises(synth.InputError, match="masked"):
        analysis(LINE | {"excitation": np.ma.array(WEIGHTS, mask=[0, 1, 0, 0])})
