"""A Touchstone file's options and keywords, in any form that versions 1 and 2 allow.

scikit-rf takes only one order and spelling of them, and scales Y, H and G as if they were Z. So it is
given the numbers as S-parameters under a plain header, and they are converted here.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.formats.numbers import parse_numbers
from synth.formats.text import Source, one_line

_OPTIONS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "h", "g"), ("ma", "db", "ri"))
"""Each begins with its default."""

_PASSED = (
    *("version", "number of ports", "two port data order", "number of frequencies", "reference"),
    *("number of noise frequencies", "matrix format", "mixed mode order", "network data"),
)


@dataclass(frozen=True)
class Plain:
    """`text` is the file as S-parameters, `parameter` what they really are."""

    text: str
    parameter: str
    keywords: dict[str, str]

    def scattering(self, source: Source, matrices: Array, impedances: Array) -> Array:
        """S = D·(M + I)⁻¹·(M − I), for M normalised to the ports' resistances.

        D is +1 for a port whose row gives its voltage, and −1 for one whose row gives its current.
        Version 1 holds M normalised already, and version 2 in ohms and siemens.
        """
        if self.parameter == "s":
            return matrices
        ports = matrices.shape[1]
        if self.parameter in "hg" and ports != 2:
            raise source.error(f"{self.parameter.upper()}-parameters are for two ports only")
        sides = {"z": (1, 1), "y": (-1, -1), "h": (1, -1), "g": (-1, 1)}[self.parameter]
        signs, eye = np.resize(sides, ports), np.eye(ports)
        if self.keywords.get("version", "1").startswith("2"):
            scales = impedances ** (-signs / 2)
            matrices = matrices * scales[:, :, None] * scales[:, None]
        try:
            return np.asarray(signs[:, None] * np.linalg.solve(matrices + eye, matrices - eye))
        except np.linalg.LinAlgError:
            raise source.error("the network has no S-matrix on its reference impedances") from None


def made_plain(source: Source) -> Plain:
    options, body, keywords, last = None, [], dict[str, str](), ""
    for number, line in enumerate(source.text.replace("\u00a0", " ").split("\n"), start=1):
        text = line.partition("!")[0].strip()
        named = re.fullmatch(r"\[([^\]]*)\](.*)", text)
        key = " ".join(re.split(r"[\s_-]+", named[1].strip().lower())) if named else ""
        if last == "begin information":
            last = "" if key == "end information" else last
        elif key in ("noise data", "end"):
            break
        elif named:
            if key not in (*_PASSED, "begin information"):
                raise source.error(f"[{one_line(named[1])}] is no keyword that can be read", number)
            keywords[key], last = named[2].strip().lower(), key
        elif text.startswith("#"):
            options = options or _options(source, text[1:].lower().split(), number)
        elif text and _goes_on(last, keywords):
            keywords[last] += f" {text.lower()}"
        else:
            body.append(line.replace("−", "-"))
    if options is None:
        source.warn("it has no option line, so '# GHz S MA R 50' is taken")
    unit, parameter, form, resistance = options or ("ghz", "s", "ma", "50")
    head = [f"# {unit} s {form} r {resistance}"]
    if keywords.get("version", "1").startswith("2"):
        head = ["[Version] 2.0", *head, *_keyword_lines(source, keywords)]
    elif source.suffix[2:] == "2p":
        body = _without_noise(body)
    return Plain("\n".join(head + body) + "\n", parameter, keywords)


def _goes_on(last: str, keywords: dict[str, str]) -> bool:
    """Whether a keyword's values, which may run over several lines, are still incomplete."""
    ports = keywords.get("number of ports", "")
    wanted = int(ports) if last in ("reference", "mixed mode order") and ports.isdecimal() else 1
    return last not in ("", "network data") and len(keywords[last].split()) < wanted


def _options(source: Source, words: list[str], line: int) -> tuple[str, str, str, str]:
    """They may stand in any order, and any may be left out."""
    chosen, resistances = [choices[0] for choices in _OPTIONS], []
    for i, word in enumerate(words):
        kind = next((k for k, choices in enumerate(_OPTIONS) if word in choices), None)
        if kind is not None:
            chosen[kind] = word
        elif "r" in words[:i] and re.fullmatch(r"\(?\d[\d.e+j-]*\)?", word):
            resistances.append(word)
        elif word != "r":
            raise source.error(
                f"the option '{one_line(word)[:20]}' is unknown; expected a line like '# GHz S RI R 50'",
                line,
            )
    unit, parameter, form = chosen
    return unit, parameter, form, " ".join(resistances) or "50"


def _keyword_lines(source: Source, keywords: dict[str, str]) -> list[str]:
    form, order = (
        keywords.get(key, "").strip() for key in ("matrix format", "two port data order")
    )
    ports = keywords.get("number of ports", "").strip()
    if not ports.isdecimal():
        raise source.error("version 2 needs [Number of Ports]")
    if form not in ("", "full", "lower", "upper"):
        raise source.error(f"[Matrix Format] must be Full, Lower or Upper, not '{one_line(form)}'")
    if form in ("lower", "upper"):
        order = "12_21"  # a triangle is the same either way round
    elif ports == "2" and order not in ("12_21", "21_12"):
        source.warn("it has no [Two-Port Data Order] of 12_21 or 21_12, so 21_12 is taken")
    modes, reference = (keywords.get(key, "") for key in ("mixed mode order", "reference"))
    if re.search("[dc]", modes):
        source.warn("its ports are differential and common modes, and are used as they are")
    return [
        f"[Number of Ports] {ports}",
        f"[Two-Port Data Order] {'12_21' if order == '12_21' else '21_12'}",
        f"[Matrix Format] {form or 'full'}",
        *[f"[Reference] {reference}"] * bool(reference),
        *[f"[Mixed-Mode Order] {modes}"] * bool(modes),
        "[Network Data]",
    ]


def _without_noise(lines: list[str]) -> list[str]:
    """A two-port's noise begins at a row of five numbers whose frequency does not rise."""
    count, frequency = 0, -np.inf
    for i, line in enumerate(lines):
        if row := parse_numbers(line.partition("!")[0]):
            if count % 9 == 0:
                if len(row) == 5 and row[0] <= frequency:
                    return lines[:i]
                frequency = row[0]
            count += len(row)
    return lines
