"""Layered and periodic media against published figures and power balance."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from synth.fields.directions import unit_vectors, wavenumber
from synth.layered import screens
from synth.layered.covered_dipole import CoveredDipole
from synth.layered.guides import Guides
from synth.layered.patches import Patches
from synth.layered.rectangles import Rectangle, reactions
from synth.layered.spectra import Lattice, by_mode
from synth.layered.stack import Slab, dyadic, far_planes, looking, radiated

K = 2 * np.pi
ONE = np.zeros((1, 2)), np.zeros((1, 1), int)


def scans(theta, phi):
    return K * unit_vectors(np.radians(np.atleast_1d(theta)), np.radians(phi))[:, :2]


def polar(size, degrees):
    return size * np.exp(1j * np.radians(degrees))


def cavity_gain(permittivity, ratios=(1.0,)):
    slabs = [Slab(0.5), Slab(0.25 / permittivity**0.5, permittivity)]
    source = CoveredDipole(slabs, K * np.array(ratios)[:, None])
    return 10 * np.log10(np.abs(source.planes(np.ones(1))[0, :, 0]) ** 2 / source.power(64))


@pytest.mark.parametrize(("permittivity", "gain"), [(1, 4.771), (4, 10.59), (10.2, 14.52)])
def test_a_magnetic_dipole_under_a_quarter_wave_sheet(permittivity, gain):
    assert cavity_gain(permittivity)[0] == pytest.approx(gain, abs=0.005)


def test_the_cavitys_band():
    ratios = np.linspace(0.95, 1.05, 1001)
    gain = cavity_gain(10.2, ratios)
    assert np.ptp(ratios[gain > gain.max() - 3]) == pytest.approx(0.060, abs=0.001)


def test_an_electric_dipole_over_bare_ground():
    """A quarter wavelength up, its gain is 6/(1 + 3/2π²), by its image."""
    source = CoveredDipole([Slab(0.4)], np.array([[K]]), 0.25)
    gain = abs(source.planes(np.ones(1))[0, 0, 0]) ** 2 / source.power(64)[0]
    assert gain == pytest.approx(6 / (1 + 1.5 / np.pi**2), rel=1e-6)


def square_guides(side, spacing, plugs=(), cover=(), shift=0.0):
    return Guides(side, side, plugs, 1.0, Lattice(spacing, spacing, shift), cover)


@pytest.mark.parametrize(
    ("side", "theta", "wanted"),
    [
        (0.5354, 0, polar(0.447, 156)),
        (0.5354, 20, polar(0.416, 151)),
        (0.5714, 20, polar(0.32, 149.4)),
    ],
)
def test_square_guides_in_the_h_plane(side, theta, wanted):
    found = square_guides(side, 0.5714).solved(K, scans(theta, 90), 2)[0]
    assert found[0] == pytest.approx(wanted, abs=0.006)


def test_guides_go_blind_before_their_grating_lobe():
    theta = np.arange(24, 29, 0.05)
    sizes = np.abs(square_guides(0.6305, 0.6729).solved(K, scans(theta, 0), 1)[0])
    assert theta[sizes.argmax()] == pytest.approx(27.1, abs=0.1)
    assert sizes.max() > 0.999


@pytest.mark.parametrize("shift", [0.0, 0.3])
def test_guides_balance_their_power(shift):
    """In a guide too low for a second mode, what is not reflected leaves in the one plane wave."""
    cover, vectors = [Slab(0.1), Slab(0.07, 3.0)], unit_vectors(0.6, np.array([0.0, 0.7]))
    guides = Guides(0.3, 0.56, [Slab(0.1, 2.0), Slab(0.2)], 1.0, Lattice(0.4, 0.6, shift), cover)
    reflection, (x, y) = guides.solved(K, K * vectors[:, :2], 0)
    gain = np.sum(np.abs(radiated(far_planes(cover, K, vectors[:, 2]), x, y, vectors)) ** 2, axis=0)
    assert gain == pytest.approx(
        4 * np.pi * 0.24 * np.cos(0.6) * (1 - np.abs(reflection) ** 2), rel=1e-4
    )


def test_a_whole_shift_is_no_shift():
    found = [square_guides(0.53, 0.6, shift=s).solved(K, scans(25, 30), 0)[0] for s in (0.0, 1.0)]
    assert found[0] == pytest.approx(found[1], abs=1e-9)


def test_a_printed_arrays_blind_angle():
    """There the first Floquet mode of a lattice of λ/2 is the substrate's surface wave."""

    def resonance(theta):
        squared = (K * (2 - np.sin(np.radians([theta])))) ** 2
        up, down = looking([], K, squared)[0], looking([Slab(0.19, 2.55)], K, squared, None)[0]
        return (up + down)[0, 0].imag

    assert brentq(resonance, 40, 55) == pytest.approx(45.85, abs=0.01)


def test_an_array_of_printed_dipoles_goes_blind_there():
    """Pozar and Schaubert's: 0.39λ by 0.002λ, each fed at a gap in its middle, and matched at broadside.

    The metal loads the surface wave, which moves the angle a little from the bare substrate's.
    """
    strip, counts = Rectangle(0.39, 0.002, 3), (24, 1000)

    def impedance(theta):
        kx, ky = (each[0] for each in Lattice(0.5, 0.5).modes(scans(theta, 0), counts))
        up, down = (
            looking([], K, kx**2 + ky**2)[0],
            looking([Slab(0.19, 2.55)], K, kx**2 + ky**2, None)[0],
        )
        kernel = dyadic(by_mode(counts, strip.powers) / (up + down), kx, ky)
        # Of its functions along x, those that are even across it; at the gap only the even orders flow.
        matrix, gap = reactions(strip.tables(kx, ky), kernel)[:9:3, :9:3], np.array([1, 0, 1 / 3])
        return 1 / (gap @ np.linalg.solve(matrix, gap))

    def matched(theta):
        found = impedance(theta)
        return 1 - abs((found - ahead) / (found + ahead.conjugate()))

    ahead, angles = impedance(0.0), np.arange(44.5, 47.5, 0.1)
    passed = np.array([matched(theta) for theta in angles])
    assert angles[passed.argmin()] == pytest.approx(45.85, abs=0.5)
    assert passed.min() < 1e-3 < 0.5 < matched(30.0)


def test_periodic_patches_balance_their_power():
    patches, vectors = (
        Patches(0.3, 0.35, 0.07, 0.01, Slab(0.04, 2.2), [], 0),
        unit_vectors(0.5, [0.4]),
    )
    impedance, currents = patches.periodic(K, Lattice(0.5, 0.55), K * vectors[:, :2])
    x, y = patches.spectra(K, *(K * vectors[:, :2].T)) @ currents[0]
    gain = np.sum(np.abs(radiated(patches.planes(K, vectors[:, 2]), x, y, vectors)) ** 2)
    assert gain == pytest.approx(4 * np.pi * 0.275 * np.cos(0.5) * impedance[0].real, rel=2e-3)


def resonance(patches, near):
    def resistance(ghz):
        return -patches.coupled(float(wavenumber(1e9 * ghz)), *ONE)[0][0, 0].real

    bounds = 0.97 * near, 1.03 * near
    return minimize_scalar(resistance, bounds=bounds, options={"xatol": 5e-4}).x


def test_a_patch_on_fr4_resonates_where_openems_has_it():
    patches = Patches(0.02881, 0.03723, 0.007, 0.0005, Slab(0.0016, 4.4 * (1 - 0.02j)), [], 0)
    assert resonance(patches, 2.39) == pytest.approx(2.379, abs=0.01)


def test_birds_pair_of_patches():
    patches = Patches(0.0655, 0.1057, 0.016, 0.0006, Slab(0.001588, 2.55), [], 0)
    ghz = resonance(patches, 1.4)
    assert ghz == pytest.approx(1.40, abs=0.015)
    wavelength = 0.299792458 / ghz
    gaps = np.array([0.25, 0.5, 1]) * wavelength
    places = np.array([[0, 0], *([0.0655 + g, 0] for g in gaps), *([0, 0.1057 + g] for g in gaps)])
    own, found = patches.coupled(2 * np.pi / wavelength, *ONE)[0][0, 0], []
    for place in places[1:]:
        pair = np.array([[0, 0], place]), np.array([[0, 1], [2, 0]])
        z = patches.coupled(2 * np.pi / wavelength, *pair)[0]
        assert z[0, 1] == pytest.approx(z[1, 0], rel=1e-3)
        matched = (z - own * np.eye(2)) @ np.linalg.inv(z + own.conjugate() * np.eye(2))
        found.append(20 * np.log10(abs(matched[0, 1])))
    assert found == pytest.approx([-20.1, -22.4, -25.8, -25.4, -32.3, -40.4], abs=0.9)


def test_a_probe_under_a_far_from_resonant_patch_has_the_plates_capacitance():
    """At a low frequency, that of a square plate with its fringe is εA/h·(1 + about 4h/a)."""
    patches = Patches(0.04, 0.04, 0.005, 0.0005, Slab(0.0005, 1.0), [], 0)
    k = float(wavenumber(2e8))
    reactance = patches.coupled(k, *ONE)[0][0, 0].imag
    assert -reactance * k * 0.04**2 / 0.0005 == pytest.approx(1 / 1.11, abs=0.03)


def cell(side, scan, loss=0.0, level=0):
    sides, slab = (np.atleast_1d(side),) * 2, Slab(0.075, 2.2 * (1 - 1j * loss))
    return screens.reflection(sides, Lattice(0.5, 0.5), [slab], K, scan, level)


def test_a_lossless_cell_reflects_all_power():
    (scan,), cosine = scans(35, 25), np.cos(np.radians(35))
    along = scan / np.linalg.norm(scan)
    scaled = np.array([along / cosine**0.5, [-along[1] * cosine**0.5, along[0] * cosine**0.5]])
    for each in cell([0.1, 0.3, 0.45], scan):
        waves = scaled @ each @ np.linalg.inv(scaled)
        assert waves.conj().T @ waves == pytest.approx(np.eye(2), abs=1e-4)


@pytest.mark.parametrize(("permittivity", "ghz"), [(1, 20.6), (2, 16.8), (4, 13.0)])
def test_strips_reflect_totally_near_where_crosses_do(permittivity, ghz):
    """At normal incidence a cross's other arm carries little, and raises the resonance by 1 or 2 %."""

    def passed(ratio):
        k, sides = float(wavenumber(1e9 * ghz * ratio)), np.array([[6.875e-3], [0.625e-3]])
        slab = Slab(0.003, permittivity)
        return 1 - abs(
            screens.reflection(sides, Lattice(0.01, 0.01), [slab], k, np.zeros(2), 1, 1.0)[0, 0, 0]
        )

    found = minimize_scalar(passed, bounds=(0.94, 1.04), options={"xatol": 1e-3})
    assert found.fun < 1e-3
    assert found.x == pytest.approx(0.99, abs=0.015)


@pytest.mark.parametrize(("permittivity", "ghz"), [(1, 20.6), (2, 16.8), (4, 13.0)])
def test_the_kernel_reflects_from_crosses_as_barlevy_has_it(permittivity, ghz):
    """The crosses are of rooftops on a grid of 32 by 32, two cells to an arm's width."""
    step, counts = 0.01 / 32, (32, 32)
    across = np.abs(np.arange(32) - 15.5)
    metal = np.outer(across < 11, across < 1) | np.outer(across < 1, across < 11)
    kx, ky = (each[0] for each in Lattice(0.01, 0.01).modes(np.zeros((1, 2)), counts))
    i, j = np.nonzero(metal[:-1] & metal[1:])

    def rooftops(along, other):
        shape = np.sinc(along * step / K) ** 2 * np.sinc(other * step / K)
        phases = np.exp(1j * step * (along[..., None] * (i + 0.5) + other[..., None] * j))
        return (shape[..., None] * phases).reshape(-1, len(i))

    x, y = rooftops(kx, ky), rooftops(ky, kx)

    def passed(ratio):
        k = float(wavenumber(1e9 * ghz * ratio))
        up, down = (
            looking(each, k, kx**2 + ky**2)[0] for each in ([], [Slab(0.003, permittivity)])
        )
        xx, xy, yy = (each.reshape(-1, 1) for each in dyadic(1 / (up + down), kx, ky))
        matrix = np.block(
            [
                [x.conj().T @ (xx * x), x.conj().T @ (xy * y)],
                [y.conj().T @ (xy * x), y.conj().T @ (yy * y)],
            ]
        )
        up, down, mean = up[0, 32, 32], down[0, 32, 32], np.repeat([1, 0], len(i))
        bare = 2 * up / (up + down)
        return 1 - abs(bare - 1 - bare * mean @ np.linalg.solve(matrix, mean) / (up + down))

    found = minimize_scalar(passed, bounds=(0.94, 1.04), options={"xatol": 1e-3})
    assert found.fun < 1e-3
    assert found.x == pytest.approx(1, abs=0.01)
