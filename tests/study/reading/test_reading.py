import functools
import re
import time

import pytest
from support import ROOT, study_from

import synth
from synth.study.reading import catalog
from synth.study.reading.reading import read_study
from synth.study.reading.template import copy_study
from synth.study.tables.goals import GoalTable
from synth.threads import idle_cores, side_by_side

KU = (ROOT / "problems/ku-horn.toml").read_text(encoding="utf-8")
study_named = functools.cache(read_study)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "input_radius",
            "imput_radius",
            "antenna.imput_radius: unknown key; did you mean 'input_radius'",
        ),
        ("nodes =", "node =", "antenna.profile.node: unknown key; did you mean 'nodes'"),
        ("[band]", "[bnad]", "bnad: unknown key; did you mean 'band'"),
        (
            'kind = "spline"',
            'kidn = "spline"',
            "antenna.profile.kidn: unknown key; did you mean 'kind'",
        ),
        ('"9.5 mm"', "9.5", 'antenna.input_radius: 9.5 has no unit; write it like "9.5 mm"'),
        ('"9.5 mm"', '"9.5 GHz"', "is a frequency, not a length"),
        ('"9.5 mm"', "9.5 mm", "line 9: not valid TOML"),
        ('"9.5 mm"', '"-9.5 mm"', "must be above 0 mm"),
        ('"9.5 mm"', '"9,500 mm"', "could mean 9500 or 9.500"),
        ('"9.5 mm"', '"7 mm"', "antenna.input_radius: a radius of 7 mm is below cut-off"),
        (
            '"25.1 mm"',
            '"25.1 m"',
            "antenna.aperture_radius: a radius of 25100 mm is 1021 wavelengths",
        ),
        ('"11.7 GHz"', "11.7e9", "band.start: 11700000000.0 has no unit"),
        ('"11.7 GHz"', '"13 GHz"', "band.start: is above stop"),
        ('"50 mm"', '"150 mm"', "antenna.length: min (150 mm) is above max (100 mm)"),
        ('max = "100', 'mx = "100', "antenna.length: unknown key 'mx'; did you mean 'max'"),
        ("nodes = 13", "nodes = 1.5", "antenna.profile.nodes: must be a"),
        (
            "nodes = 13",
            "nodes = 13\nmax_slope = 0.1",
            "antenna.profile.max_slope: even a straight flare",
        ),
        ('"circular-horn"', '"circular_horn"', "did you mean 'circular-horn'"),
        ('= "flange"', '= "matched"', "goal[0].maximize: there is no aperture_efficiency"),
        (
            '"return_loss"',
            '"returnloss"',
            "goal[1].of: unknown response 'returnloss'; did you mean",
        ),
        ('"25 dB"', '"-25 dB"', "goal[1].min: return_loss is positive dB"),
        ('"25 dB"', '"25 mm"', "goal[1].min: '25 mm' is a length, not a level"),
        ('min = "25 dB"', "", "goal[1].of: a limit needs min, max or both"),
        ('max = "-25 dB"', 'max = "-25 dB"\nover = "x"', "goal[2].over: unknown region 'x'"),
        ('max = "-25 dB"', 'max = "-25 dB"\ndown = "3 dB"', "goal[2].down: does not apply"),
        ('"25.1 mm"', '"368.7 mm"', "is 15.004 wavelengths, and the limit is 15"),
        ("length =", "colour =", "antenna.colour: unknown key; use one of"),
        ("nodes = 13", "nodes = true", "antenna.profile.nodes: must be a whole number"),
        ("title", "format = 2\ntitle", "format: this version reads format 1"),
        ("title", 'stage = [{ solver = "swam" }]\ntitle', "stage[0].solver: unknown solver 'swam'"),
        ("title", 'stage = [{ solver = "swarm", evals = 9 }]\ntitle', "did you mean 'evaluations'"),
        (
            "title",
            'stage = [{ solver = "gradient", starts = 0 }]\ntitle',
            "starts must be a whole number",
        ),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_cure(tmp_path, old, new, message):
    assert old in KU
    with pytest.raises(synth.InputError, match="problem.toml.*" + re.escape(message)):
        study_from(tmp_path, KU.replace(old, new, 1))


@pytest.mark.parametrize("name", catalog.named())
def test_every_named_study_survives_being_written_and_copied(tmp_path, name):
    study = study_named(name)
    copy_study(name, tmp_path / "copy.toml")
    assert read_study(tmp_path / "copy.toml").fingerprint() == study.fingerprint()
    assert study_from(tmp_path, study.text()).fingerprint() == study.fingerprint()


def test_a_copy_replaces_no_file(tmp_path):
    copy_study("ku-horn", tmp_path / "copy.toml")
    with pytest.raises(synth.InputError, match="exists already"):
        copy_study("ku-horn", tmp_path / "copy.toml")


def test_the_shared_problems_ship_as_written(reference):
    """A shared problem is shipped byte for byte, unless it names a body outside its folder."""
    folder = reference.parent / "problems"
    originals = [path for path in folder.rglob("*") if path.is_file()]
    assert len(originals) >= 10
    for original in originals:
        shipped = ROOT / "problems" / original.relative_to(folder)
        if shipped.exists():
            assert original.read_bytes() == shipped.read_bytes()
        else:
            assert read_study(original).antenna.kind == "body-of-revolution"


def test_every_shipped_file_is_read():
    read = {path.resolve() for name in catalog.named() for path in study_named(name).paths}
    assert {path.resolve() for path in (ROOT / "problems").glob("*.*")} <= read
    assert all(synth.inspect(path)["rows"] for path in (ROOT / "problems").glob("*/*.geojson"))


def test_a_study_names_a_problem_and_a_plan(tmp_path):
    text = """
    problem = "ku-horn"
    seed = 7
    [[stage]]
    solver = ["swarm", "genetic"]
    evaluations = 50
    inertia = 0.6
    [[stage]]
    solver = "gradient"
    starts = 4
    p = [2, 10, 100]
    """
    study = study_from(tmp_path, text, **{"goal.1.min": "27 dB", "stage[1].starts": 3})
    assert study.seed == 7
    assert study.plan == [
        [synth.Swarm(evaluations=50, inertia=0.6), synth.Genetic(evaluations=50)],
        [synth.Gradient(starts=3)],
    ]
    assert study.goals[1].min == 27
    assert study_from(tmp_path, study.text()).plan == study.plan


def test_lambda_is_taken_at_the_reference(tmp_path):
    length = {"antenna.length": "3 lambda"}
    assert study_from(tmp_path, KU, **length).antenna.length == pytest.approx(
        3 * 299792458 / 11.95e9
    )
    second = {"band.rx": {"frequencies": ["14 GHz"]}}
    with pytest.raises(synth.InputError, match=r"band\.reference: missing"):
        study_from(tmp_path, KU, **second)
    study = study_from(tmp_path, KU, **length, **second, **{"band.reference": "10 GHz"})
    assert study.antenna.length == pytest.approx(0.0899377374)


def test_a_problem_as_windows_saves_it(tmp_path):
    path = tmp_path / "ku.toml"
    text = KU.replace("\n", "\r\n").replace("-25 dB", "−25 DB").replace("kind", "Kind")
    path.write_bytes(text.replace('"flange"', '"Flange"').encode("utf-16"))
    assert read_study(path).fingerprint() == read_study("ku-horn").fingerprint()


def test_a_study_is_copied_however_it_was_typed(tmp_path):
    (tmp_path / "horn.toml").write_text(KU.replace(" = ", "\u00a0= "), encoding="utf-8")
    study = tmp_path / "study.toml"
    study.write_text('Problem\u00a0= "horn.toml"\nTitle = "Mine"\n', encoding="utf-8")
    (copy,) = copy_study(str(study), tmp_path / "elsewhere/copy.toml")
    assert read_study(copy).fingerprint() == read_study(study).fingerprint()


def test_a_goal_is_named_by_its_region_band_and_beam():
    goal = GoalTable.model_validate({"maximize": "gain", "over": "east", "band": "tx", "beam": 2})
    assert goal.label == "gain over east in tx of beam 2"


def test_threads_can_share_a_tables_cache():
    class Slow:
        def __hash__(self):
            time.sleep(1e-4)
            return 0

    table, key = read_study("ku-horn").antenna, Slow()
    with idle_cores(4):
        assert side_by_side(lambda _: table.remember(key, lambda: 1), range(200)) == [1] * 200


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("scan", {"theta": "190 deg"}, "antenna.scan.theta: '190 deg' must be at most 180 deg"),
        (
            "scan",
            [{"theta": "1 deg"}, {"phi": "1 deg"}],
            "antenna.scan[1].theta: missing; add it, or give azimuth and elevation",
        ),
        ("scan", "30 deg", "antenna.scan: must be a list, not '30 deg'"),
        ("subarray", [1, 2, 3], "antenna.subarray: expected 2 values, not 3"),
        ("subarray", 0, "antenna.subarray: must be greater than or equal to 1, not '0'"),
    ],
)
def test_no_message_shows_an_internal_type(key, value, message):
    with pytest.raises(synth.InputError) as caught:
        read_study("flat-top-array", {f"antenna.{key}": value})
    assert str(caught.value).partition(".toml: ")[2] == message


def test_the_size_that_a_message_asks_for_is_enough(tmp_path):
    with pytest.raises(synth.InputError) as caught:
        study_from(tmp_path, KU, **{"antenna.input_radius": "7 mm"})
    size = str(caught.value).partition("larger than ")[2]
    assert study_from(tmp_path, KU, **{"antenna.input_radius": size}).problem
