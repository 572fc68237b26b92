"""Zip archives: workbooks, .kmz files and zipped shapefiles."""

from __future__ import annotations

import io
import zipfile
from pathlib import PurePosixPath

from synth.formats.text import Source, one_line

LARGEST_ARCHIVE = 500_000_000
"""Bytes, once unpacked."""


def opened(source: Source, kind: str) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.content))
    except Exception as error:
        raise source.error(f"not a readable {kind} ({one_line(str(error))[:120]})") from None
    if sum(each.file_size for each in archive.infolist()) > LARGEST_ARCHIVE:
        raise source.error(f"it unpacks to over {LARGEST_ARCHIVE / 1e6:g} MB")
    return archive


def members(source: Source, *suffixes: str) -> dict[str, Source]:
    """The files with these extensions, by their paths within the archive. None reaches the disk."""
    with opened(source, "zip archive") as archive:
        names = [
            name
            for name in archive.namelist()
            if name.lower().endswith(suffixes) and not PurePosixPath(name).name.startswith("._")
        ]
        try:
            return {name: Source(f"{source.name}/{name}", archive.read(name)) for name in names}
        except Exception as error:
            raise source.error(f"cannot be unpacked ({one_line(str(error))[:120]})") from None
