"""A design beside a pattern from a file, its back-projection, and the link between two designs."""

import json

import numpy as np
import pandas as pd
import pytest
import tomli_w
from support import synth_command

import synth

WAVELENGTH = 0.0299792458
BAND = {"frequencies": ["10 GHz"]}
PANEL = {"kind": "array", "element": "patch", "excitation": "uniform"}
PANEL["layout"] = {"kind": "rectangular", "elements": [8, 8], "spacing": "20 mm"}
DISH = {"kind": "reflector", "diameter": "900 mm", "focal_length": "600 mm"}
DISH["feed"] = {"kind": "gaussian-beam", "edge_taper": "8 dB"}
GOALS = [
    {"maximize": "gain"},
    {"of": "sidelobe_level", "max": "-12.5 dB"},
    {"of": "beamwidth", "max": "12 deg"},
    {"of": "length", "max": "1 m"},
]


def design(antenna, **more):
    return {"band": BAND, "antenna": antenna, **more}


def exported(folder, antenna, name="built.cut"):
    return synth.export(design(antenna), folder / name)[0]


def test_a_design_beside_its_own_pattern_differs_in_nothing(tmp_path):
    found = synth.compare(design(PANEL, goal=GOALS), exported(tmp_path, PANEL))
    checked = synth.analyze(design(PANEL, goal=GOALS)).goals
    for row, goal in zip(found.goals[:3], checked, strict=False):
        assert (row.design, row.file) == pytest.approx((goal.achieved,) * 2, abs=0.03)
    assert (found.met, found.goals[3].reason) == (True, "not in one pattern")


def test_dead_elements_show_in_the_goals(tmp_path):
    built = PANEL | {"failed": [28, 29, 36, 37]}
    (tmp_path / "panel.toml").write_text(tomli_w.dumps(design(PANEL, goal=GOALS)), "utf-8")
    file, truth = exported(tmp_path, built), synth.analyze(design(built, goal=GOALS)).goals
    rows = synth.compare(tmp_path / "panel.toml", file).goals
    assert [row.file for row in rows[:3]] == pytest.approx(
        [g.achieved for g in truth[:3]], abs=0.03
    )
    done = synth_command("compare", "panel.toml", file, cwd=tmp_path)
    assert (done.returncode, "NOT MET" in done.stdout) == (3, True)
    assert "data:image/png" in (tmp_path / "results/compare.html").read_text("utf-8")


def test_two_cuts_with_no_phase_still_give_the_gain_and_the_width(tmp_path):
    theta = np.arange(-60, 60.1, 0.5)
    pattern = synth.analyze(design(PANEL)).pattern(theta, [0, 90]).isel(frequency_hz=0)
    rows = (20 * np.log10(abs(pattern.co)) - 0.7).rename("gain_dBi").to_dataframe().reset_index()
    rows[["theta_deg", "phi_deg", "gain_dBi"]].to_csv(file := tmp_path / "cuts.csv", index=False)
    goals = [
        *GOALS[:2],
        GOALS[2] | {"plane": "E"},
        {"of": "cross_polar_level", "max": "-20 dB"},
        {"of": "directivity", "min": "9 dBi"},
    ]
    found = synth.compare(design(PANEL, goal=goals), file)
    assert [row.file - row.design for row in found.goals[:3]] == pytest.approx(
        [-0.7, 0, 0], abs=0.01
    )
    assert [row.reason for row in found.goals[3:]] == ["needs the phase", "needs the whole sphere"]
    rows[rows.phi_deg == 0][["theta_deg", "phi_deg", "gain_dBi"]].to_csv(file, index=False)
    gain, lobe, width = synth.compare(design(PANEL, goal=GOALS), file).goals[:3]
    assert (gain.file - gain.design, lobe.file - lobe.design) == pytest.approx((-0.7, 0), abs=0.01)
    assert width.reason == "needs more cuts"


COLUMN = {"kind": "array", "excitation": "uniform"}
COLUMN["layout"] = {"kind": "linear", "elements": 10, "spacing": "0.8 lambda"}
COLUMN["element"] = {"kind": "dipole", "height": "0.25 lambda", "polarization": "x"}
IN_PLANES = [GOALS[1], *({"of": "beamwidth", "plane": p, "max": "130 deg"} for p in "EH")]


def two_cuts(file, antenna, step=1.0, heading="gain_dBi"):
    pattern = synth.analyze(design(antenna)).pattern(np.arange(-90, 90.1, step), [0, 90])
    level = 20 * np.log10(abs(pattern.isel(frequency_hz=0).co) + 1e-9)
    rows = level.rename(heading).to_dataframe().reset_index()
    rows[["theta_deg", "phi_deg", heading]].to_csv(file, index=False)
    return file


@pytest.mark.parametrize("heading", ["gain_dBi", "Amplitude (dB)"])
def test_a_fan_beam_is_judged_along_its_two_cuts(tmp_path, heading):
    wanted = design(COLUMN, goal=IN_PLANES)
    built = COLUMN | {"layout": COLUMN["layout"] | {"elements": 7}}
    found = synth.compare(wanted, two_cuts(tmp_path / "cuts.csv", built, heading=heading))
    for side, antenna in (("design", COLUMN), ("file", built)):
        truth = [goal.achieved for goal in synth.analyze(design(antenna, goal=IN_PLANES)).goals]
        assert [getattr(row, side) for row in found.goals] == pytest.approx(truth, abs=0.05)
    assert "along those cuts alone" in found.notes[-1]


def test_coarse_steps_give_no_false_figure(tmp_path):
    found = synth.compare(design(COLUMN, goal=IN_PLANES), two_cuts(tmp_path / "c.csv", COLUMN, 10))
    assert [row.reason for row in found.goals] == ["needs finer steps"] * 2 + [""]


@pytest.mark.filterwarnings("ignore::synth.SynthWarning")
def test_a_tilted_column_agrees_with_its_own_msi_file(tmp_path):
    tilted = design(COLUMN | {"scan": {"theta": "6 deg", "phi": "180 deg"}}, goal=IN_PLANES)
    found = synth.compare(tilted, synth.export(tilted, tmp_path / "column.msi")[0])
    truth = [goal.achieved for goal in synth.analyze(tilted).goals[:2]]
    assert [row.file for row in found.goals[:2]] == pytest.approx(truth, abs=0.05)
    assert found.goals[2].reason == "needs more cuts"


def test_a_design_of_several_beams_must_be_told_which_was_measured(tmp_path):
    both = design(COLUMN | {"scan": {"theta": ["0 deg", "5 deg"]}})
    with pytest.raises(synth.InputError, match="has 2 beams"):
        synth.compare(both, two_cuts(tmp_path / "cuts.csv", COLUMN))


def test_a_pattern_outside_the_band_is_refused(tmp_path):
    with pytest.raises(synth.InputError, match="is at 10 GHz, outside the design's band"):
        synth.compare(
            design(PANEL) | {"band": {"frequencies": ["9 GHz"]}}, exported(tmp_path, PANEL)
        )


def test_back_projection_finds_a_dead_element(tmp_path):
    file = exported(tmp_path, PANEL | {"failed": [22]})
    place = synth.analyze(design(PANEL)).geometry["excitations"].iloc[21]
    found = synth.back_project(file, design(PANEL))
    x, y = (float(each) for each in found.findings[1].split("(")[1].split(")")[0].split(","))
    assert (x, y) == pytest.approx((place.x_mm, place.y_mm), abs=4)
    alone = abs(synth.back_project(file, size="200 mm").co)
    at = {"x_m": place.x_mm / 1e3, "y_m": place.y_mm / 1e3}
    assert alone.interp(at) < 0.3 * alone.interp(x_m=-at["x_m"], y_m=-at["y_m"])


def test_back_projection_finds_a_dent(tmp_path):
    x, y = np.reshape(np.meshgrid(*[np.linspace(-460, 460, 47)] * 2), (2, -1))
    z = (x * x + y * y) / 2400 - 1.5 * np.exp(-((x - 200) ** 2 + (y + 120) ** 2) / 90**2)
    dented = DISH | {
        "surface": {"kind": "table", "file": pd.DataFrame({"x_mm": x, "y_mm": y, "z_mm": z})}
    }
    file = exported(tmp_path, dented)
    (tmp_path / "dish.toml").write_text(tomli_w.dumps(design(DISH)), "utf-8")
    done = synth_command("back-project", file, "map.csv", "--design", "dish.toml", cwd=tmp_path)
    assert "late" in done.stdout, done.stderr
    rows = pd.read_csv(tmp_path / "map.csv").query("design_dB > -12")
    late = (rows.design_phase_deg - rows.co_phase_deg + 180) % 360
    worst = rows.loc[late.idxmax()]
    assert (worst.x_mm, worst.y_mm) == pytest.approx((200, -120), abs=15)
    assert (late.max() - late.median()) / 360 * 29.98 == pytest.approx(2 * 1.5, rel=0.15)


HORN = {"kind": "circular-horn", "profile": "linear", "input_radius": "11 mm"}
HORN |= {"aperture_radius": "30 mm", "length": "80 mm"}


def test_far_apart_a_link_is_friiss():
    figures = synth.analyze(design(HORN)).figures
    wanted = 2 * figures["realized_gain"][0] + 20 * np.log10(WAVELENGTH / (4 * np.pi))
    mismatch = 2 * (figures["gain"] - figures["realized_gain"])
    for metres, method in ((15, "coupling integral"), (3.6e7, "Friis")):
        found = synth.link(design(HORN), design(HORN), f"{metres} m")
        assert found.transmission[0] == pytest.approx(wanted - 20 * np.log10(metres), abs=0.02)
        assert found.mismatch_loss == pytest.approx(mismatch, abs=1e-3)
        assert method in found.method
    rolled = synth.link(design(HORN), design(HORN), "3.6e7 m", roll="60 deg")
    assert (rolled.polarization_loss[0], rolled.friis[0]) == pytest.approx(
        (6.021, found.friis[0] - 6.021), abs=1e-3
    )


def test_two_dipoles_side_by_side_have_their_mutual_impedance():
    """Matched, |S21| is |Z21|/2R to first order."""
    from synth.layered.stack import IMPEDANCE
    from synth.mutual import wires

    one = PANEL | {
        "element": "dipole",
        "layout": {"kind": "linear", "elements": 1, "spacing": "1 m"},
    }
    for along, across in ((0.0, 3.0), (2.0, 1.5)):
        mutual = wires.reactions(
            2 * np.pi, np.array([-0.25, 0, 0.25]), np.array([across**2]), np.array([along])
        )
        found = synth.link(
            design(one), design(one), f"{across} lambda", offset=(f"{along} lambda", "0 m")
        )
        wanted = 20 * np.log10(abs(mutual.item()) * IMPEDANCE / (2 * 73.08))
        assert found.transmission[0] == pytest.approx(wanted, abs=0.03)


def test_two_discs_with_the_best_taper_pass_all_that_the_one_sends_through_the_other():
    disc = {"kind": "array", "element": {"kind": "cosine", "power": 0.5, "gain": "4.9715 dBi"}}
    disc["layout"] = {
        "kind": "rectangular",
        "elements": [20, 20],
        "spacing": "0.5 lambda",
        "boundary": "10 lambda",
    }
    distance = f"{np.pi * 5.015**2} lambda"
    problem = design(disc | {"excitation": "complex", "symmetry": "quadrant"})
    problem["zone"] = {"far": {"center": ["0 m", "0 m", distance], "radius": "5.015 lambda"}}
    best = synth.solve(
        synth.load(problem | {"goal": [{"maximize": "transferred_power", "over": "far"}]}),
        synth.Convex(),
    )
    weights = {name.split(".")[1]: values.tolist() for name, values in best.design.items()}
    end = design(problem["antenna"] | {"excitation": {"kind": "complex", **weights}})
    found = synth.link(end, end, distance)
    assert 10 ** (found.transmission[0] / 10) == pytest.approx(0.6296, abs=0.005)
    assert abs(found.friis[0] - found.transmission[0]) > 0.3


@pytest.mark.parametrize(("roll", "loss"), [("0 deg", 0.0), ("90 deg", 0.508)])
def test_two_elliptical_waves_of_like_sense(roll, loss):
    theta, phi = np.reshape(np.meshgrid(np.arange(0, 181, 5.0), np.arange(0, 360, 15.0)), (2, -1))
    size = np.cos(np.radians(theta) / 2) ** 8
    pattern = {
        "theta_deg": theta,
        "phi_deg": phi,
        "frequency_GHz": 10,
        "re_el3x": size,
        "im_el3x": 0,
    }
    pattern |= {"re_el3y": 0, "im_el3y": -size * 10 ** (-3 / 20)}
    end = PANEL | {
        "element": {"kind": "table", "file": pd.DataFrame(pattern), "polarization": "rhcp"}
    }
    end = design(end | {"layout": {"kind": "linear", "elements": 1, "spacing": "1 m"}})
    assert synth.link(end, end, "1 km", roll=roll).polarization_loss[0] == pytest.approx(
        loss, abs=1e-3
    )


def test_a_link_is_reciprocal_and_has_a_command(tmp_path):
    for name, antenna in (("horn", HORN), ("panel", PANEL)):
        (tmp_path / f"{name}.toml").write_text(tomli_w.dumps(design(antenna)), "utf-8")
    options = ["--distance", "300 mm", "--offset", "40 mm", "0 mm", "--json"]
    done = synth_command("link", "horn.toml", "panel.toml", *options, cwd=tmp_path)
    back = synth.link(
        tmp_path / "panel.toml", tmp_path / "horn.toml", "300 mm", offset=("-40 mm", "0 mm")
    )
    assert json.loads(done.stdout)["transmission"] == pytest.approx(back.transmission, abs=0.01)


@pytest.mark.parametrize(
    ("other", "distance", "message"),
    [
        (design(HORN), "5 mm", "overlap, or nearly touch"),
        (design(HORN), "-1 m", "above zero"),
        (design(HORN), "3", "has no unit"),
        (design(HORN) | {"band": {"frequencies": ["11 GHz"]}}, "1 m", "share no frequency"),
        (design(HORN | {"aperture": "matched"}), "1 m", "closed guide"),
    ],
)
def test_a_link_that_cannot_be_is_refused(other, distance, message):
    with pytest.raises(synth.InputError, match=message):
        synth.link(design(HORN), other, distance)
