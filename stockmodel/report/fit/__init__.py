"""The report on one fit: its status, figures and tables."""
