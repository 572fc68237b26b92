"""Tables under the headings that people use. What is not understood is named."""

import io

import numpy as np
import openpyxl
import pytest
from support import study_from

import synth
from synth.formats.excitations import read_layout, read_weights
from synth.formats.patterns import read_samples
from synth.formats.profile import read_wall
from synth.formats.surface import read_surface
from synth.formats.text import Source


def source(text, name="a.csv"):
    return Source(name, text.encode() if isinstance(text, str) else text)


@pytest.mark.parametrize(
    "heading",
    [
        "Phase (deg.)",
        "Angle (deg)",
        "PhaseDeg",
        "phase_shift_deg",
        "phi_deg",
        "Phase in deg",
        "Phase (Grad)",
        "Phase [°]",
        "PHASE/degrees",
        "Relative phase (deg)",
        "Phase°",
    ],
)
def test_phases(heading):
    assert read_weights(source(f"Magnitude,{heading}\n1,0\n1,90\n"))[0] == pytest.approx([1, 1j])


@pytest.mark.parametrize(
    ("heading", "one", "tenth"),
    [
        *((h, 1, 0.1) for h in ("Amp", "Mag", "weight", "Amplitude (linear)", "Amplitude (norm.)")),
        ("Amplitude (V)", 1, 0.1),
        ("Voltage [mV]", 1000, 100),
        ("Amplitude (%)", 100, 10),
        ("Attenuation (dB)", 0, 20),
        ("MagdB", 0, -20),
        ("Power (dBm)", 0, -20),
        ("Power (W)", 1, 0.01),
        ("Magnitude", "1W", "10 mW"),
        ("Amplitude", "0 dB", "-20dB"),
        ("Amplitude", "0", "-20 dB"),
    ],
)
def test_amplitudes(heading, one, tenth):
    text = f"Weights\n{heading},Phase (deg)\n{one},0\n{tenth},0\n"
    assert read_weights(source(text))[0] == pytest.approx([1, 0.1])


@pytest.mark.parametrize(
    "text",
    [
        "Re,Im\n1,0\n0,2\n0,-3\n",
        "Element No.,amplitude,phase_deg\n3,3,-90\n1,1,0\n2,2,90\n",
        "Source,Magnitude,Phase\nP1:1,1W,0deg\nP10:1,9W,-90deg\nP2:1,4W,90deg\n",
    ],
)
def test_each_weight_reaches_its_own_element(text):
    assert read_weights(source(text))[0] == pytest.approx([1, 2j, -3j])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("amplitude,Verschiebung\n1,0\n1,9\n", "'Verschiebung' is not read, and every phase is"),
        ("amplitude,Phase (cycles)\n1,0\n1,0.5\n", r"'Phase \(cycles\)' is not read"),
        ("Pegel,phase_deg\n1,0\n2,0\n", "'Pegel' is not read, and every amplitude is"),
        ("slot,amplitude,phase_deg\n2,1,0\n1,2,0\n", "'slot' is not read, and the rows are taken"),
        ("amplitude,phase_deg,delay_ps\n1,0,0\n1,0,9\n", "the delays are not used"),
        ("amplitude,attenuation_dB\n1,0\n1,6\n", "the attenuation disagrees"),
        ("amplitude\n1\n2\n2\n1\n6\n", "line 6: this row is the sum"),
        ("port,amplitude\n1,1\n2,2\nTotal,3\n", "line 4: the row 'Total' is no data"),
        ("amplitude\n1\n2\namplitude\n3\n", "line 4: the headings stand here again"),
    ],
)
def test_what_is_left_out_of_weights_is_named(text, message):
    with pytest.warns(synth.SynthWarning, match=message):
        read_weights(source(text))


@pytest.mark.parametrize(
    "header",
    [
        "x_metres,y_metres,z_metres",
        "East (m),North (m),Up (m)",
        "E [m],N [m],U [m]",
        "X position in meters,Y position in meters,Height (m)",
        "xPos_m,yPos_m,zPos_m",
    ],
)
def test_positions(header):
    rows = read_layout(source(f"{header}\n1,2,3\n"), None)
    assert [rows[axis][0] for axis in "xyz"] == [1, 2, 3]


def test_a_patchs_own_height_is_no_position():
    with pytest.warns(synth.SynthWarning, match="'height_mm' are not read, and every z is"):
        assert (
            "z" not in read_layout(source("x_mm,y_mm,width_mm,height_mm\n1,2,3,4\n"), None).columns
        )


def test_a_missing_column_is_named():
    with pytest.raises(synth.InputError, match="no column for radius, only z_mm, size_mm"):
        read_wall(source("z_mm,size_mm\n0,1\n2,3\n"), ["radius"])


def test_a_later_sheet(tmp_path):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on x and y"])
    for name, count in (("Small", 2), ("Large", 3)):
        sheet = book.create_sheet(name)
        for row in [["x (mm)"], *([15 * i] for i in range(count))]:
            sheet.append(row)
    book.save(saved)
    with pytest.warns(synth.SynthWarning, match=r"'Small' is read.*a\.xlsx#Large"):
        assert len(read_layout(source(saved.getvalue(), "a.xlsx"), None).lines) == 2
    (tmp_path / "a.xlsx").write_bytes(saved.getvalue())
    antenna = {"kind": "array", "element": "isotropic", "excitation": "uniform"}
    antenna["layout"] = {"kind": "table", "file": "a.xlsx#large"}
    study = study_from(tmp_path, 'band = { frequencies = ["10 GHz"] }', antenna=antenna)
    assert len(study.antenna.arrangement.sites) == 3
    assert 'file = "inputs/a.xlsx#large"' in study.text()


def test_an_hfss_report_with_a_column_for_each_cut(tmp_path):
    theta, cuts = np.arange(0, 181, 15), range(0, 360, 45)
    columns = {"Theta [deg]": theta}
    for phi in cuts:
        size = 13411.8 * np.cos(np.radians(theta) / 2) ** 2
        parts = np.cos(np.radians(phi)) * size, 0 * size, -np.sin(np.radians(phi)) * size, 0 * size
        for name, part in zip(
            ("re(rETheta)", "im(rETheta)", "re(rEPhi)", "im(rEPhi)"), parts, strict=True
        ):
            columns[f"{name} [mV] - Freq='10GHz' Phi='{phi}deg'"] = part
    lines = [
        ",".join(f'"{h}"' for h in columns),
        *(",".join(map(str, r)) for r in zip(*columns.values(), strict=True)),
    ]
    (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
    (row,) = synth.inspect(tmp_path / "a.csv")["rows"]
    assert (row["frequency_GHz"], row["points"], row["has_phase"]) == (10, 8 * 13, True)
    assert (row["peak_dBi"], row["power"]) == pytest.approx((4.771, 1), abs=1e-3)


def test_a_direction_listed_twice_is_refused():
    with pytest.raises(synth.InputError, match="θ = 5°, φ = 0° twice with different fields"):
        read_samples(source("theta_deg,phi_deg,gain_dBi\n0,0,3\n5,0,2\n5,0,-2\n"))


def test_scattered_points_of_a_dented_dish(tmp_path):
    def height(x, y):
        return (x * x + y * y) / 1200 + 2 * np.exp(-((x - 60) ** 2 + y * y) / 1e4)

    x, y = np.random.default_rng(0).uniform(-330, 330, (2, 900))
    text = "x_mm,y_mm,z_mm\n" + "".join(
        f"{a},{b},{height(a, b)}\n" for a, b in zip(x, y, strict=True)
    )
    found = read_surface(source(text))
    x, y = 1e3 * found.x[:, None], 1e3 * found.y
    assert np.abs(1e3 * found.z - height(x, y))[np.hypot(x, y) < 300].max() < 0.02
    (tmp_path / "s.csv").write_text(text, encoding="utf-8")
    antenna = {
        "kind": "reflector",
        "diameter": "600 mm",
        "focal_length": "300 mm",
        "feed": "cosine",
    }
    antenna["surface"] = {"kind": "table", "file": "s.csv"}
    rows = [row for row in text.splitlines()[1:] if np.hypot(*map(float, row.split(",")[:2])) > 150]
    study_from(tmp_path, 'band = { frequencies = ["5 GHz"] }', antenna=antenna)
    (tmp_path / "s.csv").write_text("\n".join(["x_mm,y_mm,z_mm", *rows]), encoding="utf-8")
    with pytest.raises(synth.InputError, match="no point lies within"):
        study_from(tmp_path, 'band = { frequencies = ["5 GHz"] }', antenna=antenna)


@pytest.mark.parametrize(
    ("title", "page"), [("Рупорная антенна для спутника", "cp1251"), ("Hörnchen", "cp1252")]
)
def test_a_guessed_code_page_is_told(title, page):
    with pytest.warns(synth.SynthWarning, match=f"code page {page} is a guess"):
        assert source(f'title = "{title}"'.encode(page)).prose == f'title = "{title}"'


def test_one_damaged_byte_does_not_garble_the_rest():
    with pytest.warns(synth.SynthWarning, match="damaged character in line 2"):
        assert source("Plzeň, Řež, Třebíč\n".encode() + b"\xeb").prose.startswith("Plzeň")
