"""The sheets of an .xlsx workbook, as lines of tab-separated text."""

from __future__ import annotations

import io
import warnings

from synth.formats.archive import opened
from synth.formats.text import Source, one_line

COLUMNS = 2000


def sheets(source: Source) -> dict[str, list[str]]:
    """By name: the one that the source names, or else all that are not hidden."""
    import openpyxl

    opened(source, "workbook").close()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(
                io.BytesIO(source.content), read_only=True, data_only=True
            )
            found = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible" or source.part:
                    sheet.reset_dimensions()
                    found[one_line(sheet.title)] = [
                        "\t".join("" if c is None else one_line(str(c)) for c in row[:COLUMNS])
                        for row in sheet.iter_rows(values_only=True, max_row=2**20)
                    ]
    except Exception as error:
        raise source.error(f"not a readable workbook ({one_line(str(error))[:120]})") from None
    return source.chosen(found, "sheet")
