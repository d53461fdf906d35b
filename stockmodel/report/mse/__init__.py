"""The report on a management strategy evaluation."""
