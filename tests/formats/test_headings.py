"""Tables under the headings that people use. What is not understood is named."""

import io

import numpy as np
import openpyxl
import pytest
from support import study_from

import synth
from synth.formats.excitations import read_layout, read_weights
from synth.formats.pattern_table import read_pattern_table
from synth.formats.patterns import read_samples
from synth.formats.profile import read_wall
from synth.formats.samples import VOLTS_TO_GAIN
from synth.formats.sites import read_sites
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


@pytest.mark.parametrize(
    "text",
    [
        "I,Q\n1,0\n0,2\n0,-3\n",
        "weight\n1+0j\n(0+2j)\n-3i\n",
        "|w|,arg(w) [deg]\n1,0\n2,90\n3,-90\n",
        "Power (%),Phase (°)\n100,0\n400,90\n900,-90\n",
        "#,Voltage (Vrms),phase_deg\n3,3,-90\n1,1,0\n2,2,90\n",
        ",amplitude,phase_deg\n2,3,-90\n0,1,0\n1,2,90\n",
        ",amplitude,phase_deg,\n,1,0,\n,2,90,\n,3,-90,\n",
        "port,Amplitude,Phase\nNo.,(linear),(deg)\nP3,3,-90\np 1,1,0\nP2,2,90\n",
        "Amplitude Phase_deg\n--------- -----\n1 0\n2 90\n3 -90\n",
    ],
)
def test_other_ways_to_write_weights(text):
    assert read_weights(source(text))[0] == pytest.approx([1, 2j, -3j])


def test_elements_that_are_off():
    for text in (
        "amplitude,Enabled\n1,yes\n1,no\n",
        "Weight (dB)\n0\n-inf\n",
        "Loss (dB)\n0\n300\n",
    ):
        assert read_weights(source(text))[0] == pytest.approx([1, 0], abs=1e-12)


@pytest.mark.parametrize(
    ("text", "message", "count"),
    [
        ("Radiator,amplitude\nR2,1\nR1,2\n", "'Radiator' is taken to number", 2),
        ("name,amplitude\nA1,1\nB1,2\n", "names like 'A1' give no order", 2),
        ("amplitude\n-3\n0\n", "if they are in dB", 2),
        ("port,amplitude\n1,1\n2,1\n3,1\nMean of 3,1\n", "'Mean of 3' is no data", 3),
        ("port,amplitude\n1,1\n2,1\n3,1\nRange overall,1\n", "is no data", 3),
        ("port,amplitude\n1,1\n2,1\n\nMade by a script\n", "line of text is no data", 2),
        ("amplitude\n1\n2\n6\n\n3\n", "this row is the mean", 4),
    ],
)
def test_rows_in_doubt_are_named(text, message, count):
    with pytest.warns(synth.SynthWarning, match=message):
        assert read_weights(source(text)).shape == (1, count)


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("name,x_mm,y_mm\nA1,0,0\nB1,9,0\nA2,0,9\nB2,9,9", "name,amp\nA1,1\nA2,3\nB1,2\nB2,4"),
        ("x_mm,y_mm\n0,0\n9,0\n0,9\n9,9", "x_m,y_m,amp\n1,1,1\n1,2,3\n2,1,2\n2,2,4"),
        ("x_mm,y_mm\n0,0\n9,0\n0,9\n9,9", "row,col,amp\n1,1,1\n2,1,3\n1,2,2\n2,2,4"),
    ],
)
def test_weights_find_their_elements_by_name_or_place(tmp_path, layout, weights):
    (tmp_path / "l.csv").write_text(layout, "utf-8")
    (tmp_path / "w.csv").write_text(weights, "utf-8")
    antenna = {"kind": "array", "element": "isotropic"}
    antenna |= {"layout": {"kind": "table", "file": "l.csv"}}
    antenna |= {"excitation": {"kind": "table", "file": "w.csv"}}
    study = study_from(tmp_path, 'band.frequencies = ["10 GHz"]', antenna=antenna)
    (built,) = study.antenna.structures(study.bands.span).values()
    assert built.weights[0] == pytest.approx([0.25, 0.5, 0.75, 1])


@pytest.mark.parametrize(
    ("headings", "cells"),
    [("Inner radius (mm),Outer radius (mm)", "9,11"), ("OD (mm),ID (mm)", "22,18")],
)
def test_a_horn_is_the_inside_of_its_metal(headings, cells):
    wall = read_wall(source(f"z (mm),{headings}\n0,{cells}\n9,{cells}\n"), ["radius"])
    assert wall.sizes["radius"] == pytest.approx([0.009, 0.009])


def test_a_surface_measured_twice_keeps_its_shape():
    rng = np.random.default_rng(0)
    x, y = np.tile(np.indices((9, 9)).reshape(2, -1) * 50.0, 2) + rng.normal(0, 0.01, (2, 162))
    z = (x * x + y * y) / 2000 + rng.normal(0, 0.05, 162)
    rows = "".join(f"{a},{b},{c}\n" for a, b, c in zip(x, y, z, strict=True))
    found = read_surface(source("x_mm,y_mm,sag_mm\n" + rows + "450,450,\n"))
    ideal = (found.x[:, None] ** 2 + found.y**2) / 2
    assert np.abs(found.z - ideal)[3:-3, 3:-3].max() < 2e-4


@pytest.mark.parametrize(
    "text",
    [
        "name,Latitude (°N),Longitude (°W)\nMedia Luna,20.5,10.5\nRome,1,1",
        "Lat,Lon\n20.5 N,10.5 W\n1,1",
        "Lat,Lon\n20°30'N,10°30'0\"W",
        "lat,NS,lon,EW\n20.5,N,10.5,W",
        "X,Y\n-10.5,20.5",
    ],
)
def test_places(text):
    assert read_sites(source(text))[0].shape.coords[0] == pytest.approx((-10.5, 20.5))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("dB(rETheta) [],ang_rad(rETheta) [rad],dB(rEPhi) [],ang_rad(rEPhi) []", "20,0,-300,0"),
        ("re(rEL3X) [V],im(rEL3X) [V],re(rEL3Y) [V],im(rEL3Y) [V]", "0,0,10,0"),
        ("re(rERHCP) [V],im(rERHCP) [V],re(rELHCP) [V],im(rELHCP) [V]", "7.0711,0,7.0711,0"),
        (
            "dB(GainTheta) [],ang_deg(rETheta) [deg],dB(GainPhi) [],ang_deg(rEPhi) [deg]",
            "2.2215,0,-300,0",
        ),
    ],
)
def test_other_components_of_an_hfss_report(headings, cells):
    (found,) = read_pattern_table(source(f"Theta [deg],Phi [deg],{headings}\n30,90,{cells}\n"))
    assert found.field[:, 0] / VOLTS_TO_GAIN == pytest.approx([10, 0], abs=1e-3)
