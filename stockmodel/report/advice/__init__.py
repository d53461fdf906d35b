"""The report on advice: status, catch options, projections and reference points."""
