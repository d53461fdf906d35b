"""A whole assessment: the fit, the advice, the sensitivities and the diagnostics, in one report."""
