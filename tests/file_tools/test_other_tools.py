"""Other tools' files give their stated answers, or a clear refusal."""

import numpy as np
import pytest
from support import study_from, synth_command

import synth
from synth.fields.quadrature import sphere
from synth.formats.patterns import read_pattern, read_samples
from synth.formats.surface import read_rim, read_surface
from synth.formats.text import Source
from synth.study.reading.reading import read_study


def column(path, key):
    return [row[key] for row in synth.inspect(path)["rows"]]


@pytest.mark.parametrize(
    ("name", "key", "expected", "within"),
    [
        ("ticra/offset_1m/far_field.cut", "peak_dBi", [39.281, 40.865, 42.204], 0.001),
        (
            "ticra/cut/spherical_polar_power_farfield.cut",
            "peak_dBi",
            [39.281, 40.865, 42.204],
            0.001,
        ),
        (
            "ticra/cut/spherical_polar_majorminor_farfield.cut",
            "peak_dBi",
            [39.281, 40.865, 42.204],
            0.001,
        ),
        (
            "ticra/cut/spherical_conical_circular_farfield.cut",
            "peak_dBi",
            [39.281, 40.865, 42.204],
            0.001,
        ),
        ("ticra/tc4p506_champ3.sph", "power", [1] * 10, 0.001),
        ("ticra/grd/grasp2alm_test.grd", "frequency_GHz", [40], 0),
        ("ticra/grd/FF_uv_spherical.grd", "frequency_GHz", np.linspace(1, 1.5, 11), 1e-9),
        ("cst/CircWG_origin.ffs", "directivity_dBi", [6.80, 8.55, 9.11, 9.02, 9.29, 10.00], 0.006),
        ("cst/Chiropter_NS_cst.txt", "peak_dBi", [1.901], 0.001),
        ("cst/Chiropter_NS_cst.txt", "power", [1], 0.03),
        ("feko/strip_dipole.ffe", "peak_dBi", [2.099], 0.001),
        ("nec/diphalf.nout", "peak_dBi", [5.23], 0.006),
        ("nec/diphalf.nout", "power", [1], 0.02),
        ("msi/anonymous.msi", "stated_gain_dBi", [7.69 + 2.15], 0.001),
        ("hfss/test.ffd", "points", [181], 0),
        ("ticra/cut/single_cut.cut", "points", [3601], 0),
    ],
)
def test_patterns(reference, name, key, expected, within):
    assert column(reference / name, key) == pytest.approx(expected, abs=within)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("ticra/cut/spherical_polar_linear_nearfield.cut", "near field"),
        ("ticra/grd/square_aperture.grd", "near field"),
        ("ticra/cut/spherical_polar_linearxpd_farfield.cut", "holds ratios"),
        ("ticra/cut/spherical_polar_power_farfield.cut", "no phase"),
        ("msi/anonymous.msi", "no phase"),
        ("ticra/cut/ticra_hpol_horn.cut", 'symmetry = "quadrant"'),
    ],
)
def test_what_is_not_a_whole_far_field_is_refused(reference, name, reason):
    with pytest.raises(synth.InputError, match=reason):
        read_pattern(Source.read(reference / name))


def test_the_kinds_of_cut_agree(reference):
    names = [
        "offset_1m/far_field",
        "cut/spherical_polar_circular_farfield",
        "cut/spherical_polar_thetaphi_farfield",
    ]
    first, *others = (
        np.array([s.field for s in read_samples(Source.read(reference / f"ticra/{n}.cut"))])
        for n in names
    )
    for other in others:
        assert other == pytest.approx(first, abs=1e-6)


@pytest.mark.parametrize("name", ["ticra_hpol_horn", "horn_lens"])
def test_a_quadrant_of_cuts_holds_the_horns_whole_power(reference, name):
    table = read_pattern(Source.read(reference / f"ticra/cut/{name}.cut"), is_symmetric=True)
    assert table.power() == pytest.approx(1, abs=0.01)
    assert np.ptp(np.abs(table.cartesian(np.array([0]))[:, 0, 0]), axis=-1) == pytest.approx(
        0, abs=1e-4
    )


def test_a_grid_in_u_and_v_is_resampled(reference):
    source = Source.read(reference / "ticra/grd/FF_uv_spherical.grd")
    table, samples = read_pattern(source), read_samples(source)[0]
    assert np.degrees(table.theta[-1]) == pytest.approx(np.degrees(np.arcsin(0.7)), abs=1e-3)
    assert np.sum(np.abs(table.values[:, 0, 0]) ** 2, axis=0) == pytest.approx(
        samples.level[np.argmin(samples.theta)]
    )


def test_spherical_waves_radiate_forwards(reference):
    samples = read_samples(Source.read(reference / "ticra/tc4p506_champ3.sph"))[0]
    assert samples.level[samples.theta > 90].max() < 1e-3 * samples.level.max()


def test_shapes_stations_weights_and_networks(reference):
    surface = read_surface(Source.read(reference / "ticra/parent_parabola_every5th.sfc"))
    assert (surface.x[:, None] ** 2 + surface.y**2) / (4 * surface.z) == pytest.approx(
        93.115 * 0.0254, rel=1e-5
    )
    rim = Source.read(reference / "ticra/h_9m_rim.rim")
    assert read_rim(rim, unit=0.0254).shape == (81, 2)
    with pytest.raises(synth.InputError, match="does not state its unit"):
        read_rim(rim)
    with pytest.warns(synth.SynthWarning, match="own goals"):
        assert synth.inspect(reference / "ticra/scenario2_coverage.sta")["points"] == 397
    assert synth.inspect(reference / "ticra/beam_A14R.exi")["ports"] > 4
    assert column(reference / "touchstone/ansys_terminal_data.s4p", "impedance_ohm") == [
        "51+1j",
        "52+2j",
        "53+3j",
        "54+4j",
    ]
    assert column(reference / "gxt/ECHO-EX_GBLD.gxt", "name") == ["-2"]
    assert column(reference / "gxt/CAN-BSS7_SB5_service_area.gxt", "shape") == ["Polygon"]


@pytest.mark.parametrize("index", ["hfss_metadata.xml", "pyaedt_antenna_metadata.json"])
def test_an_hfss_element_set_and_its_defect(tmp_path, reference, index):
    folder = reference / "hfss/patch2x2"
    antenna = {
        "kind": "array",
        "layout": {"kind": "table", "file": str(folder / index)},
        "element": {"kind": "embedded", "index": str(folder / index)},
        "coupling": {"file": str(folder / "Sweep_DV231.s4p")},
        "excitation": "uniform",
    }
    study = study_from(tmp_path, 'band = { frequencies = ["21 GHz"] }', antenna=antenna)
    (tmp_path / "inputs").mkdir()
    for name, content in (study.files | {"copy.toml": study.text().encode()}).items():
        (tmp_path / name).write_bytes(content)
    copy = read_study(tmp_path / "copy.toml")
    solved = copy.antenna.radiate({}, np.array([21e9]), copy.bands.span, 1)
    peak = np.sum(np.abs(solved.field(sphere(200)[0])) ** 2, axis=0).max()
    assert 10 * np.log10([peak, peak / solved.radiated[0]]) == pytest.approx([0.29, 8.44], abs=0.03)
    with pytest.raises(
        synth.InputError, match=r"port 'A\[1,1\]Rect_UnitCell1_1_Patch_T1'.* at 26 GHz"
    ):
        study_from(tmp_path, 'band = { frequencies = ["26 GHz"] }', antenna=antenna)
    assert len(synth.inspect(folder / index)["defects"]) == 4


def test_inspect_and_convert_from_the_command_line(tmp_path, reference):
    source = reference / "cst/CircWG_origin.ffs"
    assert (
        synth_command(
            "convert", source, "one.msi", "--frequency", "1.5ghz", cwd=tmp_path
        ).returncode
        == 0
    )
    done = synth_command("inspect", "one.msi", "--plot", "one.png", cwd=tmp_path)
    assert "MSI Planet" in done.stdout
    assert (tmp_path / "one.png").read_bytes().startswith(b"\x89PNG")
    assert column(tmp_path / "one.msi", "peak_dBi") == pytest.approx(
        column(source, "peak_dBi")[-1:], abs=0.02
    )
    again = synth_command("convert", source, "one.msi", "--frequency", "1.5ghz", cwd=tmp_path)
    assert (again.returncode, "exists already" in again.stderr) == (2, True)


def test_zeros_behind_a_ground_plane_add_nothing(tmp_path, reference):
    source = reference / "nec/diphalf.nout"
    for name in ("whole.cut", "whole.msi"):
        synth.convert(source, tmp_path / name, beyond="zero")
    assert column(tmp_path / "whole.cut", "power") == pytest.approx(column(source, "power"))
    assert column(tmp_path / "whole.msi", "stated_gain_dBi") == pytest.approx([5.23], abs=0.011)
    assert column(tmp_path / "whole.msi", "power") == [None]
    with pytest.raises(synth.InputError, match="not one quadrant"):
        synth.convert(source, tmp_path / "mirrored.cut", symmetry="quadrant")
