import csv
from dataclasses import replace

import numpy as np
import pytest
import skrf
from scipy import integrate, special
from support import transmission

from synth.antennas.horn import elimination
from synth.antennas.horn.cascade import _Sweep, transmit
from synth.antennas.horn.guide import Guide, Sections
from synth.antennas.horn.radial import Circular
from synth.fields import circular_modes as modes
from synth.fields.adjoint import anp, linearized
from synth.fields.directions import SPEED_OF_LIGHT, Directions, wavenumber
from synth.fields.quadrature import gauss


def guide(
    radii, lengths, pairs, frequencies, aperture="matched", conductivity=None, polarization="x"
):
    """Sizes in mm; long sections are split."""
    frequencies = np.atleast_1d(frequencies).astype(float)
    radii, lengths = np.broadcast_arrays(np.multiply(radii, 1e-3), np.multiply(lengths, 1e-3))
    parts = np.ceil(lengths * frequencies.max() / SPEED_OF_LIGHT / 0.4).astype(int)
    pairs = np.repeat(np.broadcast_to(pairs, radii.shape), parts)
    sizes = np.repeat(radii, parts)[:, None], np.repeat(lengths / parts, parts)
    sections = Sections(Circular(pairs.max()), *sizes, 2 * pairs, conductivity)
    return Guide(sections, frequencies, aperture, polarization)


def integrated_power(radiation, last=np.pi):
    theta, weights = gauss(0, last, 80)
    phi = np.arange(8) * np.pi / 4
    field = radiation.field(Directions.from_angles(theta[:, None], phi))
    return np.sum(np.abs(field) ** 2, axis=0) @ np.repeat(weights * np.sin(theta), 8) / 16


def test_cone_matches_two_other_mode_matchers(reference):
    with (reference / "horn/cone.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["radii"] == "ends"]
    assert len(rows) == 2
    for row in rows:
        cone = guide(np.linspace(11, 50, 100), 1.5, int(row["modes_per_family"]), 12e9)
        assert (
            abs(cone.reflection[0, 0] - complex(float(row["S11_re"]), float(row["S11_im"]))) < 1e-8
        )
        expected = [float(row[f"abs_S21_{mode}"]) for mode in ("TE11", "TM11", "TE12")]
        assert np.abs(transmission(cone)[0, :3]) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "file", "port"),
    [("two_step", "two_step.s10p", 0), ("three_step_ratio2", "three_step_ratio2.s2p", 1)],
)
def test_steps_match_feko(reference, name, file, port):
    folder = reference / "horn/circular_steps"
    radii, lengths = np.loadtxt(folder / f"{name}_sections.csv", delimiter=",", skiprows=1).T
    feko = skrf.Network(str(folder / file))
    above = feko.f >= 5e9
    ours = guide(radii, lengths, np.ceil(60 * radii / radii.max()).astype(int), feko.f[above])
    assert np.abs(ours.reflection[:, 0] - feko.s[above, port, port]).max() < 0.005


@pytest.mark.parametrize("ratio", [0.3, 0.5461, 1 - 1e-4, 1.0])
def test_overlaps_match_numerical_integration(ratio):
    # At 0.5461 TM12 of the wide guide has the same wavenumber as TM11 of the narrow one.
    def fields(radius, r):
        u = modes.roots(3)[:, None] * r / radius
        over, slope = special.j1(u) / u, special.jvp(1, u)
        return np.where(modes.is_te(3)[:, None], [over, slope], [slope, over])

    def inner(a, b):
        r, weights = gauss(0, min(a, b), 40)
        return np.einsum("cmr,cnr,r->mn", fields(a, r), fields(b, r), weights * r)

    norms = np.sqrt(np.outer(np.diag(inner(ratio, ratio)), np.diag(inner(1, 1))))
    found = Circular(3).overlaps(np.array([[ratio]]), np.ones((1, 1)))[0]
    assert np.abs(found) == pytest.approx(np.abs(inner(ratio, 1)) / norms, abs=1e-11)


def test_reciprocity_and_power_balance_of_random_steps():
    rng = np.random.default_rng(3)
    for _ in range(10):
        radii, lengths = rng.uniform(9, 14.5, 9), rng.uniform(0.01, 14, 9)
        radii[4] = 30
        pairs = np.ceil(radii / 2).astype(int)
        forward = guide(radii, lengths, pairs, [10e9, 12e9])
        backward = guide(radii[::-1], lengths[::-1], pairs[::-1], [10e9, 12e9])
        assert transmission(forward)[:, 0] == pytest.approx(transmission(backward)[:, 0], abs=1e-9)
        assert forward.accepted == pytest.approx(np.abs(transmission(forward)[:, 0]) ** 2, abs=1e-9)


@pytest.mark.parametrize("radius", [9, 25, 80])
def test_power_balances_in_a_flange(radius):
    horn = guide(np.linspace(9, radius, 30), 2, 16, [11e9, 12e9], "flange")
    assert integrated_power(horn, np.pi / 2) == pytest.approx(horn.accepted, abs=1e-8)


def test_a_free_aperture_radiates_what_crosses_it():
    horn = guide(np.linspace(9, 25, 30), 2, 10, [11e9, 12e9], "free", polarization="rhcp")
    assert integrated_power(horn) == pytest.approx(horn.accepted, abs=1e-8)


def test_a_large_te11_aperture_has_the_textbook_efficiency():
    for aperture in ("flange", "free"):
        pipe = guide([250], [5], 30, 12e9, aperture)
        gain = np.abs(pipe.field(Directions([0, 0, 1]))[0, 0, 0]) ** 2
        assert gain / (wavenumber(12e9) * 0.25) ** 2 == pytest.approx(0.8368, abs=0.005)


def test_the_flange_susceptance_matches_adaptive_integration():
    ka = 2.4

    def integrand(t):
        e, h = modes.spectra(np.array(ka * np.cosh(t)), 2)
        return ka**2 * np.cosh(t) * (np.outer(e, e) - np.sinh(t) ** 2 * np.outer(h, h)) / np.pi

    expected = integrate.quad_vec(integrand, 0, np.arccosh(1500 / ka), epsabs=1e-7)[0]
    assert Circular(2).admittance(np.ones(1), ka).imag == pytest.approx(expected, abs=5e-5)


def test_wall_loss_matches_the_closed_form():
    radius, f, sigma = 0.011, 11e9, 3.5e7
    pipe = guide([11], [500], 3, f, conductivity=sigma)
    q = (1.8411838 / (wavenumber(f) * radius)) ** 2
    resistance = np.sqrt(np.pi * f * 4e-7 * np.pi / sigma)
    alpha = resistance / (376.73 * radius * np.sqrt(1 - q)) * (q + 1 / (1.8411838**2 - 1))
    assert -np.log(pipe.radiated[0]) / (2 * 0.5) == pytest.approx(alpha, rel=1e-3)


@pytest.mark.parametrize("mode", [1, 2])
def test_a_mode_exactly_at_cutoff_is_harmless(mode):
    cutoff = modes.roots(2)[mode] / wavenumber(12e9) * 1e3
    s11 = [
        guide([10, cutoff * (1 + e), 25], [5, 6, 5], 8, 12e9).reflection[0, 0]
        for e in (-1e-6, 0, 1e-6)
    ]
    assert s11[1] == pytest.approx((s11[0] + s11[2]) / 2, abs=1e-6)


def test_equal_radii_and_tiny_or_blocked_sections():
    assert abs(guide([10] * 4, [3, 2.5e-5, 9, 4], 12, 12e9).reflection[0, 0]) < 1e-8
    blocked = guide([10, 0.05, 10], [5, 40, 5], [20, 4, 20], 12e9)
    assert abs(blocked.reflection[0, 0]) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("conductivity", [None, 1e6])
@pytest.mark.parametrize("count", [1, 6])
def test_lanes_and_lapack_agree_on_the_field_and_its_gradient(monkeypatch, conductivity, count):
    radii = 14 + 4 * np.sin(np.arange(9.0))  # steps both ways, and two modes travel at the input
    frequencies, found = np.linspace(12e9, 14e9, count), []

    def last_frequencies(sizes):
        sections = Sections(
            Circular(5), sizes, np.full(9, 4e-3), 2 * (radii // 3.7).astype(int), conductivity
        )
        solved = Guide(sections, frequencies, "flange")
        return anp.sum(anp.real(solved.voltages[-2:] * solved.reflection[-2:]))

    for most in (100, 0):
        monkeypatch.setattr(elimination, "MOST_IN_LANES", (most,) * 3)
        value, pullback = linearized(last_frequencies, 1e-3 * radii[:, None])
        found.append(np.append(value, 1e-3 * pullback(1.0)))
    assert found[0] == pytest.approx(found[1], abs=1e-10)


def test_a_pivot_of_zero_does_no_harm():
    """The second section's c is made to cancel what its first mode sees of the first section."""
    chain = Sections(
        Circular(3), np.array([[0.014], [0.011]]), np.full(2, 5e-3), np.full(2, 6)
    ).chain(wavenumber(np.array([12e9])), True)[0]
    sweep = _Sweep(
        replace(
            chain, lines=chain.lines[:, :, :1], counts=chain.counts[:1], widens=chain.widens[:0]
        ),
        None,
    )
    x = chain.overlaps(slice(None))[0]
    chain.lines[0, 0, 1, 0] = -x[0] @ sweep.reduced[0, :6, :6] @ x[0]
    exact = transmit(chain)
    chain.lines[0, 0, 1, 0] += 1e-6
    assert np.hstack([*exact[0], *exact[1][0]]) == pytest.approx(
        np.append(*transmit(chain)), abs=1e-4
    )
