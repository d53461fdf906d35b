"""The report on ICES's reference points."""
