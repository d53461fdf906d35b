"""Reports that set an assessment beside earlier ones."""
