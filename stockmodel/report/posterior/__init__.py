"""The report on a posterior."""
