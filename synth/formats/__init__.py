"""File formats, each to and from the types of `synth.fields`."""
