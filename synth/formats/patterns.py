"""Pattern files, by their extension or their first lines."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from synth.fields.tabulated import EXCESS_POWER, PatternTable
from synth.formats import cst
from synth.formats.continuity import with_true_signs
from synth.formats.cut import read_cut, write_cut
from synth.formats.ffd import read_ffd, write_ffd
from synth.formats.ffe import read_ffe
from synth.formats.grd import read_grd, write_grd
from synth.formats.msi import MSI_SUFFIXES, read_msi, write_msi
from synth.formats.nec import read_nec
from synth.formats.pattern_table import read_pattern_table, write_pattern_table
from synth.formats.samples import VOLTS_TO_GAIN, Samples, sets_of
from synth.formats.scan_table import Readings
from synth.formats.sph import read_sph
from synth.formats.sphere import on_grid
from synth.formats.text import Source
from synth.units import FREQUENCY

T = TypeVar("T", Samples, Readings)

TABLE = "table of a far field"

_READERS: dict[str, tuple[tuple[str, ...], Callable[[Source], list[Samples]]]] = {
    "TICRA cuts": ((".cut",), read_cut),
    "TICRA grid": ((".grd", ".pat"), read_grd),
    "TICRA spherical waves": ((".sph",), read_sph),
    "HFSS far field": ((".ffd",), read_ffd),
    "CST far-field source": ((".ffs",), cst.read_ffs),
    "CST ASCII far field": ((), cst.read_cst_ascii),
    "FEKO far field": ((".ffe",), read_ffe),
    "NEC-2 output": ((".out", ".nout"), read_nec),
    "MSI Planet": (MSI_SUFFIXES, read_msi),
    TABLE: ((".csv", ".tsv", ".xlsx", ".txt", ".dat"), read_pattern_table),
}

WRITERS: dict[str, Callable[[PatternTable, str, bool], str]] = {
    ".cut": write_cut,
    ".grd": write_grd,
    ".ffd": write_ffd,
    ".ffs": cst.write_ffs,
    ".msi": write_msi,
    ".pln": write_msi,
    ".csv": lambda table, _, __: write_pattern_table(sets_of(table)),
}


def pattern_format(source: Source) -> str | None:
    if source.suffix in (".txt", ".dat"):
        head = source.text[:5000]
        if cst.HEADING.match(head):
            return "CST ASCII far field"
        if re.search(r"^horizontal[ \t]+\d", head, re.I | re.M):
            return "MSI Planet"
        if "numerical electromagnetics code" in head.lower():
            return "NEC-2 output"
    return next(
        (name for name, (suffixes, _) in _READERS.items() if source.suffix in suffixes), None
    )


def read_samples(source: Source) -> list[Samples]:
    """Each set of a pattern file, as it stands."""
    if (name := pattern_format(source)) is None:
        known = ", ".join(suffix for suffixes, _ in _READERS.values() for suffix in suffixes)
        raise source.error(f"not a pattern file that can be read; use {known}")
    with np.errstate(all="ignore"):
        sets = _READERS[name][1](source)
    for number, each in enumerate(sets, start=1):
        if not (np.all(each.level < 1e60) and np.all(np.abs([each.theta, each.phi]) <= 1080)):
            raise source.error(f"set {number} holds a field or an angle too large to be real")
        if each.frequency is not None and not 0 < each.frequency < 1e16:
            raise source.error(f"set {number} has a frequency of {each.frequency:g} Hz")
        _require_once(source, each)
    is_workbook = source.content.startswith(b"PK")
    return [with_true_signs(each) for each in (sets if is_workbook else _chosen(source, sets))]


def _require_once(source: Source, samples: Samples) -> None:
    if samples.reach is not None:
        return  # such a grid meets itself at its own poles
    values = np.sqrt(samples.level)[None] if samples.field is None else samples.field
    angles = samples.theta + 1j * samples.phi
    _, first, same = np.unique(angles, return_index=True, return_inverse=True)
    apart = np.abs(values - values[:, first[same]]).max(axis=0)
    if apart.max() > 0.01 * np.abs(values).max():
        twice = angles[apart.argmax()]
        raise source.error(
            f"it lists θ = {twice.real:g}°, φ = {twice.imag:g}° twice with different fields; keep one "
            "pattern, or tell them apart by a column called set"
        )


def _chosen(source: Source, sets: list[Samples]) -> list[Samples]:
    """`file#2` is the second set at each frequency."""
    numbered: dict[str, list[Samples]] = {}
    seen: Counter[float | None] = Counter()
    for each in sets:
        seen[each.frequency] += 1
        numbered.setdefault(str(seen[each.frequency]), []).append(each)
    return next(iter(source.chosen(numbered, "set").values())) if source.part else sets


def at_frequencies(source: Source, sets: Sequence[T], given: Any) -> list[T]:
    """The `given` ones name the sets of a file that does not state them, or choose among those that it
    does."""
    listed = np.array(given, object).ravel().tolist()
    wanted = [FREQUENCY.parse(each) if isinstance(each, str) else float(each) for each in listed]
    if wanted and not all(each.frequency for each in sets):
        if len(wanted) != len(sets):
            raise source.error(f"holds {len(sets)} sets; give --frequency once for each")
        return [replace(each, frequency=f) for each, f in zip(sets, wanted, strict=True)]
    known = np.array([each.frequency or 0 for each in sets])
    for f in wanted:
        if not np.isclose(known, f, rtol=1e-6).any():
            raise source.error(
                f"has no set at {f / 1e9:g} GHz, only at {', '.join(f'{k / 1e9:g}' for k in known)}"
            )
    return [
        each
        for each, f in zip(sets, known, strict=True)
        if not wanted or np.isclose(wanted, f, rtol=1e-6).any()
    ]


def read_pattern(source: Source, is_symmetric: bool = False) -> PatternTable:
    return on_grid(source, read_samples(source), is_symmetric)


def fed(source: Source, table: PatternTable, watts: float) -> PatternTable:
    """The table as gain, if it holds volts for this incident power. `is_gain` stays as the file had it."""
    if not table.is_gain:
        return replace(table, values=table.values / np.sqrt(watts))
    if table.is_scale_assumed and holds_volts(table.power().max(), watts):
        values = table.values * VOLTS_TO_GAIN / np.sqrt(watts)
        return replace(table, values=values, is_gain=False, is_scale_assumed=False)
    source.warn("it holds gain, not volts, so the incident power is not used")
    return table


def holds_volts(power: float, watts: float) -> bool:
    """Whether a pattern that radiates this share as gain is nearer to all of it as volts."""
    as_volts = power * VOLTS_TO_GAIN**2 / watts
    return power > EXCESS_POWER or power < as_volts <= EXCESS_POWER
