"""Reference points, projections, harvest strategies and their evaluation."""
