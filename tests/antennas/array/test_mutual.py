import numpy as np
import pytest
from support import study_from

import synth
from synth.antennas.array.mutual import couple, mutual_admittance
from synth.antennas.horn.radial import Circular, Radial
from synth.antennas.horn.rectangular_modes import Rectangular
from synth.fields.quadrature import sphere

BAND = 'band = { frequencies = ["10 GHz"] }\n'
F = np.array([1e10])
BOX = {
    "kind": "rectangular-horn",
    "waveguide": "WR-90",
    "aperture_width": "34 mm",
    "aperture_height": "20 mm",
    "length": "30 mm",
}
CONE = {
    "kind": "circular-horn",
    "input_radius": "10 mm",
    "aperture_radius": "16 mm",
    "length": "25 mm",
    "profile": "linear",
}


def coupled(tmp_path, horn, positions, level=0):
    study = study_from(tmp_path, BAND, antenna=horn)
    positions = np.pad(1e-3 * np.array(positions, float), ((0, 0), (0, 1)))
    alone = study.antenna.radiate({}, F, study.bands.span, level)
    return *couple(study.antenna, positions, F, study.bands.span, level), alone


@pytest.mark.parametrize(
    ("horn", "positions"),
    [
        (BOX, [[0, 0], [22, 0], [9, 36]]),
        (BOX | {"polarization": "y"}, [[0, 0], [36, 5], [0, 22]]),
        (CONE, [[0, 0], [34, 0], [68, 0]]),
    ],
)
def test_power_balances_and_the_s_matrix_is_reciprocal(tmp_path, horn, positions):
    ports, scattering, _ = coupled(tmp_path, horn, positions)
    directions, weights = sphere(50, front_only=True)
    fields = np.array([port.field(directions.vectors)[:, 0] for port in ports])
    gram = np.einsum("icd,jcd,d->ij", fields.conj(), fields, weights)
    s = scattering[0]
    assert np.abs(s[0, 1]) > 0.003
    assert s == pytest.approx(s.T, abs=1e-4)
    assert gram + s.conj().T @ s == pytest.approx(np.eye(3), abs=2e-4)


@pytest.mark.parametrize("horn", [BOX, CONE | {"polarization": "rhcp"}])
def test_one_horn_by_itself(tmp_path, horn):
    _, scattering, alone = coupled(tmp_path, horn, [[0, 0]])
    assert scattering[0] == pytest.approx(alone.reflection, abs=1e-9)


@pytest.mark.parametrize("horn", [BOX, CONE])
def test_far_coupling_falls_as_one_over_s_and_s_squared(tmp_path, horn):
    def coupling(x, y):
        return abs(coupled(tmp_path, horn, [[0, 0], [x, y]])[1][0, 0, 1])

    assert coupling(3000, 0) / coupling(6000, 0) == pytest.approx(2, rel=0.01)
    assert coupling(0, 3000) / coupling(0, 6000) == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize(
    "shape",
    [
        Circular(3),
        Radial(3, 0),
        Radial(3, 2),
        Rectangular.within(5, 5),
        Rectangular.within(5, 5, (0, 1)),
    ],
)
def test_an_apertures_own_conductance_is_the_mutual_one_at_no_distance(shape):
    size = np.array([0.03, 0.02])[: len(shape.outward)]
    for fields in shape.aperture_fields(size, 900.0):
        near = mutual_admittance(fields, np.array([1e-7, 0.0]), 200.0).real
        assert near == pytest.approx(shape.admittance(size, 200.0).real, abs=1e-4)


def test_apertures_that_intersect_are_refused(tmp_path):
    array = {"kind": "array", "element": BOX, "excitation": "uniform", "coupling": "apertures"}
    layout = {"kind": "linear", "elements": 3, "spacing": "22 mm"}
    study_from(tmp_path, BAND, antenna=array | {"layout": layout})
    with pytest.raises(synth.InputError, match="the apertures of elements 1 and 2 intersect"):
        study_from(tmp_path, BAND, antenna=array | {"layout": layout | {"axis": "y"}})
