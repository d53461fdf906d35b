"""The report on one fit: its status, figures and tables."""

from stockmodel.report.fit.sections import fit_figures, fit_report

__all__ = ["fit_figures", "fit_report"]
