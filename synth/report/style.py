"""One look for every plot, set without touching matplotlib's global state."""

from __future__ import annotations

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import matplotlib.rcsetup
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

COLORS = ("#1f5fa8", "#d9822b", "#2a9d6f", "#8a4fb5", "#6b7280", "#b5892f")
INK = "#111827"
LIMIT = "#c62828"
METAL = "#9aa5b1"
WIDTH = 9.6

_SETTINGS: Any = {
    "font.size": 9.5,
    "text.parse_math": False,  # a $ in a user's name for a goal is only a $
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLORS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": "#9ca3af",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "grid.color": "#e5e7eb",
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def panels(count: int, height: float, columns: int = 3, **options: Any) -> tuple[Figure, list[Any]]:
    """A figure of the report's width with `count` axes, in rows `height` inches high."""
    columns = 2 if count == 4 and columns == 3 else min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH, height * rows))
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def shared_legend(figure: Figure, columns: int = 4) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    # savefig would draw it twice, the first time only to lay it out.
    figure.set_dpi(150)
    canvas: Any = FigureCanvasAgg(figure)
    canvas.print_png(buffer, metadata={"Software": None}, pil_kwargs={"compress_level": 4})
    return buffer.getvalue()
