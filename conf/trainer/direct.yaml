# One fit, with nothing to choose.
kind: direct
