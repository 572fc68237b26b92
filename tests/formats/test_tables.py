import numpy as np
import pytest

import synth
from synth import units
from synth.formats.profile import read_wall
from synth.formats.table import write_table
from synth.formats.text import Source


def wall(content):
    content = content.encode() if isinstance(content, str) else content
    return read_wall(Source("wall.csv", content), ["radius"])


@pytest.mark.parametrize(
    "content",
    [
        "z_mm,radius_mm\n0,11\n10.5,12.7\n",
        "z_mm,radius_mm\r\n0,11\r\n\r\n10.5,12.7".encode("utf-8-sig"),
        "z_mm\tradius_mm\n0\t11\n10.5\t12.7\n".encode("utf-16"),
        "Hörnchen, Maße\n\nZ [mm];Radius (mm);\n0;11;\n10,5;12,7;\n;;\n".encode("cp1252"),
        'note,"R / mm",z (cm)\nthroat,11,0\n"a, b",1.27D+01,1.05\n',
        "# z [mm]  radius [mm]\n  −5  11\n  5.5  12.7\n",
    ],
)
def test_a_table_as_people_save_it(content):
    found = wall(content)
    assert 1e3 * np.array([found.z, found.sizes["radius"]]) == pytest.approx(
        np.array([[0, 10.5], [11, 12.7]])
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,11\n10,12\n", "no header row found; expected one like 'z_mm,radius_mm'"),
        ("z,radius\n0,11\n10,12\n", "line 1: column 'z' has no unit"),
        (
            "z_mm,radius_mm\n0,11\n10,\n",
            "line 3: expected a number under 'radius_mm', found nothing",
        ),
        ("z_mm,radius_mm\n0,11\n#DIV/0!,12\n20,13\n", "line 3: expected a number"),
        ("z_mm,radius_mm\n0,11\n10,nan\n", "line 3: expected a number"),
        ("z_mm,radius_mm\n0,11\n10,5,12,7\n", "line 3: 4 values under 2 headings"),
        ("z_mm\tradius_mm\n0\t11\n1,250\t12\n", "line 3: the comma in '1,250' could be"),
        ("z_mm,radius_mm\n0,11\n9,12\n8,13\n", "line 4: z falls"),
        ("z_mm,radius_mm\n0,11\n9,-12\n", "line 3: the radius must be above zero"),
        ("z_mm,radius_mm\n0,11\n", "no length"),
        (b"PK\x03\x04\x00\x00abcdefghijklmnop", "not a readable workbook"),
    ],
)
def test_a_bad_table_names_its_line(content, message):
    with pytest.raises(synth.InputError, match=f"wall.csv.*{message}"):
        wall(content)


def test_text_stays_text_in_a_spreadsheet():
    assert write_table({"=SUM(A1)": ["@x\ny", -1.5]}) == "'=SUM(A1)\n'@x y\n-1.5\n"


@pytest.mark.parametrize(
    ("dimension", "text", "value"),
    [
        (units.LENGTH, "112 in", 2.8448),
        (units.LENGTH, "25mm", 0.025),
        (units.LENGTH, "25,1\u00a0MM", 0.0251),
        (units.LENGTH, "2 λ", 0.06),
        (units.LENGTH, "30 µm", 3e-5),
        (units.FREQUENCY, "1.17D+1 ghz", 11.7e9),
        (units.ANGLE, "90°", np.pi / 2),
        (units.LEVEL, "−25 dB", -25),
        (units.SHARE, "96 %", 0.96),
    ],
)
def test_quantities(dimension, text, value):
    assert dimension.parse(text, wavelength=0.03) == pytest.approx(value)
