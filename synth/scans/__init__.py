"""From a probe's readings on a plane, a cylinder or a sphere to the far field.

A probe whose own far field is P reads what the scalar far field F(r̂)·P(−r̂) gives at its place. Waves
that bounce between the two are left out. Each scan has two channels: the probe along its first and its
second axis.
"""
