"""Problems in other optimisers' loops, and other programs as models."""
