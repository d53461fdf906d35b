"""ICES's reference points, found by simulation, and its table of catch options."""
