"""What a notebook shows."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from html import escape


def is_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def html_table(caption: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Users' text stays text; the classes keep a $ in it from being typeset."""

    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(caption)}</caption>'
        f"<thead>{row(headings, 'th')}</thead><tbody>{''.join(row(r, 'td') for r in rows)}</tbody></table>"
    )
