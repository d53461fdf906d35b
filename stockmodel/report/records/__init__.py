"""The report on fishery records."""
