"""A fixed antenna's field, network and geometry as Python objects."""

from __future__ import annotations

import io
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from synth.array_types import Array
from synth.errors import InputError, SynthWarning
from synth.fields.directions import FREE_SPACE_IMPEDANCE, Directions
from synth.fields.near.carrying import Carrier
from synth.fields.near.measures import fields_of, flow
from synth.fields.radiation import Radiation
from synth.fields.tabulated import table_angles
from synth.fields.views import require_size
from synth.formats.samples import VOLTS_TO_GAIN
from synth.formats.structures import write_structure
from synth.optimize.engine.workers import single_threaded
from synth.study.model.sweep import in_parts
from synth.study.reading.reading import read_study
from synth.study.reading.study import Study
from synth.study.results.networks import scattering
from synth.units import FREQUENCY

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


@dataclass
class FixedDesign:
    """`solved` holds solutions at this level of fidelity, so that nothing is solved twice.

    `folder` is that of the run that found it.
    """

    study: Study
    level: int
    frequencies: Array
    solved: list[Radiation] = field(default_factory=list)
    folder: Path | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Without its solutions, and without any code of the user's."""
        return _read_again, (
            self.study.design_tables({}),
            self.level,
            self.frequencies,
            self.folder,
        )

    def solutions(self, frequencies: Array) -> list[Radiation]:
        """Those that between them hold these frequencies, and perhaps others."""
        antenna, span = self.study.antenna, self.study.bands.span
        if reason := antenna.lacks("gain", "pattern"):
            raise InputError(reason)
        found = [each for each in self.solved if np.isin(each.frequencies, frequencies).any()]
        missing = np.setdiff1d(frequencies, [f for each in found for f in each.frequencies])
        with single_threaded():
            more = in_parts(antenna, span, missing)
            return found + [antenna.radiate({}, part, span, self.level) for part in more]

    def in_band(self, frequencies: Any) -> Array:
        """In Hz, from numbers in Hz or from text like "12 GHz"."""
        listed = np.array(frequencies, object).ravel().tolist()
        found = np.array([FREQUENCY.parse(f) if isinstance(f, str) else f for f in listed], float)
        cure = 'give a frequency there, in Hz or like "12 GHz", or widen the band'
        self.study.bands.span.require_within(found if len(found) else np.zeros(1), cure)
        return np.unique(found)

    def pattern(
        self, theta_deg: ArrayLike | None, phi_deg: ArrayLike | None, frequencies: Any
    ) -> xr.Dataset:
        import xarray as xr

        antenna, span = self.study.antenna, self.study.bands.span
        view = antenna.view(span)
        is_partial = antenna.lacks("noise_temperature", "sphere")
        usual = table_angles(view, view.reach if is_partial else np.pi)
        theta, phi = (
            _angles(name, np.degrees(own).round(9) if given is None else given)
            for name, given, own in zip(
                ("theta_deg", "phi_deg"), (theta_deg, phi_deg), usual, strict=True
            )
        )
        require_size(theta.size * phi.size)
        directions = Directions.from_angles(
            np.radians(theta).reshape(-1, 1), np.radians(phi).ravel()
        )
        wanted = self.frequencies if frequencies is None else self.in_band(frequencies)
        solved = self.solutions(wanted)
        if is_partial and directions.theta.max() > max(usual[0][-1], view.reach) + 1e-9:
            warnings.warn(
                f"the pattern is checked out to θ = {np.degrees(view.reach):.3g}° only: {is_partial}",
                SynthWarning,
                stacklevel=3,
            )
        with single_threaded():
            fields = np.concatenate([each.field(directions) for each in solved], axis=1)
        fields = fields[:, self._states(solved, wanted)]
        axes = {"frequency_hz": wanted, "beam": np.arange(antenna.beam_count) + 1}
        axes |= {"theta_deg": theta.ravel(), "phi_deg": phi.ravel()}
        co, cross = fields.reshape(2, *map(len, axes.values()))
        data = xr.Dataset(
            {"co": (list(axes), co), "cross": (list(axes), cross)},
            axes,
            {"polarization": solved[0].polarization, "scale": "|co|² is the realized gain"},
        )
        data = data.isel(beam=0, drop=True) if antenna.beam_count == 1 else data
        single = [
            name for name, given in (("theta_deg", theta), ("phi_deg", phi)) if not given.ndim
        ]
        return data.squeeze(single)

    def near_field(self, points: ArrayLike, frequencies: Any) -> xr.Dataset:
        import xarray as xr

        antenna, given = self.study.antenna, np.asarray(points)
        is_sound = given.dtype.kind in "fiu" and given.size and given.ndim in (1, 2, 3)
        if not (is_sound and given.shape[-1] == 3 and np.isfinite(given).all()):
            raise InputError(
                "points: expected x, y and z in metres: one point, a list, or a grid of them"
            )
        flat = given.reshape(-1, 3).astype(float)
        carrier = Carrier(antenna.hull(self.study.bands.span), flat, self.level)
        wanted = self.frequencies if frequencies is None else self.in_band(frequencies)
        solved = self.solutions(wanted)
        for message in carrier.doubts:
            warnings.warn(message, SynthWarning, stacklevel=3)
        parts = []
        with single_threaded():
            for each in solved:
                own, found = (
                    np.isin(each.frequencies, wanted),
                    np.zeros((len(each.frequencies), 6, len(flat)), complex),
                )
                watts = antenna.port_power / each.shares.max(axis=1) if antenna.port_power else 1.0
                found[own] = fields_of(each, carrier, states=own)(flat)
                parts.append(found * np.sqrt(watts).reshape(-1, 1, 1))
        fields = np.concatenate(parts)[self._states(solved, wanted).ravel()]
        places = ((), ("point",), ("row", "column"))[given.ndim - 1]
        names, shape = ("frequency_hz", "beam", *places), (len(wanted), -1, *given.shape)
        volts = fields.swapaxes(1, 2) / VOLTS_TO_GAIN
        vectors = {
            "electric": (volts[..., :3], "V/m"),
            "magnetic": (volts[..., 3:] / FREE_SPACE_IMPEDANCE, "A/m"),
        }
        vectors["power_density"] = np.moveaxis(flow(fields), 0, -1), "W/m²"
        axes: dict[str, Any] = {"frequency_hz": wanted, "beam": np.arange(antenna.beam_count) + 1}
        axes |= {f"{name}_m": (places, given[..., i] * 1.0) for i, name in enumerate("xyz")}
        data = xr.Dataset(
            {
                n: ((*names, "axis"), v.reshape(shape), {"units": u})
                for n, (v, u) in vectors.items()
            },
            axes | {"axis": list("xyz")},
            {"scale": "peak values, for " + ("port_power" if antenna.port_power else "1 W in all")},
        )
        return data.isel(beam=0, drop=True) if antenna.beam_count == 1 else data

    def _states(self, solved: Sequence[Radiation], wanted: Array) -> Array:
        """Shape (frequencies, beams): where each lies among those solutions' states."""
        states = np.concatenate([each.frequencies for each in solved])
        rows = np.searchsorted(np.sort(states), wanted)[:, None] + np.arange(
            self.study.antenna.beam_count
        )
        return np.asarray(np.argsort(states, kind="stable")[rows])

    def network(self, s11: Array | None) -> Any:
        import skrf

        antenna = self.study.antenna
        with single_threaded():
            matrices = scattering(antenna, self.study.bands.span, self.frequencies, self.level)
        if matrices is None and s11 is None:
            reason = antenna.lacks("return_loss", "reflection")
            reason = reason or "it has several ports, whose coupling synth does not compute"
            raise InputError(f"there is no network: {reason}")
        return skrf.Network(
            frequency=skrf.Frequency.from_f(self.frequencies, unit="Hz"),
            s=np.asarray(s11)[:, None, None] if matrices is None else matrices,
            name=self.study.name,
            comments="Normalised to each port's fundamental mode, not to 50 ohm",
        )

    def structures(self) -> dict[str, Any]:
        found = self.study.antenna.structures(self.study.bands.span)
        return {PurePath(name).stem: each for name, each in found.items()}

    def geometry(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        return {
            name: pd.read_csv(io.StringIO(write_structure(each)))
            for name, each in self.structures().items()
        }


def _angles(name: str, given: ArrayLike | Sequence[float]) -> Array:
    found = np.asarray(given)
    if (
        found.dtype.kind not in "fiu"
        or found.ndim > 1
        or not found.size
        or not np.isfinite(found).all()
    ):
        raise InputError(f"{name}: expected one angle in degrees, or a flat list of them")
    return found.astype(float)


def _read_again(
    tables: Mapping[str, Any], level: int, frequencies: Array, folder: Path | None
) -> FixedDesign:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SynthWarning)  # they were given when it was first read
        return FixedDesign(read_study(tables, needs_figures=False), level, frequencies, [], folder)
