"""Near-field scans: of dipoles with exact fields, and of a real horn on a range."""

import numpy as np
import pandas as pd
import pytest
from dipoles import K, dipole_fields, far_of, grid
from support import synth_command

import synth
from synth.fields.directions import spherical_axes, unit_vectors
from synth.formats.patterns import read_pattern, read_samples
from synth.formats.text import Source
from synth.scans.probe import Probe
from synth.scans.spherical import Spherical

ONE_METRE = ["0.299792458 GHz"]
SOURCES = np.vstack([grid(6, 6), grid(6, 6) - [0, 0, 0.25]])
_TAPER = np.cos(np.pi * SOURCES[:, :2] / 3.2).prod(axis=1) * np.exp(-1j * SOURCES @ [0.6, 0.3, 0])
WEIGHTS = _TAPER * np.repeat([1, 1j], 36)
"""Two sheets of dipoles, which send their beam forward and a little aside."""

PROBE = (
    np.array([[0, 0.3, 0], [0, -0.3, 0], [0, 0, -0.25], [0.3, 0, 0], [-0.3, 0, 0]]),
    np.array([1, 1, 4j, 1, 1]),
)
POINT = np.zeros((1, 3)), np.ones(1)


def read_by(probe, points, along, outward):
    """What a probe of several dipoles reads, at each point with its own axes."""
    total = 0
    for (x, y, z), weight in zip(*probe, strict=True):
        at = points + x * along + y * np.cross(along, outward) - z * outward
        total = total + weight * np.sum(dipole_fields(SOURCES, WEIGHTS, at)[:3].T * along, axis=1)
    return total


def surface(kind):
    """The columns of its coordinates, its points, its two axes and its normal."""
    if kind == "planar":
        points = grid(61, 61, 0.45) + np.array([0, 0, 4])
        return (
            {"x_m": points[:, 0], "y_m": points[:, 1]},
            points,
            *(np.eye(3)[:, None] + 0 * points),
        )
    if kind == "cylindrical":
        phi, y = np.meshgrid(np.arange(0, 360, 6.0), np.arange(-30, 31) * 0.45)
        outward, around = (unit_vectors(np.radians(phi.ravel() + turn), 0) for turn in (0, 90))
        up = np.eye(3)[1] + 0 * outward
        return (
            {"phi_deg": phi.ravel(), "y_m": y.ravel()},
            4 * outward + y.reshape(-1, 1) * up,
            around,
            up,
            outward,
        )
    theta, phi = np.reshape(np.meshgrid(np.arange(0, 181, 6.0), np.arange(0, 360, 6.0)), (2, -1))
    outward, axes = (each(*np.radians([theta, phi])) for each in (unit_vectors, spherical_axes))
    return {"theta_deg": theta, "phi_deg": phi}, 4 * outward, *axes, outward


def write_scan(folder, kind, probe=POINT):
    columns, points, *axes, outward = surface(kind)
    tables = [
        pd.DataFrame(columns | {"pol_deg": angle, "re": values.real, "im": values.imag})
        for angle, along in zip((0, 90), axes, strict=True)
        for values in [read_by(probe, points, along, outward)]
    ]
    pd.concat(tables).to_csv(path := folder / "scan.csv", index=False)
    return path


def write_probe(folder):
    """Polarised along y, as a range's often is."""
    theta, phi = np.reshape(np.meshgrid(np.arange(0, 181, 5.0), np.arange(0, 360, 10.0)), (2, -1))
    vectors = unit_vectors(*np.radians([theta, phi - 90]))
    parts = np.einsum(
        "cd,adc->ad", far_of(*PROBE, vectors), spherical_axes(*np.radians([theta, phi - 90]))
    )
    columns = {"theta_deg": theta, "phi_deg": phi}
    for name, part in zip(("etheta", "ephi"), parts, strict=True):
        columns |= {f"re_{name}": part.real, f"im_{name}": part.imag}
    pd.DataFrame(columns).to_csv(path := folder / "probe.csv", index=False)
    return path


def error_of(path, widest=45):
    """dB below the peak, after the best complex factor, within this angle of +z."""
    table = read_pattern(Source.read(path))
    rows = table.theta <= np.radians(widest)
    vectors = unit_vectors(table.theta[rows, None], table.phi).reshape(-1, 3)
    return misfit(
        table.cartesian(np.zeros(1, int))[:, 0, rows].reshape(3, -1),
        far_of(SOURCES, WEIGHTS, vectors),
    )


def misfit(found, wanted):
    found = found * np.vdot(found, wanted) / np.vdot(found, found)
    return 20 * np.log10(
        np.linalg.norm(found - wanted, axis=0).max() / np.linalg.norm(wanted, axis=0).max()
    )


def converted(file, kind, name="far.cut", **more):
    options = {"scan": kind, "distance": "4 m", "size": "3.6 m", "frequencies": ONE_METRE} | more
    return synth.convert(file, target := file.with_name(name), **options), target


@pytest.mark.parametrize(
    ("kind", "sound", "within"),
    [
        ("planar", "out to θ = 71.1°", -50),
        ("cylindrical", "within 71.1° of the plane y = 0", -50),
        ("spherical", "whole sphere", -80),
    ],
)
def test_each_surface_gives_the_far_field(tmp_path, kind, sound, within):
    said, target = converted(write_scan(tmp_path, kind), kind)
    assert sound in said[0]
    assert error_of(target, 180 if kind == "spherical" else 45) < within


@pytest.mark.parametrize(
    ("kind", "within"), [("planar", -50), ("cylindrical", -50), ("spherical", -50)]
)
def test_a_probe_is_corrected_for(tmp_path, kind, within):
    scan = write_scan(tmp_path, kind, PROBE)
    assert error_of(converted(scan, kind, probe=write_probe(tmp_path))[1]) < within
    assert error_of(converted(scan, kind, "raw.cut")[1]) > within + 10


def test_the_result_serves_as_a_feed_and_an_element(tmp_path):
    said, target = converted(write_scan(tmp_path, "planar"), "planar", gain="15 dBi", beyond="zero")
    assert "15.00 dBi, which is the gain that was given" in said[1]
    part, band = {"kind": "table", "file": target}, {"frequencies": ONE_METRE}
    alone = {"kind": "array", "layout": {"kind": "linear", "elements": 1, "spacing": "1 m"}}
    found = synth.analyze(
        {"band": band, "antenna": alone | {"element": part, "excitation": "uniform"}}
    )
    assert 20 * np.log10(abs(found.pattern().co).max()) == pytest.approx(15, abs=0.02)
    dish = {"kind": "reflector", "diameter": "30 m", "f_over_d": 0.9, "feed": part}
    assert synth.analyze({"band": band, "antenna": dish}).figures["directivity"][0] > 36


def test_a_ranges_own_table(tmp_path):
    """Levels in dB, two channels in a row, lengths with no unit, an encoder's jitter, and a preamble."""
    _, points, *axes, outward = surface("planar")
    jitter = np.random.default_rng(0).uniform(-2, 2, points.shape)
    rows = [*(1e3 * points + jitter).T[:2]]
    for along in axes:
        values = read_by(POINT, points, along, outward) + 1e-9
        rows += [20 * np.log10(np.abs(values)), np.angle(values, True)]
    body = "\n".join(";".join(f"{value:.4f}" for value in row) for row in np.transpose(rows))
    (scan := tmp_path / "range.txt").write_text(
        f"Operator;A\n\nH;V;Co;Co ang;Cx;Cx ang\n{body}\n", "utf-8"
    )
    roles = ("x", "y", "db1", "phase1", "db2", "phase2")
    for name, headings in (
        ("a.cut", ("H", "V", "Co", "Co ang", "Cx", "Cx ang")),
        ("b.cut", range(1, 7)),
    ):
        columns = dict(zip(roles, headings, strict=True))
        assert error_of(converted(scan, "planar", name, columns=columns, unit="mm")[1]) < -50
    with pytest.raises(synth.InputError, match="has no unit"):
        converted(scan, "planar", "c.cut", columns=columns)


def test_headings_that_are_the_roles_and_a_turn_across_the_seam(tmp_path):
    columns, points, *axes, outward = surface("cylindrical")
    for number, along in enumerate(axes, start=1):
        values = read_by(POINT, points, along, outward) + 1e-9
        columns |= {
            f"db{number}": 20 * np.log10(abs(values)),
            f"phase{number}": np.angle(values, True),
        }
    rows = pd.DataFrame(columns)
    rows = rows[np.cos(np.radians(rows.iloc[:, 0])) > -0.8]
    rows.to_csv(scan := tmp_path / "range.csv", index=False)
    with pytest.warns(synth.SynthWarning):
        assert error_of(converted(scan, "cylindrical", "a.cut")[1]) < -35
    rows.assign(phase1=np.radians(rows.phase1)).to_csv(scan, index=False)
    with pytest.raises(synth.InputError, match="seem to be in radians"):
        converted(scan, "cylindrical", "b.cut")
    rows.drop(columns="phase2").to_csv(scan, index=False)
    with pytest.raises(synth.InputError, match="not the whole of both readings"):
        converted(scan, "cylindrical", "b.cut")


@pytest.mark.parametrize("form", ["grid", "cuts", "sphere"])
def test_grasps_near_fields_keep_their_scale(tmp_path, form):
    """GRASP writes E/(k·√2Z₀) for 4π watts, which far away is the field whose square is the gain, over kr."""
    scale = 1 / np.sqrt(np.mean(np.abs(far_of(SOURCES, WEIGHTS, sphere_points())) ** 2) * 3)

    def rows(points, first, second):
        field = dipole_fields(SOURCES, WEIGHTS, points)[:3].T * scale / K
        parts = np.column_stack(
            [np.sum(field * axis, axis=1) for axis in (first, second, [0, 0, 1])]
        )
        return "".join(" ".join(f"{v:.8E}" for v in row) + "\n" for row in parts.view(float))

    x, y, z = np.eye(3)
    if form == "grid":
        head = "FREQUENCIES [GHz]:\n0.299792458\n++++\n1\n1 3 3 3\n0 0\n-13.5 -13.5 13.5 13.5\n61 61 0\n"
        text = head + rows(grid(61, 61, 0.45)[:, [1, 0, 2]] + 4 * z, x, y)
    else:
        text, swept = "", np.arange(-30, 31) * (0.45 if form == "cuts" else 6)
        for phi in np.arange(0, 180, 6.0):
            points, axes = np.outer(swept, unit_vectors(np.pi / 2, np.radians(phi))) + 4 * z, (x, y)
            if form == "sphere":
                points, axes = (
                    f(np.radians(swept), np.radians(phi)) for f in (unit_vectors, spherical_axes)
                )
            text += f"Field\n{swept[0]} {swept[1] - swept[0]} 61 {phi} {3 if form == 'cuts' else 1} 1 3\n"
            text += rows(points * (4 if form == "sphere" else 1), *axes)
    (scan := tmp_path / ("near.grd" if form == "grid" else "near.cut")).write_text(text, "utf-8")
    target = converted(scan, "spherical" if form == "sphere" else "planar", unit="m")[1]
    assert error_of(target) < -38
    wanted = np.sum(np.abs(scale * far_of(SOURCES, WEIGHTS, z[None])) ** 2)
    (found,) = read_samples(Source.read(target))
    assert found.level[found.theta == 0][0] == pytest.approx(wanted, rel=0.01)


def sphere_points(count=4000):
    z, turn = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    return unit_vectors(np.arccos(z), turn)


def on_the_range(reference, name):
    rows = np.loadtxt(reference / "near_field" / name, skiprows=13)
    return (rows[:, 3] + 1j * rows[:, 4]).reshape(2, 27, 180)


@pytest.mark.parametrize(
    ("name", "radius", "within"),
    [
        ("Flann16240-20_CBC_010000.CSV", "3 m", -41),
        ("16240-20CBCFF_dir_30_010000.CSV", "0.3 m", -29),
    ],
)
def test_a_measured_horn_gives_the_ranges_far_field(reference, tmp_path, name, radius, within):
    options = [
        "--scan",
        "spherical",
        "--distance",
        radius,
        "--size",
        "0.3 m",
        "--frequency",
        "10 GHz",
    ]
    options += ["--column", "theta=Step deg", "--column", "phi=scan"]
    done = synth_command(
        "convert", reference / "near_field" / name, "far.cut", *options, cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    table = read_pattern(Source.read(tmp_path / "far.cut"))
    peak = 10 * np.log10(np.sum(np.abs(table.values) ** 2, axis=0).max())
    assert peak == pytest.approx(19.83, abs=0.15)
    assert f"{peak:.2f} dBi" in done.stdout
    theirs = on_the_range(reference, "Flann16240-20_CBC_FF_dir_010000.CSV")[:, :19, ::5]
    rows, columns = (
        [np.flatnonzero(np.isclose(np.degrees(axis), angle))[0] for angle in wanted]
        for axis, wanted in ((table.theta, 5 * np.arange(19)), (table.phi, 90 * np.arange(4)))
    )
    assert (
        misfit(
            table.values[:, 0][:, rows][..., columns].reshape(2, -1),
            theirs[..., ::9].reshape(2, -1),
        )
        < within
    )


def test_a_simulated_reflector_is_carried_from_one_sphere_to_the_other(reference):
    from scipy.io import loadmat

    theta, phi = np.radians(np.arange(101) * 1.8), np.radians(np.arange(100) * 3.6 - 180)
    axes = spherical_axes(theta[:, None], phi)
    near, far = (
        np.einsum(
            "cpt,atpc->atp",
            loadmat(reference / f"near_field/E_{name}_reflector.mat")[f"E_{name}"].reshape(
                3, 101, 101
            )[:, :100, ::-1],
            axes,
        )
        for name in ("nf", "ff")
    )
    found = Spherical(theta, phi, near, 0.3, 1e10).far_field(
        2 * np.pi / 0.0299792458, Probe.ideal(), 0.29
    )
    from synth.fields.interpolation import SphereGrid

    field = np.einsum(
        "atp,atpc->ctp", found.values, spherical_axes(found.theta[:, None], found.phi)
    )
    ours = SphereGrid(field, np.pi)(unit_vectors(theta[:, None], phi).reshape(-1, 3))
    assert misfit(ours, np.einsum("atp,atpc->ctp", far, axes).reshape(3, -1)) < -47


def test_grasps_own_files_are_read(reference, tmp_path):
    options = {"scan": "planar", "distance": "1 mm", "unit": "mm", "frequencies": ["97 GHz"]}
    with pytest.warns(synth.SynthWarning, match="scan's edge is only"):
        said = synth.convert(
            reference / "ticra/grd/square_aperture.grd", tmp_path / "far.cut", **options
        )
    assert "GRASP's own scale" in said[1]
    assert 0.5 < read_pattern(Source.read(tmp_path / "far.cut")).power()[0] < 1


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda rows: rows.drop(index=70), {}, r"no reading at \("),
        (lambda rows: rows[rows.x_m.round(2) != 0.45], {}, "even steps"),
        (lambda rows: rows.drop(columns="pol_deg"), {}, "listed again"),
        (lambda rows: rows.drop(columns="im"), {}, "re and im, or db and phase"),
        (
            lambda rows: rows.rename(columns={"x_m": "across_m"}),
            {},
            "--column x=HEADING.*'across_m'",
        ),
        (lambda rows: rows.assign(x_m=rows.x_m + 20), {}, "reach beyond the antenna"),
        (lambda rows: rows.assign(pol_deg=rows.pol_deg / 2), {}, "multiple of 90"),
        (None, {"columns": {"thet": "x"}}, "no such column"),
        (None, {"columns": {"x": "east"}}, "no column for east"),
        (None, {"distance": None}, "needs its plane's z"),
        (None, {"frequencies": ()}, "give --frequency"),
        (None, {"gain": "40 dBi"}, "check --gain"),
        (None, {"scan": None}, "give --scan too"),
        (None, {"scan": None, "distance": None, "size": None}, "near field, give --scan"),
    ],
)
def test_a_scan_that_cannot_be_used_says_why(tmp_path, change, options, message):
    scan = write_scan(tmp_path, "planar")
    if change:
        change(pd.read_csv(scan)).to_csv(scan, index=False)
    with pytest.raises(synth.InputError, match=message):
        converted(scan, "planar", **options)
    assert not (tmp_path / "far.cut").exists()


@pytest.mark.parametrize(
    ("kept", "message"),
    [
        ("pol_deg == 0", "one angle of the probe"),
        ("abs(x_m) < 2.4", "scan's edge is only"),
        ("(x_m + 13.51) % 0.9 < 0.1", "0.9 wavelengths apart"),
    ],
)
def test_a_poor_scan_gets_a_warning(tmp_path, kept, message):
    scan = write_scan(tmp_path, "planar")
    pd.read_csv(scan).query(kept).to_csv(scan, index=False)
    with pytest.warns(synth.SynthWarning, match=message):
        converted(scan, "planar")
