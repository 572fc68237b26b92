"""A point of a sweep from Python, against the solutions that it needs."""

from timing import best_times, show

import synth
from synth.antennas.horn.base import Horn
from synth.study.reading.reading import read_study

HORN = {"kind": "circular-horn", "input_radius": "9.5 mm", "aperture_radius": "30 mm"}
HORN |= {"length": "80 mm", "profile": "linear"}
PROBLEM = {"band": {"start": "11.5 GHz", "stop": "12.5 GHz"}, "antenna": HORN}
PROBLEM["goal"] = [{"of": "return_loss", "min": "20 dB"}, {"maximize": "gain"}]


def main():
    def point():
        analysis = synth.analyze(PROBLEM)
        return analysis.pattern(range(91), [0, 90]), analysis.network()

    calls, radiate = [], Horn.radiate
    Horn.radiate = lambda horn, *given: calls.append(given) or radiate(horn, *given)
    point()
    Horn.radiate, horn = radiate, read_study(PROBLEM).antenna
    whole, solving = best_times(point, lambda: [horn.radiate(*given) for given in calls], repeats=3)
    show(
        "a horn's analysis, goals, pattern and network from a dict, against its solutions alone",
        f"{whole / solving:.2f}× ({whole:.2f} s)",
        "1×",
    )
