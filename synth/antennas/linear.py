"""The path by which other packages import `linear_aperture`; it must keep working."""

from synth.antennas.linear_aperture import LinearAperture

__all__ = ["LinearAperture"]
