"""The figures of merit on patterns whose answers have closed forms."""

import numpy as np
import pytest
from scipy import special

from synth.fields.figures import FIGURES, Query
from synth.fields.masks import CosecantMask, EnvelopeMask, TableMask
from synth.fields.pattern import Pattern
from synth.fields.radiation import Radiation
from synth.fields.regions import Sector
from synth.fields.sampling import Sampling
from synth.fields.views import PlaneView, PolarView

K = 2 * np.pi  # a wavelength of 1 m
KA = 30.0
WIDTH = np.pi / KA
VIEWS = [
    PolarView((WIDTH,) * 3, np.pi / 2, symmetry="quadrant"),
    PolarView((WIDTH,) * 3, np.pi / 2, azimuth_width=WIDTH),
    PlaneView((WIDTH, WIDTH, 1.0)),
]


class Airy(Radiation):
    """A uniform circular aperture that accepts 80 % of its power and radiates 50 %."""

    frequencies = np.array([299792458.0])
    accepted = np.array([0.8])
    radiated = np.array([0.5])
    reflection = np.array([[0.1j, 0.01]])

    def __init__(self, center=(0.0, 0.0), depth=0.0, polarization="x"):
        self.center, self.depth, self.polarization = center, depth, polarization
        self.geometry = {"area": np.pi * (KA / K) ** 2, "length": 0.25}

    def field(self, directions):
        u, v, w = directions.vectors.T
        x = KA * np.hypot(u - self.center[0], v - self.center[1]) + 1e-12
        co = (
            np.sqrt(0.5)
            * KA
            * 2
            * special.j1(x)
            / x
            * np.exp(-1j * K * self.depth * w)
            * (w > -1e-9)
        )
        return np.array([[co], [0.1 * co]])


def worst(name, radiation=None, view=VIEWS[0], **options):
    query, figure = Query(**options), FIGURES[name]
    found = figure.measure(Pattern(radiation or Airy(), Sampling(view, 2)), query)
    sign = figure.reference_sign(query)
    reference = sign * (sign * found.reference).max() if sign else 0
    return query.sign * (query.sign * found.values).max() - reference


def airy_db(theta):
    x = KA * np.sin(theta)
    return 20 * np.log10(abs(2 * special.j1(x) / x))


def test_gains_count_loss_and_mismatch():
    directivity = 20 * np.log10(KA)
    assert worst("directivity") == pytest.approx(directivity)
    assert worst("gain") == pytest.approx(directivity + 10 * np.log10(0.5 / 0.8))
    assert worst("realized_gain") == pytest.approx(directivity + 10 * np.log10(0.5))
    assert 10 ** (worst("aperture_efficiency") / 10) == pytest.approx(0.5)
    assert worst("return_loss", sign=-1) == pytest.approx(20)
    assert worst("length") == 250


@pytest.mark.parametrize("view", VIEWS, ids=["cuts", "polar", "plane"])
def test_levels(view):
    beam = Sector((0.0, 0.07))
    assert worst("sidelobe_level", view=view) == pytest.approx(-17.570, abs=1e-3)
    assert worst("sidelobe_level", view=view, over=Sector((0.24, 1.0))) == pytest.approx(
        -23.811, abs=1e-3
    )
    assert worst("cross_polar_level", view=view) == pytest.approx(-20)
    assert worst("cross_polar_isolation", view=view, over=beam, sign=-1) == pytest.approx(20)
    assert worst("level", view=view, over=beam, sign=-1) == pytest.approx(airy_db(0.07))
    assert worst("ripple", view=view, over=beam) == pytest.approx(-airy_db(0.07))
    wedge = Sector((0.13, 1.0), (0.3, 0.4))
    relative = worst("level", view=view, over=wedge, relative_to=beam)
    assert relative == pytest.approx(-17.570 - airy_db(0.07), abs=1e-3)
    assert worst("edge_taper", view=view, angle=0.09) == pytest.approx(-airy_db(0.09))


@pytest.mark.parametrize("view", VIEWS[1:], ids=["polar", "plane"])
def test_a_peak_between_the_samples_is_found(view):
    rng = np.random.default_rng(4)
    for center in [(0.011, 0.007), *rng.uniform(-0.5, 0.5, (4, 2))]:
        assert worst("sidelobe_level", Airy(center), view) == pytest.approx(-17.570, abs=2e-3)


def test_beamwidth():
    half_power = 2 * np.degrees(np.arcsin(1.616340 / KA))
    assert worst("beamwidth", down=10 * np.log10(2)) == pytest.approx(half_power, abs=2e-3)
    assert airy_db(np.radians(worst("beamwidth", down=10.0, plane="h") / 2)) == pytest.approx(
        -10, abs=0.01
    )


@pytest.mark.parametrize("view", VIEWS, ids=["cuts", "polar", "plane"])
def test_beam_efficiency_is_rayleighs_encircled_power(view):
    first_null = Sector((0.0, np.arcsin(3.8317 / KA)))
    assert 10 ** (worst("beam_efficiency", view=view, over=first_null) / 10) == pytest.approx(
        0.8378, abs=2e-3
    )


@pytest.mark.parametrize("over", [None, Sector((0.0, 0.05))])
def test_phase_center(over):
    assert worst("phase_center", Airy(depth=7.3), over=over) == pytest.approx(7300)


def test_axial_ratio():
    assert worst("axial_ratio", Airy(polarization="lhcp")) == pytest.approx(
        20 * np.log10(1.1 / 0.9)
    )
    assert worst("axial_ratio") == pytest.approx(100)


def test_masks():
    assert EnvelopeMask(29, 25, -10).level(np.radians([1, 10, 100])) == pytest.approx([29, 4, -10])
    cosecant = CosecantMask(np.radians(100), np.pi / 2, 0.0)
    expected = 20 * np.log10(np.sin(np.radians(10)) / 0.5)
    assert cosecant.level(np.radians([80, 100, 120])) == pytest.approx([0, 0, expected])
    # The worst point is just past the step, on the flank of the beam.
    step = TableMask((0.0, 0.0503, 0.0503), (0.0, 0.0, -30.0))
    assert worst("level", over=Sector((0.0, 1.0)), mask=step) == pytest.approx(
        30 + airy_db(0.0503), abs=1e-5
    )
