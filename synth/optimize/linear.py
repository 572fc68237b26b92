"""The path by which other packages import `linear_form`; it must keep working."""

from synth.optimize.linear_form import (
    Extreme,
    Freedom,
    LinearForm,
    Power,
    Term,
    form_at,
    limit_level,
    point_of,
)

__all__ = [
    "Extreme",
    "Freedom",
    "LinearForm",
    "Power",
    "Term",
    "form_at",
    "limit_level",
    "point_of",
]
