"""Stepped, corrugated, rectangular and coaxial horns."""

import re

import numpy as np
import pytest
from autograd import make_vjp
from scipy import special
from support import assert_exact_gradients, study_from, transmission

import synth
from synth.antennas.horn.guide import Guide, Sections
from synth.antennas.horn.radial import Circular, Coaxial, Radial
from synth.antennas.horn.rectangular_modes import Rectangular
from synth.fields.directions import Directions, wavenumber
from synth.fields.figures import FIGURES, Query
from synth.fields.pattern import Pattern
from synth.fields.quadrature import sphere
from synth.fields.sampling import Sampling
from synth.formats.structures import write_structure

BAND = 'band = { frequencies = ["10 GHz"] }\n'
GOALS = """
goal = [
    { maximize = "gain" },
    { of = "return_loss", min = "20 dB" },
    { of = "cross_polar_level", max = "-20 dB" },
    { of = "gaussian_coupling", min = "90 %" },
    { of = "phase_center_movement", max = "1 mm" },
]
"""
TWO = {"band.frequencies": ["10 GHz", "11 GHz"]}


def between(low, high):
    return {"min": f"{low} mm", "max": f"{high} mm"}


def horn(tmp_path, antenna, text=BAND, **settings):
    return study_from(tmp_path, text, antenna=antenna, **settings)


def pattern(study, level):
    span = study.bands.span
    solved = study.antenna.radiate({}, study.bands.sample(np.inf, 3), span, level)
    return Pattern(solved, Sampling(study.antenna.view(span), 1))


def figure(found, name, **options):
    measured = FIGURES[name].measure(found, Query(**options))
    return measured.values - (
        measured.reference.max(axis=1, keepdims=True) if FIGURES[name].reference else 0
    )


PYRAMID = {
    "kind": "rectangular-horn",
    "waveguide": "WR-90",
    "aperture_width": "50 mm",
    "aperture_height": "35 mm",
    "length": "50 mm",
}
PIECES = [
    {"length": "9 mm"},
    {"length": "1 mm", "radius": "14 mm"},
    {"length": "6 mm", "radius": "17 mm", "inner_radius": "5 mm"},
    {"length": "1 mm", "inner_radius": "8 mm"},
    {"length": "8 mm", "radius": "20 mm", "inner_radius": "6 mm", "flare": True},
]
COAXIAL = {
    "kind": "coaxial-horn",
    "input_radius": "16 mm",
    "input_inner_radius": "4 mm",
    "profile": {"kind": "sections", "sections": PIECES},
}
CORRUGATED = {"kind": "corrugated-horn", "beamwidth": "30 deg"}


def test_the_corrugated_horn_of_hfss_and_openems(tmp_path, reference):
    folder = reference / "horn/corrugated_ku"
    radii, lengths = np.loadtxt(folder / "sections.csv", delimiter=",", skiprows=1).T
    z = np.repeat(np.append(0, np.cumsum(lengths)), 2)[1:-1]
    np.savetxt(
        tmp_path / "wall.csv",
        np.column_stack([z, np.repeat(radii, 2)]),
        delimiter=",",
        header="z_mm,radius_mm",
        comments="",
    )
    antenna = {
        "kind": "circular-horn",
        "aperture": "free",
        "profile": {"kind": "table", "file": "wall.csv"},
    }
    found = pattern(horn(tmp_path, antenna, **{"band.frequencies": ["12.46 GHz"]}), 2)
    theta, hfss = np.loadtxt(
        folder / "hfss_copol_phi45_12.46GHz_digitised.csv", delimiter=",", skiprows=1
    ).T
    ours = found.co(Directions.from_angles(np.radians(theta), np.pi / 4))[0]
    assert figure(found, "directivity")[0, 0] == pytest.approx(19.75, abs=0.1)
    assert np.abs(ours - hfss)[theta <= 40].max() < 0.6
    assert -44 < figure(found, "cross_polar_level").max() < -38


def test_the_measured_pyramidal_horn(tmp_path, reference):
    measured = np.loadtxt(
        reference / "horn/pyramidal_x/measured_summary.csv", delimiter=",", skiprows=1
    )[:9]
    sizes = {
        "aperture_width": "109.25 mm",
        "aperture_height": "79 mm",
        "length": "232.5 mm",
        "aperture": "free",
    }
    found = pattern(
        horn(
            tmp_path, PYRAMID | sizes, **{"band.frequencies": [f"{f} GHz" for f in measured[:, 0]]}
        ),
        0,
    )
    assert figure(found, "directivity")[:, 0] == pytest.approx(measured[:, 1], abs=0.4)
    # The record's φ = 0 is taken as the E-plane; see docs/validation.md.
    assert figure(found, "beamwidth")[:, :2] == pytest.approx(measured[:, 2:], abs=1)


def test_the_textbook_standard_gain_horn(tmp_path):
    antenna = {"kind": "standard-gain-horn", "gain": "22.6 dBi", "waveguide": "wr90"}
    study = horn(tmp_path, antenna, **{"band.frequencies": ["11 GHz"]})
    z, sizes = study.antenna.outline(study.bands.span)
    assert [*sizes[-1], z[-1]] == pytest.approx([0.16563, 0.12988, 0.28027], rel=4e-3)
    assert figure(pattern(study, 0), "gain")[0, 0] == pytest.approx(22.62, abs=0.25)


@pytest.mark.parametrize(
    "antenna",
    [
        PYRAMID | {"polarization": "y"},
        PYRAMID | {"aperture_height": "6 mm"},
        {
            "kind": "square-horn",
            "input_width": "20 mm",
            "aperture_width": "45 mm",
            "length": "40 mm",
            "polarization": "lhcp",
        },
        COAXIAL,
        CORRUGATED,
    ],
    ids=["pyramidal", "narrowing", "square", "coaxial", "corrugated"],
)
def test_power_balances_in_a_flange(tmp_path, antenna):
    found = pattern(horn(tmp_path, antenna), 0)
    directions, weights = sphere(60, front_only=True)
    assert np.sum(np.abs(found.field(directions)) ** 2, axis=0) @ weights == pytest.approx(
        found.port("accepted"), abs=1e-5
    )
    assert figure(found, "cross_polar_isolation")[0, 0] > 100


@pytest.mark.parametrize(
    ("shape", "sizes"),
    [
        (Rectangular.within(9, 7), [[23, 10], [30, 12], [21, 8]]),
        (Coaxial(6), [[10, 3], [14, 2], [11, 5]]),
    ],
)
def test_reciprocity(shape, sizes):
    sizes, counts = 1e-3 * np.array(sizes), np.full(3, len(shape.is_te))
    there, back = (
        Guide(Sections(shape, s, np.full(3, 0.005), counts), np.array([1e10]), "matched")
        for s in (sizes, sizes[::-1])
    )
    assert transmission(there)[0, 0] == pytest.approx(transmission(back)[0, 0], abs=1e-9)
    assert there.accepted == pytest.approx(np.abs(transmission(there)[:, 0]) ** 2)


def test_an_e_plane_step_has_marcuvitzs_capacitance():
    sizes = np.array([[0.1, 0.001], [0.1, 0.002]])
    shape = Rectangular.within(1.5, 300)
    s11 = Guide(
        Sections(
            shape, sizes, np.full(2, 1e-8), np.array([len(shape.modes) // 2, len(shape.modes)])
        ),
        np.array([2e9]),
        "matched",
    ).reflection[0, 0]
    guided = np.sqrt(wavenumber(2e9) ** 2 - (np.pi / 0.1) ** 2)
    # B/Y = (2b/λg)·ln((1 − α²)/4α·((1 + α)/(1 − α))^((α + 1/α)/2)), on the taller guide.
    susceptance = guided * 0.002 / np.pi * np.log(0.375 * 3**1.25)
    assert 2 * (1 - s11) / (1 + s11) == pytest.approx(1 + 1j * susceptance, abs=3e-5)


def test_a_coaxial_guide_with_a_thin_wire_is_a_circular_one():
    def s11(shape, inner):
        sizes = np.array([[0.010, *inner], [0.016, *inner]])
        return Guide(
            Sections(shape, sizes, np.full(2, 0.006), np.full(2, 16), 1e6),
            np.array([1e10]),
            "flange",
        ).reflection

    assert s11(Radial(8), []) == pytest.approx(s11(Circular(8), []), abs=1e-7)
    assert s11(Coaxial(8), [2e-6]) == pytest.approx(s11(Circular(8), []), abs=1e-4)


@pytest.mark.parametrize("order", [0, 1, 2, 7])
def test_closed_form_overlaps_of_every_order_match_quadrature(order):
    narrow, wide, shape = (
        np.array([[0.01], [0.012]]),
        np.array([[0.016], [0.012]]),
        Radial(5, order),
    )
    assert shape.overlaps(narrow, wide) == pytest.approx(
        Coaxial.overlaps(shape, narrow, wide), abs=1e-6
    )


@pytest.mark.parametrize("radius", [0.0093, 0.02, 0.0617])
def test_a_varying_aperture_has_the_admittance_of_a_fixed_one(radius):
    size, k = np.array([radius]), np.array([200.0, 231.0])
    varying = make_vjp(lambda size: Circular(9).flange(size, k))(size)[1]
    assert varying == pytest.approx(Circular(9).flange(size, k), abs=1e-8)


def test_coaxial_cutoffs_are_roots_of_the_cross_products():
    x = Coaxial(5).cutoffs(np.array([[1.0, 0.5]]))[0]
    assert x[:2] == pytest.approx([1.35467, 6.39316], abs=1e-5)
    assert special.j1(x[1::2]) * special.y1(x[1::2] / 2) == pytest.approx(
        special.y1(x[1::2]) * special.j1(x[1::2] / 2)
    )


def test_wr90s_wall_loss(tmp_path):
    pipe = {
        "kind": "rectangular-horn",
        "waveguide": "WR-90",
        "aperture": "matched",
        "conductivity": "5.8e7 S/m",
    }
    study = horn(
        tmp_path, pipe | {"profile": {"kind": "sections", "sections": [{"length": "1 m"}]}}
    )
    solved = study.antenna.radiate({}, np.array([1e10]), study.bands.span, 0)
    assert -10 * np.log10(solved.radiated[0]) == pytest.approx(0.1084, abs=3e-4)


def test_the_first_corrugated_design_is_sound(tmp_path):
    study = horn(
        tmp_path,
        CORRUGATED | {"beamwidth": "22 deg"},
        **{"band": {"start": "9 GHz", "stop": "11 GHz"}},
    )
    found = pattern(study, 1)
    assert figure(found, "beamwidth")[1] == pytest.approx([22] * 3, rel=0.06)
    assert figure(found, "return_loss").min() > 22
    assert figure(found, "cross_polar_level").max() < -28
    assert 0.96 < 10 ** (figure(found, "gaussian_coupling")[1, 0] / 10) < 1


def test_te11_couples_to_a_gaussian_beam_as_theory_says(tmp_path):
    pipe = {
        "kind": "circular-horn",
        "input_radius": "8 lambda",
        "profile": {"kind": "sections", "sections": [{"length": "1 mm"}]},
    }
    with pytest.warns(synth.SynthWarning, match="higher modes"):
        found = pattern(horn(tmp_path, pipe), 0)
    assert 10 ** (figure(found, "gaussian_coupling")[0, 0] / 10) == pytest.approx(0.866, abs=0.006)
    assert figure(found, "gaussian_coupling", waist=0.768 * 8 * 0.03) == pytest.approx(
        figure(found, "gaussian_coupling"), abs=0.01
    )


def test_the_phase_centers_movement_is_its_spread_over_the_band(tmp_path):
    study = horn(
        tmp_path,
        CORRUGATED,
        BAND + 'goal = [{ minimize = "phase_center_movement" }]',
        band={"start": "9 GHz", "stop": "11 GHz"},
    )
    (tmp_path / "fixed.toml").write_text(study.design_text({}), encoding="utf-8")
    analysis = synth.analyze(tmp_path / "fixed.toml")
    assert (
        1
        < analysis.goals[0].achieved
        == pytest.approx(np.ptp(analysis.figures["phase_center"]), abs=0.2)
    )


@pytest.mark.parametrize(
    "antenna", [PYRAMID, COAXIAL, CORRUGATED], ids=lambda antenna: antenna["kind"]
)
def test_the_exported_wall_is_the_horn(tmp_path, antenna):
    study = horn(tmp_path, antenna)
    (tmp_path / "wall.csv").write_text(
        write_structure(study.antenna.structures(study.bands.span)["profile.csv"]), encoding="utf-8"
    )
    again = horn(
        tmp_path,
        {
            "kind": antenna["kind"].replace("corrugated", "circular"),
            "profile": {"kind": "table", "file": "wall.csv"},
        },
    )
    assert pattern(again, 1).port("reflection") == pytest.approx(
        pattern(study, 1).port("reflection"), abs=1e-6
    )


POTTER = [
    {"length": between(4, 20), "radius": between(11, 13), "flare": True},
    {"length": between(0.5, 2), "radius": between(9.5, 11)},
    {"length": between(10, 30), "radius": between(18, 22)},
    {"length": between(30, 40), "radius": between(26, 30), "flare": True},
]
FREE_PIECES = [
    {"length": between(1, 3), "radius": between(13, 18), "inner_radius": between(3, 8)},
    {
        "length": between(5, 9),
        "radius": between(19, 21),
        "inner_radius": between(4, 6),
        "flare": True,
    },
]


@pytest.mark.parametrize(
    "antenna",
    [
        {
            "kind": "circular-horn",
            "input_radius": between(10, 11),
            "profile": {"kind": "sections", "sections": POTTER},
        },
        CORRUGATED
        | {
            "length": between(90, 100),
            "slots": 20,
            "tooth_width": between(0.5, 1),
            "converter_depth": between(10, 14),
            "slot_depths": {"kind": "spline", "nodes": 3},
            "profile": {"kind": "spline", "nodes": 3},
        },
        {
            "kind": "corrugated-horn",
            "aperture_radius": between(25, 30),
            "length": "60 mm",
            "slot_depths": {"kind": "each"},
        },
        PYRAMID
        | {
            "aperture_width": between(40, 50),
            "aperture_height": between(25, 35),
            "length": between(30, 40),
            "profile": {"kind": "spline", "nodes": 2},
        },
        {
            "kind": "square-horn",
            "input_width": between(19, 21),
            "aperture_width": between(35, 45),
            "length": "40 mm",
            "aperture": "free",
            "conductivity": {"min": "1e4 S/m", "max": "1e5 S/m"},
        },
        COAXIAL
        | {
            "input_inner_radius": between(3, 5),
            "conductivity": "1e5 S/m",
            "profile": {"kind": "sections", "sections": FREE_PIECES},
        },
    ],
    ids=["potter", "slots-spline", "slots-each", "rectangular", "square", "coaxial"],
)
def test_gradients(tmp_path, antenna):
    # The phase centre's window has a kink at each sample, and the longer step spans one in this case.
    step = 1e-5 if antenna["kind"] == "rectangular-horn" else 1e-4
    assert_exact_gradients(
        horn(tmp_path, antenna, BAND + GOALS, **TWO).problem, rtol=2e-3, step=step
    )


@pytest.mark.parametrize(
    ("antenna", "message"),
    [
        (
            CORRUGATED | {"pitch": "3 mm", "tooth_width": "4 mm"},
            "tooth_width: must be below the pitch",
        ),
        (
            COAXIAL | {"input_inner_radius": "17 mm"},
            "input_inner_radius: the inner conductor is, or may become, wider",
        ),
        (
            COAXIAL
            | {
                "profile": {
                    "kind": "sections",
                    "sections": [{"length": "5 mm", "radius": "30 mm", "inner_radius": "20 mm"}],
                }
            },
            "may close the guide",
        ),
        (PYRAMID | {"waveguide": "WR-91"}, "unknown waveguide 'WR-91'; did you mean 'WR-9"),
        (
            PYRAMID | {"waveguide": "WR-42"},
            "antenna.waveguide: a width of 10.668 mm is below cut-off",
        ),
        (
            {"kind": "standard-gain-horn", "gain": "12 dBi", "waveguide": "WR-430"},
            "gain: is too low",
        ),
    ],
)
def test_what_cannot_be_built_gets_a_clear_error(tmp_path, antenna, message):
    with pytest.raises(synth.InputError, match=re.escape(message)):
        horn(tmp_path, antenna)
