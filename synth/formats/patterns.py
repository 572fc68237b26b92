"""Pattern files, by their extension."""

from __future__ import annotations

from pathlib import PurePath

from synth.fields.tabulated import PatternTable
from synth.formats.cut import read_cut
from synth.formats.ffd import read_ffd
from synth.formats.text import Source

_READERS = {".cut": read_cut, ".ffd": read_ffd}


def read_pattern(source: Source) -> PatternTable:
    suffix = PurePath(source.name).suffix.lower()
    if suffix not in _READERS:
        raise source.error(f"not a pattern file that can be read; use {', '.join(_READERS)}")
    return _READERS[suffix](source)
