"""The path by which other packages import `array_types`; it must keep working."""

from synth.array_types import Array, Traced

__all__ = ["Array", "Traced"]
