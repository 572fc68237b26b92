"""Near fields, carried in from the far field, so that every antenna has one with its gradient.

A field whose far part is F·exp(−jkr)/r has |F|² as the realized gain. H is in units of E, so
Re(E×H*)/4π is the power density for each watt that is incident.
"""
