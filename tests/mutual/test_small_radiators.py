"""Wires, slots and apertures on a cylinder, against published figures and nec2c."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.optimize import brentq

from synth.fields.directions import wavenumber
from synth.layered.stack import IMPEDANCE
from synth.mutual import wires
from synth.mutual.cylinder import Apertures
from synth.mutual.slot_functions import Functions
from synth.mutual.slots import Slots
from synth.study.reading.reading import read_study


def test_half_wave_dipoles_side_by_side():
    found = wires.reactions(
        2 * np.pi, np.array([-0.25, 0, 0.25]), np.array([1e-6, 0.5, 1]) ** 2, np.zeros(3)
    )
    wanted = [73.08 + 42.51j, -12.52 - 29.91j, 4.01 + 17.73j]
    assert IMPEDANCE * found.ravel() == pytest.approx(wanted, abs=0.01)


NEC = {
    ("x", None): [72.13 + 2.03j, -1.02 - 31.11j],
    ("x", 0.25): [88.02 + 29.28j, 22.66 - 30.61j],
    ("z", 0.4): [71.28 - 5.04j, -14.01 - 31.25j],
}
"""By the wires' axis and their height: the first column of the impedance matrix."""


def by_nec2c(folder, axis, height):
    """Two wires 0.47λ long and 0.002λ in radius, the second at (0.2λ, 0.4λ)."""
    half = 0.235 * np.eye(3)["xyz".index(axis)]
    cards = ["CE"]
    for tag, center in enumerate(np.array([[0, 0, height or 0], [0.2, 0.4, height or 0]]), start=1):
        cards.append(
            f"GW {tag} 21 {' '.join(f'{v:g}' for v in (*center - half, *center + half))} 0.002"
        )
    cards += ["GE 1", "GN 1"] if height else ["GE 0"]
    cards += [
        "EK",
        "FR 0 1 0 0 299.792458",
        "EX 0 1 11 0 1 0",
        "EX 0 2 11 0 1e-9 0",
        "XQ",
        "EN",
        "",
    ]
    (folder / "in.nec").write_text("\n".join(cards), encoding="utf-8")
    subprocess.run(["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=folder, check=True)
    rows = (
        (folder / "out.txt")
        .read_text("utf-8")
        .split("ANTENNA INPUT PARAMETERS")[1]
        .splitlines()[3:5]
    )
    own, other = (complex(*map(float, re.findall(r"-?\d\.\d+E[-+]\d+", row)[2:4])) for row in rows)
    return np.linalg.inv([[own, other], [other, own]])[:, 0]


def by_synth(folder, axis, height):
    (folder / "two.csv").write_text("x_mm,y_mm\n0,0\n200,400\n", encoding="utf-8")
    wire = {"kind": "wire-dipole", "length": "0.47 m", "radius": "2 mm", "polarization": axis}
    antenna = {"kind": "array", "layout": {"kind": "table", "file": folder / "two.csv"}}
    antenna |= {
        "element": wire | ({"height": f"{height} m"} if height else {}),
        "excitation": "uniform",
    }
    study = read_study({"band": {"frequencies": ["299.792458 MHz"]}, "antenna": antenna})
    (s,) = study.antenna.scattering(np.array([299792458.0]), study.bands.span, 2)
    return 50 * np.linalg.solve(np.eye(2) - s, np.eye(2) + s)[:, 0]


@pytest.mark.parametrize("case", NEC)
def test_dipoles_match_nec2c(tmp_path, case):
    own, mutual = by_synth(tmp_path, *case)
    # The feed gap's capacitance is each model's own: from 11 to 81 segments nec2c moves by 2.2 Ω.
    assert own == pytest.approx(NEC[case][0], abs=2.0)
    assert mutual == pytest.approx(NEC[case][1], abs=0.5)
    if shutil.which("nec2c"):
        assert by_nec2c(tmp_path, *case) == pytest.approx(NEC[case], abs=0.02)


def test_circumferential_slots_on_a_cylinder():
    turns = np.radians([30, 40, 50, 60])
    slots = Apertures(0.05057, 0.02286, 0.01016, is_axial=True)
    found = slots.admittances(float(wavenumber(9e9)), turns, np.zeros(1), 0)[:, 0] / IMPEDANCE
    assert 20 * np.log10(np.abs(found)) == pytest.approx([-81.2, -89.8, -96.4, -102.0], abs=0.06)
    assert np.degrees(np.angle(found)) == pytest.approx([-77, 168, 58, -50], abs=0.6)


@pytest.mark.parametrize(
    ("offset", "length", "conductance"),
    [(1.27, 15.17, 0.0374), (2.54, 15.30, 0.1444), (3.81, 15.51, 0.3057)],
)
def test_a_longitudinal_slot_in_wr90(offset, length, conductance, monkeypatch):
    """These figures have one function across the slot, and so no field along it."""
    monkeypatch.setattr("synth.mutual.slots.functions_at", lambda _: Functions(1, 6, 5))
    k, one = float(wavenumber(9.375e9)), np.ones((1, 1)) / 1e3

    def admittance(mm):
        guide = 0.02286, 0.01016, 1.27e-3, 1.5875e-3
        slot = Slots(*guide, offset * one, mm * one, 0 * one, None, np.zeros(1), k, 1)
        reflection = slot.solved(k)[0][0, 0]
        return -2 * reflection / (1 + reflection)

    found = brentq(lambda mm: admittance(mm).imag, 14.8, 15.8, xtol=1e-3)
    assert found == pytest.approx(length, abs=0.04)
    assert admittance(found).real == pytest.approx(conductance, rel=0.004)


@pytest.mark.parametrize(
    ("places", "offsets", "lengths", "short", "wanted"),
    [
        ([20, 42.3, 64.6], [1, -3, 2], [15, 15.4, 15.2], np.array([0.073]), 0.0881 + 0.6011j),
        ([0], [0], [15], None, 0.0045j),
    ],
    ids=["close to a short", "centred"],
)
def test_slots_with_the_field_along_them(places, offsets, lengths, short, wanted):
    """By a separate program with 73 functions on each face. A centred slot reflects by that field alone."""
    k, rows = float(wavenumber(9.4e9)), np.array([[offsets], [lengths], [places]]) / 1e3
    slots = Slots(0.02286, 0.01016, 1.27e-3, 1.5875e-3, *rows, short, np.zeros(1), k, 3)
    assert slots.solved(k)[0][0, 0] == pytest.approx(wanted, abs=3e-4)
