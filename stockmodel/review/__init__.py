"""Reviewing an assessment against earlier ones: results side by side, and the bridge."""
