"""The transmission between two designs that face each other."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError, SynthWarning
from synth.fields.adjoint import decibels, power
from synth.fields.directions import SPEED_OF_LIGHT, wavenumber
from synth.fields.near.carrying import Carrier, Imaged, require_clear
from synth.fields.near.hull import Hull, outermost, summed
from synth.fields.radiation import Radiation
from synth.optimize.engine.workers import single_threaded
from synth.progress import counted, doing
from synth.schema.table import within
from synth.study.model.model import SEARCH_FREQUENCIES
from synth.study.model.shown import shown, shown_error
from synth.study.reading.study import Study
from synth.study.results.analysis import Designed, read_design
from synth.study.results.design import FixedDesign
from synth.units import ANGLE, LENGTH

FAR = 50.0
"""From this many times D²/λ, with D the sum of their sizes, Friis's formula is the whole answer."""

NOTHING = 250.0
"""dB of loss, beyond which only round-off is left."""


@dataclass(frozen=True)
class Link:
    """Each array has one value for each of `frequencies_hz`, in dB.

    `transmission` is |S21|² between the ports. `friis` is what the far fields alone would give. Both include
    `polarization_loss` and `mismatch_loss`, which are positive; the first is taken along the line between
    the two origins.
    """

    frequencies_hz: Array
    transmission: Array
    uncertainty: Array
    friis: Array
    polarization_loss: Array
    mismatch_loss: Array
    method: str

    def rows(self) -> tuple[list[str], list[list[str]]]:
        """As text: headings, and a row for each frequency."""
        headings = [
            "frequency",
            "transmission",
            "uncertainty",
            "by Friis",
            "polarisation loss",
            "mismatch loss",
        ]
        others = self.friis, self.polarization_loss, self.mismatch_loss
        return headings, [
            [
                f"{f / 1e9:.6g} GHz",
                shown(value, "dB") if value > -NOTHING else "nothing",
                shown_error(error, "dB") if value > -NOTHING else "",
                *(
                    shown(v, "dB") if abs(v) < NOTHING else "total" if v > 0 else "nothing"
                    for v in rest
                ),
            ]
            for f, value, error, *rest in zip(
                self.frequencies_hz, self.transmission, self.uncertainty, *others, strict=True
            )
        ]

    def as_json(self) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in asdict(self).items()}


@dataclass(frozen=True)
class _End:
    """The rows of `frame` are its axes in the transmitter's."""

    study: Study
    beam: int
    frame: Array

    @property
    def hull(self) -> Hull:
        return self.study.antenna.hull(self.study.bands.span)

    def solved(self, frequency: float, level: int) -> Radiation:
        antenna = self.study.antenna
        return antenna.radiate(
            {}, np.array([frequency]), self.study.bands.span, min(level, antenna.levels)
        )

    def field(self, solved: Radiation, vectors: Array) -> Array:
        """Cartesian, shape (3, directions), in the transmitter's axes."""
        waves = Imaged(self.hull, vectors @ self.frame.T)
        k, far = wavenumber(solved.frequencies), solved.cartesian(waves.directions)
        return np.asarray(self.frame.T @ waves.electromagnetic(k, far)[self.beam, :3])


def link(
    transmitter: Designed,
    receiver: Designed,
    distance: str,
    *,
    offset: Sequence[str] = ("0 m", "0 m"),
    roll: str = "0 deg",
    beams: Sequence[int] = (1, 1),
    frequencies: Any = None,
) -> Link:
    """The receiver's origin is `distance` along the transmitter's z, and `offset` along its x and y.

    It looks back along −z with its x along +x, and is then turned about its own z by `roll`. By default the
    frequencies cover what the two bands share.
    """
    studies = [read_design(each, needs_figures=False) for each in (transmitter, receiver)]
    at = _shared(studies, frequencies)
    if len(offset) != 2 or len(beams) != 2:
        raise InputError("offset and beams each need two values")
    with within("distance or offset"):
        wavelength = SPEED_OF_LIGHT / at.mean()
        place = np.array([LENGTH.parse(each, wavelength) for each in (*offset, distance)])
    with within("roll"):
        c, s = (turn(ANGLE.parse(roll)) for turn in (np.cos, np.sin))
    frames = np.eye(3), np.array([[c, -s, 0], [-s, -c, 0], [0, 0, -1]])
    ends = [_End(study, n - 1, f) for study, n, f in zip(studies, beams, frames, strict=True)]
    for end, name in zip(ends, ("transmitter", "receiver"), strict=True):
        if end.beam not in range(count := end.study.antenna.beam_count):
            raise InputError(f"beams: the {name} has {count}, counted from 1")
    # The coupling integral is a near field, whose sources are the differences of theirs.
    corners = outermost(summed(ends[0].hull.corners, -ends[1].hull.corners @ frames[1]))
    hull = Hull(corners, *wavenumber([at.min(), at.max()]).tolist())
    try:
        require_clear(hull, place[None])
    except InputError:
        raise InputError("the two overlap, or nearly touch; move them apart") from None
    if place[2] <= 0:
        raise InputError("distance: must be above zero")
    far = FAR * sum(end.hull.size for end in ends) ** 2 * at.max() / SPEED_OF_LIGHT
    is_far = np.linalg.norm(place) > max(far, 200 * wavelength)
    carriers = [None if is_far else Carrier(hull, place[None], level) for level in (1, 2)]
    with single_threaded(), doing("solving the link"):
        rough, fine = (
            np.transpose([_at(ends, place, carrier, f, level) for f in counted(at.tolist())])
            for level, carrier in enumerate(carriers, start=1)
        )
    for message in carriers[1].doubts if carriers[1] else ():
        warnings.warn(message, SynthWarning, stacklevel=2)
    method = (
        "Friis's formula, as the two are far apart."
        if is_far
        else "The coupling integral of the two "
    )
    method += "" if is_far else "far fields. Waves that bounce between the antennas are left out."
    if any(end.study.antenna.beam_count > 1 for end in ends):
        method += f" The beams are the transmitter's {beams[0]} and the receiver's {beams[1]}."
    return Link(at, fine[0], np.abs(fine[0] - rough[0]), fine[1], fine[2], fine[3], method)


def _at(
    ends: Sequence[_End], place: Array, carrier: Carrier | None, frequency: float, level: int
) -> Array:
    """S21 = −1/4π·∫ F₁(r̂)·F₂(−r̂)·exp(−jk·r̂·d) dΩ, which far away has the size of F₁·F₂/2kd."""
    k, distance = wavenumber([frequency]), np.linalg.norm(place)
    vectors = np.vstack([place / distance, *([carrier.waves.vectors] if carrier else [])])
    solved = [end.solved(frequency, level) for end in ends]
    sent, taken = (
        end.field(s, side * vectors) for end, s, side in zip(ends, solved, (1, -1), strict=True)
    )
    product = np.sum(sent * taken, axis=0)
    friis = product[0] / (2 * k[0] * distance)
    near = (
        carrier.carried(k, product[None, None, 1:])(place[None]).item() / (2 * k[0])
        if carrier
        else friis
    )
    matched = np.sum(power(sent[:, 0])) * np.sum(power(taken[:, 0])) + 1e-300
    accepted = np.prod([s.accepted[end.beam] for end, s in zip(ends, solved, strict=True)])
    shares = [abs(near) ** 2, abs(friis) ** 2, abs(product[0]) ** 2 / matched, accepted]
    return np.asarray(decibels(np.array(shares)) * [1, 1, -1, -1] + 0.0)


def _shared(studies: Sequence[Study], given: Any) -> Array:
    if given is not None:
        return [FixedDesign(study, 0, np.zeros(0)).in_band(given) for study in studies][0]  # noqa: RUF015
    spans = [study.bands.span for study in studies]
    own = np.concatenate(
        [
            s.bands.sample(s.antenna.frequency_step(s.bands.span), SEARCH_FREQUENCIES)
            for s in studies
        ]
    )
    found = np.unique(own[(own >= max(s.low for s in spans)) & (own <= min(s.high for s in spans))])
    if not len(found):
        first, second = (f"{s.low / 1e9:g} to {s.high / 1e9:g} GHz" for s in spans)
        raise InputError(
            f"the two designs share no frequency: one is for {first}, and the other for {second}"
        )
    return found
