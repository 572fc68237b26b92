"""What results and analyses share: the design's problem and geometry, and the report's plots."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from synth.errors import InputError, suggest
from synth.fields.pattern import Pattern
from synth.fields.sampling import Sampling
from synth.optimize.convergence import axes_or_new, plot_convergence
from synth.optimize.engine.workers import single_threaded
from synth.study.results.design import FixedDesign

if TYPE_CHECKING:
    import pandas as pd


class Plotted(ABC):
    """Each plot is drawn on the Matplotlib axes that are given, or on new ones, which it returns."""

    @property
    @abstractmethod
    def _fixed(self) -> FixedDesign: ...

    @abstractmethod
    def _achieved(self) -> Sequence[float]:
        """Each target's figure, as the optimiser has it."""

    @property
    def problem(self) -> dict[str, Any]:
        """The tables of the problem with every variable fixed, to change or to use again."""
        return self._fixed.study.design_tables({})

    @property
    def geometry(self) -> dict[str, pd.DataFrame]:
        """The tables to build from, in mm and degrees, by the names of their files."""
        return self._fixed.geometry()

    def plot_pattern(
        self,
        ax: Any = None,
        *,
        frequency: float | str | None = None,
        phi_deg: ArrayLike | None = None,
        beam: int = 1,
    ) -> Any:
        """Cuts at these azimuths, with the goals on them; by default through the peak, in mid-band."""
        from synth.report.patterns import plot_cuts
        from synth.report.style import styled
        from synth.study.results.arcs import Arc
        from synth.study.results.cuts import state_cuts, through_the_peak

        fixed = self._fixed
        middle = fixed.frequencies[(len(fixed.frequencies) - 1) // 2]
        (at, *others) = fixed.in_band(middle if frequency is None else frequency)
        if others or beam not in range(1, (count := fixed.study.antenna.beam_count) + 1):
            raise InputError(
                "give one frequency" if others else f"beam: the antenna has {count}, counted from 1"
            )
        solved = fixed.solutions(np.array([at]))[0]
        state = int(np.searchsorted(solved.frequencies, at)) + beam - 1
        study = fixed.study
        pattern = Pattern(solved, Sampling(study.antenna.view(study.bands.span), 1))
        with single_threaded():
            if phi_deg is None:
                arcs = through_the_peak(study, pattern, state)[0]
            else:
                arcs = [
                    Arc.in_plane(phi, solved.polarization) for phi in np.radians(np.ravel(phi_deg))
                ]
            cuts = state_cuts(study, pattern, self._achieved(), state, arcs)
        with styled():
            plot_cuts(ax := axes_or_new(ax), cuts)
            _legend(ax)
        return ax

    def plot_geometry(self, ax: Any = None, *, part: str | None = None) -> Any:
        """One `part` of `geometry`, by default the last, which is the main one.

        Given two axes, it adds the second view: the phases, the other plane or the deviation.
        """
        from synth.report.geometry import drawing_of
        from synth.report.style import styled

        parts = self._fixed.structures()
        if (name := part or next(reversed(parts), "")) not in parts:
            raise InputError(f"the antenna has no part '{name}' to draw; {suggest(name, parts)}")
        panels = drawing_of(parts[name]).panels
        with styled():
            axes = np.ravel(ax := axes_or_new(ax, several=True))
            if len(axes) > len(panels):
                raise InputError(f"the {name} has {len(panels)} views, not {len(axes)}")
            for each, panel in zip(axes, panels, strict=False):
                panel(each)
        return ax

    def plot_history(self, ax: Any = None) -> Any:
        """Each evaluation of the search that found the design."""
        from synth.report.style import styled
        from synth.study.results.reporting import with_progress

        history, label = with_progress(self._fixed.study, self._searched())
        with styled():
            plot_convergence(ax := axes_or_new(ax), history, label)
            _legend(ax)
        return ax

    def _searched(self) -> pd.DataFrame:
        import pandas as pd

        folder = self._fixed.folder
        if folder is None or not (folder / "history.csv").is_file():
            raise InputError("there is no history: no run's folder stands behind this design")
        return pd.read_csv(folder / "history.csv", dtype={"stage": str})


def _legend(ax: Any) -> None:
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    ax.legend(entries.values(), entries.keys(), fontsize="small", frameon=True)
