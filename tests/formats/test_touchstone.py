"""One two-port in each form that the specification allows."""

import numpy as np
import pytest
import skrf

import synth
from synth.formats.text import Source
from synth.formats.touchstone import read_touchstone

S = np.array([[[0.1 + 0.2j, 0.3 - 0.1j], [0.5 + 0.1j, -0.2 + 0.3j]]])
TWO = "[Version] 2.0\n# GHz {} RI R 50\n[Number of Ports] 2\n[Number of Frequencies] 1\n"


def row(values):
    return "9 " + " ".join(f"{z.real:.15g} {z.imag:.15g}" for z in np.ravel(values)) + "\n"


def read(text):
    return read_touchstone(Source("a.s2p", text.encode()))


def in_ohms(parameter, z0):
    z = skrf.network.s2z(S, z0)[0]
    h = np.array([[np.linalg.det(z), z[0, 1]], [-z[1, 0], 1]]) / z[1, 1]
    return {"Z": z, "Y": np.linalg.inv(z), "H": h, "G": np.linalg.inv(h)}[parameter]


@pytest.mark.parametrize("parameter", "ZYHG")
def test_parameters(parameter):
    # Normalised to R, a network is the same one on ports of 1 ohm.
    assert read(
        f"# GHz {parameter} RI R 75\n" + row(in_ohms(parameter, 1).T)
    ).matrices == pytest.approx(S)
    text = (
        TWO.format(parameter) + "[Two-Port Data Order] 12_21\n[Reference]\n50\n75\n[Network Data]\n"
    )
    assert read(text + row(in_ohms(parameter, [50, 75])) + "[End]\n").matrices == pytest.approx(S)


@pytest.mark.parametrize("form", ["Lower", "Upper"])
@pytest.mark.parametrize("order", ["12_21", "21_12"])
def test_triangles(form, order):
    text = (
        TWO.format("S") + f"[Two-Port Data Order] {order}\n[Matrix Format] {form}\n[Network Data]\n"
    )
    assert read(text + row([0.1, 0.2j, 0.3])).matrices[0] == pytest.approx(
        np.array([[0.1, 0.2j], [0.2j, 0.3]])
    )


@pytest.mark.parametrize(
    "head",
    [
        "# GHz RI R 75\n",
        "# R 75 ri S GHZ ! turned about\n",
        TWO.format("S").replace("50", "75")
        + "[Two-Port Data Order] 21_12\n"
        + "[Begin Information]\n[Maker] 1 2\n[End Information]\n[Network Data]\n",
    ],
)
def test_options_in_any_order(head):
    noise = "[Noise Data]\n" * ("[" in head) + "9 1.5 0.3 40 0.2\n"
    found = read(head + row(S[0].T) + noise)
    assert (found.matrices, found.impedances) == (pytest.approx(S), pytest.approx(75))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            TWO.format("S").replace("] 1", "] 2") + "[Two-Port Data Order] 12_21\n" + row(S),
            "declares 2",
        ),
        ("# GHz S XY R 50\n" + row(S), "the option 'xy' is unknown"),
        ("# GHz S RI R 50\n" + row(S[0, 0]), "do not make whole matrices"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(synth.InputError, match=message):
        read(text)


def test_unequal_references_survive_conversion(tmp_path):
    text = TWO.format("S") + "[Two-Port Data Order] 12_21\n[Reference] 50 75\n[Network Data]\n"
    (tmp_path / "a.ts").write_text(text + row(S), encoding="utf-8")
    synth.convert(tmp_path / "a.ts", tmp_path / "b.s2p")
    written = (tmp_path / "b.s2p").read_text("utf-8")
    assert "# Hz S RI R 50\n" in written
    again = skrf.io.Touchstone(tmp_path / "b.s2p")
    assert (again.s, again.z0[0]) == (pytest.approx(S), pytest.approx([50, 75]))


def test_a_coarse_sweep_is_warned_of():
    found = read_touchstone(Source("a.s1p", b"# GHz S MA R 50\n9.5 .3 45\n10.5 .3 -45\n"))
    found.warn_if_coarse(9.5e9, 9.5e9)
    with pytest.warns(synth.SynthWarning, match="near 10 GHz .* uncertain by 0.088"):
        found.warn_if_coarse(10e9, 10e9)
