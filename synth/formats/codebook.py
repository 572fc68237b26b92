"""codebook.csv: what to load into a beamformer for each beam."""

from __future__ import annotations

import numpy as np

from synth.fields.directions import Directions
from synth.fields.structures import Codebook
from synth.formats.table import write_table


def write_codebook(book: Codebook) -> str:
    beam, port = np.indices(book.is_on.shape).reshape(2, -1)
    aims = Directions(book.aims)
    theta, phi = np.degrees([aims.theta, aims.phi * (aims.theta > 0)]).round(9)[:, beam] + 0.0
    columns = {"beam": beam + 1, "theta_deg": theta, "phi_deg": phi % 360, "port": port + 1}
    codes = {"on": book.is_on, "phase_code": book.phases, "attenuator_code": book.attenuations}
    columns |= {name: each.astype(int).ravel() for name, each in codes.items() if each is not None}
    return write_table({name: values.tolist() for name, values in columns.items()})
