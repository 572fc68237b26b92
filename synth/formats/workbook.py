"""The first sheet of an .xlsx workbook, as lines of tab-separated text."""

from __future__ import annotations

import io
import warnings
import zipfile

from synth.formats.text import Source, one_line

LARGEST_WORKBOOK = 500_000_000
"""Bytes, once unpacked."""

COLUMNS = 200


def sheet_lines(source: Source) -> list[str]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            if sum(each.file_size for each in archive.infolist()) > LARGEST_WORKBOOK:
                raise ValueError(f"it unpacks to over {LARGEST_WORKBOOK / 1e6:g} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheet = openpyxl.load_workbook(
                io.BytesIO(source.content), read_only=True, data_only=True
            ).worksheets[0]
            sheet.reset_dimensions()
            rows = sheet.iter_rows(values_only=True, max_row=2**20)
            return [
                "\t".join("" if c is None else one_line(str(c)) for c in row[:COLUMNS])
                for row in rows
            ]
    except Exception as error:
        raise source.error(f"not a readable workbook ({one_line(str(error))[:120]})") from None
