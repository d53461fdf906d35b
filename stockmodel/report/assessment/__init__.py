"""The report on a whole assessment."""
