"""The open pipe of tests/revolution/bodies in Meep's cylindrical solver, for a Python that has Meep.

Prints |S11| at 10 GHz and the seconds taken, for so many cells to a millimetre.
"""

import sys
import time

import meep as mp

mp.verbosity(0)
CELLS, FREQUENCY, PML, AIR = float(sys.argv[1]), 1 / 29.9792458, 15, 15


def flux(is_open, incident=None):
    """The pipe runs into the absorber behind. Without its end, it gives the incident wave alone."""
    low, high = -60 - PML, AIR + PML
    end = 0 if is_open else high
    wall = mp.Block(
        center=mp.Vector3(11.5, 0, (low + end) / 2),
        size=mp.Vector3(1, mp.inf, end - low),
        material=mp.metal,
    )
    across = mp.Vector3(11, 0, 0)
    pulse = mp.GaussianSource(FREQUENCY, fwidth=0.25 * FREQUENCY)
    simulation = mp.Simulation(
        cell_size=mp.Vector3(12 + AIR + PML, 0, high - low),
        geometry_center=mp.Vector3(0, 0, (low + high) / 2),
        dimensions=mp.CYLINDRICAL,
        m=1,
        resolution=CELLS,
        boundary_layers=[mp.PML(PML)],
        geometry=[wall],
        sources=[mp.Source(pulse, mp.Er, center=mp.Vector3(5.5, 0, -55), size=across)],
    )
    plane = mp.FluxRegion(center=mp.Vector3(5.5, 0, -30), size=across)
    monitor = simulation.add_flux(FREQUENCY, 0, 1, plane)
    if incident:
        simulation.load_minus_flux_data(monitor, incident)
    simulation.run(until_after_sources=500)
    return mp.get_fluxes(monitor)[0], simulation.get_flux_data(monitor)


power, data = flux(False)
began = time.perf_counter()
reflected = -flux(True, data)[0]
print("result", (reflected / power) ** 0.5, time.perf_counter() - began)
