"""Catch-at-age stock assessment, diagnostics and quota advice."""
