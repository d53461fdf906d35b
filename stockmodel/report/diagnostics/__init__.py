"""The report on a fit's diagnostics."""
