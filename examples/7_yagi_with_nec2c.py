"""Tune a three-element Yagi for 300 MHz with nec2c (in Debian: apt-get install nec2c).

Stop it and run it again: the finished evaluations in results/yagi are not repeated.
"""

import re

import synth


def write(design, folder):
    places = -design["behind"], 0.0, design["ahead"]
    wires = [
        f"GW {tag} 11 {x:.4f} {-length / 2:.4f} 0 {x:.4f} {length / 2:.4f} 0 0.003"
        for tag, (x, length) in enumerate(zip(places, design["lengths"], strict=True), start=1)
    ]
    cards = [
        "CE",
        *wires,
        "GE 0",
        "EX 0 2 6 0 1 0",
        "FR 0 1 0 0 300 0",
        "RP 0 1 2 1000 90 0 0 180",
        "EN",
    ]
    (folder / "yagi.nec").write_text("\n".join(cards) + "\n", encoding="ascii")


def read(folder):
    text = (folder / "yagi.out").read_text(encoding="ascii")
    feed = text.split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3].split()
    impedance = complex(float(feed[6]), float(feed[7]))
    front, back = map(float, re.findall(r"^ +90\.00 +\S+ +\S+ +\S+ +(\S+)", text, re.MULTILINE))
    reflection = abs((impedance - 50) / (impedance + 50))
    return {
        "gain": front,
        "front_to_back": front - back,
        "vswr": (1 + reflection) / (1 - reflection),
    }


nec = synth.Simulator(
    ["nec2c", "-i", "yagi.nec", "-o", "yagi.out"],
    write=write,
    read=read,
    folder="results/yagi",
    timeout=30,
)
problem = synth.Problem(
    nec,
    [
        synth.Real("lengths", [0.47, 0.43, 0.40], [0.53, 0.50, 0.47], size=3),
        synth.Real("behind", 0.1, 0.3),
        synth.Real("ahead", 0.1, 0.3),
    ],
    [synth.Maximize("gain"), synth.AtLeast("front_to_back", 15), synth.AtMost("vswr", 1.8)],
)
result = synth.solve(problem, synth.CMAES(evaluations=400))
print(result.design, result.responses, sep="\n")
assert result.met
assert result.responses["gain"] > 7.5
