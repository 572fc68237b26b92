"""One field, written in every tool's way, is read as that field."""

import numpy as np
import pytest
from support import CASES, STORED_RUN, study_from

import synth
from synth.fields.directions import Directions, spherical_axes, unit_vectors
from synth.formats.grd import _vectors
from synth.formats.numbers import rows_text
from synth.formats.patterns import read_pattern
from synth.formats.samples import VOLTS_TO_GAIN
from synth.formats.text import Source


def huygens(vectors, centre=(0.2, -0.1, 0.3), jones=(1, 0.5j)):
    """Crossed electric and magnetic dipoles at `centre` wavelengths, of directivity 3."""
    p = np.array([*jones, 0]) / np.linalg.norm(jones)
    field = p - vectors * (vectors @ p)[:, None] + np.cross(np.cross([0, 0, 1], p), vectors)
    return np.sqrt(3) / 2 * field * np.exp(2j * np.pi * vectors @ centre)[:, None]


def monopole(vectors):
    return np.sqrt(1.5) * (vectors * vectors[:, 2:] - [0, 0, 1]) + 0j


def components(field, theta, phi, is_folded=False):
    theta, phi = np.radians(theta), np.radians(phi)
    found = np.einsum("idc,dc->di", spherical_axes(theta, phi), field(unit_vectors(theta, phi)))
    return found * np.where(is_folded & ((theta < 0) | (theta > np.pi + 1e-9)), -1, 1)[:, None]


def assert_is(field, name, text, within=1e-6):
    table = read_pattern(Source(name, text.encode()))
    vectors = unit_vectors(table.theta[:, None], table.phi).reshape(-1, 3)
    assert table.theta[-1] == pytest.approx(np.pi)
    assert np.abs(table.cartesian(np.array([0])).reshape(3, -1).T - field(vectors)).max() < within


def mesh(theta, phi):
    return (a.ravel() for a in np.meshgrid(np.linspace(*theta), np.linspace(*phi), indexing="ij"))


@pytest.mark.parametrize("is_folded", [False, True])
@pytest.mark.parametrize(
    ("field", "thetas", "phis"),
    [
        (huygens, (-180, 180, 25), (-90, 90, 7)),
        (huygens, (-180, 180, 25), (0, 150, 6)),
        (huygens, (0, 360, 25), (0, 180, 7)),
        (monopole, (-180, 180, 25), (0, 180, 7)),
    ],
)
def test_either_sign_past_the_pole(field, thetas, phis, is_folded):
    values = components(field, *mesh(thetas, phis), is_folded)
    window = f"{phis[0]} {thetas[0]} {phis[1]} {thetas[1]}\n{phis[2]} {thetas[2]} 0\n"
    assert_is(field, "a.grd", f"++++\n1\n1 1 2 7\n0 0\n{window}{rows_text(values)}")
    head = "".join(f"{a} {b} {n}\n" for a, b, n in (thetas, phis))
    assert_is(field, "a.ffd", head + rows_text(values / VOLTS_TO_GAIN))


def test_a_pole_that_repeats_the_components_of_phi_zero():
    theta, phi = mesh((0, 180, 19), (0, 360, 13))
    values = components(huygens, theta, np.where(theta == 0, 0, phi))
    assert_is(huygens, "a.grd", f"++++\n1\n1 1 2 7\n0 0\n0 0 360 180\n13 19 0\n{rows_text(values)}")


def test_ludwigs_components_under_other_names_are_noticed():
    theta, _ = mesh((0, 180, 19), (0, 360, 13))
    values = np.column_stack([np.cos(np.radians(theta) / 2) ** 2, 0 * theta])
    with pytest.warns(synth.SynthWarning, match="not continuous through θ = 0"):
        read_pattern(Source("a.ffd", f"0 180 19\n0 360 13\n{rows_text(values)}".encode()))


@pytest.mark.parametrize("field", [huygens, monopole])
@pytest.mark.parametrize("is_ludwig", [False, True])
def test_either_kind_of_csts_circular_components(field, is_ludwig):
    theta, phi = mesh((0, 180, 19), (0, 330, 12))
    a, b = components(field, theta, phi).T
    turn = np.exp(1j * np.radians(phi) * is_ludwig)
    left, right = (a - 1j * b) / turn / np.sqrt(2), (a + 1j * b) * turn / np.sqrt(2)
    parts = [
        f(each)
        for each in (left, right)
        for f in (lambda z: abs(z) ** 2, lambda z: np.angle(z, True))
    ]
    text = "Theta [deg.] Phi [deg.] Abs(Dir.)[ ] Abs(Left )[ ] Phase(Left )[deg.] "
    text += "Abs(Right)[ ] Phase(Right)[deg.] Ax.Ratio[ ]\n---\n"
    rows = np.column_stack([theta, phi, 0 * phi, *parts, 0 * phi])
    assert_is(field, "a.txt", text + "\n".join(" ".join(map(str, row)) for row in rows))


@pytest.mark.parametrize(
    ("grid", "wide", "high"),
    [(4, 180, 90), (6, 180, 90), (6, 90, 180), (9, 180, 90), (5, 180, 180)],
)
def test_whole_spheres_in_azimuth_and_elevation(grid, wide, high):
    el, az = mesh((-high, high, high // 5 + 1), (-wide, wide, wide // 5 + 1))
    found = Directions(_vectors(az, el, grid).round(12) + 0.0)
    values = components(huygens, np.degrees(found.theta), np.degrees(found.phi))
    window = f"{-wide} {-high} {wide} {high}\n{wide // 5 + 1} {high // 5 + 1} 0\n"
    assert_is(huygens, "a.grd", f"++++\n1\n1 1 2 {grid}\n0 0\n{window}{rows_text(values)}", 1e-3)


def element(folder, fields, step, band="10 GHz", cuts=24, **keys):
    theta, phi = mesh((0, 180, 180 // step + 1), (0, 360, cuts + 1))
    text = f"0 180 {180 // step + 1}\n0 360 {cuts + 1}\nFrequencies {len(fields)}\n"
    for frequency, field in fields.items():
        text += f"Frequency {frequency}\n" + rows_text(components(field, theta, phi))
    (folder / "e.ffd").write_text(text, encoding="utf-8")
    antenna = {"kind": "array", "excitation": "uniform"}
    antenna["layout"] = {"kind": "linear", "elements": 1, "spacing": "1 m"}
    antenna["element"] = {"kind": "table", "file": "e.ffd", **keys}
    return study_from(folder, f'band = {{ frequencies = ["{band}"] }}', antenna=antenna)


def error_of(study, field, level):
    vectors = Directions(np.random.default_rng(0).normal(size=(300, 3))).vectors
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    span = study.bands.span
    emitter = study.antenna.element.emitter({}, np.array([span.low]), span, level)
    return np.abs(emitter.field(vectors)[:, 0].T - field(vectors)).max() / np.sqrt(3)


@pytest.mark.parametrize(
    ("step", "centre"), [(5, (0, 0, 4)), (10, (0, 0, 1)), (20, (0, 0, -1)), (5, (2, -1, 3))]
)
def test_a_phase_centre_off_the_origin(tmp_path, step, centre):
    def field(vectors):
        return huygens(vectors, centre, (1, 0))

    assert error_of(element(tmp_path, {1e10: field}, step), field, 2) < 1e-3


def test_no_gain_is_lost_between_frequencies(tmp_path):
    def at(f):
        return lambda vectors: huygens(vectors, (0, 0, 2 * f), (1, 0)) * np.exp(-10j * f)

    study = element(tmp_path, {9e9: at(0.9), 11e9: at(1.1)}, 5)
    assert error_of(study, at(1.0), 2) < 1e-3


def test_the_e_and_h_planes_hold_a_round_feed(tmp_path):
    def dipole(vectors):
        return np.sqrt(1.5) * ([1, 0, 0] - vectors * vectors[:, :1]) + 0j

    assert error_of(element(tmp_path, {1e10: dipole}, 10, cuts=4), dipole, 2) < 1e-3


def test_a_coarse_grid_is_in_the_uncertainty_or_is_told(tmp_path):
    def pair(vectors):
        return huygens(vectors, (0, 0, 0), (1, 0)) * np.cos(4.5 * (vectors[:, 2:] - 1))

    goal = {"goal": [{"maximize": "directivity", "over": "r"}], "region.r.center.theta": "52 deg"}
    found = []
    for step in (2, 10):
        antenna = element(tmp_path, {1e10: pair}, step).antenna.written()
        antenna["element"]["file"] = "e.ffd"
        found += synth.analyze(
            tmp_path / "problem.toml", settings=goal | {"antenna": antenna}
        ).goals
    assert abs(found[1].achieved - found[0].achieved) < found[1].uncertainty
    assert found[0].uncertainty < 1e-3 < found[1].uncertainty
    with pytest.warns(synth.SynthWarning, match="too coarse: its steps of 30° in θ"):
        element(tmp_path, {1e10: pair}, 30)


def test_an_msi_file_as_an_element(tmp_path):
    element(tmp_path, {1e10: lambda v: huygens(v, (0, 0, 0), (1, 0))}, 5)
    synth.convert(tmp_path / "e.ffd", tmp_path / "e.msi", incident_power=f"{VOLTS_TO_GAIN**2} W")
    antenna = {"kind": "array", "excitation": "uniform"}
    antenna["layout"] = {"kind": "linear", "elements": 1, "spacing": "1 m"}
    antenna["element"] = {"kind": "table", "file": "e.msi"}
    with pytest.warns(synth.SynthWarning, match="rebuilt from its two cuts"):
        study = study_from(tmp_path, 'band = { frequencies = ["10 GHz"] }', antenna=antenna)
    solved = study.antenna.radiate({}, np.array([1e10]), study.bands.span, 2)
    theta = np.radians([0, 40, 40, 80, 80])
    gains = np.abs(
        solved.field(Directions.from_angles(theta, np.radians([0, 0, 90, 180, 270])))[0, 0]
    )
    assert 20 * np.log10(gains / np.cos(theta / 2) ** 2) == pytest.approx([4.77] * 5, abs=0.02)


def test_inspect_claims_no_integral_from_too_few_cuts(tmp_path):
    antenna = {"kind": "array", "element": "isotropic", "excitation": "uniform"}
    antenna["layout"] = {"kind": "linear", "elements": 16, "spacing": "0.5 lambda"}
    text = 'band = { frequencies = ["10 GHz"] }\ngoal = [{ maximize = "gain" }]'
    (tmp_path / "p.toml").write_text(text, encoding="utf-8")
    synth.run(tmp_path / "p.toml", tmp_path / "out", jobs=1, settings={"antenna": antenna})
    (row,) = synth.inspect(tmp_path / "out/pattern.cut")["rows"]
    assert (row["directivity_dBi"], row["power"]) == (None, None)
    assert row["peak_dBi"] == pytest.approx(10 * np.log10(16))
    assert synth.inspect(STORED_RUN / "pattern.cut")["rows"][0]["power"] == pytest.approx(
        1, abs=0.02
    )


def test_inspect_gives_figures_without_a_frequency():
    found = synth.inspect(CASES / "10-cst-e-pattern-refused/e.txt")
    assert found["frequencies_hz"] == [None]
    assert found["figures"]["directivity"] == pytest.approx([4.77], abs=0.002)
