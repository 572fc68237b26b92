"""Writing then reading is the identity, however the file is saved; damage gives a clear error."""

import io
import json
import warnings

import numpy as np
import pytest

import synth
from synth.fields.structures import Surface
from synth.fields.tabulated import PatternTable
from synth.formats import ticra
from synth.formats.excitations import read_layout
from synth.formats.gxt import write_gxt
from synth.formats.outlines import read_outlines
from synth.formats.patterns import WRITERS, read_pattern, read_samples
from synth.formats.text import Source
from synth.formats.touchstone import read_touchstone, write_touchstone

TITLE = "=cmd|\n++++ Füße\r[C9] frequency [MHz]: 3"
COMPLEX = (".cut", ".grd", ".ffd", ".ffs", ".csv")


def random_table(rng):
    rows, columns, sets = rng.integers(4, 9), rng.integers(4, 9), rng.integers(1, 3)
    values = rng.normal(size=(2, sets, rows, columns, 2)) @ [1, 1j] * 10.0 ** rng.integers(-3, 3)
    values[:, :, [0, -1]] = 0
    return PatternTable(
        np.linspace(0, np.pi, rows),
        np.arange(columns) * 2 * np.pi / columns,
        values,
        np.sort(rng.uniform(1e8, 1e11, sets)),
        True,
    )


@pytest.mark.parametrize("suffix", COMPLEX)
@pytest.mark.parametrize("seed", range(6))
def test_patterns(suffix, seed):
    table = random_table(np.random.default_rng(seed))
    text = WRITERS[suffix](table, TITLE, seed % 2)
    saved = [
        text.encode(),
        text.replace("\n", "\r\n").encode("utf-16"),
        (text + "\n\n").encode("utf-8-sig"),
    ][seed % 3]
    again = read_pattern(Source(f"x{suffix.upper()}", saved))
    assert again.values == pytest.approx(
        table.values, rel=1e-7, abs=1e-9 * np.abs(table.values).max()
    )
    assert again.frequencies == pytest.approx(table.frequencies)
    assert (again.theta, again.phi) == (pytest.approx(table.theta), pytest.approx(table.phi))


@pytest.mark.parametrize("seed", range(3))
def test_shapes_weights_networks_and_contours(seed):
    rng = np.random.default_rng(seed)
    surface = Surface(np.linspace(-0.2, 0.5, 5), np.linspace(0.1, 0.3, 7), rng.normal(size=(5, 7)))
    assert ticra.read_sfc(
        Source("a.sfc", ticra.write_sfc(surface, TITLE).encode()), None
    ).z == pytest.approx(surface.z)
    rim, weights = rng.normal(size=(9, 2)), rng.normal(size=(6, 2)) @ [1, 1j]
    assert ticra.read_ticra_rim(
        Source("a.rim", ticra.write_ticra_rim(rim, TITLE).encode()), None
    ) == pytest.approx(rim)
    assert ticra.read_exi(Source("a.exi", ticra.write_exi(weights, TITLE).encode()))[
        0
    ] == pytest.approx(weights)
    s, z = rng.normal(size=(3, 2, 2, 2)) @ [1, 1j], 50 + rng.normal(size=(3, 2, 2)) @ [1, 1j] * seed
    network = read_touchstone(
        Source("a.s2p", write_touchstone(np.array([1e9, 2e9, 3e9]), s, TITLE, z).encode())
    )
    assert (network.matrices, network.impedances) == (pytest.approx(s), pytest.approx(z))
    ring = np.vstack([rim, rim[:1]]).round(4)
    ((name, shape),) = read_outlines(
        Source("a.gxt", write_gxt([(-2.0, ring)], rim[0], 10.0, TITLE).encode())
    )
    assert (name, np.array(shape.exterior.coords)) == ("-2", pytest.approx(ring))


SPH = "a\nb\n4 4 1 1\n\n\n\n\n\n0 0\n0 0 0 0\n1 0.5\n0 0 0.7071068 0\n0 0 -0.7071068 0\n"
FFE = """##File Type: Far field
#Frequency: 1.0E+009
#No. of Theta Samples: 2
#No. of Phi Samples: 1
#Origin: (0, 0, 0.0749481145)
#Result Type: Gain
# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)" "Gain(Theta)" "Gain(Phi)" "Gain(Total)"
0 0 2 0 0 0 0 -300 0
90 0 1 0 0 0 -6.02 -300 -6.02
"""
NEC = "FREQUENCY : 3.0E+02 MHz\n--- RADIATION PATTERNS ---\n\nDEGREES\n"
NEC += " 5.0 0.0 0.0 -999.99 0.0 0.0 0.0 LINEAR 1.0E-01 68.8 0.0E+00 0.0\n\nEND\n"
CST = "Theta [deg.] Phi [deg.] Abs(Dir.)[dBi] Abs(Theta)[dBi] Phase(Theta)[deg.] "
CST += "Abs(Phi )[dBi] Phase(Phi )[deg.] Ax.Ratio[dB]\n-----\n0 0 3 3 10 -90 0 40\n5 0 2 2 10 -90 0 40\n"
KML = '<kml xmlns="k"><Placemark><name>a</name>'
KML += "<Polygon><coordinates>0,0,0 1,0,0 1,1,0 0,0,0</coordinates></Polygon></Placemark></kml>"


def test_a_dipole_from_its_spherical_waves():
    samples = read_samples(Source("a.sph", SPH.encode()))[0]
    assert samples.level == pytest.approx(1.5 * (1 - samples.vectors[:, 0] ** 2), abs=1e-5)


def test_a_phase_origin_is_moved_to_the_projects():
    assert read_samples(Source("a.ffe", FFE.encode()))[0].field[0] == pytest.approx([1j, 0.5])


def specimens():
    rng = np.random.default_rng(0)
    table = random_table(rng)
    table.values[:, :, 0] = 10 * np.abs(table.values).max()
    one = PatternTable(table.theta, table.phi, table.values[:, :1], table.frequencies[:1], True)
    ring = np.array([[0, 0], [1, 0], [1, 1], [0, 0.0]])
    return {suffix: WRITERS[suffix](one, "t", False) for suffix in (*COMPLEX, ".msi")} | {
        ".sph": SPH,
        ".ffe": FFE,
        ".out": NEC,
        ".txt": CST,
        ".kml": KML,
        ".gxt": write_gxt([(-2.0, ring)], ring[0], 0.0, "t"),
        ".sfc": ticra.write_sfc(Surface(np.arange(4.0), np.arange(4.0), np.ones((4, 4))), "t"),
        ".rim": ticra.write_ticra_rim(ring, "t"),
        ".exi": ticra.write_exi(np.ones(3), "t"),
        ".sta": "2\n0.1 0.1 30 1 4 0 0\n0.2 0.1 30 1 4 0 0\n0 end\n",
        ".s2p": write_touchstone(np.array([1e9, 2e9]), np.ones((2, 2, 2)) / 4),
    }


@pytest.mark.parametrize("suffix", list(specimens()))
def test_damage_gives_a_clear_error_or_a_result(tmp_path, suffix):
    text, rng, path = specimens()[suffix], np.random.default_rng(1), tmp_path / f"file{suffix}"
    junk = [
        "",
        "1e9",
        "1000000000",
        "-1",
        "0",
        "nan",
        "1e999",
        "1e140",
        "x",
        "\n",
        "\n\n",
        "0.5",
        ",",
        "é",
    ]
    path.write_text(text, encoding="utf-8")
    assert synth.inspect(path)["format"]
    for trial in range(90):
        words = text.replace("\n", " \n ").split(" ")
        filled = [i for i, word in enumerate(words) if word]
        words[filled[rng.integers(min(len(filled), 60 if trial % 2 else 10**9))]] = rng.choice(junk)
        damaged = " ".join(words).replace(" \n ", "\n")
        path.write_text(
            text[: rng.integers(len(text))] if trial % 5 == 0 else damaged, encoding="utf-8"
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", synth.SynthWarning)
            try:
                outcome = json.dumps(synth.inspect(path) | {"name": str(path)}, allow_nan=False)
            except synth.InputError as error:
                outcome = str(error)
        assert path.name in outcome


def test_a_billion_points_are_refused_before_they_are_allocated():
    with pytest.raises(synth.InputError, match=r"a\.ffd, line 2: 1,000,000,000 rows"):
        read_samples(Source("a.ffd", b"0 180 100000\n0 360 10000\n1 0 0 0\n"))


def test_xml_entities_are_off():
    with pytest.raises(synth.InputError, match="entities"):
        read_outlines(Source("a.kml", ('<!DOCTYPE k [<!ENTITY a "b">]>' + KML).encode()))


def workbook():
    import openpyxl

    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["My array"], [], ["X (mm)", "Y (mm)"], [-12.5, 0], [], [25, "1,5"]):
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        b"x,y\n[mm],[cm]\n-12.5,0\n25,0.15\n",
        "x;y\n−12,5 mm;0mm\n1λ;1.5mm\n".encode(),
        b"x_mm y_mm\n-1.25D+01 0\n25 1.5\n",
        None,
    ],
    ids=["row-of-units", "units-in-cells", "fortran", "workbook"],
)
def test_tables_as_people_save_them(content):
    rows = read_layout(Source("a.csv", content or workbook()), 0.025)
    assert np.array([rows["x"], rows["y"]]) == pytest.approx(
        np.array([[-0.0125, 0.025], [0, 0.0015]])
    )


def test_a_downtilted_beam_loses_its_tilt_once_in_msi():
    theta, phi = np.radians(np.arange(0, 181, 2.0)), np.radians(np.arange(0, 360, 5.0))
    toward = np.cos(theta[:, None]) * np.cos(np.radians(12)) - np.outer(
        np.sin(theta), np.cos(phi)
    ) * np.sin(np.radians(12))
    values = 4 * np.exp(30 * (toward - 1)) * np.array([np.cos(phi), -np.sin(phi)])[:, None, None]
    text = WRITERS[".msi"](PatternTable(theta, phi, values, np.array([1e9]), True), "", False)
    assert "GAIN 12.04 dBi\nTILT 12.0\nHORIZONTAL 360\n0 0.00\n" in text
    assert "\n12 0.00\n" in text.partition("VERTICAL")[2]
